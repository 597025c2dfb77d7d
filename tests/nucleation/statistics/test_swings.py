import numpy as np
import pytest

from nucleation import InputError, analyze, statistics
from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.swings import find_swing
from tests.support.checks import SIGMAS
from tests.support.paths import INPUTS
from tests.support.point_processes import cascades, dying, furnace, on_clock, steady, wavy

WOBBLING = INPUTS / "wobbling_ramp.csv"


def swing_of(times):
    return find_swing(Record.of(times, times, None))


def test_a_wobbling_ramp_is_named_and_given_no_omori_law():
    analysis = analyze(WOBBLING, bootstrap=0)
    text, (found,) = " ".join(str(analysis).split()), analysis.catalogs
    assert "no Omori fit: the rate swings with a period of 10," in text
    assert "period of 10, which is allowed for" in found.results["aftershocks"].words
    assert "bi-test: clustered" in text  # a fifth of its hits are true aftershocks


@pytest.mark.parametrize(
    ("kelvin", "period", "wander"), [(0.01, 1, 0), (0.05, 10, 0), (0.05, 10, 0.05), (0.2, 60, 0)]
)
def test_swings_are_found_with_their_period(kelvin, period, wander):
    times, sizes = furnace(np.random.default_rng(0), kelvin, period, wander=wander)
    assert swing_of(times).period == pytest.approx(period, rel=0.03)
    assert swing_of(1e9 + 1000 * times).period == pytest.approx(1000 * period, rel=0.03)
    with pytest.raises(InputError, match="swings with a period"):
        statistics.omori(times, sizes)


def test_the_depth_is_that_of_the_rate():
    times = wavy(np.random.default_rng(0), 5000, waves=100)
    assert swing_of(times).depth == pytest.approx(0.8, abs=SIGMAS * (3 / 5000) ** 0.5)


STEADY = {
    "a clock's ticks": lambda rng: on_clock(steady(rng, 1000), 0.5),
    "a falling rate": lambda rng: dying(rng, 1000),
    "cascades": lambda rng: cascades(rng, steady(rng, 500), growth=0.6)[0],
    "an even ramp": lambda rng: furnace(rng, 0, 10, n=1000)[0],
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", STEADY)
def test_what_is_no_swing(kind):
    alarms = [bool(swing_of(STEADY[kind](np.random.default_rng(seed)))) for seed in range(20)]
    assert np.mean(alarms) < 0.01 + SIGMAS * np.sqrt(0.01 * 0.99 / 20)


def test_surges_of_independent_events_are_not_called_clusters():
    times, sizes = furnace(np.random.default_rng(0), 0.01, 1, branching=0)
    with pytest.raises(InputError, match="period of 1, too fast"):
        statistics.bi_test(times)
    after = statistics.aftershocks(times, sizes)
    assert (after.p, after.found) == (None, False)
    assert after.words.startswith("no verdict: the rate swings with a period of 1,")


@pytest.mark.slow
def test_aftershocks_allow_for_a_swing():
    rngs = np.random.default_rng(0).spawn(20)
    results = [statistics.aftershocks(*furnace(rng, 0.05, 10, branching=0)) for rng in rngs]
    assert np.mean([r.found for r in results]) < 0.05 + SIGMAS * np.sqrt(0.05 * 0.95 / 20)
    seen = due = 0
    for result in results:
        counts = (result.rates / result.errors)[result.lags < 0.5] ** 2
        seen += counts.sum()
        due += counts @ (result.expected / result.rates)[result.lags < 0.5]
    # The tenth is for the rate's changes within each part of the cycle.
    assert seen / due == pytest.approx(1, abs=0.1 + SIGMAS / seen**0.5)
