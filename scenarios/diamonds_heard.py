"""Which exponent does a sensor hear: from plates, from every diamond, or from merged diamonds?

The paper concludes that the diamonds inside plates decide the exponent. This script fits the
amplitudes' density in each case, for an amplitude that follows the area or the length.
"""

import sys

import numpy as np

import nucleation

SHORTEST = float(sys.argv[1]) if len(sys.argv) > 1 else 0.01
SEEDS = range(8)
# No plate or diamond that was left out is louder than this.
THRESHOLDS = {"area": 0.05 * SHORTEST**2, "length": SHORTEST}

exponents: dict[tuple[str, str], list[float]] = {}
for seed in SEEDS:
    run = nucleation.simulate(min_length=SHORTEST, seed=seed)
    diamonds = run.deformation().diamonds(min_length=SHORTEST)
    for size, threshold in THRESHOLDS.items():
        signal = nucleation.Signal(size)
        heard = {
            "plates": signal(run.events)[0],
            "every diamond": signal(diamonds)[0],
            "merged by plate": nucleation.detect(diamonds, signal=signal, group="plate")[
                "amplitude"
            ],
        }
        for case, amplitudes in heard.items():
            fit = nucleation.fit_power_law(amplitudes, xmin=threshold)
            exponents.setdefault((size, case), []).append(fit.exponent)

for (size, case), values in exponents.items():
    error = np.std(values, ddof=1) / len(values) ** 0.5
    print(f"amplitude follows {size:6}  {case:15}  exponent {np.mean(values):.3f} ± {error:.3f}")
