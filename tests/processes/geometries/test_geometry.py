import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleation import simulate
from processes import rules
from processes.base import streams


def test_hash_is_splitmix64():
    # The first outputs of the reference generator started at 0.
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [streams.draw(0, n) for n in (1, 2, 3)] == [value >> 1 for value in published]


@pytest.mark.parametrize(
    ("rule", "rectangle", "point", "plate", "copies", "pieces"),
    [
        ("tile", (1, 1), (0.3, 0.5), (0, 0.45, 1, 0.1), 1, [(0, 0, 1, 0.45), (0, 0.55, 1, 0.45)]),
        ("tile", (1, 1), (0.3, 0.99), (0, 0.9, 1, 0.1), 1, [(0, 0, 1, 0.9)]),
        ("fill", (35, 1), (17, 0.5), (0, 0, 35, 1), 1, []),
        ("tile", (35, 1), (17, 0.5), (2, 0, 30, 1), 3, [(0, 0, 2, 1), (32, 0, 3, 1)]),
        ("tile", (0.9, 0.03), (0.1, 0.01), (0, 0, 0.9, 0.03), 3, []),
        ("quadrant", (35, 1), (1, 0.5), (0, 0, 10, 1), 1, [(10, 0, 25, 1)]),
        (
            *("quadrant", (16, 1), (15, 0.2), (11, 0, 5, 0.5), 1),
            [(8, 0, 3, 0.5), (0, 0, 8, 0.5), (8, 0.5, 8, 0.5), (0, 0.5, 8, 0.5)],
        ),
    ],
)
def test_placements_worked_out_on_paper(rule, rectangle, point, plate, copies, pieces):
    placed, count, left = rules.RULES[rule](*rectangle, *point, 0.1)
    assert (placed, count) == (pytest.approx(plate), copies)
    assert [box for box in left if box[2] * box[3] > 0] == [pytest.approx(box) for box in pieces]


@given(
    rule=st.sampled_from(list(rules.RULES)),
    model=st.sampled_from(["A", "B", "largest-first"]),
    delta=st.floats(0.005, 0.95) | st.sampled_from([0.1, 0.25, 0.5]),
    p=st.floats(0.05, 0.95),
    width=st.floats(0.1, 10) | st.just(1),
    seed=st.integers(0, 2**63 - 1),
)
def test_plates_and_remaining_rectangles_partition_the_sample(rule, model, delta, p, width, seed):
    run = simulate(model=model, rule=rule, delta=delta, p=p, width=width, seed=seed, max_events=200)
    x, y, w, h = (
        np.concatenate([run.events[name], run.remaining[name]])
        for name in ("x", "y", "width", "height")
    )
    slack = 1e-11 * max(width, 1)
    assert min(w.min(), h.min()) > 0
    assert min(x.min(), y.min()) >= 0
    assert (x + w).max() <= width + slack
    assert (y + h).max() <= 1 + slack
    assert (w * h).sum() == pytest.approx(width, rel=1e-11)
    shared_x = np.minimum.outer(x + w, x + w) - np.maximum.outer(x, x)
    shared_y = np.minimum.outer(y + h, y + h) - np.maximum.outer(y, y)
    overlapping = (shared_x > slack) & (shared_y > slack)
    assert not np.triu(overlapping, 1).any()
    assert run.covered_fraction == pytest.approx(run.events["area"].sum() / width, abs=1e-13)
    if rule != "fill":
        thickness = run.events["area"] / run.events["length"]
        np.testing.assert_allclose(thickness * run.events["copies"], delta * run.events["length"])
