"""What a command costs with nothing compiled, over what it costs later. In CPU time (Unix)."""

import os
import subprocess
import sys
import tempfile

from timing import report

COMMAND = "from nucleation.cli import launch; launch()"
LAW = """
import sys, nucleation
nucleation.simulate(model=lambda site: site.clock / site.area, seed=1, engine=sys.argv[1])
"""


def cpu_seconds(cache, code, arguments):
    """Of a new process, in an empty folder."""
    before = os.times()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, "-c", code, *arguments.split()],
            cwd=folder,
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            capture_output=True,
            check=True,
        )
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


with tempfile.TemporaryDirectory() as cache:
    small = "run --seed 1 --out o"
    first, later = (cpu_seconds(cache, COMMAND, small) for _ in range(2))
    forced, warm = (cpu_seconds(cache, COMMAND, f"{small} --engine compiled") for _ in range(2))
    report("the first run, seconds", first)
    report("the first run over a later one", first / later, at_most=2)
    report("the first run over a later one, compiled", first / warm, at_most=2)
    report("the first compiled run over a later one", forced / warm)
    automatic, compiled = (cpu_seconds(cache, LAW, engine) for engine in ("auto", "compiled"))
    report("a small run of a user's law, seconds", automatic)
    report("the same compiled, over that", compiled / automatic, at_least=1)

with tempfile.TemporaryDirectory() as cache:
    niti = "run --habits NiTi --grains 20 --delta 0.1 --seed 1 --out niti"
    first, later = (cpu_seconds(cache, COMMAND, niti) for _ in range(2))
    report("NiTi, seconds of compiling", first - later)
    report("NiTi, the first run over a later one", first / later)
