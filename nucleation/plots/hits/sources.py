"""How the sources of an analysis are labelled, coloured and set side by side. Six at most."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes

from nucleation.analysis.results import Findings
from nucleation.analysis.summary import Analysis
from nucleation.plots.drawing import canvas
from nucleation.plots.drawing.canvas import SERIES, literal
from nucleation.plots.drawing.kinds import require
from processes.base.errors import InputError

SIZE = (5.4, 4.2)


class Shown(NamedTuple):
    label: str
    colour: str
    findings: Findings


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


def axis_label(name: str, *shown: Shown) -> str:
    units = dict.fromkeys(
        metadata.units.get(name) or ("model units" if metadata.parameters else "as given")
        for metadata in (each.findings.metadata for each in shown)
    )
    return literal(f"{name} ({'; '.join(units)})")


def side_by_side(shown: list[Shown], ax: canvas.Panels) -> Iterator[tuple[Axes, Shown]]:
    axes = canvas.given(ax, len(shown), needs="a panel for each source")
    columns = len(shown) if len(shown) <= 3 else (len(shown) + 1) // 2
    axes = axes or canvas.panels(columns, -(-len(shown) // columns), SIZE)
    for spare in axes[len(shown) :]:
        spare.remove()
    for panel, each in zip(axes, shown, strict=False):
        panel.set_title(each.label, fontsize=10)
        yield panel, each
