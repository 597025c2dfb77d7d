"""Run the sections, and write them as one self-contained page with its figures beside it."""

import re
from dataclasses import asdict
from functools import partial
from html import escape
from pathlib import Path

from nucleation import __version__, plots
from nucleation.files import ResultFolder, json_writer, text_writer, write_bytes
from nucleation.paper.report import bounds, diamonds, exponents, pictures, sobolev
from nucleation.paper.report.section import ReportOptions, Section, letter_panels
from nucleation.paper.report.table import HEADINGS, RULE, Row
from nucleation.plots.drawing import pages
from nucleation.progress import progress_bar
from processes.base.errors import check_whole

# In the order of the table. The page shows the pictures first.
MEASURED = (
    exponents.histograms,
    diamonds.length_scales,
    bounds.convergence,
    bounds.tails,
    sobolev.thresholds_and_norms,
    exponents.landscape,
)
DRAWN = (pictures.patterns, pictures.blocks)
FIGURES = (
    *("model-a", "model-b", "block", "vertical-block", "rhombus", "packing", "hull", "lengths"),
    *("length-scales", "convergence", "tails", "regularity", "exponent"),
)


def reproduce(out: Path, quick: bool, seed: int, overwrite: bool) -> tuple[list[Row], list[Path]]:
    """Returns the table's rows and the files written."""
    options = ReportOptions(quick, check_whole("seed", seed, 0, 2**62))
    page, table = "report.html", "results.json"
    images = {name: f"figures/{name}.png" for name in FIGURES}
    vectors = {name: f"vector/{name}.pdf" for name in FIGURES}
    names = [page, table, *images.values(), *vectors.values()]
    folder = ResultFolder(out, "report", overwrite=overwrite)
    folder.claim(names)
    sections: list[Section] = []
    with progress_bar(True, "sections") as show:
        for make in (*DRAWN, *MEASURED):
            show(len(sections), len(DRAWN + MEASURED))
            sections.append(make(options))
    rows = [row for section in sections for row in section.rows]
    pngs = {}
    writers = {table: json_writer({**asdict(options), "rows": list(map(asdict, rows))})}
    for section in sections:
        for name, (figure, _) in section.figures.items():
            letter_panels(figure)
            pngs[name] = pages.png_of(figure, dpi=150)
            writers[images[name]] = partial(write_bytes, content=pngs[name])
            writers[vectors[name]] = partial(plots.save, figure, dpi=150)
    writers[page] = text_writer(_html(options, sections, rows, pngs))
    return rows, folder.save({name: writers[name] for name in names})


def _typeset(text: str) -> str:
    """As HTML, with the subscripts of c_A, θ_B and the like."""
    return re.sub(r"_([AB])\b", r"<sub>\1</sub>", escape(text))


def _html(
    options: ReportOptions, sections: list[Section], rows: list[Row], pngs: dict[str, bytes]
) -> str:
    def line(tag: str, cells: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_typeset(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = []
    for section in sections:
        body.append(f"<h2>{escape(section.title)}</h2><p>{_typeset(section.text)}</p>")
        for name, (_, caption) in section.figures.items():
            body.append(pages.embedded(pngs[name], caption, _typeset(caption)))
    table = "\n".join([line("th", HEADINGS), *(line("td", row.cells()) for row in rows)])
    content = f"""\
<p>Della Porta, Rüland, Taylor and Zillinger, <cite>On a probabilistic model for martensitic
avalanches incorporating mechanical compatibility</cite>. Unless stated, δ = 0.05, p = 1/2, the
rule is tile, γ = 0.5 and M = diag(0.939, 1.064). Made by version {__version__} with seed
{options.seed}{", from an eighth of the usual samples" * options.quick}.</p>
<div class="table"><table>{table}</table></div>
<p>{RULE}</p>
{"".join(body)}"""
    return pages.page("Martensitic avalanches, reproduced", content)
