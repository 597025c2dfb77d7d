"""Read the grains' orientations from a table, such as an EBSD program's list of grains."""

import logging
import re
from dataclasses import replace

import numpy as np

from nucleation.experiment.quantities import key_of
from nucleation.files import PathLike, readable
from nucleation.readers.formats.detection import read_sheet
from nucleation.readers.opening import File, Hints
from nucleation.readers.sheet import Sheet
from processes.base.errors import InputError, TooLargeError
from processes.base.terms import option
from processes.geometries.cells.orientations import could_be_radians, look_like_degrees
from processes.geometries.habits import MOST_GRAINS

MOST_BYTES = 2e7
_AVERAGE = "(grain|mean|average|avg|orientation|bunge|euler)*"  # what may stand before a name
# The columns' names, as `key_of` spells them, by dimension.
_NAMES: dict[int, list[tuple[str, ...]]] = {
    2: [("angle",), ("orientation",), ("theta",), ("θ",), ("phi",), ("φ",)],
    3: [
        ("phi1", "phi", "phi2"),
        ("φ1", "φ", "φ2"),
        *(
            (f"{stem}{first}", f"{stem}{first + 1}", f"{stem}{first + 2}")
            for stem in ("euler", "eulers", "eulerangle", "eulerangles")
            for first in (1, 0)
        ),
    ],
}
_UNITS = {"degrees": r"°|º|(?<![a-z])deg(ree)?s?\b", "radians": r"(?<![a-z])rad(ian)?s?\b"}
# A unit, or the number by which the reader tells a repeated name apart.
_BESIDE_NAME = re.compile(r"(?i)[\[(].*| #\d+$|(\bin\s+)?(" + "|".join(_UNITS.values()) + ")")
# OIM's grain files have no header, but a comment on each group of columns.
_LEGEND = re.compile(r"(?i)column (\d+)-\d+:.*orientation \(phi1\W+phi\W+phi2\)(.*)")
_PHASE_LEGEND = re.compile(r"(?i)column (\d+):.*identifying the phase")
_PHASE = re.compile(r"phases?(id|index|name|number)?").fullmatch
_FEATURE = "featureid"  # the column by which DREAM3D's tables are known
_FEATURE_HEADER = re.compile(rb"(?im)^feature_?id\b")
logger = logging.getLogger("nucleation")


def read_orientations(path: PathLike, dimension: int, unit: str | None) -> tuple[list, str]:
    """The angles of each row, and their unit: the table's own, or else the `unit` given."""
    file = File(readable(path, MOST_BYTES), str(path))
    if len(_FEATURE_HEADER.findall(file.start(file.size))) > 1:
        raise InputError(
            f"{file} has lists of neighbors below its table of grains: export it again with "
            "'Write Neighbor Data' off, or delete the lines below the first table"
        )
    hint = "save a row for each grain, under the header "
    hint += "phi1, Phi, phi2" if dimension == 3 else "angle (these habits are in a plane)"
    # The names tell the header from the lines above it, and Greek letters tell the encoding.
    names = ["θ", *(name for each in _NAMES[3] for name in each)]
    hints = Hints(names, None, None, None, None, None)
    try:
        sheet = read_sheet(file, hints)
        if _LEGEND.search(sheet.preamble):  # a line of it may have a word for each column
            sheet = read_sheet(file, replace(hints, header_line=0))
        columns, label = _columns(sheet, dimension, unit)
        _leave_out_unindexed(sheet)
        angles = np.column_stack([_numbers(sheet, at) for at in columns])
    except InputError as error:  # the reader's own advice is about hits, and their options
        cause = str(error).rpartition(": ")[0] or error
        raise type(error)(f"orientations: {cause}: {hint}") from None
    _check_rows(sheet, angles)
    _note_doubtful_rows(sheet)
    unit = _unit(sheet, label, unit, angles)
    return (angles if dimension == 3 else angles[:, 0]).tolist(), unit


def _columns(sheet: Sheet, dimension: int, unit: str | None) -> tuple[list[int], str | None]:
    """Where the angles are, and the words that may give their unit; None if they have no names."""
    keys = [key_of(_BESIDE_NAME.sub("", name)) for name in sheet.names]
    named = [
        [[at for at, key in enumerate(keys) if re.fullmatch(_AVERAGE + end, key)] for end in ends]
        for ends in _NAMES[dimension]
    ]
    sets = [found for found in named if all(found)]
    if sets and (dimension == 3 or not any(key.endswith(("phi1", "φ1")) for key in keys)):
        first, *others = sets
        overlap = any(each in first for other in others for each in other)  # Euler0 to Euler3
        if overlap or any(len(each) > 1 for each in first):
            raise InputError(f"{sheet.source} has several sets of angles: keep one")
        columns = [each[0] for each in first]
        return columns, " ".join(f"{sheet.names[at]} {sheet.units[at]}" for at in columns)
    legend = _LEGEND.search(sheet.preamble)
    if legend and dimension == 3 and 0 < int(legend[1]) <= len(keys) - 2:
        return [int(legend[1]) + step for step in (-1, 0, 1)], legend[2]
    unnamed = all(re.fullmatch(r"value|column\d+", key) for key in keys)
    if (unnamed or unit == "rodrigues") and len(keys) == len(_NAMES[dimension][0]):
        return [*range(len(keys))], None
    listed = ", ".join(sheet.names)[:200]
    raise InputError(f"{sheet.source} names no angles among its columns ({listed}): name them")


def _is_ctf(sheet: Sheet) -> bool:
    return {"bands", "mad"} <= {*sheet.keys}


def _leave_out_unindexed(sheet: Sheet) -> None:
    """Oxford's programs and DREAM3D give such rows phase 0, and angles that mean nothing."""
    if _is_ctf(sheet) or _FEATURE in sheet.keys:
        for at, key in enumerate(sheet.keys):
            if key in ("phase", "phases", "active"):
                sheet.keep(_numbers(sheet, at) != 0, f"{sheet.names[at]} is 0")


def _numbers(sheet: Sheet, at: int) -> np.ndarray:
    """No angle is in the thousands, so a comma in one is decimal."""
    cells = sheet.text(at)[: MOST_GRAINS + 1].to_pylist()
    sheet.decimal = "," if any("," in (cell or "") for cell in cells) else "."
    return sheet.numbers(at)


def _check_rows(sheet: Sheet, angles: np.ndarray) -> None:
    if not len(angles):
        raise InputError(f"{sheet.source} has no indexed grain: export the austenite's grains")
    if len(angles) > MOST_GRAINS:
        raise TooLargeError(
            f"{sheet.source} has {len(angles):,} orientations, and the limit is {MOST_GRAINS:,} "
            "grains: export a row for each grain, not for each point of a map, or take a sample"
        )
    for row in np.flatnonzero(~np.isfinite(angles).all(axis=1)):
        raise InputError(
            f"{sheet.source}, line {sheet.lines[row]} lacks an angle: fill it in, or remove the row"
        )
    if _FEATURE in sheet.keys and _count_values(sheet, sheet.keys.index(_FEATURE)) < len(angles):
        raise InputError(
            f"{sheet.source} lists a feature more than once: export a row for each grain, "
            "without the neighbor data"
        )


def _count_values(sheet: Sheet, at: int) -> int:
    return len(sheet.text(at).unique())


def _note_doubtful_rows(sheet: Sheet) -> None:
    for reason, count in sheet.left_out.items():
        if count and reason != "empty":
            logger.warning("Rows of %s that give no grain: %d (%s).", sheet.source, count, reason)
    if _is_ctf(sheet):
        logger.warning(
            "%s lists measured points, and each is taken as a grain: if several lie in one grain, "
            "export a list of grains instead.",
            sheet.source,
        )
    legend = _PHASE_LEGEND.search(sheet.preamble)
    phases = [
        at
        for at, key in enumerate(sheet.keys)
        if _PHASE(key) or legend and at + 1 == int(legend[1])
    ]
    if any(_count_values(sheet, at) > 1 for at in phases):
        logger.warning(
            "%s lists several phases, and every row is taken as a grain of austenite: remove the "
            "others.",
            sheet.source,
        )


def _unit(sheet: Sheet, label: str | None, given: str | None, angles: np.ndarray) -> str:
    file = sheet.source
    stated = {unit for unit, words in _UNITS.items() if re.search(words, label or "", re.I)}
    if len(stated) > 1:
        raise InputError(f"{file} has angles in both degrees and radians: use one unit")
    if given == "rodrigues" and label is not None:
        raise InputError(f"{file} names angles, not Rodrigues vectors: leave angle_unit out")
    if stated and given and given not in stated:
        raise InputError(f"{file} says that its angles are not in {given}: leave angle_unit out")
    if unit := stated.pop() if stated else given:
        return unit
    if label is None and angles.shape[1] == 3 and angles.any() and not look_like_degrees(angles):
        raise InputError(
            f"{file} names no unit, and its numbers do not look like Bunge's angles in degrees: "
            f"give {option('angle_unit')} as rodrigues (Neper's default), radians or degrees"
        )
    if not could_be_radians(angles.tolist()):
        return "degrees"
    if _FEATURE in sheet.keys:
        return "radians"  # as DREAM3D keeps them
    raise InputError(
        f"{file} names no unit, and no angle in it exceeds 2π: give {option('angle_unit')} as "
        "radians or degrees"
    )
