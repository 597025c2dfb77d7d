"""Recognise results in an output folder of an earlier release, which has no index file.

A file counts as ours only if it has a name that its command wrote, begins as that command began
it, and lies beside the command's main file.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

_PICTURE = rb"^\x89PNG|^%PDF|<svg"
_PARQUET = rb"nucleation"
_STUDY = "study.json"  # which resuming keeps
_SUMMARY = {r"summary\.json": rb'"(covered_fraction|largest_fraction)"'}
_EVENTS = {r"events\.csv": rb"^[^\n]*\b(rectangle|plate)\b"}
_RUN = {
    **_SUMMARY,
    **_EVENTS,
    r"genealogy\.graphml": rb"<graphml",
    r"(pattern|lengths|microstructure|transformation)\.png": _PICTURE,
}
_FIGURES = (
    r"((distribution|exponent-map|exponent-cutoff|duration-scaling)-[\w-]+"
    r"|recording|activity|energy-scaling|waiting-times|bi-test|aftershocks)\.(png|svg|pdf)"
)
_PAPER = (
    "(model-[ab]|(vertical-)?block|rhombus|packing|hull|lengths|length-scales|convergence|tails"
    "|regularity|exponent)"
)
# The kind, its main file, what that file holds, and the same for the patterns of its other names.
_RESULTS: tuple[tuple[str, str, bytes, dict[str, bytes]], ...] = (
    ("run", "events.parquet", _PARQUET, _RUN),
    (
        "cycle",
        "cycle.parquet",
        _PARQUET,
        {**_SUMMARY, **_EVENTS, r"curve\.csv": rb"temperature", r"cycle\.png": _PICTURE},
    ),
    (
        "study",
        _STUDY,
        rb'"replicates"',
        {
            r"table\.parquet": _PARQUET,
            r"(table|summary|histograms)\.csv": rb'^"?point\b',
            r"study\.png": _PICTURE,
        },
    ),
    (
        "analysis",
        "analysis.json",
        rb'^\{\s+"',
        {_FIGURES: _PICTURE, r"report\.html": rb"<title>Analysis of"},
    ),
    (
        "fit",
        "fit.json",
        rb'^\{\s+"',
        {r"report\.html": rb"(?i)cooling model", r"scenario\.toml": rb"^# The fitted "},
    ),
    (
        "calibration",
        "calibration.json",
        rb'"estimates"',
        {r"calibration\.png": _PICTURE, r"scenario\.toml": rb"^# A calibrated material"},
    ),
    ("alloy", "alloy.json", rb'"stretch', {r"pole_figure\.png": _PICTURE}),
    ("theory", "theory.json", rb'^\{\s+"p":', {}),
    (
        "report",
        "results.json",
        rb'^\{\s+"quick":',
        {r"report\.html": rb"avalanches, reproduced", rf"\w+/{_PAPER}\.(png|pdf)": _PICTURE},
    ),
)
_ONE_CALL = 60  # seconds, within which a command wrote its main file and its scenario


def results_in(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Each result's kind, and the names of its files."""
    for kind, main, mark, others in _RESULTS:
        if not _holds(folder / main, mark):
            continue
        files = [*folder.iterdir(), *folder.glob("figures/*"), *folder.glob("vector/*")]
        # A scenario is there to be edited, and only its time shows that it was.
        latest = (folder / main).stat().st_mtime + _ONE_CALL
        names = [
            name
            for name in sorted(file.relative_to(folder).as_posix() for file in files)
            for pattern, content in others.items()
            if re.fullmatch(pattern, name)
            and _holds(folder / name, content)
            and not (name.endswith(".toml") and (folder / name).stat().st_mtime > latest)
        ]
        yield kind, names if main == _STUDY else [main, *names]


def _holds(path: Path, mark: bytes) -> bool:
    """Whether the file's start has the mark; for Parquet, its footer."""
    if not path.is_file() or path.is_symlink():
        return False
    with path.open("rb") as file:
        if path.suffix != ".parquet":
            return bool(re.search(mark, file.read(100_000)))
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - 8, 0))
        file.seek(max(size - 8 - int.from_bytes(file.read(4), "little"), 0))
        return bool(re.search(mark, file.read(50_000_000)))
