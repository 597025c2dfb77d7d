"""Whether numba is at work, and whether it may be, for those who would not import it to ask."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

compilations: list[str] = []  # the functions under way
may_compile = ContextVar("may_compile", default=True)


class NotCompiled(BaseException):
    """No `except Exception` takes this for a fault of the function."""


@contextmanager
def until_compiling() -> Iterator[None]:
    """Leave the block as soon as this thread needs code that is neither in memory nor on disk."""
    token = may_compile.set(False)
    try:
        with suppress(NotCompiled):
            yield
    finally:
        may_compile.reset(token)
