"""`ReadOptions`: the options for reading a file of hits, as keywords and as flags."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from nucleation.experiment.measures import Given
from nucleation.experiment.options import (
    OptionGroup,
    always_in,
    documented,
    flag,
    measure,
    text,
    time_spans,
)
from nucleation.experiment.quantities import DRIVES
from nucleation.files import PathLike
from processes.base.errors import check_choice
from processes.base.keywords import keyword

if TYPE_CHECKING:
    from nucleation.experiment.drive import Drive
    from nucleation.readers.tables import TableLike

READING = ("columns", "layout", "drive", "log")  # the groups that only a reader heeds


def _scale(quantity: str, example: str) -> Any:
    return measure(
        f"The change of {quantity} for one unit of its column, if that holds a sensor's signal "
        f"such as a parametric input. As in {example}.",
        group="drive",
    )


def _zero(quantity: str, example: str) -> Any:
    return measure(
        f"The {quantity} at which the sensor's signal is 0, as in {example}.", group="drive"
    )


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

    against: str | None = text(
        "The quantity whose rises and falls are the legs: temperature, load or strain.  "
        "[default: the one that drives the transformation]",
        "drive",
        partial(check_choice, choices=DRIVES),
    )
    temperature_column: str | None = text(
        "The column with the sample's temperature, in the log if there is one.", "drive"
    )
    temperature_unit: str | None = text("The unit of the temperatures: K, C or F.", "drive")
    temperature_scale: Given | str | None = _scale("temperature", "10K/V")
    temperature_zero: Given | str | None = _zero("temperature", "0C")
    load_column: str | None = text(
        "The column with the stress on the sample, in the log if there is one.", "drive"
    )
    load_unit: str | None = text("The unit of the stress: MPa, GPa, kPa, Pa, ksi or psi.", "drive")
    load_scale: Given | str | None = _scale("stress", "50MPa/V, or 1 / area in mm² for newtons")
    load_zero: Given | str | None = _zero("stress", "0MPa")
    strain_column: str | None = text(
        "The column with the sample's strain, in the log if there is one.", "drive"
    )
    strain_unit: str | None = text(
        "The unit of the strain: fraction, percent or microstrain.", "drive"
    )
    strain_scale: Given | str | None = _scale("strain", "1percent/V")
    strain_zero: Given | str | None = _zero("strain", "0percent")
    ramp: str | Sequence[float | str] | None = text(
        "The programme of temperature or load, if nothing logged it: the value at time 0, any "
        "turning points, and the rate. As in 320K,-1K/min or 0MPa,300MPa,0MPa,2MPa/s.",
        "drive",
    )

    log: "PathLike | TableLike | Drive | None" = text(
        "A separate file with the temperature, load or strain against time. In Python it may also "
        "be a table or a Drive.",
        "log",
        None,
        "temperature_log",
    )
    log_offset: float | str | None = text(
        "How far the log's clock is ahead of the hits' clock: seconds, or as in 7min if the log "
        "began 7 minutes earlier. If one file alone has dates and the other a stopwatch, give the "
        "moment at which that read 0, as in 09:15:00.  [default: 0; dates are used if both files "
        "have them]",
        "log",
    )
    log_time_column: str | None = text("The log's column with the time of each reading.", "log")
    log_time_unit: str | None = text("The unit of the log's times: s, ms, min or h.", "log")
    log_delimiter: str | None = text(
        "What separates the log's columns: tab, semicolon, bar, comma or space.", "log"
    )
    log_decimal: str | None = text("The decimal mark of the log's numbers: point or comma.", "log")
    log_header_line: int | None = keyword(
        None, "The log's line with the columns' names, from 1; 0 if there is none.", group="log"
    )
    log_sheet: str | None = text("The sheet of a workbook that holds the log.", "log")
    log_encoding: str | None = text("The encoding of the log's text, such as cp1251.", "log")

    strict: bool = flag("Refuse the hits if anything has to be guessed or is warned of.", "checks")

    def asks_for(self, quantity: str, chosen: bool = True) -> bool:
        """Find whether any option is about a drive's quantity.

        Args:
            quantity: "temperature", "load" or "strain".
            chosen: Whether `against` counts as such an option.

        Returns:
            True if the quantity's column must be usable.
        """
        parts = (getattr(self, f"{quantity}_{p}") for p in ("column", "unit", "scale", "zero"))
        return any(part is not None for part in parts) or chosen and self.against == quantity
