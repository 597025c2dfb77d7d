"""Pictures. Each function returns a matplotlib figure, and draws into `ax` if given one."""

from nucleation.plots.canvas import save
from nucleation.plots.histograms import lengths
from nucleation.plots.plates import growth, pattern
from nucleation.plots.tree import genealogy

__all__ = ["genealogy", "growth", "lengths", "pattern", "save"]
