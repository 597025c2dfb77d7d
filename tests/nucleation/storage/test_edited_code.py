"""A folder never takes the results of two versions of a user's code."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from nucleation import InputError, load_study, simulate, sweep
from nucleation.storage.fingerprints import fingerprints
from tests.support.checks import assert_same_table

CODE = '''
import dataclasses, enum, functools, threading, typing
import numba, numpy as np, pandas as pd
from scipy.interpolate import interp1d

RATE, TABLE, NAMES = 1.01, np.linspace(0, 1.02, 5000), {"a", "b", "c", "d"}
CURVE, FRAME = interp1d([0, 1], [0, 1.03]), pd.DataFrame({"a": [1.04]})
LOCK, RNG, UNUSED = threading.Lock(), np.random.default_rng(), 7

class Kind(enum.Enum):
    ONE = 1.05

class Out(typing.NamedTuple):
    wait: float = 1.06

@dataclasses.dataclass
class Base:
    scale: float = 1.07
    def method(self): return 1.08
    @property
    def value(self): return 1.09
    @staticmethod
    def static(): return 1.10

class Child(Base):
    pass

@functools.cache
def cached(n): return cached(n - 1) if n else 1.11

@numba.njit
def compiled(x): return x * 1.12

def scaled(factor):
    return lambda x, y=1.13: x * factor * y

closed, bound, part = scaled(1.14), Child(1.15).method, functools.partial(max, 1.16)

def law(site, rate=1.17):
    """Words."""
    inner = [RATE * np.exp(x) for x in TABLE]
    return inner, NAMES, CURVE, FRAME, LOCK, RNG, Kind, Out, cached, compiled, closed, bound, part
'''
LAW = """
LATE = 1.0
def pace(site):
    return LATE if site.generation > 2 else 1.0
def law(site):
    return site.clock * pace(site)
"""


def hashes_of(code, folder):
    (folder / "mine.py").write_text(code)
    return fingerprints({"the law": runpy.run_path(folder / "mine.py", run_name="mine")["law"]})


@pytest.mark.parametrize(
    ("old", "new"),
    [*((f"1.{n:02}", "2.5") for n in range(1, 18)), ("np.exp", "np.log"), ('"d"', '"e"')],
)
def test_every_kind_of_edit_is_noticed(old, new, tmp_path):
    before = hashes_of(CODE, tmp_path)
    assert before == hashes_of(CODE, tmp_path) != hashes_of(CODE.replace(old, new), tmp_path)


@pytest.mark.slow
def test_comments_unused_code_and_another_process_change_nothing(tmp_path):
    expected = hashes_of(CODE, tmp_path)
    reworded = "# a remark\n" + CODE.replace('"""Words."""', "").replace("(), 7", "(), 8")
    assert hashes_of(reworded, tmp_path) == expected
    script = (
        "import mine; from nucleation.storage.fingerprints import fingerprints;"
        "print(fingerprints({'the law': mine.law}))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "5"}
    found = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert found.decode().strip() == str(expected)


@pytest.mark.parametrize(
    "code",
    [
        "import neighbour\ndef law(site): return neighbour.pace()",
        "from neighbour import pace\ndef law(site): return pace()",
        "def law(site):\n from neighbour import pace\n return pace()",
    ],
)
def test_a_constant_in_another_module_is_followed(code, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    found = []
    for value in ("1", "2.0"):
        (tmp_path / "neighbour.py").write_text(f"RATE = {value}\ndef pace(): return RATE")
        found.append(hashes_of(code, tmp_path))
        del sys.modules["neighbour"]
    assert {name for name, _ in found[0].items() ^ found[1].items()} == {"neighbour.RATE"}


def test_a_study_refuses_an_edited_law_until_told_that_it_is_harmless(cli, caplog):
    keywords = {"model": "law.py:law", "min_length": 0.3, "engine": "simpy", "workers": 1}
    Path("law.py").write_text(LAW)
    sweep(replicates=1, seed=1, out="s", **keywords)
    Path("law.py").write_text(LAW.replace("LATE = 1.0", "LATE = 2.0"))
    with pytest.raises(InputError, match=r"changed \(law.LATE\)"):
        sweep(replicates=5, out="s", **keywords)
    Path("law.py").write_text("# restored" + LAW)
    sweep(replicates=2, out="s", **keywords)
    assert not caplog.text
    Path("s/code.json").unlink()
    sweep(replicates=3, out="s", **keywords)
    assert "no record of your code" in caplog.text and Path("s/code.json").exists()
    assert_same_table(load_study("s").table, sweep(replicates=3, seed=1, **keywords).table)


def test_a_study_refuses_an_edited_measure(tmp_path):
    def scaled(factor):
        return lambda run: {"size": factor * run.n_events}

    keywords = {"min_length": 0.3, "engine": "simpy", "workers": 1, "out": tmp_path}
    sweep(replicates=1, seed=1, measure=scaled(1), **keywords)
    with pytest.raises(InputError, match="the measure"):
        sweep(replicates=2, measure=scaled(2), **keywords)


@pytest.mark.slow
def test_a_run_in_parts_refuses_an_edit_that_spares_its_first_part(cli, monkeypatch):
    monkeypatch.setattr("nucleation.parallel.runs_in_parts.FIRST_QUOTA", 2)
    keywords = {"model": "law.py:law", "min_length": 0.1, "seed": 1, "parts": "deep"}
    Path("law.py").write_text(LAW)
    assert simulate(**keywords).summary() == simulate(**keywords).summary()
    Path("law.py").write_text(LAW.replace("LATE = 1.0", "LATE = 2.0"))
    with pytest.raises(InputError, match="law.LATE"):
        simulate(**keywords)
