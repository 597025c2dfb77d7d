"""From whatever a user gives as `habits`, a file included, to a plain table of planes."""

import json
import logging
import os
import re
import tomllib
from collections.abc import Mapping
from datetime import date, time
from functools import cache
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from nucleation.crystals.alloys import EXAMPLES, KEYWORDS, Alloy, alloy, alloy_of
from nucleation.files import PathLike, as_path, encoding_of, printable, read_text
from processes.base.errors import InputError
from processes.base.keywords import keywords_of
from processes.geometries.habits import families_in
from processes.parameters import Parameters

# An alloy, its name, file or keywords; a family's indices; a number of directions; normals, alone
# or in a table.
Habits = Alloy | int | str | os.PathLike[str] | ArrayLike | Mapping[str, ArrayLike]
Written = str | float | date | time | list["Written"] | dict[str, "Written"]  # a value in TOML
MOST_BYTES, MOST_FILES = 1e6, 5
_example = cache(alloy)  # never handed out, since its arrays can be changed
logger = logging.getLogger("nucleation")


def habits_of(value: Habits | None) -> Any:
    """An alloy or a family as a plain table of its habit planes. All else is returned as it is."""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _names_file(value, Path())):
        written: Any = habits_in_file(as_path(value))
        try:
            return habits_of(written)
        except InputError as error:
            raise InputError(f"{value}: {error}") from None
    if isinstance(value, str) and re.match(r"\s*[(<]|.*[{}]", value):
        return families_in(value)
    if not isinstance(value, Alloy | str | Mapping) or (
        isinstance(value, Mapping) and "normals" in value
    ):
        return value
    found = _example(value) if isinstance(value, str) else alloy_of(value)
    found.require_habits()
    return {
        "name": found.name,
        "normals": found.normals.tolist(),
        "shape_strains": found.shape_strains.tolist(),
    }


def _names_file(text: str, folder: Path) -> bool:
    if text.strip().lower() in map(str.lower, EXAMPLES):
        return False
    exists = os.path.isfile(folder / text)  # noqa: PTH113, as Path raises on a very long name
    return exists or bool(re.search(r"(?i)\.toml$|^[^{]*[/\\]", text))


def habits_in_file(path: Path, files: int = 1) -> Written:
    """The habits of an alloy's file, or of any scenario. Its other lines are left out."""
    if files > MOST_FILES:
        raise InputError(f"{path}: files name each other as habits; write the alloy in one of them")
    written = _by_key(read_toml(path), f"{path} sets a key twice: keep one")
    if "habits" not in written or written.keys() & KEYWORDS:
        raise InputError(
            f'{path} must give its alloy as habits = "NiTi", or as a line [habits] with the '
            "lattice (a0, a, b, c, beta) or stretch below it"
        )
    habits = habits_written(written.pop("habits"), path, files)
    if written:
        others = printable(", ".join(written))[:200]
        logger.warning("Only the habits of %s are taken, not its %s.", path, others)
    if isinstance(habits, dict) and habits.keys() & {"a0", "stretch", "normals"}:
        habits.setdefault("name", printable(path.stem))
    return habits


def habits_written(value: Written, path: Path, files: int = 0) -> Written:
    """What the file at `path` gives as habits. Another file, which lies beside it, is read."""
    if isinstance(value, list):
        return [habits_written(each, path, files) for each in value]
    if isinstance(value, str):
        if re.fullmatch("[0-9]{1,9}", value := value.strip()):
            return int(value)
        if _names_file(value, path.parent):
            return habits_in_file(path.parent / as_path(value), files + 1)
    if isinstance(value, dict):
        value = _by_key(value, f"{path} sets a key of [habits] twice: keep one")
        for key in (key for key in value if key in keywords_of(Parameters)):
            raise InputError(
                f"{path}: move {key} above the line [habits], whose table takes all below"
            )
    return value


def _by_key(table: dict[str, Written], complaint: str) -> dict[str, Written]:
    keyed = {key_of(spelling): value for spelling, value in table.items()}
    if len(keyed) < len(table):
        raise InputError(complaint)
    return keyed


def key_of(spelling: str) -> str:
    return re.sub(r"[-\s]", "_", spelling.strip().lower())


def read_toml(path: PathLike) -> dict[str, Written]:
    """An alloy's file or a scenario, which have one format."""
    text = read_text(path, MOST_BYTES)
    try:
        written = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = _likely_slip(text, error)
        if _is_legacy(path):  # where a character's second byte may be a backslash
            advice += "; save it as UTF-8"
        raise InputError(f"{path} is not valid TOML: {error}{advice}") from None
    _check_code_page(path, written)
    return written


def _is_legacy(path: PathLike) -> bool:
    return not encoding_of(as_path(path)).startswith("utf")


def _check_code_page(path: PathLike, written: dict[str, Written]) -> None:
    """A file does not say its code page. Other scripts, read as Western, give runs of accents."""
    texts = re.findall(r'"((?:[^"\\]|\\.)*)"', json.dumps(written, ensure_ascii=False, default=str))
    foreign = [text for text in texts if not text.isascii()]
    if not foreign or not _is_legacy(path):
        return
    for text in foreign:
        if re.search(r"[^\x00-\x7f]{3}|\ufffd", text):
            raise InputError(
                f"{path} is in a legacy code page, which garbles {printable(text)[:40]!r}: "
                "save it as UTF-8"
            )
    logger.warning(
        "%s is not UTF-8, and is read as Western European text, which gives %r: if that is "
        "wrong, save it as UTF-8.",
        path,
        foreign[0][:40],
    )


def _likely_slip(text: str, error: Exception) -> str:
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    for pattern, advice in (
        (r"=\s*\d+,\d", "write numbers with a decimal point, as in 0.05"),
        (r"=\s*\.\d", "write a zero before the point, as in 0.05"),
        (r"=\s*\[?\s*\(", "write lists in square brackets, as in [[0, 0, 2, 1], [0, 1, 1, 1]]"),
        (r"=\s*\[?\s*\{[^=]*$", 'put a family of planes in quotes, as in habits = "{2 11 12}"'),
        (r"=\s*[\d.]+\(\d+\)", 'put a number with its error in quotes, as in a = "2.889(5)"'),
        (r"[“”‘’]", "use straight quotes"),
        (r"\u00a0", "replace the non-breaking space with a plain one"),
        (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
        (r"=\s*[A-Za-z]", 'put names in quotes, as in rule = "tile"'),
        (r'=\s*".*\\', "write paths with forward slashes"),
        (r"^[^=]*$", "write `key = value`, and begin a comment with #"),
    ):
        if re.search(pattern, line):
            return f"; {advice}"
    return ""
