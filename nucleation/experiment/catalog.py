"""A table of hits or avalanches, with a record of how it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.decibels import Decibels
from nucleation.experiment.legs import Leg
from processes.base.errors import InputError, check_number
from processes.base.table import Column, Table
from processes.geometries.choice import geometry_of
from processes.geometries.interface import Geometry

FLAGS = ("saturated", "timed_out")


@dataclass(frozen=True)
class Metadata:
    """How a catalog was read.

    Attributes:
        source: The file, table or run.
        recognised: For each role, the column and the unit that it was read in.
        units: For each role, the unit of its values now.
        left_out: For each reason, how many rows.
        notes: What was guessed, assumed or found.
        sizes: The columns that are analysed unless others are named.
        floors: The value below which a column is incomplete.
        parameters: Those of the run, if the hits are simulated.
        plates: Whether each row is one simulated plate.
        magnitudes: Those of `sizes` that are 10 to the power of a magnitude.
        located: Whether the instrument grouped the hits, in the column `event`.
        decibels: For each column that was read from decibels, their scale.
        legs: Those of cooling and of heating, if the temperatures are known.
    """

    source: str
    recognised: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    sizes: tuple[str, ...] = ()
    floors: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, Any] | None = None
    plates: bool = False
    magnitudes: tuple[str, ...] = ()
    located: bool = False
    decibels: dict[str, Decibels] = field(default_factory=dict)
    legs: tuple[Leg, ...] = ()

    @property
    def geometry(self) -> Geometry:
        """That of the run. Measured hits have none, and get that of the paper's model."""
        return geometry_of(self.parameters or {})

    @property
    def cycled(self) -> bool:
        """Whether the hits are those of a simulated cycle."""
        return "cycle" in (self.parameters or {})

    def leaving_out(self, reason: str, rows: int) -> "Metadata":
        """Count rows as left out.

        Args:
            reason: Why, in a few words.
            rows: How many.

        Returns:
            A copy with that count.
        """
        counted = {reason: self.left_out.get(reason, 0) + int(rows)} if rows else {}
        return replace(self, left_out=self.left_out | counted)

    def noting(self, note: str) -> "Metadata":
        """Add a note.

        Args:
            note: For the user to read.

        Returns:
            A copy with that note.
        """
        return replace(self, notes=(*self.notes, note))


class Catalog(Table):
    """Columns by role (time in s, amplitude, energy, duration, channel) and by their own names.

    Attributes:
        metadata: How the hits were read. `account` is its public name.
    """

    def __init__(self, columns: Mapping[str, Column], rows: int, metadata: Metadata) -> None:
        super().__init__(columns, rows)
        self.metadata = metadata

    @property
    def account(self) -> Metadata:
        """What was recognised, what was left out, and notes on both."""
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
        """Find a column whatever its case.

        Args:
            name: As it was typed.

        Returns:
            The column's own name, or `name` if there is none like it.
        """
        alike = [known for known in self if known.lower() == str(name).strip().lower()]
        return name if name in self or not alike else alike[0]

    def select(self, rows: slice | Sequence[int] | np.ndarray) -> "Catalog":
        """Choose hits by their rows.

        Args:
            rows: A slice, row numbers or a mask.

        Returns:
            Those hits, with the same account.
        """
        index = np.arange(len(self))[rows]
        columns = {name: partial(lambda n: self[n][index], name) for name in self}
        return Catalog(columns, len(index), self.metadata)

    def where(
        self, channels: ArrayLike = (), start: float | None = None, end: float | None = None
    ) -> "Catalog":
        """Choose hits by their channel and time.

        Args:
            channels: A channel's number, or several. By default all.
            start: The earliest time, in seconds.
            end: The latest.

        Returns:
            Those hits. Their account counts the others as left out.

        Examples:
            >>> from nucleation import read_catalog
            >>> hits = read_catalog({"time": [1, 2, 3], "channel": [1, 2, 1], "energy": [5, 7, 9]})
            >>> hits.where(channels=1, start=2)["energy"].tolist()
            [9.0]
        """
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

        Args:
            window: In seconds.

        Returns:
            A catalog of the events.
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
