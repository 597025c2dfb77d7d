"""List all the figures of `nucleation analyze`, in the order of its report."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from nucleation.analysis.summary import Analysis
from nucleation.plots.hits.avalanches import distribution, exponent_cutoff, exponent_map
from nucleation.plots.hits.legs import activity, has_legs_fitted, sizes_by_leg
from nucleation.plots.hits.recording import has_times, recording
from nucleation.plots.hits.scaling import (
    AGAINST_DURATION,
    duration_scaling,
    energy_scaling,
    with_durations,
)
from nucleation.plots.hits.sources import having
from nucleation.plots.hits.timing import aftershocks, bi_test, waiting_times
from nucleation.statistics.sizes.tails import CREDIBLE_TAIL

CAPTIONS = {
    recording: "The recording as it was read. The bands are its legs. If the activity does not "
    "lie where you expect it on the drive, check the clocks and the columns.",
    sizes_by_leg: "The density of {} in each direction, with its fitted power law.",
    activity: "Where each direction is active, and what it has emitted so far.",
    distribution: "The distribution of {}, for all chosen hits together.",
    exponent_map: "The exponent of {} between any two cut-offs. A power law is an even plateau.",
    exponent_cutoff: "The exponent of {} against the lower cut-off. A power law is a plateau.",
    duration_scaling: "Each hit's {} against its duration.",
    energy_scaling: "Each hit's energy against its amplitude.",
    waiting_times: "The waiting times between hits.",
    bi_test: "The bi-test, which tells clustered hits from those of a Poisson process.",
    aftershocks: "The rate of hits around the largest ones.",
}


class Entry(NamedTuple):
    name: str  # of its file
    caption: str
    draw: Callable[[], Figure]


def figures(analysis: Analysis) -> Iterator[Entry]:
    """Each figure that has something to show."""
    shown = [each.findings for each in having(analysis, bool)]
    stems: dict[str, str] = {}
    for name in dict.fromkeys(name for findings in shown for name in findings.fits):
        stem = re.sub(r"\W+", "-", name).strip("-").lower()[:40]
        stems[name] = stem + f"-{len(stems)}" * (stem in stems.values())

    def entry(draw: Callable[..., Figure], *column: str) -> Entry:
        parts = [draw.__name__.replace("_", "-"), *(stems.get(name, name) for name in column)]
        caption = CAPTIONS[draw].format(*column)
        return Entry("-".join(parts), caption, partial(draw, analysis, *column))

    if any(map(has_times, shown)):
        yield entry(recording)
    for name in stems:
        if any(has_legs_fitted(findings, name) for findings in shown):
            yield entry(sizes_by_leg, name)
    if any(findings.by_direction for findings in shown):
        yield entry(activity)
    for name in stems:
        quantities = [findings.fits[name] for findings in shown if name in findings.fits]
        if any(quantity.sizes.n > 1 for quantity in quantities):
            yield entry(distribution, name)
        if any(quantity.fit for quantity in quantities):
            yield entry(exponent_map, name)
        if any(quantity.fit and quantity.fit.n > CREDIBLE_TAIL for quantity in quantities):
            yield entry(exponent_cutoff, name)
    for name in AGAINST_DURATION:
        if with_durations(analysis, name):
            yield entry(duration_scaling, name)
    for draw in (energy_scaling, waiting_times, bi_test, aftershocks):
        if any(draw.__name__ in findings.results for findings in shown):
            yield entry(draw)
