"""Sweeps against one streaming run, two workers against one, and the memory of very large runs."""

import tempfile
import time
from functools import partial

from timing import peak_bytes, report, seconds, speed_up

import nucleation

nucleation.sweep(replicates=4, seed=1)


def sweep(**keywords):
    return nucleation.sweep(seed=1, **keywords).table["events"].sum()


for name, keywords in (
    ("compiled", {"replicates": 20_000}),
    ("a SimPy plugin", {"replicates": 60, "model": "largest-first"}),
):
    one, two = (partial(sweep, workers=workers, **keywords) for workers in (1, 2))
    report(f"two workers over one, {name}", speed_up(one, two, 5), at_least=1.7)

many, events = seconds(partial(sweep, replicates=10_000), 3)
alone, _ = seconds(partial(sweep, replicates=10_000, workers=1), 3)
report("10,000 runs of the paper's size on one core, ns per event", alone / events * 1e9)
single, run = seconds(lambda: nucleation.simulate(seed=1, min_length=1.73e-5, stream=True), 3)
report("10,000 runs of the paper's size, ns per event", many / events * 1e9)
report(
    f"  over one streaming run of {run.n_events:,}",
    many / events / (single / run.n_events),
    at_most=2,
)


def in_a_fresh_process(what, keywords, limit):
    begun = time.perf_counter()
    code = f"import nucleation, sys; run = nucleation.simulate(seed=1, {keywords})"
    code += "; print(run, file=sys.stderr)"
    report(f"{what}: peak MB", peak_bytes(code) / 1e6, at_most=limit)
    report("  seconds", time.perf_counter() - begun)


in_a_fresh_process("a billion events streamed", "min_length=4.1e-6, stream=True", 500)
with tempfile.TemporaryDirectory() as folder:
    in_a_fresh_process("fifty million rows written", f"min_length=3.1e-5, parts={folder!r}", 1000)
    for command in ("analyze", "render"):
        arguments = [command, folder, "--out", f"{folder}/{command}"]
        code = "from nucleation.cli import nucleation as command"
        code += f"; command.main({arguments}, standalone_mode=False)"
        begun = time.perf_counter()
        report(f"  {command} them: peak MB", peak_bytes(code) / 1e6)
        report("  seconds", time.perf_counter() - begun)
