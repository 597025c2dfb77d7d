"""Read AEwin's listing of located events: a line with the source's position, then its hits."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nucleation.experiment import headings
from nucleation.experiment.notes import remark
from nucleation.readers.cell_values import matches
from nucleation.readers.sheet import Sheet, distinct
from processes.base.terms import option

_SOURCE = r'(?i)^[\s"]*\*[\s",;|]*Gp[\s",;|]*#'
_STAR = r'^(\s*)"?\*"?([\s,;|])'
_GAP = r'[\s",;|]'
# A comma is a decimal mark only if digits touch it on both sides.
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_PLACE = rf"(?i)\bx(?:{_GAP}+y)?(?:{_GAP}+z)?{_GAP}*={_GAP}*(?P<x>{_NUMBER})" + "".join(
    rf"(?:{_GAP}+(?P<{axis}>{_NUMBER}))?" for axis in "yz"
)


class LocatedEvents:
    """Takes the sources out of a listing's lines, and later gives them to the hits as columns."""

    def __init__(self) -> None:
        self._sources: list[pa.Array] = []
        self._source_lines: list[np.ndarray] = []
        self._hit_lines: list[np.ndarray] = []

    def as_hits(
        self, blocks: Iterable[tuple[pa.Array, np.ndarray]]
    ) -> Iterator[tuple[pa.Array, np.ndarray]]:
        """The lines and their numbers, with no sources, and a hit's usual ID for each star."""
        for texts, numbers in blocks:
            sources = matches(texts, _SOURCE)
            if self._sources or sources.any():
                self._sources.append(texts.filter(sources))
                self._source_lines.append(numbers[sources])
                texts, numbers = texts.filter(~sources), numbers[~sources]
                self._hit_lines.append(numbers[matches(texts, _STAR)])
                texts = pc.replace_substring_regex(texts, _STAR, r"\11\2")
            yield texts, numbers

    def add_to(self, sheet: Sheet) -> None:
        """Each hit's `event`, counted from 1, and its place. A hit of no event has NaN."""
        if not self._sources:
            return
        event = np.searchsorted(np.concatenate(self._source_lines), sheet.lines)
        event[~np.isin(sheet.lines, np.concatenate(self._hit_lines))] = 0
        added = {"event": np.where(event, event, np.nan)}
        for axis, values in _places(pa.concat_arrays(self._sources)).items():
            added[axis] = np.append(np.nan, values)[event]
        first = _first_listings(sheet, event > 0)
        sheet.names = distinct([*sheet.names, *added])
        sheet.units += [""] * len(added)
        sheet.columns += added.values()
        sheet.keep(first, "hits listed twice")
        sheet.located = True
        event = event[first & (event > 0)]
        sheet.notes.append(
            remark(
                "located-events",
                f"{len(event):,} hits belong to {len(np.unique(event)):,} located events (columns "
                f"{', '.join(added)}); {option('merge')} makes one row of each",
                hits=len(event),
                events=len(np.unique(event)),
            )
        )


def _places(sources: pa.Array) -> dict[str, np.ndarray]:
    places = {}
    for axis, texts in zip("xyz", pc.extract_regex(sources, _PLACE).flatten(), strict=True):
        texts = pc.replace_substring(texts.fill_null(""), ",", ".")
        if (given := matches(texts, ".")).any():
            places[axis] = pc.if_else(given, texts, "nan").cast(pa.float64()).to_numpy()
    return places


def _first_listings(sheet: Sheet, located: np.ndarray) -> np.ndarray:
    """A hit may be listed on its own and again in each group that locates it. One is kept."""
    roles = headings.roles_of(sheet.names, sheet.units)
    if not {"time", "channel"} <= roles.keys():
        return np.ones(len(located), bool)
    rows = pc.binary_join_element_wise(*map(sheet.text, range(len(sheet.columns))), " ")
    order = np.argsort(~located, kind="stable")
    _, first = np.unique(rows.dictionary_encode().indices.to_numpy()[order], return_index=True)
    return np.isin(np.arange(len(located)), order[first])
