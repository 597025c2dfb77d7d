"""How often `analyze` is right about simulated runs, whose exact exponent theory gives.

python benchmarks/coverage_runs.py [SEEDS]
"""

import sys

import numpy as np
from tqdm import tqdm

import nucleation
from nucleation.theory import length_exponent
from processes.base.text import aligned

CASES = (
    ({"min_length": 0.01}, "length", 1),
    ({"min_length": 0.01}, "energy", 4),
    ({"min_length": 0.001, "stream": True}, "length", 1),
    ({"min_length": 0.003, "rule": "fill", "delta": 0.1}, "length", 1),
    ({"min_length": 0.003, "p": 0.3, "delta": 0.1}, "amplitude", 2),
    ({"max_events": 10_000}, "length", 1),
)


def row(keywords: dict, column: str, power: int, seeds: int) -> list[object]:
    runs = [nucleation.simulate(seed=seed, **keywords) for seed in range(seeds)]
    delta, p, rule = (runs[0].parameters[name] for name in ("delta", "p", "rule"))
    exact = 1 + length_exponent(delta, p, rule) / power
    result = nucleation.analyze(runs, column=column, infer_delta=True)
    fits = [fit for each in result.catalogs if (fit := each.fits[column]).error]
    misses = np.array([abs(fit.exponent - exact) for fit in fits])
    intervals = [fit.delta.interval or (0, 0) for fit in fits if fit.delta]
    (pooled,) = result.realisations
    return [
        f"{keywords} {column}",
        len(fits),
        np.sum(misses <= [1.96 * fit.fit.error for fit in fits]),
        np.sum(misses <= [1.96 * fit.error for fit in fits]),
        sum("is rejected" in fit.verdict for fit in fits),
        f"{sum(low <= delta <= high for low, high in intervals)} of {len(intervals)}",
        pooled.delta.words if pooled.delta else pooled.no_delta,
    ]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if sys.argv[1:] else 100
    headings = (
        "runs",
        "fitted",
        "formal covers",
        "ours covers",
        "rejected",
        "delta covers",
        "pooled",
    )
    print(aligned([headings, *(row(*case, seeds) for case in tqdm(CASES))]))
