"""The load or the temperature in the name of a file or a sheet, such as `100 MPa.txt`."""

import re

from nucleation.experiment.quantities import LOAD, TEMPERATURE, Quantity
from processes.base.errors import InputError, check_number
from processes.base.terms import option

LARGEST_LOAD = 5000  # MPa, of a measured loop
_MARK = r"[.,]|(?i:p|pt|point|dot)"
_UNITS = {LOAD: "(?i:MPa|ksi)", TEMPERATURE: "(?:°|deg)?[CKF](?![A-Za-z])"}
_MINUS = re.compile(r"(?i)((?<![^\s_])[-−]|(?<![a-z])(minus|neg)[\s_]?)$")
_MAYBE_MINUS = re.compile(r"(?i)(?<![a-z\d])[mn]$|(?<![^\s_])–$")
_NUMBER_BEFORE = re.compile(r"(?i)([a-z]*)(\d+)([\s_'·-]|d|e[+-]?)$")


def value_in(name: str, quantity: Quantity) -> tuple[float, str] | None:
    """In MPa or kelvin, with the unit as written, if `name` holds exactly one such value.

    A name with two readings is refused.
    """
    pattern = rf"(?<![\d.,])(\d+)(?:({_MARK})(\d+))?[\s_-]*({_UNITS[quantity]})"
    if len(found := [*re.finditer(pattern, name)]) != 1:
        return None
    (whole, mark, decimals, written), before = found[0].groups(""), name[: found[0].start()]
    size, unit = float(f"{whole}.{decimals}"), quantity.unit_named(written) or ""

    def doubt(other: str) -> InputError:
        return InputError(
            f"the name {name!r} could mean {size:g} {unit} or {other} {unit}: give the "
            f"{quantity.name} with {option(quantity.name)}"
        )

    if mark == "," and len(decimals) == 3:
        raise doubt(whole + decimals)
    if not mark and (other := _joined(before, whole)):
        raise doubt(other)
    compressed = quantity is LOAD and "compress" in before.lower()
    hyphened = quantity is TEMPERATURE and unit != "K" and before.endswith("-")
    if _MINUS.search(before):
        size = -size
    elif size and (compressed or hyphened or _MAYBE_MINUS.search(before)):
        raise doubt(f"{-size:g}")
    limits = (-LARGEST_LOAD, LARGEST_LOAD) if quantity is LOAD else quantity.limits
    value = quantity.converted(size, unit)
    return check_number(f"the {quantity.name} in the name {name!r}", value, *limits), unit


def _joined(before: str, digits: str) -> str | None:
    """Another reading, in which `digits` end a longer number: 50_5 could be 50.5."""
    if not (found := _NUMBER_BEFORE.search(before)):
        return None
    word, first, gap = found.groups()
    if gap[0] in "eE":
        return first + gap + digits
    if len(digits) == 3 and not word and (digits[0] == "0" or gap == "'"):
        return first + digits
    # 01_25MPa and sample2_25MPa number their samples, and nobody writes 2.50 as 2_50.
    numbered = re.match(r"0\d", first) or word.lower() not in ("", "load", "stress", "sigma")
    hundredths = len(digits) == 2 and digits[1] != "0" and not numbered
    return f"{first}.{digits}" if len(digits) == 1 or hundredths else None
