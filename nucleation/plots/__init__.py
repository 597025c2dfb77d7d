"""Pictures. All but `growth` and `fit_report` return a matplotlib figure, and take `ax`."""

from nucleation.plots.curves.calibration import calibration
from nucleation.plots.curves.histograms import lengths
from nucleation.plots.curves.loop import cycle
from nucleation.plots.curves.progress import transformation
from nucleation.plots.curves.strain import mean_strain
from nucleation.plots.curves.studies import study
from nucleation.plots.drawing.canvas import save
from nucleation.plots.hits.avalanches import distribution, exponent_cutoff, exponent_map
from nucleation.plots.hits.fit import envelopes, posterior, tradeoff
from nucleation.plots.hits.fit_page import fit_report
from nucleation.plots.hits.scaling import duration_scaling, energy_scaling
from nucleation.plots.hits.temperature import activity
from nucleation.plots.hits.timing import aftershocks, bi_test, waiting_times
from nucleation.plots.samples.construction import block, hull, packing, rhombus
from nucleation.plots.samples.plates import growth, pattern
from nucleation.plots.samples.poles import pole_figure
from nucleation.plots.samples.solid import faces
from nucleation.plots.samples.tree import genealogy
from nucleation.plots.samples.twins import microstructure

__all__ = [
    "activity",
    "aftershocks",
    "bi_test",
    "block",
    "calibration",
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
    "lengths",
    "mean_strain",
    "microstructure",
    "packing",
    "pattern",
    "pole_figure",
    "posterior",
    "rhombus",
    "save",
    "study",
    "tradeoff",
    "transformation",
    "waiting_times",
]
