"""How often `fit_model` is right, on made-up recordings from the simulator in tests/support.

python fit.py KIND [FIRST_SEED [COUNT]]

whole        rectangles, with all of an instrument's effects drawn together
niti         the same for NiTi, whose plates come from our own engine
ideal        rectangles, on an ideal instrument; ideal-niti and ideal-cells (6 habits) likewise
long         as `whole`, with 30,000 hits, no heating and two sensors; 300 simulations
plate-free, hawkes, etas, mean-field, mean-field-untimed, independent
             rivals; all but the last go through the same instrument as `whole`
repeats      plate-free, 1,000 hits, with a relay (even seeds) or echoes (odd); 300 simulations
noise, ...   one effect alone, by its name in `whole_lab.EFFECTS`
cost         the seconds for 5,000 hits, warm, on every core

Seeds under 1000 served to choose the method. A kind runs on one core, and sums up what it has when
it is interrupted. The fit is told only what a lab knows: the file, the alloy and what is heard.
"""

import signal
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from timing import report, seconds

import nucleation

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import lab_sources, plain_lab, whole_lab

BY_VOLUME = {"habits": "NiTi", "signal_size": "volume"}
QUICK = {"simulations": 300}


def whole(source, seed):
    lab = whole_lab.drawn(seed)
    return vars(lab), whole_lab.recording(seed, lab, source)


def long(seed):
    weaker = np.random.default_rng([seed, 2]).uniform(0, 6)
    lab = replace(whole_lab.drawn(seed), hits=30_000, heating=False, second_sensor=weaker)
    return vars(lab), whole_lab.recording(seed, lab)


def repeats(seed):
    """Scatter is halved, since it hides that a repeat is as loud as the hit before it."""
    lab = whole_lab.drawn(seed)
    lab = replace(lab, hits=1000, heating=False, amplitude_scatter=lab.amplitude_scatter / 2)
    source = lab_sources.with_echoes if seed % 2 else lab_sources.with_relay
    return vars(lab), whole_lab.recording(seed, lab, source)


def alone(effect, seed):
    lab = whole_lab.Lab(**effect)
    return vars(lab), whole_lab.recording(seed, lab)


def untimed(seed):
    truth, columns = whole(lab_sources.mean_field, seed)
    return truth, whole_lab.without_times(columns)


def independent(seed):
    """The exponents are those of the plates' areas, for deltas from 0.02 to 0.15."""
    rng = np.random.default_rng([seed, 1])
    return {}, plain_lab.independent(seed, rng.uniform(1.55, 1.82), rng.integers(1000, 5000))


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


# Each kind's maker of a truth and a file, and what the fit is told.
MODELS = {
    "whole": (partial(whole, lab_sources.rectangles), {}),
    "niti": (partial(whole, lab_sources.niti), BY_VOLUME),
    "long": (long, QUICK | {"merge": "50us"}),
    "ideal": (plain_lab.drawn_lab, {}),
    "ideal-niti": (partial(plain_lab.drawn_lab, plates=partial(cell_plates, "NiTi")), BY_VOLUME),
    "ideal-cells": (partial(plain_lab.drawn_lab, plates=partial(cell_plates, 6)), {"habits": 6}),
    **{name: (partial(alone, effect), {}) for name, effect in whole_lab.EFFECTS.items()},
}
RIVALS = {
    "plate-free": (partial(whole, lab_sources.plate_free), {}),
    "repeats": (repeats, QUICK),
    "hawkes": (partial(whole, lab_sources.hawkes), {}),
    "etas": (partial(whole, lab_sources.etas), {}),
    "mean-field": (partial(whole, lab_sources.mean_field), {}),
    "mean-field-untimed": (untimed, {}),
    "independent": (independent, {}),
}
NEED_NOT_FAIL = ("plate-free", "repeats", "mean-field-untimed")


def fitted(columns, **options):
    with tempfile.TemporaryDirectory() as folder:
        return nucleation.fit_model(plain_lab.save(Path(folder) / "hits.csv", columns), **options)


def judged(kind, seed):
    """The truth and the fit, which is None if the file was refused. Prints a line."""
    make, options = (MODELS | RIVALS)[kind]
    truth, columns = make(seed)
    start = time.perf_counter()
    try:
        fit = fitted(columns, workers=1, **options)
    except nucleation.InputError as error:
        print(seed, "REFUSED:", error, flush=True)
        return truth, None
    words = [f"{seed} {len(fit.observed.hits):5} hits {time.perf_counter() - start:3.0f} s"]
    words.append(f"p {fit.p:.3f}")
    for name, (low, high) in fit.intervals.items():
        words.append(f"{name} {fit.estimates[name]:.3f} ({low:.3f} to {high:.3f})")
        if kind in MODELS:
            words[-1] += f" for {truth[name]:.3f}" + " MISSED" * (not low <= truth[name] <= high)
    if not fit.explains:
        words.append("REJECTED on " + ", ".join(c.name for c in fit.checks if not c.passes))
    print(*words, *["favours plates"] * fit.favours_plates, sep=" | ", flush=True)
    return truth, fit


def sum_up(kind, results):
    """A file that is refused or rejected gives no interval, and counts as not covered."""
    files, fits = len(results), [fit for _, fit in results if fit]
    passed = [(truth, fit) for truth, fit in results if fit and fit.explains]
    favoured = sum(fit.favours_plates for fit in fits)
    print(f"\n{kind}: {files} recordings, of which {files - len(fits)} were refused")
    if kind in RIVALS:
        least = None if kind in NEED_NOT_FAIL else 0.9 * files
        report("rejected", len(fits) - len(passed), at_least=least)
        report("said to favour plates", favoured, at_most=0.02 * files * (kind == "repeats"))
        return
    for name in ("delta", "trigger"):
        ends = [(t[name], *fit.intervals[name]) for t, fit in passed if name in fit.intervals]
        covered = sum(low <= true <= high for true, low, high in ends)
        report(f"intervals that cover {name}", covered, at_least=0.88 * files)
    report("wrongly rejected or refused", files - len(passed), at_most=0.1 * files)
    report("said to favour plates", favoured)
    if len(passed) > 1:
        bias(np.array([fit.estimates["delta"] / truth["delta"] for truth, fit in passed]))
        widths([fit for _, fit in passed])


def bias(ratios):
    logs, root = np.log(ratios), len(ratios) ** 0.5
    mean, geometric = ratios.mean(), np.exp(logs.mean())
    print(
        f"delta over the truth: mean {mean:.3f} ± {ratios.std(ddof=1) / root:.3f}",
        f"(target 0.9 to 1.1: {'met' if 0.9 <= mean <= 1.1 else 'MISSED'}),",
        f"geometric mean {geometric:.3f} ± {geometric * logs.std(ddof=1) / root:.3f}",
    )


def widths(fits):
    triggers = [fit.found["trigger"] for fit in fits if "trigger" in fit.found]
    factors = [fit.intervals["delta"][1] / fit.intervals["delta"][0] for fit in fits]
    reaches = [np.ptp(trigger.interval) / 2 for trigger in triggers]
    for what, each in ("delta's interval, as a factor", factors), ("half the trigger's", reaches):
        print(f"{what}; quartiles:", np.quantile(each, [0.25, 0.5, 0.75]).round(3))
    report("triggers called not determined", sum("fills" in each.caution for each in triggers))


def measure(kind, seeds):
    results = []
    for interrupt in (signal.SIGINT, signal.SIGTERM):  # a background job starts deaf to the first
        signal.signal(interrupt, signal.default_int_handler)
    try:
        for seed in seeds:
            results.append(judged(kind, seed))
    except KeyboardInterrupt:
        print("interrupted")
    finally:
        sum_up(kind, results)


def cost(seeds):
    """Only the compiled code is warm. Of 6,000 hits, about 5,000 lie in the transformation."""
    fitted(plain_lab.hits(0, 0.05, 0.3, count=600), simulations=300)
    for seed in seeds:
        columns = whole_lab.recording(seed, replace(whole_lab.drawn(seed), hits=6000))
        elapsed, fit = seconds(partial(fitted, columns), 1)
        elapsed += seconds(partial(str, fit), 1)[0]
        report(f"seconds for {len(fit.observed.hits):,} hits", elapsed, at_most=30)


if __name__ == "__main__":
    kind, *numbers = sys.argv[1:] or [""]
    if kind not in [*MODELS, *RIVALS, "cost"] or not all(map(str.isdecimal, numbers)):
        sys.exit(__doc__)
    first = int(numbers[0]) if numbers else 1000
    count = int(numbers[1]) if numbers[1:] else 3 if kind == "cost" else 100
    if kind == "cost":
        cost(range(first, first + count))
    else:
        measure(kind, range(first, first + count))
