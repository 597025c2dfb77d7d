"""The load in the name of a file or a sheet, such as `100 MPa.txt`."""

import re

from processes.base.errors import InputError, check_number
from processes.base.terms import option

LARGEST_LOAD = 5000  # MPa, of a measured loop
_MARK = r"[.,]|p|pt|point|dot"
_LOAD = re.compile(rf"(?i)(?<![\d.,])(\d+)(?:({_MARK})(\d+))?[\s_-]*MPa")
_MINUS = re.compile(r"(?i)((?<![^\s_])[-−]|(?<![a-z])(minus|neg)[\s_]?)$")
_MAYBE_MINUS = re.compile(r"(?i)compress|(?<![a-z\d])[mn]$|(?<![^\s_])–$")
_NUMBER_BEFORE = re.compile(r"(?i)([a-z]*)(\d+)([\s_'·-]|d|e[+-]?)$")


def load_in(name: str) -> float | None:
    """In MPa, if `name` holds exactly one load. A name with two readings is refused."""
    if len(found := [*_LOAD.finditer(name)]) != 1:
        return None
    (whole, mark, decimals), before = found[0].groups(""), name[: found[0].start()]
    size = float(f"{whole}.{decimals}")
    if mark == "," and len(decimals) == 3:
        raise _doubt(name, size, whole + decimals)
    if not mark and (other := _joined(before, whole)):
        raise _doubt(name, size, other)
    if _MINUS.search(before):
        size = -size
    elif size and _MAYBE_MINUS.search(before):
        raise _doubt(name, size, f"{-size:g}")
    return check_number(f"the load in the name {name!r}", size, -LARGEST_LOAD, LARGEST_LOAD)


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


def _doubt(name: str, load: float, other: str) -> InputError:
    return InputError(
        f"the name {name!r} could mean {load:g} MPa or {other} MPa: give the load with "
        f"{option('load')}"
    )
