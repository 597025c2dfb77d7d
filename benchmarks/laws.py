"""Local laws: a user's own against SimPy, and cooling against Model B. About a million events."""

import math
from functools import partial

from timing import report, seconds, speed_up

import nucleation

MILLION = {"seed": 1, "min_length": 4.3e-4}


def turning_load(site, period=1e4, strength=0.8):
    wait = site.clock / site.area
    return wait, 0.5 + strength / 2 * math.sin(2 * math.pi * (site.born + wait) / period)


def cost(repeats, **keywords):
    """Nanoseconds per event."""
    elapsed, events = seconds(lambda: nucleation.simulate(**keywords).n_events, repeats)
    return elapsed / events * 1e9


nucleation.simulate(model="cooling", seed=1)
compiling, _ = seconds(lambda: nucleation.simulate(model=turning_load, seed=1).n_events, 1)
report("seconds to compile a user's law", compiling)
compiled = cost(7, model=turning_load, **MILLION)
plain = cost(1, model=turning_load, engine="simpy", seed=1, min_length=2e-3)
report("a user's law, logged, ns per event", compiled)
report("the same on SimPy, ns per event", plain)
report("compiled over SimPy", plain / compiled, at_least=100)

for name, keywords, settings in (
    ("logged", MILLION, {}),
    ("streamed", MILLION | {"stream": True}, {}),
    ("logged, by max_events", {"seed": 1, "max_events": 10**6}, {}),
    ("streamed, by max_events", {"seed": 1, "max_events": 10**6, "stream": True}, {}),
    ("logged, with a bias and general powers", MILLION, {"bias": 1e-9, "power": 2.5, "theta": 0.7}),
    ("streamed, with a bias", MILLION | {"stream": True}, {"bias": 1e-9}),
):
    run = partial(nucleation.simulate, **keywords)
    ratio = speed_up(partial(run, model="cooling", settings=settings), run, 9)
    report(f"cooling's cost over Model B's, {name}", ratio, at_most=2)
