"""Machines where numba is switched off, or has nowhere to keep its code."""

import os
import subprocess
import sys

import numpy as np
import pytest

import nucleation
from nucleation import plots
from tests.support.paths import ROOT

KERNEL = """
from processes.jit.compiling import kernel
__name__ = "nucleation.trial"
import sys; sys.modules[__name__] = sys.modules["__main__"]
print(kernel(lambda x: 2 * x)(2))
"""
SWITCHED_OFF = """
import runpy, sys, numpy, nucleation
numpy.savez(sys.argv[1], **runpy.run_path(sys.argv[2])["results"]())
for keywords in {"engine": "compiled"}, {"parts": sys.argv[1] + ".parts"}:
    try:
        nucleation.simulate(max_events=20, **keywords)
    except nucleation.InputError as error:
        print(error)
"""


def python(*arguments, **variables):
    own = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    done = subprocess.run(
        [sys.executable, *arguments],
        env=own | {"PYTHONPATH": str(ROOT)} | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def results():
    found = {}
    for name, keywords in {"rectangles": {}, "cells": {"habits": 3, "grains": 2}}.items():
        keywords |= {"seed": 1, "min_length": 0.1}
        run = nucleation.simulate(**keywords)
        found[name] = [run.events["time"], run.events["length"]]
        found[f"{name} streamed"] = nucleation.simulate(stream=True, **keywords).n_events
        found[f"{name} drawn"] = plots.pattern(run, pixels=48).axes[0].images[0].get_array()
    study = nucleation.sweep(seed=1, replicates=2, min_length=0.2)
    return found | {"sweep": np.array(study.table["events"])}


@pytest.mark.slow
def test_plain_python_gives_what_compiled_code_gives(tmp_path):
    done = python("-c", SWITCHED_OFF, tmp_path / "plain.npz", __file__, NUMBA_DISABLE_JIT="1")
    assert done.stderr.count("\n") == 1 and "plain Python" in done.stderr
    assert ["NUMBA_DISABLE_JIT" in line for line in done.stdout.splitlines()] == [True, True]
    with np.load(tmp_path / "plain.npz") as plain:
        for name, compiled in results().items():
            np.testing.assert_allclose(plain[name], compiled, rtol=1e-12, err_msg=name)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the cache does not follow HOME")
def test_reuse_is_promised_only_where_code_can_be_kept(tmp_path):
    script, blocked = tmp_path / "script.py", tmp_path / "__pycache__"
    script.write_text(KERNEL)
    blocked.touch()  # a file in a folder's place stops root too, which permissions do not
    home = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    done = python(script, **home)
    assert done.stdout == "4\n" and "NUMBA_CACHE_DIR" in done.stderr and "reuse" not in done.stderr
    mended = home | {"NUMBA_CACHE_DIR": str(tmp_path / "own")}
    assert "later runs reuse it" in python(script, **mended).stderr
    assert not python(script, **mended).stderr
