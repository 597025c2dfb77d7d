"""Latent heat warms the sample and stalls it, so the rate of cooling matters. This model is ours.

Nucleation is athermal: new sites become potent only while the sample is colder than ever before.
Without latent heat, the rate of cooling only adds the lag of the sample behind the bath.
Also: nucleation run --model scenarios/latent_heat.py:LatentHeat --max-time 600 --out heat
      nucleation render heat --what series
"""

import math

import nucleation

MS = 300.0  # kelvin


class LatentHeat:
    def __init__(self, kelvin_per_second=0.1, heat=30.0, lag=20.0):
        self.kelvin_per_second = kelvin_per_second  # the bath's rate of cooling
        self.heat = heat  # the latent heat over the heat capacity, in kelvin
        self.lag = lag  # the time in which the sample follows the bath, in seconds

    def after(self, seconds, now, temperature):
        """The sample's temperature so much later, by Newton's law of cooling."""
        steady = MS - self.kelvin_per_second * (now - self.lag)
        excess = (temperature - steady) * math.exp(-seconds / self.lag)
        return steady - self.kelvin_per_second * seconds + excess

    def run(self, sample):
        env, step = sample.env, 0.05 / self.kelvin_per_second
        temperature, potent = MS, 0.0  # potent sites per area, so far
        while True:
            bath = MS - self.kelvin_per_second * env.now
            sample.record(temperature=temperature, bath=bath, fraction=sample.covered_fraction)
            begun, undercooling = env.now, max(MS - self.after(step, env.now, temperature), 0)
            rate = max(undercooling**2 - potent, 0) / step
            sample.queue.set_rates(rate * sample.cells["size"])
            firing = sample.queue.next()
            yield firing | env.timeout(step)
            potent += rate * (env.now - begun)
            temperature = self.after(env.now - begun, begun, temperature)
            if firing.triggered:
                sample.nucleate(firing.value)
                temperature += self.heat * sample.plate.area


def half_way(kelvin_per_second, heat):
    """The bath's temperature when half of the sample has transformed."""
    settings = {"kelvin_per_second": kelvin_per_second, "heat": heat}
    run = nucleation.simulate(model=LatentHeat, settings=settings, coverage=0.5, seed=1)
    return run.series["bath"][-1]


if __name__ == "__main__":
    print("The bath's temperature at 50% martensite, without and with latent heat")
    for speed in (0.01, 0.1, 1.0):
        print(f"{speed:4} K/s: {half_way(speed, 0.0):.1f} K, {half_way(speed, 30.0):.1f} K")
