"""sample.queue: the clocks that a scheduler may change."""

import math

import numpy as np
import pytest
from scipy import stats

from nucleation import InputError, simulate
from tests.support.interactions import LongRange, QueuedB

SQUARES = [(x, y, 1, 1) for x in range(30) for y in range(30)]
LEAST_P = 1e-3


def run_of(process, **keywords):
    scheduler = type("Scheduler", (), {"run": staticmethod(process)})
    return simulate(model=scheduler, **{"seed": 1, "max_events": 50} | keywords)


@pytest.mark.parametrize("model", [QueuedB(), LongRange(0.0)], ids=["few", "all"])
@pytest.mark.parametrize("sample", [{}, {"rule": "quadrant"}, {"habits": 3, "grains": 4}])
def test_unchanged_rates_give_the_log_of_model_b(model, sample):
    keywords = {"seed": 3, "min_length": 0.01, "max_events": 1200, "engine": "simpy", **sample}
    ours, theirs = simulate(model=model, **keywords), simulate(model="B", **keywords)
    np.testing.assert_array_equal(ours.events, theirs.events)
    assert "steered" not in ours.provenance


@pytest.mark.parametrize("one_by_one", [False, True])
def test_rates_that_another_process_changes_give_the_law_of_their_integral(one_by_one):
    def change(sample):
        for rate, lasting in (0.5, 1), (0, 2), (3, 0.2), (1, math.inf):
            sample.queue.set_rates(rate, cells=sample.cells if one_by_one else None)
            yield sample.env.timeout(lasting)

    def process(sample):
        sample.env.process(change(sample))
        while True:
            sample.nucleate((yield sample.queue.next()))

    times = run_of(process, domain=SQUARES, generations=1, max_events=None).events["time"]
    integral = np.interp(times, [0, 1, 3, 3.2, 103.2], [0, 0.5, 0.5, 1.1, 101.1])
    assert len(times) == len(SQUARES) and not ((times > 1) & (times < 3)).any()
    assert stats.kstest(integral, "expon").pvalue > LEAST_P
    assert stats.kstest(times, "expon").pvalue < LEAST_P


def test_a_cell_that_is_not_nucleated_fires_as_a_poisson_process():
    def process(sample):
        sample.queue.set_rates(4)
        for _ in range(600):
            cell = yield sample.queue.next()
            sample.record(fired=1)
        sample.nucleate(cell)

    waits = np.diff(run_of(process, max_events=1).series["time"], prepend=0)
    assert stats.kstest(4 * waits, "expon").pvalue > LEAST_P


def test_times_are_exact_and_the_most_overdue_fires_first():
    def process(sample):
        yield sample.env.timeout(0.1)
        sample.queue.set_times([0.05, 0.3, -1, math.inf])
        sample.queue.set_times(0.7, cells=sample.roots[3])
        while True:
            sample.nucleate((yield sample.queue.next()))

    events = run_of(process, domain=SQUARES[:4], generations=1).events
    assert events["time"].tolist() == [0.1, 0.1, 0.3, 0.7]
    assert events["y"].astype(int).tolist() == [2, 0, 1, 3]


@pytest.mark.parametrize("ticks", [0.3, 50])
def test_no_firing_is_lost_beside_a_timeout(ticks):
    def process(sample):
        sample.queue.set_rates(sample.cells["size"])
        while True:
            firing = sample.queue.next()
            if firing in (yield firing | sample.env.timeout(ticks)):
                sample.nucleate(firing.value)
                sample.queue.set_rates(sample.cells["size"])

    expected = simulate(seed=1, max_time=120, engine="simpy").events
    np.testing.assert_array_equal(run_of(process, max_time=120, max_events=None).events, expected)


def test_a_firing_waits_for_a_process_that_is_busy():
    def process(sample):
        sample.queue.set_times(2)
        yield sample.queue.next() | sample.env.timeout(1)
        yield sample.env.timeout(4)
        sample.nucleate((yield sample.queue.next()))

    assert run_of(process, max_events=1).events["time"].tolist() == [5]


def test_two_processes_get_different_cells_and_a_cell_that_is_gone_never_fires():
    def worker(sample):
        while True:
            sample.nucleate((yield sample.queue.next()))

    def process(sample):
        sample.queue.set_times([1, 2, 2, 2])
        workers = [sample.env.process(worker(sample)) for _ in range(2)]
        yield sample.env.timeout(0.5)
        sample.nucleate(sample.roots[0])
        yield sample.env.all_of(workers)

    events = run_of(process, domain=SQUARES[:4], generations=1).events
    assert events["time"].tolist() == [0.5, 2, 2, 2]


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.queue.set_rates([1, math.nan]),
        lambda s: s.queue.set_rates([1, -1]),
        lambda s: s.queue.set_rates([1, math.inf]),
        lambda s: s.queue.set_rates([1, 2, 3]),
        lambda s: s.queue.set_rates([1.0]),
        lambda s: s.queue.set_rates("fast"),
        lambda s: s.queue.set_rates([math.nan], cells=[s.root]),
        lambda s: s.queue.set_rates([-1.0], cells=[s.root]),
        lambda s: s.queue.set_rates([1.0, 2.0], cells=[s.root]),
        lambda s: s.queue.set_rates(1, cells=[12345]),
        lambda s: s.queue.set_rates(1, cells=np.array([False, False])),
        lambda s: s.queue.set_times([1, math.nan]),
        lambda s: s.queue.set_times(math.nan, cells=s.root),
        lambda s: s.nucleate(s.root, weights=[1, math.nan]),
        lambda s: s.nucleate(s.root, weights=[1, -1]),
        lambda s: s.nucleate(s.root, weights=[0, 0]),
        lambda s: s.nucleate(s.root, weights=[1, 1, 1]),
        lambda s: s.nucleate(s.root, weights=[1, 1], variant=0),
        lambda s: s.nucleate(s.root, delta=math.nan),
        lambda s: s.nucleate(s.root, delta=1),
        lambda s: s.nucleate(s.root, delta=0.1, marks={"delta": 3}),
        lambda s: s.propose(12345),
        lambda s: s.record(heat=math.nan),
        lambda s: s.record(heat=[1, 2]),
        lambda s: s.record(time=1),
    ],
)
def test_bad_input_names_the_line(call):
    def process(sample):
        yield sample.env.timeout(1)
        call(sample)

    line = process.__code__.co_firstlineno + 2
    with pytest.raises(InputError, match=f"test_queue.py, line {line}") as caught:
        run_of(process, domain=SQUARES[:2])
    assert isinstance(caught.value.__cause__, InputError)
