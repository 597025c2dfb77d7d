"""The exception classes for a user's mistakes, and the input checks that raise them."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import cast


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy."""


class PluginError(InputError):
    """A user's scheduler or rule misbehaved."""


class TooLargeError(InputError):
    """The job is beyond a stated limit of size."""


class UncompilableError(InputError):
    """The SimPy engine has to run this."""


class AbsentError(InputError, AttributeError):
    """A property that this kind of run lacks, so that `hasattr` answers no."""


class Interrupted(BaseException):
    """Ctrl-C, passed on to a worker thread."""


def check_number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    closed: bool = False,
) -> float:
    """Return `value` as a finite float between the bounds, which count only if `closed`."""
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and -1e308 < cast(float, value) < 1e308
    ):
        number = float(value)
        if low < number < high or (closed and number in (low, high)):
            return number
    words = ("at least", "at most") if closed else ("above", "below")
    bounds = [f" {w} {b:g}" for w, b in zip(words, (low, high), strict=True) if math.isfinite(b)]
    raise InputError(f"{name} must be a finite number{' and'.join(bounds)}, not {_shown(value)}")


def check_whole(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`. A float such as 1e6 is welcome."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {_shown(value)}")


def loses_digits(value: object) -> bool:
    """Whether this is a whole number that a float would round."""
    if not isinstance(value, Integral):
        return False
    return int(value).bit_length() > 1023 or float(value) != int(value)


def check_flag(name: str, value: object) -> bool:
    if getattr(value, "ndim", 0) or value not in (True, False):
        raise InputError(f"{name} must be true or false, not {_shown(value)}")
    return bool(value)


def check_choice(name: str, value: object, choices: Iterable[str]) -> str:
    """Return the choice that `value` spells, in any letter case."""
    by_spelling = {choice.lower(): choice for choice in choices}
    spelling = value.strip().lower() if isinstance(value, str) else None
    if spelling in by_spelling:
        return by_spelling[spelling]
    listed = ", ".join(by_spelling.values())
    hint = nearest(str(value), by_spelling.values())
    raise InputError(f"{name} must be one of {listed}, not {_shown(value)}{hint}")


def nearest(word: str, choices: Iterable[str]) -> str:
    """A 'did you mean' clause, or nothing if no choice is close."""
    close = difflib.get_close_matches(word, list(choices), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def _shown(value: object) -> str:
    return " ".join((str(value) if isinstance(value, Real) else repr(value)).split())[:80]
