"""The figures. All but `growth` and the reports return a matplotlib figure, and take `ax`."""

import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nucleation.plots.curves.calibration import calibration
    from nucleation.plots.curves.histograms import lengths
    from nucleation.plots.curves.loop import cycle
    from nucleation.plots.curves.progress import transformation
    from nucleation.plots.curves.series import series
    from nucleation.plots.curves.strain import mean_strain
    from nucleation.plots.curves.structure import regularity
    from nucleation.plots.curves.studies import study
    from nucleation.plots.drawing.canvas import save
    from nucleation.plots.hits.analysis_page import analysis_report
    from nucleation.plots.hits.avalanches import distribution, exponent_cutoff, exponent_map
    from nucleation.plots.hits.comparison import comparison
    from nucleation.plots.hits.fit import envelopes, posterior, tradeoff
    from nucleation.plots.hits.fit_page import fit_report
    from nucleation.plots.hits.legs import activity, sizes_by_leg
    from nucleation.plots.hits.recording import recording
    from nucleation.plots.hits.scaling import duration_scaling, energy_scaling
    from nucleation.plots.hits.timing import aftershocks, bi_test, waiting_times
    from nucleation.plots.samples.construction import block, hull, packing, rhombus
    from nucleation.plots.samples.plates import growth, pattern
    from nucleation.plots.samples.poles import pole_figure
    from nucleation.plots.samples.solid import faces
    from nucleation.plots.samples.stress import internal_stress
    from nucleation.plots.samples.tree import genealogy
    from nucleation.plots.samples.twins import microstructure

__all__ = [
    "activity",
    "aftershocks",
    "analysis_report",
    "bi_test",
    "block",
    "calibration",
    "comparison",
    "cycle",
    "distribution",
    "duration_scaling",
    "energy_scaling",
    "envelopes",
    "exponent_cutoff",
    "exponent_map",
    "faces",
    "fit_report",
    "genealogy",
    "growth",
    "hull",
    "internal_stress",
    "lengths",
    "mean_strain",
    "microstructure",
    "packing",
    "pattern",
    "pole_figure",
    "posterior",
    "recording",
    "regularity",
    "rhombus",
    "save",
    "series",
    "sizes_by_leg",
    "study",
    "tradeoff",
    "transformation",
    "waiting_times",
]

# Each is imported on first use, so that a run's picture does not wait for the analysis of hits.
_HOMES = {
    "curves.calibration": ["calibration"],
    "curves.histograms": ["lengths"],
    "curves.loop": ["cycle"],
    "curves.progress": ["transformation"],
    "curves.series": ["series"],
    "curves.strain": ["mean_strain"],
    "curves.structure": ["regularity"],
    "curves.studies": ["study"],
    "drawing.canvas": ["save"],
    "hits.analysis_page": ["analysis_report"],
    "hits.avalanches": ["distribution", "exponent_cutoff", "exponent_map"],
    "hits.comparison": ["comparison"],
    "hits.fit": ["envelopes", "posterior", "tradeoff"],
    "hits.fit_page": ["fit_report"],
    "hits.scaling": ["duration_scaling", "energy_scaling"],
    "hits.legs": ["activity", "sizes_by_leg"],
    "hits.recording": ["recording"],
    "hits.timing": ["aftershocks", "bi_test", "waiting_times"],
    "samples.construction": ["block", "hull", "packing", "rhombus"],
    "samples.plates": ["growth", "pattern"],
    "samples.poles": ["pole_figure"],
    "samples.solid": ["faces"],
    "samples.stress": ["internal_stress"],
    "samples.tree": ["genealogy"],
    "samples.twins": ["microstructure"],
}


if not TYPE_CHECKING:  # to which it would make every misspelt name look right

    def __getattr__(name: str) -> Callable:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__]
