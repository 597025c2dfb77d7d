"""Spread compiled work over threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from processes.base.errors import check_whole
from processes.base.machine import usable_cores

MOST_THREADS = 1024


def thread_count(threads: int | None, name: str = "threads") -> int:
    """The number asked for, or else the cores that this process may use."""
    if threads is not None:
        return check_whole(name, threads, 1, MOST_THREADS)
    return usable_cores()


def in_slices(work: Callable[[int, int], None], total: int, size: int, threads: int) -> None:
    """Call `work(start, stop)` over range(total). Short slices keep Ctrl-C prompt."""
    slices = [(start, min(start + size, total)) for start in range(0, total, size)]
    if threads == 1 or len(slices) <= 1:
        for start, stop in slices:
            work(start, stop)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda bounds: work(*bounds), slices))
