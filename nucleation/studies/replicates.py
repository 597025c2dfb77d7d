"""The worker's task in a sweep: run some replicates of one point, and return a row for each."""

import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypedDict, cast

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from nucleation.files import printable
from nucleation.limits import is_bounded, sharing_memory
from nucleation.parallel.plugin_pickling import unpacked
from nucleation.parallel.workers import raise_if_interrupted
from nucleation.plan import Plan
from nucleation.run import Run
from nucleation.statistics.sizes.lengths import slope_window, slopes
from nucleation.storage import runs
from processes.base.errors import InputError, TooLargeError
from processes.base.plugin_errors import failure, name_of
from processes.log.tally import BINS, Tally

Measure = Callable[[Run], Mapping[str, ArrayLike]]
SEEDS = 2**48
SUMMARY = ("events", "covered_fraction", "complete_length", "length_exponent", "stop")
MEASURED = "measured:"  # begins the stored name of a user's column
NOTES = "notes"  # the stored column of what is known of a point, but is no part of its key


class TakenNameError(InputError):
    """Ends the sweep, as every run would fail alike."""


class Failure(TypedDict):
    point: str
    replicate: int
    seed: int
    error: str


@dataclass
class Outcome:
    rows: pa.Table | None = None
    logs: dict[int, bytes] = field(default_factory=dict)  # by replicate
    failures: list[Failure] = field(default_factory=list)
    crowded_out: list[int] = field(default_factory=list)  # too large for a share of the memory
    seconds: float = 0.0


@dataclass(frozen=True)
class Replicates:
    point: str
    cargo: bytes  # the point's plan and the measure, pickled
    first_seed: int
    numbers: tuple[int, ...]
    keep_rows: bool
    keep_events: bool
    sharers: int = 1  # of the memory

    def seed(self, number: int) -> int:
        return (self.first_seed + number) % SEEDS

    def failed(self, number: int, message: str) -> Failure:
        return {
            "point": self.point,
            "replicate": number,
            "seed": self.seed(number),
            "error": message,
        }

    def __call__(self) -> Outcome:
        outcome, begun = Outcome(), time.perf_counter()
        plan, _ = unpacked(self.cargo)
        seeds = [self.seed(number) for number in self.numbers]
        tallies = _in_one_call(plan, seeds) if plan.countable and not self.keep_rows else []
        done, measured = list(self.numbers[: len(tallies)]), []
        stops, steered = [tally.stop(plan.parameters) for tally in tallies], False
        for number in self.numbers[len(tallies) :]:
            raise_if_interrupted()
            plan, measure = unpacked(self.cargo)  # a scheduler's state must not carry over
            try:
                plan = plan.with_seed(self.seed(number))
                with sharing_memory(self.sharers):
                    record = plan.run(self.keep_rows, 1, raise_if_interrupted, in_sweep=True)
                measured.append(_measurements(measure, Run(record)) if measure else {})
            except TooLargeError:
                if self.sharers == 1 or is_bounded(plan.engine, self.keep_rows):
                    raise
                outcome.crowded_out.append(number)
                continue
            except TakenNameError:
                raise
            except InputError as error:
                outcome.failures.append(self.failed(number, str(error)))
                continue
            if self.keep_events:
                outcome.logs[number] = runs.to_bytes(record.kept, runs.header_of(record))
            done.append(number)
            steered |= "steered" in record.provenance
            tallies.append(record.tally)
            stops.append(record.provenance["stop"])
        if done:
            rows, notes = self._rows(plan, done, tallies, stops, measured), _notes_on(plan, steered)
            outcome.rows = rows.append_column(NOTES, pa.array([json.dumps(notes)] * len(done)))
        outcome.seconds = time.perf_counter() - begun
        return outcome

    def _rows(
        self,
        plan: Plan,
        done: list[int],
        tallies: list[Tally],
        stops: list[str],
        measured: list[dict],
    ) -> pa.Table:
        parameters = plan.parameters
        counts = np.array([tally.counts[0] + tally.counts[1] for tally in tallies])
        complete = np.array([tally.complete_length(parameters.min_length) for tally in tallies])
        exponents, side = np.empty(len(done)), parameters.geometry.typical_side
        for length in np.unique(complete):
            window = slope_window(length, side)
            exponents[complete == length] = slopes(counts, window)[complete == length]
        used = np.flatnonzero(counts.any(axis=0))
        first, last = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
        offsets = np.arange(len(done) + 1, dtype=np.int32) * (last - first)
        columns = {
            "point": [self.point] * len(done),
            "replicate": done,
            "seed": [self.seed(number) for number in done],
            "events": counts.sum(axis=1),
            "covered_fraction": [tally.covered_fraction for tally in tallies],
            "complete_length": complete,
            "length_exponent": exponents,
            "stop": stops,
            "first_bin": np.full(len(done), first),
            "counts": pa.ListArray.from_arrays(offsets, counts[:, first:last].ravel()),
        }
        for name in dict.fromkeys(name for found in measured for name in found):
            columns[MEASURED + name] = pa.array(
                [found.get(name) for found in measured], pa.list_(pa.float64())
            )
        return pa.table(columns)


def _notes_on(plan: Plan, steered: bool) -> dict[str, list[str] | bool]:
    notes: dict[str, list[str] | bool] = {"unrecorded": [*plan.unrecorded]}
    notes["steered"] = steered or plan.steers
    return {name: note for name, note in notes.items() if note}


def _in_one_call(plan: Plan, seeds: list[int]) -> list[Tally]:
    from processes.engines.compiled.engine import count_small_runs

    return count_small_runs(plan.parameters, seeds, raise_if_interrupted)


def _measurements(measure: Measure, run: Run) -> dict[str, np.ndarray]:
    try:
        given = measure(run)
        if not hasattr(given, "items"):
            raise InputError(
                f'it must return a dict, as in {{"name": value}}, not a {type(given).__name__}'
            )
        found = {printable(name): _as_floats(name, value) for name, value in given.items()}
        for name, value in found.items():
            if value.ndim > 1:
                raise InputError(f"{name!r} must be a number or a row of numbers")
    except (Exception, SystemExit) as error:
        raise failure(f"measure {name_of(measure)}", error) from error
    taken = {*SUMMARY, *run.provenance["parameters"], "point", "replicate", "scheduler_settings"}
    for name in sorted(taken & found.keys()):
        raise TakenNameError(
            f"measure {name_of(measure)} returns {name!r}, which the study's table uses for a "
            f"parameter or a total: give it a name of its own, such as 'measured_{name}'"
        )
    return {name: value.ravel() for name, value in found.items()}


def _unmasked(value: ArrayLike) -> ArrayLike:
    """With NaN for each masked entry, which NumPy would turn into the number beneath it."""
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, value.data.astype(object))
    if isinstance(value, list | tuple):
        return cast(ArrayLike, [_unmasked(each) for each in value])
    return value


def _as_floats(name: str, value: ArrayLike) -> np.ndarray:
    """Refuses what a float would change, such as a rectangle's id."""
    if np.iscomplexobj(value):
        raise InputError(f"{name!r} is complex: return its real and imaginary parts apart")
    value = _unmasked(value)
    floats = np.asarray(value, float)
    if (np.abs(floats) >= 2**53).any():
        for each in np.asarray(value, object).flat:
            if isinstance(each, int | np.integer) and int(each) != float(each):
                raise InputError(
                    f"{name!r} is stored as a float, which cannot keep all the digits of {each}: "
                    "for an id, return its row in the log; otherwise, return float(value)"
                )
    return floats


def dense_counts(rows: pa.Table) -> tuple[np.ndarray, int]:
    """The rows' histograms as one matrix, and its first bin."""
    lists, starts = rows["counts"].combine_chunks(), rows["first_bin"].to_numpy()
    sizes, values = np.diff(lists.offsets), lists.flatten().to_numpy()
    row = np.repeat(np.arange(len(rows)), sizes)
    bins = np.arange(len(values)) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
    filled = values > 0
    first, last = bins[filled].min(initial=BINS), bins[filled].max(initial=-1) + 1
    counts = np.zeros((len(rows), max(last - first, 0)), np.int64)
    counts[row[filled], bins[filled] - first] = values[filled]
    return counts, int(first)
