"""Name an option in the caller's own terms: a keyword in Python, a flag on the command line."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_on_command_line = ContextVar("on_command_line", default=False)
_renamed: ContextVar[Mapping[str, str] | None] = ContextVar("renamed", default=None)


@contextmanager
def command_line_terms() -> Iterator[None]:
    """Messages that are written inside this block name flags, and not keywords."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


@contextmanager
def prefixed(prefix: str, names: Iterable[str]) -> Iterator[None]:
    """Inside this block, these options have a prefix, as when a second file has its own."""
    token = _renamed.set({name: prefix + name for name in names})
    try:
        yield
    finally:
        _renamed.reset(token)


def flag_of(name: str) -> str:
    one_each = {"settings": "set", "priors": "prior"}  # the flag is repeated for each entry
    return "--" + one_each.get(name, name).replace("_", "-")


def option(name: str, value: str | float | None = None) -> str:
    """An option for a message, with an example value if one is given.

    Examples:
        >>> option("time_unit", "ms"), option("strict", True)
        ('time_unit="ms"', 'strict=True')
        >>> with command_line_terms():
        ...     option("time_unit", "ms"), option("strict", True)
        ('--time-unit ms', '--strict')
    """
    name = (_renamed.get() or {}).get(name, name)
    written = f"{value:.10g}" if isinstance(value, float) else str(value)
    if _on_command_line.get():
        bare = value is None or value is True
        return flag_of(name) if bare else f"{flag_of(name)} {shlex.quote(written)}"
    if value is None:
        return f"`{name}`"
    return f'{name}="{value}"' if isinstance(value, str) else f"{name}={written}"
