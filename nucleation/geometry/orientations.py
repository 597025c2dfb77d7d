"""The grains' orientations from a table, such as an EBSD program's list of grains."""

import logging
import re

import numpy as np

from nucleation.experiment.names import key_of
from nucleation.files import PathLike, readable
from nucleation.readers.formats.detection import read_sheet
from nucleation.readers.opening import File, Hints
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError, TooLargeError
from processes.geometries.cells.orientations import could_be_radians
from processes.geometries.habits import MOST_GRAINS

MOST_BYTES = 2e7
_AVERAGE = "(grain|mean|average|avg|orientation|bunge|euler)*"  # what may stand before a name
# The columns' names, as `key_of` spells them, by dimension.
_NAMES: dict[int, list[tuple[str, ...]]] = {
    2: [("angle",), ("orientation",), ("theta",), ("θ",), ("phi",), ("φ",)],
    3: [
        ("phi1", "phi", "phi2"),
        ("φ1", "φ", "φ2"),
        ("euler1", "euler2", "euler3"),
        ("eulerangle1", "eulerangle2", "eulerangle3"),
        ("eulerangles0", "eulerangles1", "eulerangles2"),
    ],
}
_UNITS = {"degrees": r"°|º|(?<![a-z])deg(ree)?s?\b", "radians": r"(?<![a-z])rad(ian)?s?\b"}
# A unit, or the number by which the reader tells a repeated name apart.
_BESIDE_NAME = re.compile(r"(?i)[\[(].*| #\d+$|(\bin\s+)?(" + "|".join(_UNITS.values()) + ")")
# OIM's grain files have no header, but a comment on each group of columns.
_LEGEND = re.compile(r"(?i)column (\d+)-\d+:.*orientation \(phi1\W+phi\W+phi2\)(.*)")
logger = logging.getLogger("nucleation")


def read_orientations(path: PathLike, dimension: int, unit: str | None) -> tuple[list, str]:
    """The angles of each row, and their unit: the table's own, or else the `unit` given."""
    file = File(readable(path, MOST_BYTES), str(path))
    mend = "save a row for each grain, under the header "
    mend += "phi1, Phi, phi2" if dimension == 3 else "angle (these habits are in a plane)"
    try:
        sheet = read_sheet(file, Hints(["φ1", "θ"], None, None, None, None, None))
        columns, label = _columns(sheet, dimension)
        angles = np.column_stack([_angles(sheet, at) for at in columns])
    except InputError as error:  # the reader's own advice is about hits, and their options
        cause = str(error).rpartition(": ")[0] or error
        raise type(error)(f"orientations: {cause}: {mend}") from None
    _check_rows(sheet, angles)
    unit = _unit(file, label, unit, angles)
    return (angles if dimension == 3 else angles[:, 0]).tolist(), unit


def _columns(sheet: Sheet, dimension: int) -> tuple[list[int], str]:
    """Where the angles are, and the words that may give their unit."""
    keys = [key_of(_BESIDE_NAME.sub("", name)) for name in sheet.names]
    for ends in _NAMES[dimension]:
        found = [
            [at for at, key in enumerate(keys) if re.fullmatch(_AVERAGE + end, key)] for end in ends
        ]
        if all(found):
            if any(len(each) > 1 for each in found):
                raise InputError(f"{sheet.source} has several sets of angles: keep one")
            columns = [each[0] for each in found]
            if dimension == 3 or not any(key.endswith(("phi1", "φ1")) for key in keys):
                return columns, " ".join(f"{sheet.names[at]} {sheet.units[at]}" for at in columns)
    legend = _LEGEND.search(sheet.preamble)
    if legend and dimension == 3 and 0 < int(legend[1]) <= len(keys) - 2:
        return [int(legend[1]) + step for step in (-1, 0, 1)], legend[2]
    unnamed = all(re.fullmatch(r"value|column\d+", key) for key in keys)
    if unnamed and len(keys) == len(_NAMES[dimension][0]):
        return [*range(len(keys))], ""
    listed = ", ".join(sheet.names)[:200]
    raise InputError(f"{sheet.source} names no angles among its columns ({listed}): name them")


def _angles(sheet: Sheet, at: int) -> np.ndarray:
    """No angle is in the thousands, so a comma in one is decimal."""
    cells = sheet.text(at)[: MOST_GRAINS + 1].to_pylist()
    sheet.decimal = "," if any("," in (cell or "") for cell in cells) else "."
    return sheet.numbers(at)


def _check_rows(sheet: Sheet, angles: np.ndarray) -> None:
    if len(angles) > MOST_GRAINS:
        raise TooLargeError(
            f"{sheet.source} has {len(angles):,} orientations, and the limit is {MOST_GRAINS:,} "
            "grains: export a row for each grain, not for each point of a map, or take a sample"
        )
    for row in np.flatnonzero(~np.isfinite(angles).all(axis=1)):
        raise InputError(
            f"{sheet.source}, line {sheet.lines[row]} lacks an angle: fill it in, or remove the row"
        )
    for reason, count in sheet.left_out.items():
        if count and reason != "empty":
            logger.warning("Rows of %s that give no grain: %d (%s).", sheet.source, count, reason)
    if "phase" in sheet.keys and len(sheet.text(sheet.keys.index("phase")).unique()) > 1:
        logger.warning(
            "%s lists several phases, and every row is taken as a grain of austenite: remove the "
            "others.",
            sheet.source,
        )


def _unit(file: File, label: str, given: str | None, angles: np.ndarray) -> str:
    stated = {unit for unit, pattern in _UNITS.items() if re.search(pattern, label, re.IGNORECASE)}
    if len(stated) > 1:
        raise InputError(f"{file} has angles in both degrees and radians: use one unit")
    if stated and given and given not in stated:
        raise InputError(f"{file} says that its angles are not in {given}: leave angle_unit out")
    if not (stated or given) and could_be_radians(angles.tolist()):
        raise InputError(
            f"{file} names no unit, and no angle in it exceeds 2π: give angle_unit "
            "(--angle-unit) as radians or degrees"
        )
    return stated.pop() if stated else given or "degrees"
