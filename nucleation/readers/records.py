"""Keep only the rows that are hits, by record type and instrument flags, and refuse waveforms."""

import re

import numpy as np

from nucleation.experiment.notes import remark, warning
from nucleation.readers.sheet import OTHER_RECORDS, Sheet
from processes.base.errors import InputError
from processes.base.terms import option

# The bits of Vallen's Status column.
PULSE_SENT, PULSE_RECEIVED, SATURATION, TIMEOUT, AFTER_TIMEOUT = 1 << 11, 1 << 6, 1 << 4, 1, 1 << 8
FLAGS = {
    "saturated": (SATURATION, "saturated, so their sizes are lower bounds"),
    "timed_out": (TIMEOUT | AFTER_TIMEOUT, "timed out, so they are pieces of longer signals"),
}
_DECLARED = re.compile(r"(?im)^\W*(data ?)?type\W+waveform")
_SAMPLED = re.compile(r"(?i)waveform|sampl\w*[ _]?(rate|interval|freq|period)|record length")
_SAMPLES = "the samples of a waveform, not events: give the table of the hits detected in it"


def keep_hits(sheet: Sheet, sizes: list[int]) -> None:
    """Instruments list status records, parametric records and test pulses among the hits."""
    if "settype" in sheet.keys:
        sheet.keep(sheet.numbers(sheet.keys.index("settype")) == 2, OTHER_RECORDS)
    elif sheet.maker == "AEwin" and sheet.keys[0] == "id":
        kinds = sheet.numbers(0)
        if are_record_types(kinds):
            sheet.keep(kinds == 1, OTHER_RECORDS)
    if (status := _status(sheet)) is not None:
        sheet.keep(status & (PULSE_SENT | PULSE_RECEIVED) == 0, "test pulses")
    if sizes:
        sizeless = np.all([np.isnan(sheet.numbers(at)) for at in sizes], axis=0)
        sheet.keep(~sizeless, "no amplitude or energy")
    if not len(sheet.lines):
        counted = "".join(f" ({rows:,} rows: {why})" for why, rows in sheet.left_out.items())
        raise InputError(
            f"{sheet.source} holds no hits{counted}: give a table with a row for each hit"
        )


def are_record_types(ids: np.ndarray) -> bool:
    """AEwin's ID is 1 for a hit, 2 and 3 for samples, and from 128 for commands. Others count."""
    kinds = set(np.unique(ids).tolist())
    usual = kinds <= {1, 2, 3, 128, 129, 130} and (1 not in kinds or max(kinds) > 3)
    return bool(kinds) and (
        usual and len(kinds) < len(ids) or 1 in kinds and len(kinds) <= min(len(ids) / 2, 10)
    )


def flags(sheet: Sheet) -> dict[str, np.ndarray]:
    """A column for each flag, if the instrument records them."""
    if (status := _status(sheet)) is None:
        return {}
    columns = {name: status & bits != 0 for name, (bits, _) in FLAGS.items()}
    for name, flagged in columns.items():
        if flagged.any():
            sheet.notes.append(
                remark(
                    "flagged-hits",
                    f"the instrument flags {flagged.sum():,} hit(s) as {FLAGS[name][1]}",
                )
            )
    return columns


def _status(sheet: Sheet) -> np.ndarray | None:
    if sheet.maker not in ("Vallen", "vallenae") or "status" not in sheet.keys:
        return None
    return np.nan_to_num(sheet.numbers(sheet.keys.index("status")), posinf=0, neginf=0).astype(int)


def check_not_declared_waveform(sheet: Sheet) -> None:
    if _DECLARED.search(sheet.preamble):
        raise InputError(f"{sheet.source} holds {_SAMPLES}")


def check_not_waveform(sheet: Sheet, name: str, values: np.ndarray, insisted: bool) -> None:
    """A signal swings about zero, and each sample foretells the next. Events do neither."""
    check_not_declared_waveform(sheet)
    values = values[:100_000][np.isfinite(values[:100_000])]
    steps = np.diff(values)
    if len(values) < 20 or (steps >= 0).all() or (steps <= 0).all():  # a sorted list is smooth too
        return
    swings = min((values > 0).sum(), (values < 0).sum()) > 0.2 * np.count_nonzero(values)
    sides = np.sign(values - np.median(values))
    sides -= sides.mean()
    memory = max(abs(sides[lag:] @ sides[:-lag]) for lag in (1, 2)) / (sides @ sides)
    chance = 4 / len(values) ** 0.5  # four standard errors, for independent values
    described = _SAMPLED.search(" ".join([sheet.preamble, *sheet.names]))
    if swings and (described or memory > max(0.3, chance)):
        if not insisted:
            raise InputError(
                f"{sheet.source}: {name} swings about zero like {_SAMPLES} "
                f"(or, if they are events with a sign, {option('absolute', True)})"
            )
    elif memory < max(0.8, chance):
        return
    sheet.notes.append(
        warning(
            "sampled-signal",
            f"{name} runs like a sampled signal; a fit has meaning only for events",
            ("sizes",),
        )
    )
