"""Athermal martensite on a cooling ramp, as a scheduler plugin.

A plate pays for its interfaces out of the chemical driving force, which grows with undercooling.
Surface over volume goes as 1/size, so a rectangle nucleates once the undercooling passes
barrier / sqrt(area), times its own random site potency. A child whose threshold has been passed
already fires at once, and that cascade is an avalanche.

Also: nucleation run --model scenarios/cooling_ramp.py:CoolingRamp --max-time 600
"""

import numpy as np

import nucleation


class CoolingRamp:
    def __init__(self, kelvin_per_second=0.05, barrier=1.0, growth_seconds=1e-6):
        self.kelvin_per_second = kelvin_per_second
        self.barrier = barrier  # the typical undercooling, in kelvin, that a unit area needs
        self.growth_seconds = growth_seconds

    def run(self, sample):
        env = sample.env
        yield env.all_of([env.process(self.wait_for_threshold(sample, r)) for r in sample.roots])

    def wait_for_threshold(self, sample, rectangle):
        undercooling = self.barrier * np.sqrt(sample.clock(rectangle) / rectangle.area)
        wait = max(undercooling / self.kelvin_per_second - sample.env.now, 0)
        yield sample.env.timeout(wait + self.growth_seconds)
        for child in sample.nucleate(rectangle):
            sample.env.process(self.wait_for_threshold(sample, child))


if __name__ == "__main__":
    ramp = CoolingRamp()
    run = nucleation.simulate(model=ramp, max_time=2000, seed=1)
    undercooling = run.events["time"] * ramp.kelvin_per_second
    for kelvin in (3, 10, 30, 100):
        transformed = run.events["area"][undercooling <= kelvin].sum()
        print(f"{kelvin:3} K below equilibrium: {transformed:.1%} martensite")
    avalanches = 1 + np.count_nonzero(np.diff(run.events["time"]) > 1e-4)
    print(f"{run.n_events} plates in {avalanches} avalanches")
