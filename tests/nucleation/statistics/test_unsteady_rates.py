"""Quiet margins, surges and time that was not recorded must not pass for aftershocks."""

import numpy as np
import pytest

from nucleation import InputError, analyze, statistics
from nucleation.statistics.times.background import Blocks
from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.surges import find_surges
from nucleation.statistics.times.swings import find_swing
from tests.support.checks import SIGMAS, assert_mean
from tests.support.days import make_day
from tests.support.paths import reference_file
from tests.support.point_processes import cascades, in_surges, on_clock, steady

PAUSED = [(start, start + 40) for start in range(0, 10_000, 100)]


def findings(times, **options):
    sizes = 1 + np.random.default_rng(0).pareto(1, len(times))
    return analyze({"Time [s]": times, "energy": sizes}, bootstrap=0, **options).catalogs[0]


def unsteady(found):
    return [note for note in found.warnings if note.code == "unsteady-rate"]


def sudden(rng, n, branching):
    """Activity that starts and stops at once, in noise that has no aftershocks."""
    times, sizes = cascades(rng, n + steady(rng, n), branching=branching)
    noise = rng.uniform(0, 3 * n, n // 30)
    return np.append(times, noise), np.append(sizes, np.ones(len(noise)))


def test_blocks_find_where_the_rate_jumps():
    t = np.unique(sudden(np.random.default_rng(0), 3000, 0)[0])
    blocks = Blocks.of(t, np.ones(len(t)))
    # The activity ends after a sum of 3,000 exponential gaps.
    assert blocks.changes(8) == pytest.approx([3000, 6000], abs=SIGMAS * 3000**0.5)
    assert blocks.busy.sum() == pytest.approx(3033, abs=SIGMAS * 33**0.5)


@pytest.mark.slow
def test_a_sudden_onset_does_not_flatten_omoris_law():
    fits = [statistics.omori(*sudden(rng, 6000, 0.3)) for rng in np.random.default_rng(0).spawn(6)]
    assert max(fit.error for fit in fits) < 0.25
    assert abs(sum((fit.exponent - 1.5) / fit.error for fit in fits)) < SIGMAS * 6**0.5
    assert_mean([fit.triggered for fit in fits], 0.3)


def test_a_recording_with_quiet_margins():
    path = reference_file("failing/recordings/omori_quiet_margins.csv")
    found = analyze(path, bootstrap=0).catalogs[0]
    fit = found.results["omori"]
    assert abs(fit.exponent - 1.5) < 2 * fit.error < 0.5
    assert fit.triggered == pytest.approx(0.15, abs=0.04)
    assert not unsteady(found)


def test_many_onsets_are_no_aftershocks():
    rng = np.random.default_rng(0)
    times = steady(rng, 6000) + np.repeat(rng.uniform(1000, 9000, 60).cumsum(), 100)
    assert statistics.aftershocks(times, rng.random(6000)).p > 0.001
    with pytest.raises(InputError):
        statistics.omori(times, rng.random(6000))


@pytest.mark.parametrize("tick", [0, 0.05])
def test_time_that_was_not_recorded_is_not_silence(tick):
    rng = np.random.default_rng(0)
    times, sizes = steady(rng, 10_000), rng.random(10_000)
    times = on_clock(times, tick) if tick else times
    kept = times[times % 100 <= 40]
    assert find_swing(Record.of(kept, kept, None))
    assert not find_swing(Record.of(times, times, None, PAUSED))

    waits = statistics.waiting_times(times, sizes, recorded=PAUSED)[0]
    assert waits.n == len(kept) - len(np.unique(kept // 100))
    assert waits.variation == pytest.approx(1, abs=SIGMAS / waits.n**0.5)
    test = statistics.bi_test(times, recorded=PAUSED)
    assert test.p > 0.001
    assert test.n <= len(kept) - 4 * len(np.unique(kept // 100))

    after = statistics.aftershocks(times, sizes, recorded=PAUSED)
    assert after.p > 0.001
    assert after.lags.max() < 40 * 10**0.125
    counted = after.rates > 5 * after.errors
    assert counted.sum() > 3
    for rates in (0.95, after.expected):
        assert (np.abs(after.rates - rates) < SIGMAS * after.errors)[counted].all()


def test_the_length_of_a_pause_does_not_matter():
    rng = np.random.default_rng(0)
    times, sizes = cascades(rng, steady(rng, 1500))
    short, long = (
        statistics.omori(
            times + pause * (times > 700), sizes, recorded=[(0, 690), (700 + pause, np.inf)]
        )
        for pause in (0, 1e5)
    )
    assert long.exponent == pytest.approx(short.exponent, abs=1e-4)
    assert long.n == np.count_nonzero((times <= 690) | (times >= 700))
    assert abs(long.exponent - 1.5) < SIGMAS * long.error


@pytest.mark.parametrize("recorded", [(0, 10), [(5, 1)], [(0, np.nan)], "all", [], [(-9, -8)]])
def test_bad_spans_are_refused(recorded):
    with pytest.raises(InputError, match="recorded"):
        statistics.bi_test(steady(np.random.default_rng(0), 100), recorded=recorded)


def test_spans_too_short_for_a_test_give_no_number():
    rng = np.random.default_rng(0)
    times, sizes = cascades(rng, steady(rng, 1000))
    spans = np.sort(times)[: len(times) // 3 * 3].reshape(-1, 3)[:, ::2]
    with pytest.raises(InputError):
        statistics.bi_test(times, recorded=spans)
    for statistic in (statistics.aftershocks, statistics.omori):
        with pytest.raises(InputError):
            statistic(times, sizes, recorded=spans)


def test_analyze_leaves_excluded_time_out_of_the_waits():
    times = steady(np.random.default_rng(0), 1000)
    waits = findings(times, exclude=[(200, 700)]).results["waiting_times"][0]
    assert waits.rate == pytest.approx(1, abs=SIGMAS / waits.n**0.5)


@pytest.mark.parametrize("length", [20, 100])
def test_surges_are_warned_of_beside_the_tests_that_they_spoil(length):
    rng = np.random.default_rng(0)
    times = steady(rng, 3000)
    times = times[in_surges(rng, 3000, length)]
    found = findings(times)
    (note,) = unsteady(found)
    assert note.doubts == ("timing",)
    assert {"bi_test", "aftershocks"} <= {*note.values["tests"]} <= {*found.results}
    assert "waiting_times" not in note.values["tests"]


@pytest.mark.parametrize("shape", ["hump", "tail", "two humps"])
def test_a_hump_with_aftershocks_is_no_surge(shape):
    hits = make_day(0, shape=shape, noise=0.05, aftershocks=0.4, margins=(600, 600)).hits
    assert find_surges(Record.of(hits["time"], hits["energy"], None)) is None


def test_headlines_are_short_and_begin_the_words():
    rng = np.random.default_rng(0)
    results = findings(cascades(rng, steady(rng, 1000))[0]).results
    assert results["bi_test"].headline.startswith(results["bi_test"].verdict)
    for name in ("aftershocks", "omori"):
        assert results[name].words.startswith(results[name].headline)
        assert 10 < len(results[name].headline) <= 70
