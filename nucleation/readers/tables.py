"""Open any table, in a file or in memory, as named columns."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike

from numpy.typing import ArrayLike

from nucleation.files import readable
from nucleation.readers.formats import arrays
from nucleation.readers.formats.detection import read_sheet
from nucleation.readers.opening import File, Hints
from nucleation.readers.sheet import Sheet
from processes.base.errors import check_choice

# Data frames and Arrow's tables count as arrays.
TableLike = ArrayLike | Mapping[str, ArrayLike]
DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def open_table(path: str | PathLike[str] | TableLike, name: str, hints: Hints) -> Sheet:
    """The named columns of a file, or of a table in memory, whatever its rows stand for."""
    decimal = hints.decimal and DECIMALS[check_choice("decimal", hints.decimal, DECIMALS)]
    if isinstance(path, str | PathLike):
        found = read_sheet(File(path := readable(path), str(path)), replace(hints, decimal=decimal))
    else:
        found = arrays.sheet_of(name, path)
    found.decimal = decimal
    return found
