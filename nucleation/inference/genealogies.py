"""Simulate a specimen's tree of plates, deep enough to hold a given number of its loudest.

Under the cooling law, where a plate lies does not depend on when it comes, so one genealogy serves
any trigger, delay and protocol. Those are kept while the process lives; no result depends on that.
"""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from nucleation.acoustics.plates import floors_of, plates_of
from nucleation.acoustics.signals import AnySignal
from nucleation.analysis.repeats import SLOW_TO_COUNT
from nucleation.parallel.workers import raise_if_interrupted
from nucleation.plan import Plan
from nucleation.run import Run
from processes.base.errors import InputError, TooLargeError
from processes.base.streams import FIRST_SPARE
from processes.cooling import spontaneous_wait, triggered_wait
from processes.engines.compiled import plugins  # noqa: F401  (it lets kernels call the waits)
from processes.geometries.choice import geometry_of
from processes.jit.compiling import kernel
from processes.jit.streams import clock, draw, uniform

KEPT_PLATES = 20_000_000  # in all genealogies together, at 18 bytes each
LONG_PER_LOUD, MOST_LONG_PER_LOUD = 1.6, 30  # a long plate may be too thin to be heard
SHORTEST = 1e-10
MARGIN = 1.25  # on the rows that are asked for, since the depth that gives them is a guess
ONE_TRIALS_MARGIN = 1.9  # most trials ask again, for 1.7 times as many


class Genealogy(NamedTuple):
    """Plates by the loudest among themselves and their descendants, so parents come first.

    Its first rows, however many, are a genealogy too, and hold every plate above some amplitude.
    """

    parent: np.ndarray  # a row, or -1
    grain: np.ndarray
    host: np.ndarray  # the logarithm of the area or volume that the plate split
    amplitude: np.ndarray  # its logarithm
    energy: np.ndarray  # likewise
    timing: np.ndarray  # a row of times and one of the onsets of their bursts, if they were kept
    floor: float = -np.inf  # the logarithm of the loudest amplitude that was left out

    def first(self, rows: int) -> "Genealogy":
        columns = self.parent, self.grain, self.host, self.amplitude, self.energy
        parent, grain, host, amplitude, energy = (column[:rows] for column in columns)
        floor = self.amplitude[rows:].max()
        return Genealogy(parent, grain, host, amplitude, energy, self.timing[:, :rows], floor)

    def cooled(self, settings: dict[str, float], key: int) -> tuple[np.ndarray, np.ndarray]:
        """Of each plate under the cooling law, and of the spontaneous one that began its burst."""
        law = (settings[name] for name in ("scale", "power", "trigger", "delay", "theta"))
        return _timed(self.parent, np.exp(self.host, dtype=float), key, *law)


@kernel
def _timed(
    parent: np.ndarray,
    host: np.ndarray,
    key: int,
    scale: float,
    power: float,
    trigger: float,
    delay: float,
    theta: float,
) -> tuple[np.ndarray, np.ndarray]:
    time, onset = np.zeros(len(parent) + 1), np.zeros(len(parent) + 1)  # the last is row -1's
    for row in range(len(parent)):
        born, own = time[parent[row]], draw(key, row)
        wait = spontaneous_wait(born, clock(own) / host[row], 1.0, scale, power)
        lag = np.inf
        if parent[row] >= 0 and uniform(own, FIRST_SPARE) < trigger:
            lag = triggered_wait(uniform(own, FIRST_SPARE + 1), delay, theta)
        time[row] = born + min(wait, lag)
        onset[row] = onset[parent[row]] if lag < wait else time[row]
    return time[:-1], onset[:-1]


class _Kept(NamedTuple):
    genealogy: Genealogy
    length: float  # down to which it was simulated
    long: float  # about how many plates reach that length


_kept: OrderedDict[Hashable, _Kept] = OrderedDict()
_keeping = threading.Lock()
_this_trial = threading.local()


def genealogy_of(
    model: dict[str, Any],
    signal: AnySignal,
    rows: int,
    key: Hashable,
    similar: Iterable[Hashable] = (),
) -> Genealogy | None:
    """Its first rows, or None if they lie too deep.

    `key` stands for the model and the signal, and the keys of `similar` ones help to guess the
    depth. A model with "settings" keeps its own times, and so serves one trial alone.
    """
    most = 2.0 ** np.ceil(np.log2(MOST_LONG_PER_LOUD * rows))
    timed = "settings" in model
    kept = (getattr(_this_trial, "kept", {}) if timed else _kept).get(key)
    margin = ONE_TRIALS_MARGIN if timed else MARGIN
    while not kept or len(kept.genealogy.parent) <= rows:
        if kept and kept.long >= most:
            return None
        # One that has to grow doubles at least, so that it seldom has to again.
        aim = max(margin * rows, 2 * len(kept.genealogy.parent) if kept else 0)
        try:
            if slow_to_count(model):
                like = kept or next(filter(None, map(_kept.get, similar)), None)
                length, long = _guessed_length(model, aim, like), 0.0
            else:
                length, long = _counted_length(model, aim, kept, most)
            if not length:
                return None
            run = _simulated(model, length, keep_rows=True)
        except TooLargeError:
            return None
        # A model that stops making plates must still run into the limit.
        long = long or max(run.n_events / 4, 2 * kept.long if kept and timed else 0)
        kept = _Kept(_genealogy(run, signal, timed), length, long)
        if timed:
            _this_trial.kept = {key: kept}
        else:
            _keep(key, kept)
    # What a deeper search once found must not rescue a trial that would have given up by itself.
    if not timed and kept.long > most and not genealogy_of(model, signal, rows, (key, most)):
        return None
    return kept.genealogy.first(rows)


def _simulated(model: dict[str, Any], length: float, keep_rows: bool) -> Run:
    """Without the notices of `simulate`, which hundreds of trials would repeat."""
    return Run(Plan.of(**model, min_length=length).run(keep_rows, 1, raise_if_interrupted))


def slow_to_count(model: dict[str, Any]) -> bool:
    """Whether counting its plates costs about as much as logging them."""
    return geometry_of(model).name in SLOW_TO_COUNT


def _guessed_length(model: dict[str, Any], rows: float, like: _Kept | None) -> float | None:
    """Counts grow a little more slowly than the cubes or squares of that length fit the sample."""
    dimension = geometry_of(model).dimension
    if like is None:
        return min(2 * rows ** (-1 / dimension), 0.3)
    more = min(rows / (len(like.genealogy.parent) + 1), 30)
    length = min(like.length / more ** (1 / (dimension - 0.4)), 0.3)
    return length if length > SHORTEST else None


def _counted_length(
    model: dict[str, Any], rows: float, kept: _Kept | None, most: float
) -> tuple[float | None, float]:
    """One thin rectangle may hold millions of plates, so they are counted before being logged."""
    per_row = kept.long / max(len(kept.genealogy.parent), 1) if kept else LONG_PER_LOUD
    long = min(per_row * rows, most)
    return length_for(model, long), long


def _keep(key: Hashable, kept: _Kept) -> None:
    with _keeping:
        _kept.pop(key, None)
        _kept[key] = kept
        excess = sum(len(each.genealogy.parent) for each in _kept.values()) - KEPT_PLATES
        while excess > 0:
            excess -= len(_kept.popitem(last=False)[1].genealogy.parent)


def _genealogy(run: Run, signal: AnySignal, timed: bool) -> Genealogy:
    """Of the plates that are louder than any that the run left out."""
    log, plates = run.record.log, plates_of(run, signal)
    parent = log.rows_of(plates["parent"])
    loudest = _loudest_below(parent, np.array(plates["amplitude"]))
    # The stop alone leaves plates out: a piece that the model never transforms has none to miss.
    if (floor := floors_of(run, signal, run.parameters["min_length"]).get("amplitude")) is None:
        raise InputError(
            "the fit must know how loud a plate under the stop could be, so a plate's amplitude "
            "cannot come from a mark: rename the mark, or give a signal of the plate's size alone"
        )
    rows = np.flatnonzero(loudest > floor)
    rows = rows[np.argsort(-loudest[rows], kind="stable")]
    place = np.full(len(parent) + 1, -1, np.int32)
    place[rows] = np.arange(len(rows))
    host = log.with_products(log.hosts)[run.record.geometry.measure]
    with np.errstate(divide="ignore"):
        sizes = host, plates["amplitude"], plates["energy"]
        host, amplitude, energy = (np.log(each[rows]).astype(np.float32) for each in sizes)
    parent = place[parent[rows]]
    timing = _timing(run)[:, rows] if timed else np.empty((0, len(rows)))
    return Genealogy(parent, _roots(parent), host, amplitude, energy, timing)


def _timing(run: Run) -> np.ndarray:
    time = run.events["time"]  # rising, so that the first plate of a burst is its onset
    if "avalanche" not in run.events:
        return np.array([time, time])
    _, first, burst = np.unique(run.events["avalanche"], return_index=True, return_inverse=True)
    return np.array([time, time[first[burst]]])


@kernel
def _loudest_below(parent: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    for row in range(len(parent) - 1, -1, -1):
        if parent[row] >= 0:
            amplitude[parent[row]] = max(amplitude[parent[row]], amplitude[row])
    return amplitude


@kernel
def _roots(parent: np.ndarray) -> np.ndarray:
    """Each plate's grain, numbered as they come."""
    grain, count = np.empty(len(parent), np.int16), 0
    for row in range(len(parent)):
        grain[row] = count if parent[row] < 0 else grain[parent[row]]
        count += parent[row] < 0
    return grain


def length_for(model: dict[str, Any], plates: float) -> float | None:
    """The length that so many plates reach. Rectangles are counted 20 times faster than logged."""
    length = min((plates * 20 * model["delta"] / len(model.get("domain", [1]))) ** -0.6, 0.3)
    root = 1.0
    if model.get("engine") == "simpy":  # which is slow to count, so Model B stands in
        model = model | {"model": "B", "settings": None, "engine": "auto"}
    if slow_to_count(model):  # so the search must not overshoot
        root = 1 / geometry_of(model).dimension
        length = plates**-root
    while length > SHORTEST:
        counts, edges = _simulated(model, length, keep_rows=False).histogram()
        longer = np.cumsum(counts[::-1])[::-1] * (edges[:-1] >= length)
        if (longer >= plates).any():
            return float(edges[:-1][longer >= plates][-1])
        length /= min(1.5 * plates / (longer.max(initial=0) + 1), 20) ** root
    return None
