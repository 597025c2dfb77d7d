"""Label, colour and arrange the panels for the sources (six at most) of an analysis."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from nucleation.analysis.results import Findings
from nucleation.analysis.summary import Analysis
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.canvas import SERIES, literal
from processes.base.errors import InputError

SIZE = (5.4, 4.2)
MODEL_UNITS, UNKNOWN_UNIT = "model units", "units as given"
COUNTED = {"count": "number", "hits": "number", "generation": "number"}


class Shown(NamedTuple):
    label: str
    colour: str
    findings: Findings

    @property
    def independent(self) -> bool:
        """Whether formal errors hold. The hits of a run or a cycle depend on one another."""
        return self.findings.metadata.origin.independent


def having(analysis: Analysis, wanted: Callable[[Findings], object]) -> list[Shown]:
    require(analysis, Analysis)
    sources = [Path(findings.metadata.source) for findings in analysis.catalogs]
    names = [source.name for source in sources]
    names = names if len(set(names)) == len(names) else list(map(str, sources))
    return [
        Shown(literal(name[-36:]), colour, findings)
        for name, colour, findings in zip(names, SERIES, analysis.catalogs, strict=False)
        if wanted(findings)
    ]


def with_result(analysis: Analysis, name: str) -> list[Shown]:
    if shown := having(analysis, lambda findings: name in findings.results):
        return shown
    why = analysis.catalogs[0].unavailable.get(name, "the run has no rows")
    raise InputError(f"there is no {name.replace('_', ' ')} to draw: {why}")


def _unit(name: str, findings: Findings) -> str:
    scale = findings.scales.get(name)
    if unit := findings.metadata.units.get(name) or (scale and scale.unit):
        return unit
    return COUNTED.get(name) or (
        MODEL_UNITS if findings.metadata.origin.model_units else UNKNOWN_UNIT
    )


def _units(name: str, shown: tuple[Shown, ...]) -> list[str]:
    return list(dict.fromkeys(_unit(name, each.findings) for each in shown))


def axis_label(name: str, *shown: Shown) -> str:
    """As in "energy (aJ)". A heading that has its unit stays as it is."""
    units = "; ".join(_units(name, shown))
    return literal(name if name.endswith((f"[{units}]", f"({units})")) else f"{name} ({units})")


def per(name: str, *shown: Shown) -> str:
    """The unit of a density or a rate, as in "1/aJ"."""
    words = {MODEL_UNITS: "per model unit", UNKNOWN_UNIT: "per unit as given"}
    words |= dict.fromkeys(COUNTED.values(), "dimensionless")
    return literal(
        "; ".join(
            words.get(unit) or (f"1/{unit}" if unit.isalpha() else f"1/({unit})")
            for unit in _units(name, shown)
        )
    )


def side_by_side(shown: list[Shown], ax: canvas.Panels) -> Iterator[tuple[Axes, Shown]]:
    axes = canvas.given(ax, len(shown), needs="a panel for each source")
    axes = axes or canvas.grid(len(shown), SIZE)
    for panel, each in zip(axes, shown, strict=True):
        panel.set_title(each.label, fontsize=10)
        yield panel, each
        thin_ticks(panel)


def thin_ticks(ax: Axes) -> None:
    """Over about a decade, matplotlib's own labels on a logarithmic x axis run into each other."""
    low, high = ax.get_xlim()
    if ax.get_xscale() == "log" and 4 < high / low < 100:
        ax.xaxis.set_minor_formatter(FuncFormatter(_two_or_five))


def _two_or_five(value: float, position: int) -> str:
    digit, power = f"{value:.0e}".split("e")
    return rf"${digit}\times10^{{{int(power)}}}$" if digit in "25" else ""
