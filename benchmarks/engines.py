"""The engines against the plain script in baseline.py: Model B, about a million events."""

import tempfile
from functools import partial

import baseline
from timing import peak_bytes, report, seconds, speed_up

import nucleation

MILLION, TEN_MILLION = {"min_length": 4.3e-4}, {"min_length": 9.2e-5}  # for seed 1


def cost(repeats=9, **keywords):
    """Nanoseconds per event."""
    elapsed, events = seconds(lambda: nucleation.simulate(seed=1, **keywords).n_events, repeats)
    return elapsed / events * 1e9


nucleation.simulate(seed=1, max_events=10)
logged, streamed = cost(**MILLION), cost(31, stream=True, **MILLION)
report("compiled with the log, ns per event", logged)
report("streaming, ns per event", streamed)
for name, stop, repeats in (("a million", MILLION, 101), ("ten million", TEN_MILLION, 9)):
    stream = partial(nucleation.simulate, seed=1, stream=True, **stop)
    gain = speed_up(partial(stream, threads=1), partial(stream, threads=2), repeats)
    report(f"streaming {name} events, two threads over one", gain, at_least=1.6)
ratio = cost(5, **TEN_MILLION) / logged
report("time per logged event, ten million over one million", ratio, at_most=1.5)
peak = peak_bytes(f"import nucleation; nucleation.simulate(seed=1, **{TEN_MILLION})")
events = nucleation.simulate(seed=1, stream=True, **TEN_MILLION).n_events
report("peak bytes per logged event at ten million", peak / events, at_most=250)
counted = cost(max_events=10**6), cost(max_events=10**6, stream=True)
coverage = nucleation.simulate(seed=1, max_events=10**6, stream=True).covered_fraction
covered = cost(coverage=coverage, stream=True)

run = nucleation.simulate(seed=1, **MILLION)
with tempfile.TemporaryDirectory() as folder:
    path = f"{folder}/pattern.png"
    drawing, _ = seconds(
        lambda: nucleation.plots.save(nucleation.plots.pattern(run), path, overwrite=True), 3
    )
report("seconds to draw a million plates", drawing)

simpy = cost(1, engine="simpy", **MILLION)
elapsed, events = seconds(lambda: len(baseline.simulate(0.05, 0.5, 6e-4, seed=1)), 1)
plain = elapsed / events * 1e9
report(f"baseline ({events:,} events), ns per event", plain)
report("SimPy engine over baseline", plain / simpy, at_least=1)
report("compiled with the log over baseline", plain / logged, at_least=150)
report("streaming over baseline", plain / streamed, at_least=2000)
report("with the log, stopped by max_events, over baseline", plain / counted[0], at_least=150)
report("streaming, stopped by max_events, over baseline", plain / counted[1], at_least=2000)
report("streaming, stopped by coverage, over baseline", plain / covered, at_least=1500)
