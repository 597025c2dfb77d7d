"""The cost of `sample.at` and `sample.near` as a run grows, beside a scan of `sample.active`."""

from timing import report, seconds

import nucleation

SIZES, QUERIES = (1_000, 26_000, 200_000), 2_000


class Probe:
    patience = 600

    def __init__(self):
        self.costs = {}

    def run(self, sample):
        while True:
            yield sample.env.timeout(1)
            if sample.n_events in SIZES:
                self.costs[sample.n_events] = self.measure(sample)
            sample.nucleate(sample.active[-1])

    def measure(self, sample):
        """Microseconds a query. The points lie in active rectangles, so each search goes deep."""
        chosen = [sample.active[i] for i in sample.rng.integers(len(sample.active), size=QUERIES)]
        points = [(r.x + r.width / 2, r.y + r.height / 2) for r in chosen]
        radius = sample.active[-1].area ** 0.5  # a few neighbours, at every size

        def scan(x, y):
            return [
                r for r in sample.active if 0 <= x - r.x <= r.width and 0 <= y - r.y <= r.height
            ]

        return (
            seconds(lambda: [sample.at(*point) for point in points])[0] / QUERIES * 1e6,
            seconds(lambda: [sample.near(*point, radius) for point in points])[0] / QUERIES * 1e6,
            seconds(lambda: [scan(*point) for point in points[:5]], 3)[0] / 5 * 1e6,
        )


probe = Probe()
nucleation.simulate(model=probe, max_events=SIZES[-1] + 1, seed=1)
for events, costs in probe.costs.items():
    for name, cost in zip(("at", "near", "a scan"), costs, strict=True):
        report(f"{name} after {events:,} events, µs", cost)
first, last = probe.costs[SIZES[0]], probe.costs[SIZES[-1]]
# The logarithm grows 1.8 times, and the square root 14 times.
for name, before, after in zip(("at", "near"), first, last, strict=False):
    report(f"{name}: growth over 200 times the events", after / before, at_most=4)
report("a scan: growth over 200 times the events", last[2] / first[2])
