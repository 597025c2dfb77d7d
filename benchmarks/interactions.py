"""What interacting plates cost, in CPU time. Give `queue`, `elastic` or `growth [PLATES...]`."""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from timing import report

import nucleation

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.interactions import LongRange, PlainElastic, QueuedB

simulate = partial(nucleation.simulate, seed=1, engine="simpy", progress=False)
NITI = {"habits": "NiTi", "delta": 0.1}


def timed(**keywords):
    start = time.process_time()
    run = simulate(**keywords)
    return time.process_time() - start, run


def against_model_b(what, model, events, repeats, target=None, **keywords):
    """The best times of alternating calls."""
    times = [
        [timed(model=each, max_events=events, **keywords)[0] for each in (model, "B")]
        for _ in range(repeats)
    ]
    ours, plain = np.min(times, axis=0) / events * 1e6
    report(f"{what}, {ours:.1f} over {plain:.1f} µs an event", ours / plain, at_most=target)


def queue():
    against_model_b("every rate changes", LongRange, 2000, 40, 4)
    against_model_b("every rate changes, NiTi", LongRange, 2000, 20, 4, **NITI)
    against_model_b("Model B in the queue, 2,000", QueuedB, 2000, 40, 1)
    against_model_b("Model B in the queue, 50,000", QueuedB, 50_000, 5, 1)


def elastic():
    for model in "elastic", PlainElastic:
        simulate(model=model, max_events=10, **NITI)  # compile
    (fast, ours), (slow, plain) = (
        timed(model=model, max_events=10_000, **NITI) for model in ("elastic", PlainElastic)
    )
    for name in ours.events:
        tolerance = 1e-9 if name == "time" else 0
        np.testing.assert_allclose(ours.events[name], plain.events[name], tolerance)
    report(f"elastic, same log: {slow:.1f} over {fast:.1f} s", slow / fast, at_least=5)


def growth():
    simulate(model="elastic", max_events=10, **NITI)
    for plates in map(int, sys.argv[2:] or (1000, 10_000, 30_000, 100_000)):
        report(
            f"elastic, {plates:,} plates, s", timed(model="elastic", max_events=plates, **NITI)[0]
        )


if __name__ == "__main__":
    for part in (queue, elastic, growth):
        if part.__name__ in (sys.argv[1:2] or [part.__name__]):
            part()
