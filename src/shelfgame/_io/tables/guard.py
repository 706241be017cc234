"""The two places where Polars cannot run, refused before it crashes or hangs there."""

import os
import threading
import time
import warnings

from shelfgame._core.errors import InputError

_IDLE_SECONDS = 3
_started_in: int | None = None  # the process in which Polars' threads were seen to run


def import_polars() -> None:
    """Import Polars, unless its build needs instructions that this processor lacks.

    Polars only warns of that, and then dies. Call this before any `import polars`.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Missing required CPU features", RuntimeWarning)
        try:
            import polars  # noqa: F401
        except RuntimeWarning:
            raise InputError(
                "tables need Polars, whose usual build cannot run on this processor; "
                'install the one that can with: pip install "polars[rtcompat]"'
            ) from None


def check_polars_threads() -> None:
    """Refuse a process that was forked after Polars started its threads, which a fork loses.

    This starts them, so call it when there is work for Polars, and never on import.
    """
    global _started_in
    if _started_in is None and _trial_ends():
        _started_in = os.getpid()
    if _started_in != os.getpid():
        raise InputError(
            "Polars would hang here, because this process was forked from one that had used it; "
            'start processes with multiprocessing.get_context("spawn"), or use threads'
        )


def _trial_ends() -> bool:
    """Try a query, since the parent may have used Polars for work of its own.

    One that waits behind other queries is told from a stuck one by the time that they use.
    """
    import polars as pl

    trial = threading.Thread(target=lambda: pl.select(a=1, b=2), daemon=True)
    trial.start()
    idle = 0
    while trial.is_alive() and idle < _IDLE_SECONDS:
        used = time.process_time()
        trial.join(1)
        idle = idle + 1 if time.process_time() - used < 0.05 else 0
    return not trial.is_alive()
