"""Threads over chunks of work. The kernel releases the GIL, so they run in parallel."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import TypeVar

from shelfgame._core import limits

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_CGROUP = Path("/sys/fs/cgroup")
_MOST_THREADS = 256


def usable_cpus() -> int:
    """Count the CPUs that this process may use, under its affinity and a container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    count = len(affinity(0)) if affinity else os.cpu_count() or 1
    for names in ["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]:
        try:
            quota, period = map(int, " ".join((_CGROUP / n).read_text() for n in names).split())
        except (OSError, ValueError):  # no such file, or "max"
            continue
        if quota > 0:
            return min(count, math.ceil(quota / period))
    return count


def check_threads(threads: object) -> int:
    """Return the number of threads to use; None means every usable CPU."""
    if threads is None:
        return usable_cpus()
    return min(int(limits.COUNT.check("threads", threads)), _MOST_THREADS)


def in_order(
    work: Callable[[_Item, Event], _Result], items: Iterable[_Item], threads: int
) -> Generator[_Result, None, None]:
    """Yield `work(item, stop)` for each item in turn, working only a few items ahead.

    `stop` is set after an error or Ctrl-C, when no result is wanted any more.
    """
    stop = Event()
    if threads == 1:
        yield from (work(item, stop) for item in items)
        return
    pending: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(work, item, stop))
                if len(pending) > 2 * threads:
                    yield _result(pending.popleft())
            while pending:
                yield _result(pending.popleft())
        finally:
            stop.set()
            for future in pending:
                future.cancel()


def _result(future: Future[_Result]) -> _Result:
    # Ctrl-C does not end a plain wait on Windows, nor once Polars has set its signal handler.
    while not future.done():
        wait([future], timeout=0.1)
    return future.result()
