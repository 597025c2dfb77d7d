"""A plate's tip hits an older plate, and may set off a plate on the far side, in line with itself.

Every rectangle also fires by itself, as in Model B. The mark `cause` is the row of the plate that
set this one off, or -1. Also: nucleation run --model scenarios/across_the_plate.py:Relay
"""

import nucleation


class Relay:
    def __init__(self, chance=0.5, reach=0.02, delay=1e-6):
        self.chance, self.reach, self.delay = chance, reach, delay

    def run(self, sample):
        yield sample.env.all_of([sample.env.process(self.alone(sample, r)) for r in sample.roots])

    def alone(self, sample, rectangle):
        yield sample.env.timeout(sample.clock(rectangle) / rectangle.area)
        if rectangle in sample.active:  # unless a neighbour has set it off
            self.fire(sample, rectangle, marks={"cause": -1})

    def fire(self, sample, rectangle, **how):
        for child in sample.nucleate(rectangle, **how):
            sample.env.process(self.alone(sample, child))
        for sign in (-1, 1):
            if sample.rng.random() < self.chance:
                sample.env.process(self.relay(sample, sample.plate, sample.n_events - 1, sign))

    def relay(self, sample, plate, row, sign):
        yield sample.env.timeout(self.delay)
        beyond = sign * (plate.length / 2 + self.reach * plate.length)
        x = plate.x + plate.width / 2 + beyond * plate.horizontal
        y = plate.y + plate.height / 2 + beyond * (not plate.horizontal)
        rectangle = sample.at(x, y)  # none if the plate that was hit is thicker than the reach
        if rectangle and rectangle.made_by != row:
            how = {"point": (x, y), "horizontal": plate.horizontal, "marks": {"cause": row}}
            self.fire(sample, rectangle, **how)


if __name__ == "__main__":
    for reach in (0.01, 0.1, 0.3):
        run = nucleation.simulate(model=Relay, settings={"reach": reach}, max_events=2000, seed=1)
        print(f"reach {reach} of a plate's length: {(run.events['cause'] >= 0).mean():.0%} set off")
