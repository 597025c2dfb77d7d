"""Pictures. Each function but `growth` returns a matplotlib figure."""

from nucleation.plots.canvas import save
from nucleation.plots.construction import block, hull, packing, rhombus
from nucleation.plots.histograms import lengths
from nucleation.plots.plates import growth, pattern
from nucleation.plots.studies import study
from nucleation.plots.tree import genealogy
from nucleation.plots.twins import microstructure

__all__ = [
    "block",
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
]
