"""The options and drawing functions that the report's sections share."""

from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from nucleation.paper.checks.sampling import Measured
from nucleation.paper.report.table import Row
from nucleation.plots.drawing.canvas import BLUE
from nucleation.studies.study import Study
from nucleation.studies.sweeping import sweep
from processes.base.errors import InputError
from processes.base.streams import draw

Corner = Literal["best", "upper left", "upper right", "lower left", "lower right"]
GENERATIONS = 11  # as in the paper's picture of Model A
DOUBLINGS = 10  # of the number of events, in Model B
SIZE = (5.4, 4.2)  # of a panel, in inches


@dataclass
class Section:
    title: str
    text: str
    figures: dict[str, tuple[Figure, str]]  # by file name, with a caption
    rows: list[Row] = field(default_factory=list)


@dataclass(frozen=True)
class ReportOptions:
    quick: bool
    seed: int

    def scaled(self, full: int) -> int:
        return full // 8 if self.quick else full

    def ensemble(self, number: int, replicates: int, **keywords: Any) -> Study:
        """Ensembles with different numbers are independent."""
        study = sweep(seed=draw(self.seed, number), replicates=replicates, **keywords)
        if study.failures:
            raise InputError("the run with seed {seed} failed: {error}".format(**study.failures[0]))
        return study


def draw_points(ax: Axes, x: ArrayLike, measured: Measured, label: str, colour: str = BLUE) -> None:
    ax.errorbar(x, *measured, fmt="o", ms=4, color=colour, label=label)


def draw_fit(
    ax: Axes,
    x: np.ndarray,
    y: np.ndarray,
    slope: float,
    label: str,
    colour: str = "k",
    style: str = "-",
) -> None:
    """The power law of this slope that fits these points best, over their range."""
    level = np.exp(np.log(y[y > 0] / x[y > 0] ** slope).mean())
    ax.plot(x, level * x**slope, style, color=colour, linewidth=1.2, label=label, zorder=3)


def letter_panels(figure: Figure) -> None:
    """(a), (b), ... over each panel of a figure that has several."""
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    for ax, letter in zip(panels, ascii_lowercase if len(panels) > 1 else "", strict=False):
        ax.annotate(
            f"({letter})",
            (0, 1),
            (-6, 8),
            "axes fraction",
            "offset points",
            ha="right",
            weight="bold",
            size=12,
        )


def finish(ax: Axes, legend: Corner = "best", **settings: str | ArrayLike) -> None:
    ax.set(**{"yscale": "log", **settings})
    ax.legend(loc=legend, edgecolor="none", framealpha=1, fontsize=9)
