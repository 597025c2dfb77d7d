"""A later numba may drop something that the compiled engine leans on."""

import json
import os
import subprocess
import sys

import pytest

import nucleation
from tests.support.paths import ROOT

KEYWORDS = [{"min_length": 0.1}, {"habits": "steel", "grains": 2, "max_events": 15}]
SCRIPT = """
import json, sys, numba.core.caching
del numba.core.caching.NullCache
import nucleation
runs = [nucleation.simulate(seed=1, **keywords) for keywords in json.loads(sys.argv[1])]
print(json.dumps([[run.engine, run.events["length"].tolist()] for run in runs]))
"""


@pytest.mark.slow
def test_the_plain_engine_runs_with_a_notice():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, json.dumps(KEYWORDS)],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("\n") == 1 and "lacks numba.core.caching:NullCache" in done.stderr
    for keywords, (engine, lengths) in zip(KEYWORDS, json.loads(done.stdout), strict=True):
        usual = nucleation.simulate(seed=1, **keywords).events["length"]
        assert engine == "simpy" and lengths == pytest.approx(usual, rel=1e-12)
