"""A table of hits or avalanches, with a record of how it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from processes.base.errors import InputError, check_number
from processes.base.table import Column, Table

FLAGS = ("saturated", "timed_out")


@dataclass(frozen=True)
class Metadata:
    source: str
    recognised: dict[str, str] = field(default_factory=dict)  # role: the column and its unit
    units: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)  # reason: rows
    notes: tuple[str, ...] = ()
    sizes: tuple[str, ...] = ()  # the columns that are analysed unless others are named
    floors: dict[str, float] = field(default_factory=dict)  # a column is incomplete below this
    parameters: dict[str, Any] | None = None  # of the run, if it is simulated
    plates: bool = False  # whether each row is one simulated plate
    magnitudes: tuple[str, ...] = ()  # those of `sizes` that are 10 to the power of a magnitude
    located: bool = False  # whether the instrument grouped the hits, in the column `event`

    def leaving_out(self, reason: str, rows: int) -> "Metadata":
        counted = {reason: self.left_out.get(reason, 0) + int(rows)} if rows else {}
        return replace(self, left_out=self.left_out | counted)

    def noting(self, note: str) -> "Metadata":
        return replace(self, notes=(*self.notes, note))


class Catalog(Table):
    """Columns by role (time in s, amplitude, energy, duration, channel) and by their own names."""

    def __init__(self, columns: Mapping[str, Column], rows: int, metadata: Metadata) -> None:
        super().__init__(columns, rows)
        self.metadata = metadata

    @property
    def account(self) -> Metadata:
        """The public name of `metadata`."""
        return self.metadata

    @account.setter
    def account(self, metadata: Metadata) -> None:
        self.metadata = metadata

    def _with(self, columns: Mapping[str, Column], rows: int) -> "Catalog":
        sizes = tuple(name for name in self.metadata.sizes if self.spelling(name) in columns)
        return Catalog(columns, rows, replace(self.metadata, sizes=sizes))

    def _title(self) -> str:
        units = (f"{name} in {u}" for name, u in self.metadata.units.items() if u and name in self)
        return ", ".join([f"{super()._title()} from {self.metadata.source}", *units])

    def spelling(self, name: str) -> str:
        alike = [known for known in self if known.lower() == str(name).strip().lower()]
        return name if name in self or not alike else alike[0]

    def select(self, rows: Any) -> "Catalog":
        index = np.arange(len(self))[rows]
        columns = {name: partial(lambda n: self[n][index], name) for name in self}
        return Catalog(columns, len(index), self.metadata)

    def where(
        self, channels: ArrayLike = (), start: float | None = None, end: float | None = None
    ) -> "Catalog":
        """The hits on these channels, from `start` to `end` seconds."""
        chosen = self
        if numbers := [
            check_number("channel", number) for number in np.atleast_1d(channels).tolist()
        ]:
            present = np.unique(_needed(self, "channel"))
            if absent := set(numbers) - set(present):
                listed = ", ".join(f"{number:g}" for number in present[:30])
                raise InputError(
                    f"{self.metadata.source} has channels {listed}, and no {min(absent):g}"
                )
            chosen = keeping(chosen, np.isin(self["channel"], numbers), "on other channels")
        if start is not None or end is not None:
            first = -np.inf if start is None else check_number("start", start)
            last = np.inf if end is None else check_number("end", end, first)
            time = _needed(chosen, "time")
            chosen = keeping(chosen, (time >= first) & (time <= last), "outside the time window")
        return chosen

    def merge_channels(self, window: float) -> "Catalog":
        """One row per event: hits on different channels within `window` seconds of its first.

        Hits that the instrument located keep its events. An event has its first hit's time, any
        hit's flags, and all else from its strongest hit, so that its sizes are those of one signal.
        `hits` is their number, and `total_energy` the sum of their energies.
        """
        window = check_number("window", window, 0, closed=True)
        timed = keeping(self, np.isfinite(_needed(self, "time")), "without a time")
        first, event, hits = np.unique(
            _first_hits(timed, window), return_inverse=True, return_counts=True
        )
        sizes = [name for name in ("amplitude", "energy", *self.metadata.sizes) if name in self]
        strongest = np.lexsort((-timed[sizes[0]], event) if sizes else (event,))
        strongest = strongest[np.cumsum(hits) - hits]
        columns: dict[str, Column] = {
            name: partial(lambda n: timed[n][strongest], name) for name in timed
        }
        columns |= {"time": timed["time"][first], "hits": hits}
        columns |= {flag: np.bincount(event, timed[flag]) > 0 for flag in FLAGS if flag in self}
        if "energy" in self:
            columns["total_energy"] = np.bincount(event, timed["energy"])
        note = f"{len(timed):,} hits merged into {len(first):,} events"
        note += ", each with the sizes of its strongest hit"
        return Catalog(columns, len(first), timed.metadata.noting(note))


def _first_hits(hits: Catalog, window: float) -> np.ndarray:
    """For each hit, the row at which its event begins."""
    first, located = np.arange(len(hits)), np.zeros(len(hits), bool)
    if hits.metadata.located and "event" in hits:
        located = np.isfinite(hits["event"])
        _, begins, event = np.unique(hits["event"][located], return_index=True, return_inverse=True)
        first[located] = first[located][begins][event]
    rows = np.flatnonzero(~located)
    times, channels = hits["time"][rows].tolist(), _needed(hits, "channel")[rows].tolist()
    start, began = 0, -np.inf
    heard: set[float] = set()
    for row, time, channel in zip(rows.tolist(), times, channels, strict=True):
        if time - began > window or channel in heard:
            start, began, heard = row, time, set()
        heard.add(channel)
        first[row] = start
    return first


def _needed(catalog: Catalog, role: str) -> np.ndarray:
    if role not in catalog:
        raise InputError(
            f"{catalog.metadata.source} has no {role} column: name one with --{role}-column"
        )
    return catalog[role]


def keeping(catalog: Catalog, kept: np.ndarray, reason: str) -> Catalog:
    chosen = catalog.select(kept)
    chosen.metadata = catalog.metadata.leaving_out(reason, len(catalog) - len(chosen))
    return chosen
