"""The length exponent on convex cells: against references, and its error.

python benchmarks/exponents.py [SEEDS]
"""

import sys

import numpy as np

from nucleation.theory import length_exponent
from nucleation.theory.population import simulated_exponent
from processes.base.text import aligned

HABITS = {str(n): n for n in (2, 3, 4, 6, 180)}
HABITS |= {name: name for name in ("{100}", "{111}", "{110}", "steel", "NiTi")}
# At delta = 0.05, to 0.002, from a separate implementation that thinned the whole tree by weights.
REFERENCES = {"2": 1.470, "3": 1.687, "4": 1.750, "6": 1.790, "180": 1.821}
REFERENCES |= {"{100}": 2.209, "{111}": 2.485, "{110}": 2.614, "steel": 2.749}
SCATTERED = (("2", 0.05), ("2", 0.3), ("6", 0.005), ("NiTi", 0.1))


def exponents(name: str) -> list[object]:
    found = (length_exponent(delta, habits=HABITS[name]) for delta in (0.05, 0.1))
    return [name, REFERENCES.get(name, ""), *(f"{a:.4f} ± {a.error:.4f}" for a in found)]


def scatter(name: str, delta: float, seeds: int) -> list[object]:
    found = [simulated_exponent(delta, HABITS[name], seed=seed) for seed in range(seeds)]
    stated = np.sqrt(np.mean([a.error**2 for a in found]))
    exact = f"{length_exponent(delta, rule='fill'):.4f}" if name == "2" else ""
    spread = np.std(found, ddof=1)
    return [name, delta, f"{np.mean(found):.4f}", exact, f"{stated:.5f}", f"{spread:.5f}"]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if sys.argv[1:] else 20
    headings = "habits", "reference", "delta 0.05", "delta 0.1"
    print(aligned([headings, *map(exponents, HABITS)]), flush=True)
    headings = "habits", "delta", "mean", "operator", "stated error", "scatter over seeds"
    print(aligned([headings, *(scatter(*case, seeds) for case in SCATTERED)]))
