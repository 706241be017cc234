"""A sweep on a Dask cluster, whose workers may come, go, or have the wrong software."""

import logging
import pickle
import pkgutil
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any
from uuid import uuid4

import polars as pl

from shelfgame._core.errors import InputError, counted, listed
from shelfgame._game.sweep.parts import Parts
from shelfgame._io.output import make_folder
from shelfgame._version import __version__

Note = Callable[[str], None]

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5
_QUIET_SECONDS = 30
_RERUN = "a rerun keeps the finished parts"


def sweep_on_cluster(
    parts: Parts, address: str, columns: Sequence[str], note: Note
) -> Generator[pl.DataFrame, None, None]:
    """Write the missing parts, and yield some columns of every part as it is finished."""
    finished = parts.finished(note)
    with _connected(address) as client:
        make_folder(parts.folder)
        for number in finished:
            yield parts.read(number, columns)
        missing = sorted(set(range(parts.count)) - set(finished))
        cluster = _Cluster(client, note)
        with cluster.reporting_delays():
            for number in cluster.write(parts, missing):
                yield parts.read(number, columns)
    parts.tidy()


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install shelfgame's extra [cluster]") from None
    # Dask would log, with tracebacks, the failures that are reported here.
    log = logging.getLogger("distributed.client")
    log.disabled, before = True, log.disabled
    try:
        try:
            client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:  # each protocol has its own kinds
            tls = "; TLS needs its certificates in Dask's configuration, under distributed.comm.tls"
            hint = tls if address.startswith(("tls:", "wss:")) else ""
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}{hint}") from None
        with client:
            yield client
    finally:
        log.disabled = before


class _Cluster:
    """Keeps the workers supplied with parts, and the user told of any wait."""

    def __init__(self, client: Any, note: Note) -> None:
        self._client, self._note = client, note
        self._threads: dict[str, int] | None = None  # by worker
        self._last_part = time.monotonic()

    def write(self, parts: Parts, numbers: Sequence[int]) -> Iterator[int]:
        """Have these parts written, and yield each one's number when it is."""
        waiting, done = iter(numbers), SimpleQueue[Any]()
        running: dict[Any, int] = {}
        left, polled, window = len(numbers), -_POLL_SECONDS, 0
        while left:
            if time.monotonic() >= polled + _POLL_SECONDS:
                # A few parts for each thread keep the workers busy, and the scheduler's queue
                # short. Without workers, the queue is what makes an adaptive cluster start some.
                window, polled = 4 * self._count_threads() + 16, time.monotonic()
            for number in islice(waiting, max(window - len(running), 0)):
                future = self._submit(parts.task(number))
                running[future] = number
                future.add_done_callback(done.put)
            try:
                future = done.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            try:
                with _failures_explained():
                    future.result()
            except InputError:
                self._count_threads()  # which names a new worker that is to blame
                raise
            left, self._last_part = left - 1, time.monotonic()
            yield running.pop(future)

    def _submit(self, task: bytes) -> Any:
        with _failures_explained(), warnings.catch_warnings():
            # A table's rows are the task. Scattered, as Dask advises, they would die with a worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, task, key=f"shelfgame-{uuid4().hex}")

    def _count_threads(self) -> int:
        """Count the workers' threads, check the newcomers, and say if there are none."""
        with _failures_explained():
            before, now = self._threads, self._client.nthreads()
            self._check_versions(sorted(now.keys() - (before or {})))
        if not now and before is None:
            self._note("The cluster has no workers yet; waiting.")
        elif not now and before:
            self._note(f"The cluster has lost all its workers; waiting. After Ctrl-C, {_RERUN}.")
        elif now and before == {}:
            self._note(f"Going on with {counted(len(now), 'worker')}.")
        self._threads = now
        return sum(now.values())

    def _check_versions(self, workers: list[str]) -> None:
        if not workers:
            return
        question = pkgutil.resolve_name, "shelfgame:__version__"
        try:
            answers = self._client.run(
                *question, workers=workers, on_error="return", callback_timeout=_CONNECT_SECONDS
            )
        except TimeoutError:
            return  # a stuck worker must not hold up the rest, and each task checks for itself
        wrong = [
            f"{worker} has {answer}"
            if isinstance(answer, str)
            else f"{worker} cannot import it ({answer})"
            for worker, answer in answers.items()
            if answer != __version__ and not isinstance(answer, OSError)  # as from one that left
        ]
        if wrong:
            raise InputError(
                f"every worker needs shelfgame {__version__}, but {listed(wrong, 3)}; {_RERUN}"
            )

    @contextmanager
    def reporting_delays(self) -> Iterator[None]:
        """Say when no part comes. This takes a thread, since any call to Dask may block."""
        stop = Event()

        def watch() -> None:
            while not stop.wait(_QUIET_SECONDS / 2):
                if (quiet := time.monotonic() - self._last_part) >= _QUIET_SECONDS:
                    workers = counted(len(self._threads or ()), "worker")
                    self._note(f"No part has come for {quiet:,.0f} s; waiting, with {workers}.")
                    stop.wait(min(quiet, 600))

        watcher = Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            stop.set()
            watcher.join()


@contextmanager
def _failures_explained() -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except InputError:
        raise
    except (KilledWorker, MemoryError):
        raise InputError(
            "workers died while solving a part, perhaps for lack of memory (their logs say); "
            f"{_RERUN}, and a smaller --part-size, in a new folder, needs less"
        ) from None
    except ImportError as error:
        raise InputError(
            f"every worker needs shelfgame {__version__}, but one says: {error}; {_RERUN}"
        ) from None
    except (OSError, CancelledError):
        raise InputError(f"the connection to the scheduler was lost; {_RERUN}") from None
    except Exception as error:
        raise InputError(f"the cluster failed ({error!r}); {_RERUN}") from None
