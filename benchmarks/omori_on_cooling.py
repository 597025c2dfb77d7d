"""How well the Omori fit recovers the cooling model's theta."""

from contextlib import suppress

import numpy as np

import nucleation

CASES = [
    {"delay": 1e-9, "theta": 0.5},
    {"delay": 1e-9, "theta": 1},
    *({"delay": 1e-3, "theta": theta} for theta in (0.3, 0.5, 1)),
    {"delay": 0.03, "theta": 0.5},
    {"delay": 1e-9, "theta": 0.5, "speed": 100},
]

for settings in CASES:
    fits = []
    for seed in range(36):
        run = nucleation.simulate(model="cooling", settings=settings, max_events=3000, seed=seed)
        with suppress(nucleation.InputError):
            fit = nucleation.statistics.omori(run.events["time"], run.events["area"])
            fits.append((fit.exponent - 1, fit.error))
    print(settings, f"{len(fits)} fitted")
    if len(fits) > 1:
        theta, error = np.transpose(fits)
        covered = np.sum(abs(theta - settings["theta"]) < 1.96 * error)
        print(f"  {theta.mean():.3f} ± {theta.std(ddof=1) / len(fits) ** 0.5:.3f}", end="")
        print(f", mean error {error.mean():.2f}, covers in {covered}")
