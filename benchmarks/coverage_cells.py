"""How often `analyze` is right about runs with habits, whose exponent is known to 0.001.

python benchmarks/coverage_cells.py [SEEDS]
"""

import sys

import numpy as np

import nucleation
from nucleation.theory import length_exponent
from processes.base.text import aligned

CASES = (
    ({"habits": 6, "min_length": 0.01}, "length", 1),
    ({"habits": 6, "grains": 5, "min_length": 0.01}, "area", 2),
    ({"habits": "NiTi", "min_length": 0.04}, "length", 1),
    ({"habits": "NiTi", "grains": 5, "min_length": 0.04}, "volume", 3),
)


def row(keywords: dict, column: str, power: int, seeds: int) -> list[object]:
    runs = [nucleation.simulate(seed=seed, delta=0.1, **keywords) for seed in range(seeds)]
    exact = 1 + length_exponent(0.1, habits=keywords["habits"]) / power
    result = nucleation.analyze(runs, column=column)
    fits = [fit for each in result.catalogs if (fit := each.fits[column]).error]
    misses = np.array([fit.fit.exponent - exact for fit in fits])
    return [
        f"{keywords} {column}",
        len(fits),
        f"{misses.mean():+.3f} ± {misses.std(ddof=1) / len(fits) ** 0.5:.3f}",
        np.sum(abs(misses) <= [1.96 * fit.fit.error for fit in fits]),
        np.sum(abs(misses) <= [1.96 * fit.error for fit in fits]),
        sum("is rejected" in fit.verdict for fit in fits),
    ]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if sys.argv[1:] else 40
    headings = "runs", "fitted", "mean miss", "formal covers", "ours covers", "rejected"
    print(aligned([headings, *(row(*case, seeds) for case in CASES)]))
