"""The figures of docs/validation/cycles.md.

python benchmarks/cycles.py loops FOLDER    # with SMA-REACT's loops in NiTiHf/ and NiTiCo/
python benchmarks/cycles.py coverage
python benchmarks/cycles.py speed
python benchmarks/cycles.py pulls FOLDER    # flags, textures, and the cost beside NiTiHf's loops
python benchmarks/cycles.py pull_coverage
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter
from scipy.special import expit

import nucleation
from nucleation.cycles.calibration import fit_loops
from nucleation.cycles.mean_loop import BASELINE, MATERIAL, baseline_terms, play_operator
from nucleation.cycles.reading import Loop

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.pulls import PLATEAUS, as_recorded, flag

NITIHF = {"a0": 3.098, "a": 3.058, "b": 4.093, "c": 4.889, "beta": 104.12}


def logistic_error(loops):
    """Of a step with no plates in it, with six parameters and the same baseline."""

    def misses(x):
        middle, slope, width, hysteresis, height, saturation = x
        rests, terms = [], []
        for loop in loops:
            cooled = play_operator(loop.temperature, hysteresis)
            fraction = expit((middle + slope * loop.load - cooled) / width)
            rests.append(loop.strain + height * np.expm1(-loop.load / saturation) * fraction)
            terms.append(baseline_terms(middle, loop.temperature, loop.load, fraction))
        rest, term = np.concatenate(rests), np.vstack(terms)
        return 100 * (rest - term @ np.linalg.lstsq(term, rest)[0])

    start = [440, 0.07, 5, 30, 0.03, 150]
    return np.sqrt(np.mean(least_squares(misses, start, x_scale=start).fun ** 2))


def loops(folder):
    habits, files = nucleation.alloy(**NITIHF), sorted(Path(folder, "NiTiHf").glob("*.txt"))
    start = time.perf_counter()
    six = nucleation.calibrate(files, habits=habits)
    print(six, f"\n{time.perf_counter() - start:.1f} s; logistic {logistic_error(six.loops):.4f}%")
    two = fit_loops([loop for loop in six.loops if round(loop.load) in (50, 300)], habits)
    others = [loop for loop in six.loops if round(loop.load) not in (50, 300)]
    squares = [np.mean((two.predict(o.temperature, o.load) - o.strain) ** 2) for o in others]
    print(f"predicted from 50 and 300 MPa: {np.sqrt(np.mean(squares)):.4%}")
    print(nucleation.calibrate(sorted(Path(folder, "NiTiCo").glob("*.txt"))), flush=True)
    for load in (100, 400):
        path = {"temperatures": [560, 380, 560], "load": load, "min_length": 0.1}
        curves = [nucleation.cycle(**path, **six.keywords, seed=s).curve for s in range(20)]
        temperature = curves[0]["temperature"]
        strain, fraction = (np.mean([c[n] for c in curves], 0) for n in ("strain", "fraction"))
        terms = baseline_terms(six.estimates["ms"], temperature, load, fraction)
        miss = (
            strain + terms @ [six.estimates[n] for n in BASELINE] - six.predict(temperature, load)
        )
        print(f"{load} MPa: cycles differ by {abs(miss).max() / np.ptp(strain):.1%}", flush=True)


def coverage(sets=100):
    """Noise of 0.05% strain, correlated over a tenth of a leg."""
    path, loads = np.r_[np.linspace(390, 550, 100), np.linspace(550, 390, 100)], (50, 150, 300)
    shape = expit((450 - play_operator(path, 30)) / 5)
    truth = fit_loops(
        [
            Loop("", path + load / 15, 0.03 * np.tanh(load / 200) * shape + 1e-5 * path, load)
            for load in loads
        ]
    )
    rng, memory, covered = np.random.default_rng(1), np.exp(-1 / 10), dict.fromkeys(MATERIAL, 0)
    for _ in range(int(sets)):
        noise = lfilter([5e-4 * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(3, 400)))
        made = zip(loads, noise[:, 200:], strict=True)
        found = fit_loops([Loop("", path, truth.predict(path, s) + e, s) for s, e in made])
        for name in MATERIAL:
            low, high = found.intervals[name]
            covered[name] += low <= truth.estimates[name] <= high < np.inf
    print(f"of {sets} sets, bounded intervals covered: {covered}")


def speed():
    """The first size of each sample only warms up."""
    for sample in ({"delta": 0.1}, {"delta": 0.1, "habits": "NiTi", "grains": 20}):
        solid = "habits" in sample
        for shortest in (0.1, 0.024, 0.014) if solid else (0.01, 7.4e-5, 4e-5, 1.4e-5):
            start = time.perf_counter()
            run = nucleation.simulate(**sample, min_length=shortest, seed=1)
            middle = time.perf_counter()
            loop = nucleation.cycle(run=run, ms=454, scatter=2, temperatures=[520, 350, 520])
            loop.summary()
            beyond, forward = time.perf_counter() - middle, middle - start
            print(f"{sample} {run.n_events:,} plates: {beyond:.2f} s, {beyond / forward:.1f} runs")


def flags(*celsius):
    tests = (as_recorded(*flag(*PLATEAUS[each]), each) for each in celsius)
    return [
        {"strain": strain, "load": load, "temperature": each + 273.15}
        for (strain, load), each in zip(tests, celsius, strict=True)
    ]


def pulls(folder):
    files = sorted(Path(folder, "NiTiHf").glob("*.txt"))
    nucleation.calibrate(flags(0), grains=3, habits="steel")  # loads the compiled code
    start = time.process_time()
    nucleation.calibrate(files, habits=nucleation.alloy(**NITIHF))
    middle = time.process_time()
    print(nucleation.calibrate(flags(0, 40, 100)))
    print(f"three pulls over six loops: {(time.process_time() - middle) / (middle - start):.2f}")
    material, (strain, load) = nucleation.calibrate(flags(0, 100)), flag(*PLATEAUS[40])
    miss = material.predict_load("40C", strain) - load
    print(f"40 °C from 0 and 100 °C: {np.sqrt(np.mean(miss**2)):.1f} MPa", material.pull_errors)
    path = {"temperatures": "40C", "strains": [0, 0.04, 0], "seed": 1}
    curve = nucleation.cycle(**path, **material.keywords, min_length=0.1).curve
    miss = material.predict_load("40C", curve["total_strain"]) - curve["load"]
    print(f"a simulated pull against the mean: {np.sqrt(np.mean(miss**2)):.1f} MPa")
    example = {"ms": 280, "modulus": 60_000, "habits": "NiTi", "delta": 0.1, "seed": 1}
    for texture in (None, "fibre <111> 10", "fibre <100> 10"):
        sample = example | {"orientations": texture, "grains": 200, "min_length": 0.2}
        curves = (
            nucleation.cycle(**sample, temperatures=320, loads=[0, s]).curve for s in (-4e3, 4e3)
        )
        pushed, pulled = (np.interp(0.5, each["fraction"], each["load"]) for each in curves)
        print(f"{texture}: plateau in compression over tension {-pushed / pulled:.2f}")
    for shortest in (0.1, 0.024, 0.014):
        run = nucleation.simulate(habits="NiTi", grains=20, delta=0.1, min_length=shortest, seed=1)
        start = time.process_time()
        nucleation.cycle(run=run, ms=280, modulus=60_000, temperatures=320, strains=[0, 0.08, 0])
        print(f"a pull of {run.n_events:,} plates: {time.process_time() - start:.2f} s")


def pull_coverage(sets=100):
    """Three whole pulls, with noise of 5 MPa that is correlated over a tenth of a leg."""
    material = {"ms": 250, "scale": 2, "hysteresis": 25, "entropy": 0.2, "selection": 2}
    material |= {"efficiency": 0.9, "modulus": 60_000}
    truth = replace(nucleation.calibrate(flags(0, 40), grains=20), estimates=material)
    strain = np.r_[np.linspace(0, 0.06, 100), np.linspace(0.06, 0, 100)]
    rng, memory = np.random.default_rng(1), np.exp(-1 / 10)
    covered, bounded = (dict.fromkeys(truth.estimates, 0) for _ in range(2))
    for done in range(1, int(sets) + 1):
        noise = lfilter([5 * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(3, 400)))
        tests = [
            {
                "temperature": kelvin,
                "strain": strain,
                "load": truth.predict_load(kelvin, strain) + e,
            }
            for kelvin, e in zip((290, 310, 340), noise[:, 200:], strict=True)
        ]
        for name, (low, high) in nucleation.calibrate(tests, grains=20).intervals.items():
            bounded[name] += high < np.inf
            covered[name] += low <= truth.estimates[name] <= high < np.inf
        print(f"of {done} sets, bounded: {bounded}; of those, covered: {covered}", flush=True)


if __name__ == "__main__":
    jobs = (loops, coverage, speed, pulls, pull_coverage)
    {job.__name__: job for job in jobs}[sys.argv[1]](*sys.argv[2:])
