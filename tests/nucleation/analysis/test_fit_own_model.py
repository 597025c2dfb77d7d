"""`fit_model` with a user's law or scheduler."""

import json
from collections import Counter

import numpy as np
import pytest

from nucleation import InputError, fit_model, load, simulate
from nucleation.inference.kept_trials import KeptTrials
from nucleation.inference.models import Plugin
from nucleation.inference.running import Runner
from nucleation.inference.self_check import SelfCheck
from tests.support import own_laws, plain_lab

QUICK = {"simulations": 300, "workers": 1, "grains": 1}
LAW = """
def restless(site, share=0.2, rate=1.0):
    wait = site.clock / site.area / rate
    return wait * 1e-5 if site.random() < share else wait
"""


class Restless:
    share = 0.2

    def run(self, sample):
        yield sample.env.all_of([sample.env.process(self.one(sample, r)) for r in sample.roots])

    def one(self, sample, piece):
        hasty = sample.random(piece) < self.share
        yield sample.env.timeout(sample.clock(piece) / piece.area * (1e-5 if hasty else 1))
        for child in sample.nucleate(piece):
            sample.env.process(self.one(sample, child))


def restless_hits(reach=1500):
    lab = own_laws.whole_lab.Lab(delta=0.08, trigger=0, hits=reach)
    return own_laws.whole_lab.recording(3, lab, own_laws.source(share=0.25))


@pytest.mark.slow
def test_a_setting_is_recovered_and_a_change_of_clock_is_not(cli, tmp_path):
    (tmp_path / "law.py").write_text(LAW)
    file = plain_lab.save(tmp_path / "hits.csv", restless_hits())
    out, model = tmp_path / "fit", f"{tmp_path / 'law.py'}:restless"
    priors = "--prior", "share=0,0.4", "--prior", "rate=0.01,100,log"
    quick = "--simulations", "300", "--workers", "1", "--grains", "1"
    cli("fit", file, "--model", model, *priors, *quick, "--out", out)
    found = json.loads((out / "fit.json").read_text())
    low, high = found["intervals"]["share"]
    assert high - low < 0.2  # half the prior
    assert abs(found["estimates"]["share"] - 0.25) < high - low  # four standard errors
    assert np.log10(found["intervals"]["rate"]) @ [-1, 1] > 3 and "rate" in found["cautions"]
    cli("run", out / "scenario.toml", "--allow-code", "--out", "again")
    again = load("again").parameters["settings"]
    assert again == {name: found["estimates"][name] for name in ("share", "rate")}
    assert not fit_model(file, model="B", **QUICK).explains


@pytest.mark.slow
def test_the_self_check_counts_its_recordings(tmp_path):
    file = plain_lab.save(tmp_path / "hits.csv", restless_hits(500))
    priors = {"share": (0, 0.4)}
    check = fit_model(file, model=own_laws.aligned, priors=priors, self_check=3, **QUICK).self_check
    assert check.recordings == 3 and check.covered.keys() == {"delta", "share"}
    assert check.passes and max(check.covered.values()) <= 3 - check.rejected


def test_a_self_check_fails_when_the_fit_is_seldom_right():
    assert SelfCheck(100, 5, {"delta": 90, "share": 86}).passes
    assert not SelfCheck(100, 5, {"delta": 90, "share": 80}).passes
    assert not SelfCheck(20, 8, {}).passes


@pytest.mark.slow
def test_an_interrupted_scheduler_resumes_its_trials(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    file = plain_lab.save(tmp_path / "hits.csv", restless_hits(400))
    begun_with, add, forecast, added = [], KeptTrials.add, Runner.forecast, Counter()

    def interrupting(self, trials, outcomes):
        add(self, trials, outcomes)
        added.update(outcomes.keys())
        if added.total() % 10 == 0:
            raise KeyboardInterrupt

    def counting(self, trials):
        begun_with.append(len(self.kept))
        forecast(self, trials)

    monkeypatch.setattr(KeptTrials, "add", interrupting)
    monkeypatch.setattr(Runner, "forecast", counting)
    for most in (0.4, 0.4, 0.3):
        with pytest.raises(KeyboardInterrupt):
            fit_model(file, model=Restless, priors={"share": (0, most)}, **QUICK)
    assert begun_with == [0, 10, 0]


@pytest.mark.parametrize("count", [2, 3, 7, 30, 400])
def test_a_users_grains_are_equal_and_fill_the_unit_square(count):
    grains = np.array(Plugin(b"", {}, False).grains(count))
    assert grains[:, 2] * grains[:, 3] == pytest.approx(1 / count)
    assert (grains[:, :2] + grains[:, 2:]).max() == pytest.approx(1)
    assert simulate(domain=grains, max_events=1, seed=1).n_events == 1  # so none overlap


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"priors": {"shaer": (0, 1)}}, "share"),
        ({"priors": {"share": (1, 0)}}, "a low and a higher"),
        ({"priors": {"share": 0.5}}, "a low and a higher"),
        ({"priors": {"share": (0, 1, "log")}}, "above 0"),
        ({"priors": {"delta": (0.1, 0.2)}}, "always estimated"),
        ({"priors": {"share": (0, 1)}, "settings": {"share": 0.1}}, "both estimated and fixed"),
        ({"priors": {"parallel": (-1, 0.5)}, "trigger": 0.2}, "default fit"),
        ({"priors": [0, 1]}, "dict"),
        ({"settings": {"share": np.nan}}, "NaN"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(InputError, match=cause):
        fit_model({"amplitude": [1.0]}, model=own_laws.aligned, **keywords)


def test_a_clock_that_spans_many_decades_is_warned_of():
    rng = np.random.default_rng(0)
    hits = {"time": np.exp(np.linspace(0, 30, 400)), "amplitude": 1 + rng.pareto(1, 400)}
    with pytest.raises(InputError, match="too steeply"):
        fit_model(hits, model="B", strict=True)
