"""The critical trigger on convex cells: its error over seeds, and cascades that are run at it.

python benchmarks/critical_trigger.py [SEEDS]
"""

import sys

import numpy as np

from nucleation import simulate
from nucleation.theory import critical_trigger
from nucleation.theory.population import simulated_trigger
from processes.base.text import aligned

CASES = ((2, 0.05), (2, 0.3), (6, 0.05), ("NiTi", 0.1))
RUNS, EVENTS = 60, 30_000


def offspring(habits: int | str, delta: float, trigger: float) -> str:
    """How many plates one of the last generation but one sets off, in whole runs."""
    last, counts = min(round(np.log(EVENTS) / -np.log(trigger)), 30), []
    keywords = {"model": "cooling", "settings": {"trigger": trigger, "delay": 0}}
    for seed in range(RUNS):
        events = simulate(
            habits=habits, delta=delta, generations=last, seed=seed, **keywords
        ).events
        generation, triggered = events["generation"], events["avalanche"] != events["rectangle"]
        counts.append([np.sum(generation == last - 1), np.sum(generation[triggered] == last)])
    parents, children = np.transpose(counts)
    ratio = children.sum() / parents.sum()
    error = np.std(children - ratio * parents, ddof=1) / RUNS**0.5 / parents.mean()
    return f"{ratio:.4f} ± {error:.4f} (generation {last})"


def row(habits: int | str, delta: float, seeds: int) -> list[object]:
    found = [simulated_trigger(delta, habits, seed) for seed in range(seeds)]
    stated = np.sqrt(np.mean([each.error**2 for each in found]))
    exact = f"{critical_trigger(delta, rule='fill'):.4f}" if habits == 2 else ""
    figures = f"{np.mean(found):.4f}", exact, f"{stated:.5f}", f"{np.std(found, ddof=1):.5f}"
    return [habits, delta, *figures, offspring(habits, delta, found[0])]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if sys.argv[1:] else 20
    headings = "habits", "delta", "mean", "operator", "stated error", "scatter", "a plate sets off"
    print(aligned([headings, *(row(*case, seeds) for case in CASES)]))
