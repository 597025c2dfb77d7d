"""All the figures of `nucleation analyze`."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from nucleation.analysis.summary import Analysis
from nucleation.plots.hits.avalanches import distribution, exponent_cutoff, exponent_map
from nucleation.plots.hits.scaling import (
    AGAINST_DURATION,
    duration_scaling,
    energy_scaling,
    with_durations,
)
from nucleation.plots.hits.sources import having
from nucleation.plots.hits.temperature import activity
from nucleation.plots.hits.timing import aftershocks, bi_test, waiting_times
from nucleation.statistics.sizes.tails import CREDIBLE_TAIL


def figures(analysis: Analysis) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """The name of each figure that has something to show, and how to draw it."""
    shown = [each.findings for each in having(analysis, bool)]
    stems: set[str] = set()
    for name in dict.fromkeys(name for findings in shown for name in findings.fits):
        stem = re.sub(r"\W+", "-", name).strip("-").lower()[:40]
        stem += f"-{len(stems)}" * (stem in stems)
        stems.add(stem)
        quantities = [findings.fits[name] for findings in shown if name in findings.fits]
        if any(quantity.sizes.n > 1 for quantity in quantities):
            yield f"distribution-{stem}", partial(distribution, analysis, name)
        if any(quantity.fit for quantity in quantities):
            yield f"exponent-map-{stem}", partial(exponent_map, analysis, name)
        if any(quantity.fit and quantity.fit.n > CREDIBLE_TAIL for quantity in quantities):
            yield f"exponent-cutoff-{stem}", partial(exponent_cutoff, analysis, name)
    for name in AGAINST_DURATION:
        if with_durations(analysis, name):
            yield f"duration-scaling-{name}", partial(duration_scaling, analysis, name)
    if any(findings.temperature for findings in shown):
        yield "activity", partial(activity, analysis)
    for draw in (energy_scaling, waiting_times, bi_test, aftershocks):
        if any(draw.__name__ in findings.results for findings in shown):
            yield draw.__name__.replace("_", "-"), partial(draw, analysis)
