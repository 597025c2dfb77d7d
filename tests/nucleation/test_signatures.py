"""What a user's editor and type checker see."""

import inspect
import os
import re
import subprocess
import sys

import pytest

import nucleation
from nucleation.plan import Plan
from processes.base.keywords import keywords_of
from processes.parameters import AXES, Parameters
from tests.support.paths import ROOT

HOW_TO_SIMULATE = {"engine", "stream", "threads", "parts", "cluster", "progress"}
HOW_TO_SWEEP = {"engine", "cluster", "progress", "seed"}
HOW_TO_SWEEP |= {"replicates", "out", "workers", "keep_events", "measure"}

RIGHT = """
from collections.abc import Generator
from pathlib import Path

import numpy as np
import simpy

import nucleation
from processes.laws.site import Site
from processes.sample import Sample


class Largest:
    def run(self, sample: Sample) -> Generator[simpy.Event, None, None]:
        yield sample.env.timeout(1)
        sample.nucleate(sample.active[-1])


def law(site: Site, depth: float = 0.1) -> float:
    return site.clock / depth


run: nucleation.Run = nucleation.simulate(delta=0.1, rule="fill", max_events=1e4, seed=1)
nucleation.simulate(model=Largest, domain=[(0, 0, 2, 0.5)])
nucleation.simulate(model=Largest(), parts=Path("deep"), window=(0, 0.1, 0, 0.1))
nucleation.simulate(model=law, settings={"depth": 0.2})
nucleation.simulate(habits=nucleation.alloy("NiTi"), stress=np.eye(3), section=("x", 0.5))
nucleation.simulate(habits={"normals": [[1, 0], [0, 1]], "weights": [1, 2]}, orientations="a.csv")
nucleation.simulate(**run.parameters)
nucleation.sweep(delta=np.linspace(0.1, 0.2, 3), model=["A", law], habits=[None, 6, "NiTi"])
nucleation.sweep(settings={"depth": [0.1, 0.2]}, measure=lambda run: {"n": run.n_events})
error: float = nucleation.theory.critical_trigger(habits="NiTi").error
"""
SLIPS = {
    'nucleation.simulate(detla="x")': "call-arg",
    "nucleation.simulat()": "attr-defined",
    'nucleation.simulate(delta="x")': "arg-type",
    "nucleation.sweep(detla=[0.1])": "call-arg",
    'nucleation.analyze("hits.csv", bootstrap="x")': "arg-type",
    'nucleation.fit_model("hits.csv", seed="x")': "arg-type",
    "nucleation.theory.length_exponen()": "attr-defined",
    "nucleation.simulate().event": "attr-defined",
}


@pytest.mark.parametrize(
    ("function", "names", "own"),
    [
        (nucleation.simulate, keywords_of(Parameters), HOW_TO_SIMULATE),
        (nucleation.sweep, AXES, HOW_TO_SWEEP),
    ],
    ids=["simulate", "sweep"],
)
def test_a_signature_has_the_declared_keywords_and_defaults(function, names, own):
    declared = {name: keywords_of(Parameters)[name].default for name in names}
    parameters = inspect.signature(function).parameters
    spelt = {name: each.default for name, each in parameters.items() if name not in own}
    assert spelt == declared | {"rule": None}  # which is the geometry's to choose
    assert all(each.annotation is not each.empty for each in parameters.values())


def test_every_keyword_reaches_the_plan(monkeypatch):
    def refuse(**keywords):
        raise LookupError(keywords)

    monkeypatch.setattr(Plan, "of", refuse)
    given = {name: f"my {name}" for name in (*keywords_of(Parameters), "engine")}
    with pytest.raises(LookupError) as caught:
        nucleation.simulate(**given)
    assert caught.value.args == (given,)


@pytest.mark.parametrize("function", [nucleation.simulate, nucleation.sweep])
def test_a_misspelt_keyword_is_bad_input(function):
    with pytest.raises(nucleation.InputError, match="did you mean 'delta'"):
        function(detla=0.1)


@pytest.mark.slow
def test_mypy_passes_a_right_script_and_catches_each_slip(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "right.py").write_text(RIGHT)
    (tmp_path / "slips.py").write_text("\n".join(["import nucleation", *SLIPS]))
    # As for any installed package, the errors within ours are not the user's.
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "right.py", "slips.py"]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    errors = re.findall(r"^(\S+):(\d+): error: .*\[([a-z-]+)\]$", done.stdout, re.MULTILINE)
    expected = [("slips.py", str(line), code) for line, code in enumerate(SLIPS.values(), 2)]
    assert errors == expected, done.stdout + done.stderr
