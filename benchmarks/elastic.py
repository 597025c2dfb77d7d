"""The elastic model beside independent solutions, and its exponents.

Give `fourier`, `reference`, or `exponents MIN_LENGTH RUNS COUPLING...`.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import nucleation

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.fourier_stress import errors_of_first_plate

COUPLINGS = 0, 1000, 3000, 10_000
# Ranges of volume. With delta 0.1, a run has every plate above min_length³ / 10.
WINDOW = 1e-4, 1e-2
DECADE = 1e-3, 1e-2


def runs_of(coupling, habits, min_length, count):
    keywords = {"habits": habits, "delta": 0.1, "min_length": min_length, "progress": False}
    for seed in range(100, 100 + count):
        yield nucleation.simulate(
            model="elastic", settings={"coupling": coupling}, seed=seed, **keywords
        )


def shown(values, digits):
    return (
        f"{np.mean(values):.{digits}f} ± {np.std(values, ddof=1) / len(values) ** 0.5:.{digits}f}"
    )


def fourier():
    plane = {"normals": [[1, 0], [0.6, 0.8]], "shape_strains": [[0.02, 0.2], [-0.15, 0.14]]}
    for name, habits, count, side in ("steel", "steel", 160, 4), ("plane", plane, 1536, 16):
        for seed in 101, 102, 103:
            run = nucleation.simulate(habits=habits, delta=0.1, max_events=1, seed=seed)
            median, most = np.percentile(errors_of_first_plate(run, count, side), [50, 95])
            print(f"{name}, seed {seed}: median error {median:.1%}, 95th percentile {most:.1%}")


def reference():
    for habits, min_length, count in ("steel", 0.14, 60), ("NiTi", 0.12, 20):
        for coupling in COUPLINGS:
            shares, strains = [], []
            for run in runs_of(coupling, habits, min_length, count):
                shares.append((run.events["avalanche"] != run.events["rectangle"]).mean())
                strain = run.mean_strain()[-1] / run.covered_fraction
                strains.append(np.linalg.norm(strain - np.trace(strain) / 3 * np.eye(3)))
            print(
                f"| {habits} | {coupling:,} | {shown(shares, 3)} | {shown(strains, 4)} |",
                flush=True,
            )


def exponent(volumes, low, high):
    """Maximum likelihood for a density v^-exponent between two bounds."""
    logs, span = np.log(volumes[(volumes >= low) & (volumes < high)] / low), np.log(high / low)
    return 1 + brentq(lambda a: 1 / a - span / np.expm1(a * span) - logs.mean(), -3, 3.1)


def by_counts(volumes, low, high):
    return 1 + np.log((volumes > low).sum() / (volumes > high).sum()) / np.log(high / low)


def jackknife(estimate, runs, window):
    """Sizes within a run are dependent, so the error comes from leaving out whole runs."""
    others = [estimate(np.concatenate(runs[:n] + runs[n + 1 :]), *window) for n in range(len(runs))]
    error = np.std(others) * (len(runs) - 1) ** 0.5
    return f"{estimate(np.concatenate(runs), *window):.3f} ± {error:.3f}"


def exponents(min_length=0.08, count=24, *couplings):
    for coupling in couplings or COUPLINGS:
        sizes = {"plates": [], "avalanches": []}
        for run in runs_of(coupling, "steel", min_length, int(count)):
            member = np.unique(run.events["avalanche"], return_inverse=True)[1]
            sizes["plates"].append(run.events["volume"])
            sizes["avalanches"].append(np.bincount(member, run.events["volume"]))
        for name, runs in sizes.items():
            cells = [jackknife(exponent, runs, WINDOW)]
            cells += [jackknife(by_counts, runs, DECADE), f"{np.mean([*map(len, runs)]):,.0f}"]
            print(f"| {coupling:,.0f} | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    for part in (fourier, reference, exponents):
        if sys.argv[1:2] in ([], [part.__name__]):
            part(*map(float, sys.argv[2:]))
