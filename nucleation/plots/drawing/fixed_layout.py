"""Freeze a figure's layout, so that saving draws it only once and takes half the time."""

import math

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.ticker import FuncFormatter, NullLocator

from nucleation.plots.drawing.canvas import DPI

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_fixed_layout(figure: Figure) -> Figure:
    """The same figure, with its layout fixed."""
    FigureCanvasAgg(figure)
    figure.set_dpi(DPI)  # the sizes of its texts are then measured once
    for ax in figure.axes:
        ax.set_title(
            ax.get_title(), fontsize=10, y=None if ax.child_axes else 1
        )  # y spares a search
        for axis in filter(_spans_decades, (ax.xaxis, ax.yaxis)):
            axis.set_major_formatter(FuncFormatter(_power_of_ten))  # mathematical text is slow
            _join_minor_ticks(ax, axis)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return figure


def _join_minor_ticks(ax: Axes, axis: Axis) -> None:
    """They have no labels, so one line of markers can stand for hundreds of artists."""
    low, high = sorted(axis.get_view_interval())
    places = [place for place in axis.get_minorticklocs() if low <= place <= high]
    if axis.get_label_position() not in ("bottom", "left"):
        return
    axis.set_minor_locator(NullLocator())
    line = Line2D(places, [0] * len(places))
    line.set(marker=TICKDOWN, transform=ax.get_xaxis_transform())
    if axis is ax.yaxis:
        line.set(data=line.get_data()[::-1], marker=TICKLEFT, transform=ax.get_yaxis_transform())
    line.set(ls="", color="k", ms=2, mew=0.6, clip_on=False, in_layout=False)
    ax.add_artist(line)


def _spans_decades(axis: Axis) -> bool:
    low, high = sorted(axis.get_view_interval())
    return axis.get_scale() == "log" and high > 100 * low


def _power_of_ten(value: float, position: int) -> str:
    return "10" + str(round(math.log10(value))).translate(_RAISED)
