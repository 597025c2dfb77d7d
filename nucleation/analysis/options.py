"""The options of `analyze`, which are also the flags of `nucleation analyze`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from nucleation.analysis.hit_options import HitOptions
from nucleation.experiment.measures import Given
from nucleation.experiment.options import above_zero, always_in, flag, measure, several, text
from processes.base.errors import check_choice, check_number, check_whole
from processes.base.keywords import keyword
from processes.rules import RULES_IN_WORDS

LAWS = ("damped", "lognormal")


def _laws(name: str, value: str | Iterable[str]) -> tuple:
    return tuple(check_choice(name, law, LAWS) for law in several(name, value))


def _ceiling(name: str, value: float) -> float:
    return math.inf if value in (0, math.inf) else check_number(name, value, 0)


def _upper(name: str, value: float) -> float:
    return math.inf if value == math.inf else check_number(name, value, 0)


@dataclass(frozen=True, kw_only=True, repr=False)
class Options(HitOptions):
    column: tuple[str, ...] = keyword(
        (),
        "Fit the sizes in this column. May be repeated.  [default: amplitude, energy, duration]",
        several,
        kind="text",
        repeated=True,
    )
    xmin: Given | None = measure(
        "The smallest size in the power-law fit: in the column's unit, or as in 45dB.  "
        "[default: chosen from the data]",
        above_zero,
        "fit",
    )
    xmax: Given | None = measure(
        "The largest size in the power-law fit: in the column's unit, or as in 90dB.", _upper, "fit"
    )
    discrete: bool = flag("The sizes are counts, so fit a discrete power law.", "fit")
    bin_db: float | None = always_in(
        "dB",
        "The step to which the sizes are rounded, in dB; 0 if they are exact.  "
        "[default: found from the data]",
        "fit",
    )
    ceiling: Given | None = measure(
        "The size at which the instrument saturates: in the column's unit, or as in 100dB; 0 if it "
        "never does.  [default: found from the data]",
        _ceiling,
        group="fit",
    )
    law: tuple[str, ...] = keyword(
        (),
        "Also fit this distribution: damped (a power law with an exponential cut-off) or "
        "lognormal. May be repeated.",
        _laws,
        kind="text",
        repeated=True,
    )
    bootstrap: int | None = keyword(
        None,
        "How many resamples of a file, or repeats of a run, give the errors and the goodness of "
        "fit. With 0 the goodness of fit is not tested and a file is not resampled, but a run is "
        "still repeated, as its error needs that.  [default: up to 200]",
        partial(check_whole, low=0, high=10**6),
    )
    beside: str | None = text(
        "Draw this column of the log or of the hits, such as the heat flow, with the activity.", ""
    )
    infer_delta: bool = flag(
        "Also give the delta (a plate's thickness over its length) that each exponent implies."
    )
    p: float | None = keyword(
        None,
        "The probability that a plate is horizontal, as assumed to infer delta (a plate's "
        "thickness over its length).  [default: a run's own, or 0.5]",
        group="model",
    )
    rule: str | None = text(
        f"{RULES_IN_WORDS} It is assumed to infer delta.  [default: a run's own, or tile]",
        "model",
    )
