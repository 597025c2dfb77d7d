"""The critical trigger with habits, against the transfer operator and against cascades."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from nucleation import InputError, simulate, theory
from nucleation.cli.theory import theory as theory_command
from tests.support.checks import SIGMAS


@pytest.mark.slow
@pytest.mark.parametrize(("delta", "p"), [(0.05, 0.5), (0.3, 0.5), (0.1, 0.2)])
def test_two_directions_have_the_trigger_of_the_fill_rule(delta, p):
    axes = {"normals": [[1, 0], [0, 1]], "weights": [1 - p, p]}
    simulated = theory.critical_trigger(delta, habits=axes)
    exact = theory.critical_trigger(delta, p, "fill")
    assert abs(simulated - exact) < SIGMAS * np.hypot(simulated.error, exact.error) < 0.003


@pytest.mark.slow
@pytest.mark.parametrize("habits", [6, "NiTi"])
def test_at_it_a_plate_sets_off_one_other_and_at_that_of_rectangles_more(habits):
    def excess_in_errors(trigger):
        last, counts = 14, []
        keywords = {"habits": habits, "delta": 0.1, "settings": {"trigger": trigger, "delay": 0}}
        for seed in range(30):
            events = simulate(model="cooling", generations=last, seed=seed, **keywords).events
            triggered = events["generation"][events["avalanche"] != events["rectangle"]]
            counts.append([np.sum(events["generation"] == last - 1), np.sum(triggered == last)])
        parents, children = np.transpose(counts)
        ratio = children.sum() / parents.sum()
        error = np.std(children - ratio * parents, ddof=1) / len(counts) ** 0.5 / parents.mean()
        assert SIGMAS * error < 0.03
        return (ratio - 1) / error

    assert abs(excess_in_errors(theory.critical_trigger(0.1, habits=habits))) < SIGMAS
    assert excess_in_errors(theory.critical_trigger(0.1, rule="fill")) > SIGMAS


@pytest.mark.slow
def test_the_command_gives_it_with_its_error():
    printed = json.loads(CliRunner().invoke(theory_command, ["--habits", "6", "--json"]).stdout)
    trigger = theory.critical_trigger(habits=6)
    assert printed["critical_trigger"] == trigger
    assert printed["critical_trigger_error"] == trigger.error


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"habits": 6, "rule": "tile"}, "rule tile is for rectangles"),
        ({"habits": 6, "p": 0.3}, "p is for rectangles"),
        ({"habits": 6, "delta": 0.7}, "with habits, delta"),
        ({"habits": 1}, "every burst dies"),
    ],
)
def test_what_has_no_critical_trigger_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        theory.critical_trigger(**keywords)
