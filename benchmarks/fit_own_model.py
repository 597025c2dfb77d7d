"""How often `fit_model` is right for two laws that are not ours, and what such a fit costs.

python fit_own_model.py by_size|aligned [FIRST_SEED [COUNT [SIMULATIONS]]]
python fit_own_model.py cost

Seeds under 2000 served to choose the method.
A recording that is refused or rejected gives no interval, and counts as not covered.
"""

import sys
import time
from collections import Counter
from pathlib import Path

from fit import fitted
from timing import report

import nucleation

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import own_laws, whole_lab


def coverage(law, first=2000, count=100, simulations=300):
    priors, tally = own_laws.PRIORS[law], Counter()
    for seed in range(first, first + count):
        truth, columns = own_laws.recording(law, seed)
        try:
            fit = fitted(columns, model=law, priors=priors, simulations=simulations, workers=1)
        except nucleation.InputError as error:
            print(seed, "REFUSED:", error, flush=True)
            continue
        tally["passed"] += fit.explains
        for name, found in fit.found.items():
            tally[name] += found.interval[0] <= truth[name] <= found.interval[1]
            tally[f"{name} not determined"] += found.caution.startswith("not determined")
        print(seed, f"p {fit.p:.3f}", truth, fit.intervals, dict(tally), flush=True)
    for name in "delta", *priors:
        report(f"intervals that cover {name}", tally[name], at_least=0.88 * count)
        report(f"{name} called not determined", tally[f"{name} not determined"])
    report("wrongly rejected or refused", count - tally["passed"], at_most=0.1 * count)


def cost():
    """Processor time, once compiled. Each fit has a new seed, so that no specimen is reused."""
    columns, seconds = whole_lab.recording(1000, whole_lab.drawn(1000)), Counter()
    for seed in range(3):
        for law, priors in {"cooling": None, **own_laws.PRIORS}.items():
            start = time.process_time()
            fitted(columns, model=law, priors=priors, simulations=300, seed=seed, workers=1)
            seconds[law] += (time.process_time() - start) * (seed > 0)
    for law in own_laws.PRIORS:
        report(f"{law.__name__} over the default", seconds[law] / seconds["cooling"], at_most=2)


if __name__ == "__main__":
    kind, *numbers = sys.argv[1:] or [""]
    laws = {law.__name__: law for law in own_laws.PRIORS}
    if kind not in [*laws, "cost"] or not all(map(str.isdecimal, numbers)):
        sys.exit(__doc__)
    cost() if kind == "cost" else coverage(laws[kind], *map(int, numbers))
