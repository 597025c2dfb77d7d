"""Convert each form of the `habits` keyword, such as an alloy or a file, to a table of planes."""

import logging
import os
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, cast

from numpy.typing import ArrayLike

from nucleation.crystals.alloys import EXAMPLES, KEYWORDS, Alloy, alloy, alloy_of
from nucleation.files import as_path, printable
from nucleation.toml_files import Written, key_of, read_toml
from processes.base.errors import InputError
from processes.base.keywords import keywords_of
from processes.geometries.habits import families_in
from processes.parameters import Parameters

# An alloy, its name, file or keywords; a family's indices; a number of directions; normals, alone
# or in a table.
Habits = Alloy | int | str | os.PathLike[str] | ArrayLike | Mapping[str, ArrayLike]
MOST_FILES = 5
_example = cache(alloy)  # never handed out, since its arrays can be changed
logger = logging.getLogger("nucleation")


def habits_of(value: Habits | None) -> Any:
    """An alloy or a family as a plain table of its habit planes. All else is returned as it is."""
    value = habits_without_file(value)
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


def habits_without_file(value: Habits | None) -> Habits | None:
    """For a file, its habits as they are written there, once checked. All else stays as it is."""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _names_file(value, Path())):
        written = cast(Habits, habits_in_file(as_path(value)))
        try:
            habits_of(written)
        except InputError as error:
            raise InputError(f"{value}: {error}") from None
        return written
    return value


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
