"""One interface for running tasks on threads, local processes or a Dask cluster.

Workers never touch the disk. They return all they make, so a cluster needs no shared storage.
"""

import logging
import os
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlsplit

from nucleation.version import __version__
from processes.base.errors import InputError, Interrupted
from processes.base.threads import thread_count

if TYPE_CHECKING:
    from distributed import Client

Task = TypeVar("Task", bound=Callable)
Result = TypeVar("Result")
PATIENCE = 20  # seconds to wait for a cluster's scheduler, and for its first worker
_this_thread = threading.local()


def raise_if_interrupted(*progress: object) -> None:
    """Tasks call this often. A thread cannot be killed, so it has to be asked to stop."""
    if (stopping := getattr(_this_thread, "stopping", None)) and stopping.is_set():
        raise Interrupted


class Workers(AbstractContextManager):
    """Threads of this process: right for compiled code, which holds no GIL."""

    def __init__(self, count: int) -> None:
        self.count, self._stopping = count, threading.Event()
        self._executor: Executor = self._start()

    @property
    def per_machine(self) -> int:
        """The most tasks that draw on one machine's memory at once."""
        return self.count

    def _start(self) -> Executor:
        initargs = _this_thread, "stopping", self._stopping
        return ThreadPoolExecutor(self.count, initializer=setattr, initargs=initargs)

    def __exit__(self, kind: object, *details: object) -> None:
        self._stopping.set()
        self._executor.shutdown(cancel_futures=True)

    def recover(self, error: BaseException) -> None:
        """Get ready for more work after a task raised or its worker died, or else raise."""
        raise error

    def refresh(self) -> None:
        """Bring `count` up to date."""

    def drive(
        self,
        next_task: Callable[[int], Task | None],
        finished: Callable[[Task, Any], None],
        lost: Callable[[Task, BaseException], None],
        tick: Callable[[], None],
    ) -> None:
        """Run tasks until none is running and `next_task`, told how many are, has none.

        `tick` is called at least twice a second, however long the tasks take.
        """
        running: dict[Future, Task] = {}
        while True:
            while len(running) <= self.count and (task := next_task(len(running))):
                running[self._submit(task)] = task
            tick()
            if not running:
                return
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                task = running.pop(future)
                try:
                    result = future.result()
                except InputError:
                    raise
                except Exception as error:
                    self.recover(error)
                    lost(task, error)
                else:
                    finished(task, result)
            self.refresh()

    def _submit(self, task: Callable[[], Result]) -> Future[Result]:
        return self._executor.submit(task)


class Processes(Workers):
    """loky's, which need no `__main__` guard in a user's script and are kept for the next sweep."""

    def _start(self) -> Executor:
        import loky

        # By default loky takes the specimens that a fit keeps for a leak, warns, and restarts.
        leak = {"LOKY_MAX_MEMORY_LEAK_SIZE": os.environ.get("LOKY_MAX_MEMORY_LEAK_SIZE", "1e9")}
        return loky.get_reusable_executor(
            self.count, initializer=_settle_in, initargs=(os.getpid(),), env=leak
        )

    def _submit(self, task: Callable[[], Result]) -> Future[Result]:
        self._executor = self._start()  # a new pool, if a death has broken the last
        return super()._submit(task)

    def recover(self, error: BaseException) -> None:
        from loky import BrokenProcessPool

        if not isinstance(error, BrokenProcessPool):
            raise error

    def __exit__(self, kind: object, *details: object) -> None:
        if kind:
            pool: Any = self._executor
            pool.shutdown(kill_workers=True)


def _settle_in(parent: int) -> None:
    """Leave Ctrl-C and standard output to the parent, and do not outlive it."""
    import psutil

    def follow() -> None:
        while psutil.Process().ppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    parent = psutil.Process().ppid() if os.name == "nt" else parent  # a launcher stands between
    threading.Thread(target=follow, daemon=True).start()


class Cluster(Workers):
    """dask.distributed, which itself runs a dead worker's tasks elsewhere."""

    def __init__(self, cluster: "str | Client") -> None:
        self._ours, self._refreshed = isinstance(cluster, str), 0.0
        self._client = _connect(cluster) if isinstance(cluster, str) else cluster
        if not hasattr(self._client, "get_executor"):
            raise InputError(f"cluster must be an address or a distributed.Client, not {cluster!r}")
        self._threads: dict[str, int] = {}  # by worker
        super().__init__(1)
        try:
            self._check_workers()
        except BaseException:
            self.__exit__(None)
            raise

    @property
    def per_machine(self) -> int:
        hosts: Counter[str] = Counter()
        for address, threads in self._threads.items():
            hosts[urlsplit(address).hostname or ""] += threads
        return max(hosts.values(), default=1)

    def _start(self) -> Executor:
        return self._client.get_executor(pure=False)

    def _check_workers(self) -> None:
        if self._ours:  # a user's own client may have a cluster that grows only once there is work
            try:
                self._client.wait_for_workers(1, timeout=PATIENCE)
            except TimeoutError:
                raise InputError(
                    "the cluster has no workers: start some with `dask worker ADDRESS`"
                ) from None

        # A local function is sent whole, so it runs where we are not installed.
        def version() -> str:
            import importlib

            try:
                return importlib.import_module("nucleation").__version__
            except (ImportError, AttributeError):
                return "none"

        for worker, theirs in self._client.run(version).items():
            if theirs != __version__:
                raise InputError(
                    f"worker {worker} has version {theirs}: install martensite-nucleation "
                    f"{__version__} there"
                )
        self.refresh()

    def refresh(self) -> None:
        if time.monotonic() - self._refreshed > 2:
            self._require_connection()
            before, self._refreshed = self.count, time.monotonic()
            self._threads = self._client.nthreads()
            self.count = sum(self._threads.values())
            if before and not self.count:
                logging.getLogger("nucleation").warning(
                    "The cluster has no workers; waiting for one."
                )

    def _require_connection(self) -> None:
        try:
            if self._client.status != "running":
                raise OSError
            self._client.sync(self._client.scheduler.identity, callback_timeout=PATIENCE)
        except (OSError, RuntimeError):
            raise InputError(
                "the cluster's scheduler is gone: start it, and run this again to resume"
            ) from None

    def recover(self, error: BaseException) -> None:
        from distributed import KilledWorker

        self._require_connection()
        if not isinstance(error, KilledWorker):
            raise InputError(
                f"a worker failed ({type(error).__name__}: {error}): check its packages"
            ) from error

    def __exit__(self, kind: object, *details: object) -> None:
        if self._client.status == "running":
            self._executor.shutdown(wait=False)
        if self._ours:
            self._client.close()


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask: in the project's folder, run pip install '.[dask]'"
        ) from None
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}): give the address that "
            "`dask scheduler` printed"
        ) from None


def workers_for(count: int | None, cluster: "str | Client | None", compiled_only: bool) -> Workers:
    if cluster is not None:
        return Cluster(cluster)
    count = thread_count(count, "workers")
    return (Workers if compiled_only else Processes)(count)
