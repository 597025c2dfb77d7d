"""How often `fit_model` is right, on made-up lab files from the plain simulator in the tests.

python fit.py [FILES]            100 of each kind take about a quarter of an hour on two cores
python fit.py FILES HABITS       on cells, whose plates come from our own engine
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import peak_bytes, report, seconds

import nucleation

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import plain_lab


def fitted(columns, seed=0, **options):
    with tempfile.TemporaryDirectory() as folder:
        file = plain_lab.save(Path(folder) / "hits.csv", columns)
        return nucleation.fit_model(file, seed=seed, **options)


def cell_plates(habits, rng, delta, trigger, delay, theta, power, least):
    """As `plain_lab.plates`. An alloy's plates sound by their volume."""
    size, dimension = ("volume", 3) if isinstance(habits, str) else ("area", 2)
    events = nucleation.simulate(
        model="cooling",
        settings={"trigger": trigger, "delay": delay, "theta": theta, "power": power},
        habits=habits,
        delta=delta,
        min_length=(least / delta) ** (1 / dimension),
        seed=rng.getrandbits(62),
    ).events
    heard = events[size] >= least
    return events["time"][heard], events[size][heard]


def coverage(files, plates=plain_lab.plates, **options):
    """A rejected file gives no interval, and counts as not covered."""
    covered, widths, rejected = {"delta": 0, "trigger": 0}, [], 0
    for seed in range(100, 100 + files):  # the first hundred served to set the method
        truth, columns = plain_lab.drawn_lab(seed, plates)
        fit = fitted(columns, seed, **options)
        rejected += not fit.explains
        for name, (low, high) in fit.intervals.items():
            covered[name] += low <= truth[name] <= high
        if fit.explains:
            (low, high), trigger = fit.intervals["delta"], fit.intervals["trigger"]
            widths.append(
                (high / low, np.ptp(trigger) / 2, "fills" in fit.found["trigger"].caution)
            )
    for name, count in covered.items():
        report(f"intervals that cover {name}", count, at_least=0.88 * files)
    report("wrongly rejected", rejected, at_most=0.1 * files)
    if not widths:
        return
    factors, reaches, filled = np.transpose(widths)
    print("delta's interval, as a factor; quartiles:", np.quantile(factors, [0.25, 0.5, 0.75]))
    print("half the trigger's interval; quartiles:", np.quantile(reaches, [0.25, 0.5, 0.75]))
    report("triggers called not determined", filled.sum())


def power(files):
    """The exponents are those of the plates' areas, for deltas from 0.02 to 0.15."""
    rng, rejected = np.random.default_rng(0), 0
    for seed in range(files):
        columns = plain_lab.independent(seed, rng.uniform(1.55, 1.82), int(rng.uniform(1000, 5000)))
        rejected += not fitted(columns, seed).explains
    report("independent power laws rejected", rejected, at_least=0.9 * files)


def cost():
    columns = plain_lab.hits(1, 0.05, 0.3, count=5500)
    elapsed, _ = seconds(lambda: str(fitted(columns)), 2)
    report(f"seconds for {len(columns['Energy']):,} hits", elapsed, at_most=60)
    code = """import nucleation as n, numpy as np
run = n.simulate(model="cooling", seed=1, min_length=2e-4)
hits = n.detect(run, hit_time=1e-7, threshold=2.1e-9)
np.save(PATH, np.rec.fromarrays([hits["time"], hits["amplitude"]], names="time,amplitude"))"""
    with tempfile.TemporaryDirectory() as folder:
        path = repr(f"{folder}/hits.npy")
        peak_bytes(code.replace("PATH", path))
        peak = peak_bytes(f"import nucleation; nucleation.fit_model({path})")
        hits = len(np.load(f"{folder}/hits.npy"))
    report(f"peak MB of the main process for {hits:,} hits", peak / 1e6)


if __name__ == "__main__":
    files = int(sys.argv[1]) if sys.argv[1:] else 100
    if sys.argv[2:]:
        habits = int(sys.argv[2]) if sys.argv[2].isdecimal() else sys.argv[2]
        size = "volume" if isinstance(habits, str) else "area"
        coverage(files, partial(cell_plates, habits), habits=habits, signal_size=size)
        print("The same files, wrongly taken for rectangles:")
        coverage(files, partial(cell_plates, habits))
    else:
        coverage(files)
        power(files)
        cost()
