"""Traverse the tree of events depth first, on several threads that share the work."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache, reduce
from operator import add

import numpy as np

from processes.base.threads import MOST_THREADS
from processes.engines.compiled import kernels
from processes.engines.compiled.batch import BATCH
from processes.engines.compiled.jobs import Job
from processes.log.tally import BINS, Tally

# Events per call of the kernel. The long quota is some milliseconds, which keeps Ctrl-C prompt;
# the short one holds while a thread waits for work. A job under the short one starts no threads.
LONG_QUOTA, SHORT_QUOTA = 2**19, 2**14
RECORDS = 2**14

Collect = Callable[[np.ndarray], None]


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """Starting a thread costs as much as 50,000 events, so they are kept. A fork needs its own."""
    return ThreadPoolExecutor(MOST_THREADS)


def unpack(tally: np.ndarray) -> Tally:
    waiting, old = tally[kernels.LONGEST_WAITING :].view(np.float64).tolist()
    return Tally(tally[: 2 * BINS].reshape(2, BINS), int(tally[kernels.COVERED]), waiting, old)


def walk(
    job: Job,
    roots: np.ndarray,
    threads: int,
    watch: Callable[[int], None],
    collect: Collect | None = None,
    since: float = 0.0,
    quota: int = LONG_QUOTA,
) -> Tally:
    """Tally the subtrees of `roots`, rows of rectangles that all nucleate.

    `watch` is called in this thread with the count so far, every `quota` events or sooner.
    `collect` is called in any thread, in no order, with records of the rectangles split after
    `since`; it must copy what it keeps.
    """
    shared = _SharedWalk(job, threads, collect, since, quota)
    try:
        shared.work(roots.T[: job.stack_fields], watch)
    finally:
        shared.finish()
    if shared.error:
        raise shared.error
    return reduce(add, map(unpack, shared.tallies))


def walk_some(
    job: Job, roots: np.ndarray, quota: int, record: bool, watch: Callable[[], None]
) -> tuple[Tally, np.ndarray, np.ndarray]:
    """About `quota` events, in this thread. Returns their tally and rows, and those waiting."""
    job, tally = job if record else job.for_counting(), np.zeros(kernels.TALLY, np.int64)
    records = np.empty((quota + BATCH if record else 0, job.record_size))
    stack, top, events, advance = roots.T, len(roots), 0, job.new_advance()
    while top and events < quota:
        watch()
        stack, allowed = (
            job.layout.with_room(stack, top),
            np.array([min(quota - events, LONG_QUOTA)]),
        )
        top, done, _ = advance(stack, top, tally, records[events:], 0.0, allowed)
        events += done
    return unpack(tally), records[:events], stack[:, :top].T


class _SharedWalk:
    """Each thread has a stack, and hands every other rectangle of it to a thread that has none."""

    def __init__(
        self, job: Job, threads: int, collect: Collect | None, since: float, quota: int
    ) -> None:
        self.job, self.collect, self.since = job, collect, since
        self.unstarted = threads - 1
        self.helpers: list[Future] = []
        self.tallies: list[np.ndarray] = []
        self.offers: list[np.ndarray] = []
        self.changed = threading.Condition()
        self.busy, self.idle, self.events = 1, 0, 0
        self.quota, self.long_quota = np.array([0]), quota
        self._set_quota()
        self.over = False
        self.error: BaseException | None = None

    def work(self, share: np.ndarray | None, watch: Callable[[int], None]) -> None:
        tally = np.zeros(kernels.TALLY, np.int64)
        self.tallies.append(tally)
        records = np.empty((RECORDS if self.collect else 0, self.job.record_size))
        advance = self.job.new_advance()
        while share is not None:
            stack, top = share, share.shape[1]
            while top and not self.over:
                stack = self.job.layout.with_room(stack, top)
                top, done, recorded = advance(stack, top, tally, records, self.since, self.quota)
                if self.collect:
                    self.collect(records[:recorded])
                top = self._report(done, stack, top)
                watch(self.events)
            share = self._next_share()

    def _report(self, done: int, stack: np.ndarray, top: int) -> int:
        """Count `done` events, and give away half of the stack if a thread could use it."""
        with self.changed:
            self.events += done
            wanted = self.idle > len(self.offers)
            if top < 2 or self.over or not (wanted or self.unstarted):
                return top
            share, kept = stack[:, 1:top:2].copy(), (top + 1) // 2
            stack[:, :kept] = stack[:, :top:2]
            if wanted:
                self.offers.append(share)
                self.changed.notify()
            else:
                self.unstarted -= 1
                self.busy += 1
                self.helpers.append(_pool(os.getpid()).submit(self._help, share))
            self._set_quota()
            return kept

    def _set_quota(self) -> None:
        waiting = self.unstarted or self.idle > len(self.offers)
        self.quota[0] = min(SHORT_QUOTA, self.long_quota) if waiting else self.long_quota

    def _next_share(self) -> np.ndarray | None:
        with self.changed:
            self.busy -= 1
            self.idle += 1
            self._set_quota()
            self.changed.wait_for(lambda: self.offers or self.over or not self.busy)
            self.idle -= 1
            if self.over or not self.offers:
                self.changed.notify_all()
                return None
            self.busy += 1
            return self.offers.pop()

    def _help(self, share: np.ndarray) -> None:
        try:
            self.work(share, lambda events: None)
        except BaseException as error:
            self.error = error
            self._end()

    def _end(self) -> None:
        with self.changed:
            self.over = True
            self.changed.notify_all()

    def finish(self) -> None:
        self._end()
        wait(self.helpers)
