"""Interrupt a plugin that neither yields nor nucleates."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Hung(BaseException):
    """Raised in the watched thread."""


@contextmanager
def watchdog(sign_of_life: Callable[[], object], seconds: float) -> Iterator[None]:
    """Raise `Hung` in this thread when `sign_of_life()` has not changed for `seconds`."""
    watched, done = threading.get_ident(), threading.Event()

    def watch() -> None:
        last, still = sign_of_life(), 0
        while not done.wait(min(seconds / 4, threading.TIMEOUT_MAX)):
            now = sign_of_life()
            last, still = now, still + 1 if now == last else 0
            if still >= 4:
                # A signal would do, but only in the main thread and not on Windows.
                raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
                raise_in(ctypes.c_ulong(watched), ctypes.py_object(Hung))
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
