"""How a file of hits is read. An option declared here is a keyword and a flag everywhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nucleation.experiment.options import OptionGroup, always_in, documented, flag, text, time_spans
from nucleation.files import PathLike
from processes.base.keywords import keyword

if TYPE_CHECKING:
    from nucleation.readers.tables import TableLike

READING = ("columns", "layout", "drive", "log")  # the groups that only a reader heeds


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class ReadOptions(OptionGroup):
    """How to read a file of hits. Each option overrides what would be recognised in the file.

    Give it as `reading=` to `read_catalog`, `analyze` or `fit_model`. Those functions also take
    each option alone, as a keyword. A column is named by its heading, or by its number from 1.
    """

    time_column: str | None = text("The column with each hit's time.", "columns")
    amplitude_column: str | None = text("The column with each hit's peak amplitude.", "columns")
    energy_column: str | None = text("The column with each hit's energy.", "columns")
    duration_column: str | None = text("The column with each hit's duration.", "columns")
    channel_column: str | None = text("The column that says which sensor heard a hit.", "columns")
    time_unit: str | None = text("The unit of the times: s, ms, us, ns, min or h.", "columns")
    duration_unit: str | None = text(
        "The unit of the durations: s, ms, us, ns, min or h.", "columns"
    )
    amplitude_unit: str | None = text(
        "The unit of the amplitudes: dB, V, mV, uV, magnitude or linear.", "columns"
    )
    db_reference: float | None = always_in(
        "µV", "The amplitude that 0 dB stands for, in microvolts.  [default: 1]", "columns"
    )
    absolute: bool = flag("Analyse the sizes without their signs.", "columns")
    recorded: Sequence[Sequence[float | str] | float | str] | str = time_spans(
        "A span of time in which the instrument was recording: seconds, or as in 0,3h. May be "
        "repeated.  [default: from the first hit to the last]",
        "columns",
    )

    delimiter: str | None = text(
        "What separates the columns of a text file: tab, semicolon, bar, comma or space.", "layout"
    )
    decimal: str | None = text("The decimal mark of the numbers: point or comma.", "layout")
    header_line: int | None = keyword(
        None, "The line with the columns' names, from 1; 0 if there is none.", group="layout"
    )
    sheet: str | None = text("The sheet of a workbook, or the file of an archive.", "layout")
    encoding: str | None = text("The encoding of a text file, such as gbk or cp1251.", "layout")

    temperature_column: str | None = text(
        "The column with the sample's temperature, in the log if there is one.", "drive"
    )
    temperature_unit: str | None = text("The unit of the temperatures: K, C or F.", "drive")
    load_column: str | None = text(
        "The column with the stress on the sample, in the log if there is one.", "drive"
    )
    load_unit: str | None = text("The unit of the stress: MPa, GPa, kPa, Pa, ksi or psi.", "drive")
    strain_column: str | None = text(
        "The column with the sample's strain, in the log if there is one.", "drive"
    )
    strain_unit: str | None = text(
        "The unit of the strain: fraction, percent or microstrain.", "drive"
    )
    ramp: str | Sequence[float | str] | None = text(
        "The temperature programme, if nothing logged it: the temperature at time 0, any turning "
        "points, and the rate. As in 320K,-1K/min or 320K,220K,320K,1K/min.",
        "drive",
    )

    log: "PathLike | TableLike | None" = text(
        "A separate file with the temperature, load or strain against time.",
        "log",
        None,
        "temperature_log",
    )

    strict: bool = flag("Refuse the hits if anything has to be guessed or is warned of.", "checks")
