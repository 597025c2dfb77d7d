"""Read a run that was saved in parts, loading each column or part only when it is needed."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pyarrow.parquet as pq

from nucleation.storage import parquet, runs
from nucleation.storage.folder import DEEP_RUN, read_manifest
from processes.base.errors import InputError
from processes.base.machine import require_memory
from processes.base.table import Table
from processes.log.events import Log, with_unsplit
from processes.log.record import Record
from processes.log.tally import Tally
from processes.parameters import Parameters
from processes.regions.domain import LARGEST_SIDE
from processes.regions.window import Window

MANIFEST = (*runs.PROVENANCE, "rows", "tally", "parts")
REDO = "delete it, and give the run's command again to redo it"


def part_name(lineage: str) -> str:
    return hashlib.sha256(lineage.encode()).hexdigest()[:20]


def first_part_name(manifest: dict[str, Any]) -> str:
    """After the run, so that a part of another run is never taken for one of ours."""
    lineage = [sorted(manifest["parameters"].items()), manifest["rows"]]
    if manifest["parameters"]["model"] not in ("A", "B"):  # whose names are fixed by format 1
        lineage.append(sorted(manifest["scheduler_settings"].items()))
    return part_name(repr(tuple(lineage)))


def extents_of(log: Log) -> dict[str, list[float]]:
    """Least and greatest values, by which a picture can skip a part unread."""
    events, geometry = log.events, log.geometry
    extents = {name: [events[name].min(), events[name].max()] for name in ("time", "generation")}
    for corner, side in (("x", "width"), ("y", "height")):
        if side in geometry.column_names:
            extents[corner] = [events[corner].min(), (events[corner] + events[side]).max()]
        else:  # a cell's plate may reach far from its centre
            extents[corner] = [0.0, LARGEST_SIDE]
    return {name: [float(end) for end in ends] for name, ends in extents.items()}


class PartEntry(TypedDict):
    """A part, as the manifest has it."""

    rows: int
    extents: dict[str, list[float]]


class PartsLog(Log):
    """Parts are in time order only within themselves, so a whole column has to be merged."""

    def __init__(
        self,
        folder: Path,
        parts: dict[str, PartEntry],
        columns: dict[str, list[str]],
        parameters: Parameters,
    ) -> None:
        self._left, self._roots = columns["left"], parameters.first_pieces()
        self.parts = {folder / "parts" / f"{name}.parquet": part for name, part in parts.items()}
        self._rows = sum(part["rows"] for part in parts.values())
        events = Table(
            {name: partial(self._column, name) for name in columns["events"]}, self._rows
        )
        hosts = Table(
            {name: partial(self._column, f"host_{name}") for name in columns["hosts"]}, self._rows
        )
        super().__init__(parameters.geometry, events, lambda: hosts, self._merged_remaining)

    def _require(self, bytes_per_row: int) -> None:
        instead = "read its parts one at a time (run.batches), or use its histogram"
        require_memory(self._rows * bytes_per_row, "this job on the whole log", instead)

    @contextmanager
    def _opened(self, path: Path) -> Iterator[pq.ParquetFile]:
        with parquet.opened(path, REDO) as (file, header):
            if self.parts[path] != {"rows": file.metadata.num_rows, "extents": header["extents"]}:
                raise InputError(f"{path} is not the part that {DEEP_RUN} describes: {REDO}")
            yield file

    def _read(self, path: Path, name: str) -> np.ndarray:
        with self._opened(path) as file:
            return parquet.read_column(file, name)

    def _unordered(self, name: str) -> np.ndarray:
        return np.concatenate([self._read(path, name) for path in self.parts])

    @cached_property
    def _order(self) -> np.ndarray:
        self._require(48)
        return np.lexsort((self._unordered("rectangle"), self._unordered("time")))

    def _column(self, name: str) -> np.ndarray:
        self._require(24)
        return self._unordered(name)[self._order]

    def _merged_remaining(self) -> Table:
        self._require(300)
        row_of, start, tables = np.argsort(self._order), 0, []
        for path, part in self.parts.items():
            with self._opened(path) as file:
                events = Table(parquet.read_columns(file, ["rectangle", "generation"]))
                left = runs.read_remaining(file, events, self._left)
            tables.append(
                Table(
                    {name: left[name] for name in left}
                    | {"made_by": row_of[start + left["made_by"]]}
                )
            )
            start += part["rows"]
        remaining = Table.concatenate(tables)
        remaining = remaining.select(np.argsort(remaining["made_by"], kind="stable"))
        return with_unsplit(remaining, self._roots, self.events)

    def batches(self, window: Window | None = None) -> Iterator[Table]:
        for path, part in self.parts.items():
            (left, right), (bottom, top) = part["extents"]["x"], part["extents"]["y"]
            if not window or (
                left <= window[1]
                and right >= window[0]
                and bottom <= window[3]
                and top >= window[2]
            ):
                yield Table(
                    {name: partial(self._read, path, name) for name in self.events}, part["rows"]
                )

    def extent(self, name: str) -> tuple[float, float]:
        lows, highs = zip(*(part["extents"][name] for part in self.parts.values()), strict=True)
        return min(lows), max(highs)


def read_run_manifest(folder: Path) -> dict[str, Any]:
    def cross_check(manifest: dict[str, Any]) -> bool:
        """The parts' names follow from the parameters, and their headers repeat the rest."""
        parts = manifest["parts"]
        if parts is None:
            return "seed" in manifest["parameters"]
        if first_part_name(manifest) not in parts or manifest["engine"] != "compiled":
            return False
        paths = {name: folder / "parts" / f"{name}.parquet" for name in parts if name.isalnum()}
        if not all(path.exists() for path in paths.values()):
            return True  # a missing part is reported by name, or made again
        tally, found = Tally(), {}
        for name, path in paths.items():
            with parquet.opened(path, REDO) as (_, header):
                own = runs.tally_from_json(header["tally"])
                found[name] = {"rows": own.events, "extents": header["extents"]}
            tally += own
        stop = tally.stop(Parameters.from_stored(manifest["parameters"]))
        return (found, runs.tally_to_json(tally), stop) == (
            parts,
            manifest["tally"],
            manifest["stop"],
        )

    return read_manifest(folder / DEEP_RUN, MANIFEST, cross_check, optional=("columns",))


def load_parts(folder: Path) -> Record:
    manifest = read_run_manifest(folder)
    if manifest["parts"] is None:
        raise InputError(f"the run in {folder} is unfinished: give its command again to resume it")
    try:
        provenance = runs.provenance_of(folder / DEEP_RUN, manifest)
        tally = runs.tally_from_json(manifest["tally"])
        parameters = Parameters.from_stored(manifest["parameters"])
        log = PartsLog(
            folder, manifest["parts"], manifest.get("columns", runs.USUAL_COLUMNS), parameters
        )
        if len(log.events) != tally.events or not all(map(str.isalnum, manifest["parts"])):
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{folder / DEEP_RUN} is damaged: restore it from a copy") from None
    for path in (path for path in log.parts if manifest["rows"] and not path.exists()):
        raise InputError(f"{path} is missing: give the run's command again to redo it")
    return Record(provenance, tally, log if manifest["rows"] else None)
