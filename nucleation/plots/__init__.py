"""Pictures. Each function but `growth` returns a matplotlib figure, and can draw into `ax`."""

from nucleation.plots.avalanches import distribution, energy_scaling, exponent_map
from nucleation.plots.canvas import save
from nucleation.plots.construction import block, hull, packing, rhombus
from nucleation.plots.histograms import lengths
from nucleation.plots.plates import growth, pattern
from nucleation.plots.progress import transformation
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
    "exponent_map",
    "genealogy",
    "growth",
    "hull",
    "lengths",
    "microstructure",
    "packing",
    "pattern",
    "rhombus",
    "save",
    "study",
    "transformation",
    "waiting_times",
]
