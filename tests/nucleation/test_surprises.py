"""Calls that work, but not as their user may expect, say so."""

import json
import subprocess
import sys

import numpy as np
import pytest

from nucleation import analyze, fit_power_law, load, simulate, statistics

SMALL = {"max_events": 10, "seed": 1, "engine": "simpy"}
INTERRUPTED_IMPORT = """
import runpy, signal, sys
class Interrupt:
    def find_spec(self, name, *_):
        if name == "click":
            signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupt())
runpy.run_module("nucleation", run_name="__main__")
"""


class Stateless:
    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[-1])


class Drawing:
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(self.rng.random())
            sample.nucleate(sample.active[-1])


@pytest.mark.parametrize(("kind", "notices"), [(Stateless, 0), (Drawing, 1)])
def test_a_scheduler_that_kept_state_gets_one_notice(kind, notices, caplog):
    for model in (kind, kind, kind(), kind()):
        simulate(model=model, **SMALL)
    assert not caplog.records
    for _ in range(3):
        simulate(model=model, **SMALL)
    assert len(caplog.records) == notices


@pytest.mark.parametrize(("name", "notices"), [("x.parquet", 0), ("x.csv", 1), ("x.JSON", 1)])
def test_parquet_under_another_formats_name_gets_a_notice(name, notices, tmp_path, caplog):
    simulate(**SMALL).save(tmp_path / name)
    assert len(caplog.records) == notices
    assert load(tmp_path / name).n_events == 10


def test_a_length_exponent_from_half_a_decade_is_called_rough():
    assert "rough" in repr(simulate(seed=1, min_length=0.03))
    assert "rough" not in repr(simulate(seed=1, min_length=0.01))


def test_fits_of_sizes_become_dicts():
    sizes = np.random.default_rng(0).lognormal(size=300)
    law, power = statistics.fit_law(sizes, "lognormal", xmin=1), fit_power_law(sizes, xmin=1)
    for fit in (law, power):
        assert json.loads(json.dumps(fit.to_dict()))["n_tail"] == (sizes >= 1).sum()


def test_the_table_of_an_analysis_has_the_transformation_temperatures():
    rng = np.random.default_rng(0)
    time = np.sort(np.append(rng.normal(3000, 200, 400), rng.normal(10_200, 200, 400)))
    hits = {"time": time, "energy": 1 + rng.pareto(0.7, 800)}
    result = analyze(hits, ramp="320K,220K,320K,1K/min", bootstrap=0)
    table = result.to_pandas().set_index("direction")
    assert table["peak"][["cooling", "heating"]].tolist() == pytest.approx([270, 290], abs=3)
    assert table["start"]["cooling"] > 270 > table["finish"]["cooling"]
    assert table["hysteresis"]["all"] == pytest.approx(20, abs=3)


def test_an_interrupt_during_the_first_imports_gives_one_line():
    ended = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT], capture_output=True)
    assert (ended.returncode, len(ended.stderr.splitlines())) == (130, 1)
