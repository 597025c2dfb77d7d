"""A later numba may drop something that the compiled engine leans on."""

import ast
import json
import os
import subprocess
import sys

import numba
import pytest

import nucleation
from processes.jit import internals
from tests.support.paths import ROOT

KEYWORDS = [{"min_length": 0.1}, {"habits": "steel", "grains": 2, "max_events": 15}]
SCRIPT = """
import json, sys, numba.core.caching
del numba.core.caching.NullCache
import nucleation
runs = [nucleation.simulate(seed=1, **keywords) for keywords in json.loads(sys.argv[1])]
print(json.dumps([[run.engine, run.events["length"].tolist()] for run in runs]))
"""


def test_this_numba_lacks_nothing():
    assert internals.NO_COMPILER == ""


def test_a_missing_method_is_named(monkeypatch):
    monkeypatch.delattr("numba.core.codegen.CPUCodegen.magic_tuple")
    assert "lacks numba.core.codegen:CPUCodegen.magic_tuple" in internals._obstacle()


def test_a_jitted_function_without_its_cache_is_named(monkeypatch):
    jitted = numba.njit(lambda: None)
    del jitted._cache
    monkeypatch.setattr(numba, "njit", lambda function: jitted)
    assert "lacks Dispatcher._cache" in internals._obstacle()


def test_every_import_from_inside_numba_is_listed():
    imported = {
        f"{node.module}.{alias.name}"
        for path in (ROOT / "processes").rglob("*.py")
        if "from numba." in (source := path.read_text(encoding="utf-8"))
        for node in ast.parse(source).body
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("numba.core", "numba.np"))
        for alias in node.names
    }
    listed = [name.replace(":", ".") + "." for name in internals.USED]
    assert imported
    assert [name for name in imported if not any(x.startswith(f"{name}.") for x in listed)] == []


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
