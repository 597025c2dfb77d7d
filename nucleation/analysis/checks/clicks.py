"""The clicks of a machine among the hits, and what is said of them."""

from typing import NamedTuple, get_args

import numpy as np

from nucleation.analysis.checks.series import Series, rounded
from nucleation.experiment.notes import Note, Part, remark, warning
from processes.base.terms import option

PERIODIC, REPEATED = "periodic-clicks", "repeated-clicks"
BOUNCE = 0.02  # s, within which a contact clicks again


class Clicks(NamedTuple):
    code: str
    hits: Series
    period: float  # s; the mean wait, if they are not periodic

    def note(self, left_out: bool, channel: float | None) -> Note:
        time, level = self.hits.time, float(np.median(self.hits.level))
        start, end = rounded(time[0], self.period), rounded(time[-1], self.period)
        alike = f"{len(time):,} hits near {self.hits.words(level)}"
        alike += "" if channel is None else f" on channel {channel:g}"
        when = f"between {start:.12g} and {end:.12g} s"
        seen = f"{alike} look alike, {when}. They may be the clicks of a relay or a switch."
        if self.code == PERIODIC:
            seen = f"{alike} come every {self.period:.3g} s, {when}. They may be the clicks of a "
            seen += "valve or a pump."
        values = {
            "count": len(time),
            "level": round(level, 1),
            "period": float(f"{self.period:.4g}"),
            "start": start,
            "end": end,
            "channel": channel,
        }
        if left_out:
            return remark(self.code, f"{seen} They were left out", **values)
        text = f"{seen} Leave them out with {option('exclude_clicks', True)}"
        return warning(self.code, text, get_args(Part), **values)
