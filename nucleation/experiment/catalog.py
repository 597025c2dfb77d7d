"""`Catalog`: a table of hits or avalanches, with a record of how it was read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nucleation.experiment.decibels import Decibels
from nucleation.experiment.drive import Drive
from nucleation.experiment.legs import Leg
from nucleation.experiment.notes import Note, remark, warnings_among
from nucleation.experiment.origin import Origin
from nucleation.experiment.spans import Span, Spans
from nucleation.files import Json
from processes.base.errors import InputError, check_number
from processes.base.table import Column, Table
from processes.base.terms import option

FLAGS = ("saturated", "timed_out")


@dataclass(frozen=True)
class Metadata:
    """How a catalog was read, and what is known of its recording.

    Attributes:
        source: The name of the file, table or run.
        origin: What made the hits: an instrument or a simulation.
        recognised: The column and the unit that were read for each role, such as time or amplitude.
        units: The unit that the values of each role have after reading.
        left_out: The number of rows that were left out, by reason.
        notes: What was guessed, assumed or found.
        sizes: The columns that are analysed unless others are named.
        magnitudes: The columns among `sizes` whose values are 10 to the power of a magnitude.
        located: Whether the instrument grouped the hits into located events, in the column `event`.
        decibels: The decibel scale of each column that was read from decibels.
        recorded: The spans of time in which the instrument was recording, in seconds. Time outside
            them does not count as silence.
        drive: The temperature, load and strain against the hits' time, if any is known.
        drive_columns: The name of the column that holds each hit's temperature, load or strain, in
            kelvin, in MPa or as a fraction.
        legs: The legs of the drive from which the hits were chosen.
        log: The columns of a separate log, with its `time` on the hits' clock.
    """

    source: str
    origin: Origin = field(default_factory=Origin)
    recognised: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    sizes: tuple[str, ...] = ()
    magnitudes: tuple[str, ...] = ()
    located: bool = False
    decibels: dict[str, Decibels] = field(default_factory=dict)
    recorded: Spans = Spans()
    drive: Drive | None = None
    drive_columns: dict[str, str] = field(default_factory=dict)
    legs: tuple[Leg, ...] = ()
    log: Table | None = None

    @property
    def floors(self) -> Mapping[str, float]:
        """For each column that has one, the value below which hits are missing."""
        return self.origin.floors

    @property
    def parameters(self) -> Mapping[str, Json] | None:
        """The keywords of the simulation, if the hits are simulated."""
        return self.origin.parameters or None

    def leaving_out(self, reason: str, rows: int) -> "Metadata":
        """Count rows as left out.

        Args:
            reason: Why the rows were left out, in a few words.
            rows: The number of rows that were left out.

        Returns:
            A copy with that count.
        """
        counted = {reason: self.left_out.get(reason, 0) + int(rows)} if rows else {}
        return replace(self, left_out=self.left_out | counted)

    def noting(self, *notes: Note) -> "Metadata":
        """Add notes.

        Args:
            notes: The notes to add after those that are there.

        Returns:
            A copy with those notes.
        """
        return replace(self, notes=(*self.notes, *notes))

    def to_dict(self) -> dict[str, Json]:
        """The metadata that a user needs, for JSON.

        Returns:
            The keys that every source of an analysis or a fit has.
        """
        names = ("source", "recognised", "units", "left_out", "notes", "parameters", "located")
        return {name: getattr(self, name) for name in names} | {
            "recorded": self.recorded,
            "warnings": [note.to_dict() for note in warnings_among(self.notes)],
        }


class Catalog(Table):
    """A table of hits or avalanches, with a record of how it was read.

    A column is found by its role ("time" in seconds, "amplitude", "energy", "duration" or
    "channel"), or by its own name.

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

    @property
    def drive(self) -> Drive | None:
        """The temperature, load and strain against time, with the legs; None if none is known."""
        return self.metadata.drive

    @property
    def recorded(self) -> Spans:
        """The start and the end of each span of time in which hits were recorded, in seconds."""
        return self.metadata.recorded

    @property
    def warnings(self) -> list[Note]:
        """The notes that put some numbers in doubt. Each has a `code` and a `text`."""
        return warnings_among(self.metadata.notes)

    def changed(self, metadata: Metadata, **columns: Column) -> "Catalog":
        """Make a copy with other metadata.

        Args:
            metadata: The metadata of the copy.
            columns: Columns to add or to replace, by name.

        Returns:
            The copy, which shares its other columns with this catalog.
        """
        shared = {name: partial(self.__getitem__, name) for name in self}
        return Catalog(shared | columns, len(self), metadata)

    @property
    def _of_a_part(self) -> Metadata:
        """Nothing says how to take the same part of another run's hits."""
        return replace(self.metadata, origin=replace(self.metadata.origin, to_hits=None))

    def _with(self, columns: Mapping[str, Column], rows: int) -> "Catalog":
        sizes = tuple(name for name in self.metadata.sizes if self.spelling(name) in columns)
        return Catalog(columns, rows, replace(self._of_a_part, sizes=sizes))

    def _title(self) -> str:
        units = (f"{name} in {u}" for name, u in self.metadata.units.items() if u and name in self)
        return ", ".join([f"{super()._title()} from {self.metadata.source}", *units])

    def spelling(self, name: str) -> str:
        """Find a column's name, ignoring upper and lower case.

        Args:
            name: The column's name as the user typed it.

        Returns:
            The column's own name, or `name` if there is none like it.
        """
        alike = [known for known in self if known.lower() == str(name).strip().lower()]
        return name if name in self or not alike else alike[0]

    def select(self, rows: slice | Sequence[int] | np.ndarray) -> "Catalog":
        """Choose hits by their rows.

        Args:
            rows: The rows to keep: a slice, row numbers or a boolean mask.

        Returns:
            The chosen hits, with the same account.
        """
        index = np.arange(len(self))[rows]
        columns = {name: partial(lambda n: self[n][index], name) for name in self}
        return Catalog(columns, len(index), self._of_a_part)

    def where(
        self, channels: ArrayLike = (), start: float | None = None, end: float | None = None
    ) -> "Catalog":
        """Choose hits by their channel and time.

        Args:
            channels: The number of the sensor channel to keep, or several numbers. By default all.
            start: The earliest time to keep, in seconds.
            end: The latest time to keep, in seconds.

        Returns:
            The chosen hits. Their account counts the other hits as left out.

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
            chosen.metadata = replace(chosen.metadata, recorded=self.recorded.within(first, last))
        return chosen

    def excluding(self, spans: Iterable[Span]) -> "Catalog":
        """Leave out spans of time, as if they had not been recorded.

        Args:
            spans: The start and the end of each span, in seconds.

        Returns:
            The hits outside the spans. Their account counts the other hits as left out.
        """
        cuts = Spans.of(spans)
        chosen = keeping(self, ~cuts.covers(_needed(self, "time")), "in excluded spans of time")
        chosen.metadata = replace(chosen.metadata, recorded=self.recorded.without(cuts))
        return chosen

    def merge_channels(self, window: float) -> "Catalog":
        """Merge the hits that several sensors recorded of one event into one row.

        Hits that the instrument located keep its events. An event has its first hit's time, any
        hit's flags, and all else from its strongest hit, so that its sizes are those of one signal.
        `hits` is their number, and `total_energy` the sum of their energies.

        Args:
            window: The time after an event's first hit within which hits on other channels belong
                to the event, in seconds.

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
        return Catalog(columns, len(first), timed.metadata.noting(remark("merged", note)))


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
        hint = f"name one with {option(f'{role}_column')}"
        raise InputError(f"{catalog.metadata.source} has no {role} column: {hint}")
    return catalog[role]


def keeping(catalog: Catalog, kept: np.ndarray, reason: str) -> Catalog:
    chosen = catalog.select(kept)
    chosen.metadata = catalog.metadata.leaving_out(reason, len(catalog) - len(chosen))
    return chosen
