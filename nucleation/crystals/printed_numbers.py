"""Parse numbers as papers print them, such as 2.889(5), with their uncertainty."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import InputError, check_number

_DECIMAL = r"\d{1,20}(?:\.\d{1,20})?"
_UNCERTAIN = re.compile(rf"([-+]?{_DECIMAL}) *(?:\(({_DECIMAL})\)|(?:±|\+/?-) *({_DECIMAL}))")


def read_number(name: str, written: float | str) -> tuple[float, float]:
    """The value of 2.889, "2.889(5)", "2.889 ± 0.005" or "1/2", and its stated uncertainty or 0."""
    if isinstance(written, str):
        text = written.replace("−", "-").replace("°", "").strip()
        if found := _UNCERTAIN.fullmatch(text):
            value, digits, spread = found.groups()
            unit = 1 if spread or "." in digits else 10.0 ** -len(value.partition(".")[2])
            return float(value), float(spread or digits) * unit
        try:
            written = float(Fraction(text) if "/" in text else text)
        except (ValueError, ArithmeticError):
            raise InputError(
                f"{name} must be a number with a decimal point and no unit, such as 2.889 or "
                f"2.889(5), not {text[:40]!r}"
            ) from None
    return check_number(name, written), 0.0


def read_alike(written: Sequence[tuple[str, float | str]]) -> tuple[list[float], list[float]]:
    """Named numbers of one kind, and each one's uncertainty: as stated, or else its rounding.

    A float has lost its final zeros, so all count as rounded where the longest of them is.
    """
    pairs = [read_number(*each) for each in written]
    places = max([2, *(-int(Decimal(repr(value)).as_tuple().exponent) for value, _ in pairs)])
    return [value for value, _ in pairs], [stated or 10.0**-places / 2 for _, stated in pairs]


def read_matrix(name: str, rows: ArrayLike, form: str) -> tuple[np.ndarray, np.ndarray]:
    """Three rows of three numbers, and their uncertainties. `form` is said if they are not that."""
    entries = np.empty(0)
    with suppress(ValueError):
        entries = np.array(rows, object)
    if entries.shape != (3, 3):
        raise InputError(f"{name} must be three rows of three numbers, {form}")
    values, spreads = read_alike([(f"each entry of {name}", each) for each in entries.flat])
    return np.reshape(values, (3, 3)), np.reshape(spreads, (3, 3))
