import numpy as np
import pytest

import nucleation
from nucleation import InputError

MATERIAL = {"ms": 300, "scale": 2, "hysteresis": 8}
SAMPLES = [
    {"delta": 0.1, "min_length": 0.03},
    {"delta": 0.1, "min_length": 0.03, "model": "A"},
    pytest.param(
        {"habits": "NiTi", "grains": 3, "delta": 0.1, "min_length": 0.2, "load": 50},
        marks=pytest.mark.slow,
    ),
]


def cycled(path, **keywords):
    return nucleation.cycle(temperatures=path, **(MATERIAL | {"seed": 1, "delta": 0.1} | keywords))


@pytest.mark.parametrize("sample", SAMPLES)
def test_any_path_keeps_parents_balances_heat_and_ends_in_austenite(sample):
    rng = np.random.default_rng(1)
    for seed in range(4):
        path = [*rng.uniform(270, 320, 8), 400]
        loop = cycled(path, **sample, scatter=3, trigger=0.3, seed=seed)
        plates, curve = loop.run.events, loop.curve
        present = set(plates["rectangle"][loop.present(0)].tolist())
        children = dict.fromkeys([-1, *plates["rectangle"].tolist()], 0)
        for parent in plates["parent"][loop.present(0)].tolist():
            children[parent] += 1
        ids, parents = plates["rectangle"].tolist(), plates["parent"].tolist()
        for row, sign in zip(loop.events["plate"], loop.events["sign"], strict=True):
            assert (ids[row] in present) == (sign < 0)
            assert parents[row] in present or parents[row] == -1
            assert children[ids[row]] == 0
            present ^= {ids[row]}
            children[parents[row]] += sign
        assert not present
        assert curve["fraction"][-1] == 0
        assert (np.diff(loop.events["time"]) >= 0).all()
        heat = np.cumsum(curve["heat_flow"][1:] * np.diff(curve["time"]))
        change = curve["fraction"][1:] - curve["fraction"][0]
        assert heat == pytest.approx(0.25 * 304 * change, abs=1e-6)


def test_a_closed_inner_loop_is_forgotten_exactly():
    rng = np.random.default_rng(2)
    for _ in range(5):
        low, high = rng.uniform(285, 295), rng.uniform(303, 310)
        loop = cycled([350, 280, high, low, high + 1e-9, 270], scatter=3)
        first, middle, again = (loop.present(time) for time in loop.turning_times[2:5])
        assert (first == again).all()
        assert (first != middle).any()
        ends = [loop.curve["fraction"][loop.curve["leg"] == leg][-1] for leg in (1, 3)]
        assert ends[0] == ends[1]


@pytest.mark.slow
def test_one_variant_gives_clausius_and_clapeyron():
    habits = {"normals": [[1, 1]], "shape_strains": [[0.1, -0.1]]}
    free, loaded = (cycled([400, 250], habits=habits, efficiency=0.5, load=s) for s in (0, 100))
    shift = loaded.events["temperature"] - free.events["temperature"]
    assert shift == pytest.approx(100 * 0.5 * 0.1 / 2**0.5 / 0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "shortest"),
    [
        ({"scatter": 3, "trigger": 0.3}, 0.01),
        ({"habits": "NiTi", "grains": 20, "load": 100, "scatter": 2}, 0.1),
    ],
)
def test_curves_do_not_depend_on_the_stop(sample, shortest):
    stops = {"min_length": shortest}, {"min_length": shortest / 2}
    coarse, fine = (cycled([380, 200, 380], **sample, **stop).curve["fraction"] for stop in stops)
    assert abs(coarse - fine).max() < 0.01


def test_plates_form_on_the_clock_of_model_b_and_a_function_sets_their_hysteresis():
    run = nucleation.simulate(delta=0.1, min_length=0.1, seed=3)
    loop = nucleation.cycle(run=run, ms=300, scale=2, hysteresis=lambda p: 40 / p["generation"])
    assert loop.plates["form"] == pytest.approx(300 - 2 * np.log(run.events["time"]))
    gaps = loop.plates["vanish"] - loop.plates["form"]
    assert gaps == pytest.approx(40 / run.events["generation"])


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"path": [20, -40]}, "absolute zero"),
        ({"path": [300, 300]}, "two different"),
        ({"path": [300, 200] * 6000}, "turning points"),
        ({"load": 100}, "shape strains"),
        ({"scatter": 9}, "exceeds the hysteresis"),
        ({"hysteresis": lambda plates: -plates["length"]}, "from 0 to 1000"),
        ({"hysteresis": lambda plates: [1, 2]}, "a number for each"),
        ({"run": 3}, "leave out"),
    ],
)
def test_bad_input_names_its_cause(keywords, words):
    with pytest.raises(InputError, match=words):
        cycled(**({"path": [350, 250]} | keywords))


@pytest.mark.parametrize(
    ("path", "ms", "words"),
    [
        ([80, 5, 80], 300, "path is in °C"),
        ([350, 250], 27, "ms is in °C"),
        ([350, 320], 300, "never cools"),
    ],
)
def test_a_path_that_misses_ms_gets_a_notice(path, ms, words, caplog):
    cycled(path, ms=ms)
    assert words in caplog.text
