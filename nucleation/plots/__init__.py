"""Pictures. All but `growth` and `fit_report` return a matplotlib figure, and take `ax`."""

from nucleation.plots.avalanches import distribution, energy_scaling, exponent_map
from nucleation.plots.canvas import save
from nucleation.plots.cells import faces
from nucleation.plots.construction import block, hull, packing, rhombus
from nucleation.plots.fit import envelopes, posterior, tradeoff
from nucleation.plots.fit_page import fit_report
from nucleation.plots.histograms import lengths
from nucleation.plots.plates import growth, pattern
from nucleation.plots.poles import pole_figure
from nucleation.plots.progress import transformation
from nucleation.plots.strain import mean_strain
from nucleation.plots.studies import study
from nucleation.plots.timing import aftershocks, bi_test, waiting_times
from nucleation.plots.tree import genealogy
from nucleation.plots.twins import microstructure

__all__ = [
    "aftershocks",
    "bi_test",
    "block",
    "distribution",
    "energy_scaling",
    "envelopes",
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
