"""Write the report of `analyze` as one HTML page."""

from collections.abc import Iterable, Mapping
from html import escape

from nucleation.analysis import text
from nucleation.analysis.screen import Screen
from nucleation.analysis.summary import Analysis
from nucleation.files import PathLike, Writer, bytes_writer, printable, text_writer, write_text
from nucleation.plots.drawing import canvas, pages
from nucleation.plots.drawing.argument_checks import require
from nucleation.plots.drawing.fixed_layout import with_fixed_layout
from nucleation.plots.hits.gallery import Entry, figures
from nucleation.version import __version__
from processes.base.text import html_table


def analysis_report(analysis: Analysis, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the recording, the warnings, the results and the figures as one HTML page.

    Args:
        analysis: The result of `analyze`.
        path: The HTML file to write. It needs no other file.
        overwrite: Whether to replace a file that exists.
    """
    require(analysis, Analysis)
    pictures = {
        entry: canvas.rendered(with_fixed_layout(entry.draw()), "png")
        for entry in figures(analysis)
    }
    write_text(path, _page(analysis, pictures), overwrite)


def files_of(analysis: Analysis, ending: str) -> dict[str, Writer]:
    """The page, and each figure as a file of its own. Each is drawn once."""
    pictures, files = {}, {}
    for entry in figures(analysis):
        pictures[entry] = content = canvas.rendered(
            figure := with_fixed_layout(entry.draw()), "png"
        )
        content = content if ending == "png" else canvas.rendered(figure, ending)
        files[f"{entry.name}.{ending}"] = bytes_writer(content)
    return {"report.html": text_writer(_page(analysis, pictures)), **files}


def _page(analysis: Analysis, pictures: Mapping[Entry, bytes]) -> str:
    shown = {entry.name: pages.embedded(png, entry.caption) for entry, png in pictures.items()}
    screens = [Screen(findings, verbose=True) for findings in analysis.catalogs]
    body = [shown.pop("recording", "")]
    for screen in screens:
        body.append(f"<h2>{escape(printable(screen.title))}</h2>")
        body += [_paragraph(line, "warning") for line in screen.warnings()]
        body += [_table(screen.leg_table()), _list(screen.between_legs())]
        body += ["<h3>Sizes and tests</h3>", _list([*screen.sizes(), *screen.tests()])]
        body += ["<h3>How the hits were read</h3>", _list(screen.reading())]
    body += ["<h2>Figures</h2>", *shown.values()]
    body += ["<h2>Fits to all chosen hits</h2>", _table(text.table_of(analysis.catalogs))]
    body += map(_paragraph, [*text.KEY.splitlines(), *text.pooled_lines(analysis.realisations)])
    body.append(_paragraph(f"Made by nucleation {__version__}."))
    names = ", ".join(printable(each.metadata.source) for each in analysis.catalogs[:3])
    return pages.page(f"Analysis of {names}{', …' * (len(screens) > 3)}", "\n".join(body))


def _paragraph(line: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(printable(line))}</p>'


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(printable(line))}</li>' for line in lines)}</ul>"


def _table(rows: Iterable[Iterable[str]]) -> str:
    return f'<div class="table">{html_table([map(printable, row) for row in rows])}</div>'
