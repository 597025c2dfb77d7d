"""`mechanics.regularity` on subjects of known regularity, and `run.section`."""

import json

import numpy as np
import pytest

from nucleation import InputError, mechanics, simulate, sweep, theory
from nucleation.regularity.slopes import slope_of
from nucleation.regularity.spectrum import spectrum_of_twins
from tests.support.checks import SIGMAS, assert_mean
from tests.support.known_fields import disc, fractional_brownian


def assert_within_error(found, truth, widest):
    assert abs(found.threshold - truth) < SIGMAS * found.error < widest


@pytest.mark.parametrize("p", [1, 3])
def test_a_disc_has_threshold_one(p):
    assert_within_error(mechanics.regularity(disc(256, 1), p=p), 1, 0.3)


@pytest.mark.parametrize("hurst", [0.3, 0.7])
def test_fractional_brownian_fields(hurst):
    fields = [fractional_brownian(128, hurst, seed) for seed in range(12)]
    found = [mechanics.regularity(field) for field in fields]
    assert_mean(np.array([each.threshold for each in found]), hurst)
    assert_mean(np.array([each.fourier_exponent for each in found]), 4 + 2 * hurst)


def test_lighting_contrast_and_a_mask_do_not_matter():
    field = fractional_brownian(256, 0.3, 1)
    plain = mechanics.regularity(field)
    lit = mechanics.regularity(5 * field + np.arange(256))
    assert lit.threshold == pytest.approx(plain.threshold)
    masked = mechanics.regularity(np.ma.masked_where(disc(256, 1), field + 100 * disc(256, 1)))
    assert_within_error(masked, 0.3, 0.3)


def test_the_numbers_of_labels_do_not_matter():
    labels = (3 * fractional_brownian(64, 0.7, 1) + 50).astype(int)
    one, other = (mechanics.regularity(each, labels=True) for each in (labels, labels * 37 % 101))
    assert one.threshold == other.threshold


def test_two_power_laws_give_a_wide_error_and_a_warning():
    noise = np.random.default_rng(1).normal(size=(256, 256))
    found = mechanics.regularity(fractional_brownian(256, 0.7, 1) + 0.05 * noise)
    assert found.error > 5 * found.sampling_error
    assert [note.code for note in found.warnings] == ["slope-drifts"]


@pytest.mark.parametrize(
    ("setting", "min_length", "dimension"),
    [
        ({}, 0.005, 2),
        pytest.param({"habits": "NiTi", "delta": 0.1}, 0.04, 3, marks=pytest.mark.slow),
    ],
)
def test_a_covering_has_the_dimension_less_the_length_exponent(setting, min_length, dimension):
    runs = [simulate(seed=seed, min_length=min_length, **setting) for seed in range(8)]
    found = [mechanics.regularity(run) for run in runs]
    truth = dimension - theory.length_exponent(**setting)
    assert_mean(np.array([each.threshold for each in found]), truth)
    assert found[0].fourier_exponent == pytest.approx(dimension + 2 + found[0].threshold)


def test_a_covering_is_the_same_as_far_as_a_coarser_run_resolves_it():
    coarse, fine = (
        mechanics.regularity(simulate(seed=1, min_length=length), scales=(1e-3, 1e-2))
        for length in (0.02, 0.005)
    )
    np.testing.assert_allclose(coarse.structure["value"], fine.structure["value"])


def test_the_structure_function_of_a_covering_counts_steps_that_leave_a_plate():
    run, n = simulate(seed=1, min_length=0.02), 20_000
    points, events = np.random.default_rng(1).random((n, 2)), run.events
    rows = run.partition.locate(points)[0]
    across = np.eye(2)[events["horizontal"][rows].astype(int)]
    found = mechanics.regularity(run).structure
    for r, value in zip(found["distance"], found["value"], strict=True):
        moved = points + r * across
        left = (rows < 0) | (run.partition.locate(moved)[0] != rows)
        assert_mean(left, value)


@pytest.mark.slow
def test_the_fourier_exponent_of_twins_is_that_of_their_spectrum():
    field = simulate(seed=1).deformation(tolerance=1e-4)
    found = mechanics.regularity(field, samples=8000)
    spectrum = slope_of(*spectrum_of_twins(field, lines=128))
    error = np.hypot(spectrum.sampling_error, found.fourier_error)
    assert abs(4 - spectrum.value - found.fourier_exponent) < SIGMAS * error < 0.1
    coarse = mechanics.regularity(field, scales=(1e-6, 1e-3), samples=8000)
    assert coarse.interval[0] < found.threshold < coarse.interval[1]
    assert [note.code for note in coarse.warnings] == ["slope-drifts"]


@pytest.mark.parametrize(
    ("make", "keywords", "words"),
    [
        (lambda: simulate(seed=1), {"scales": (1e-5, 1e-2)}, "min_length"),
        (lambda: simulate(seed=1), {"scales": (1e-3, 0.5)}, "at most"),
        (lambda: simulate(seed=1), {"scales": (1e-2, 1e-3)}, "factor"),
        (lambda: simulate(seed=1), {"scales": 0.01}, "scales"),
        (lambda: simulate(seed=1, max_events=5), {}, "min_length"),
        (lambda: simulate(seed=1, max_events=5, delta=0), {}, "delta"),
        (lambda: simulate(seed=1, window=(0, 0.1, 0, 0.1)), {}, "window"),
        (mechanics.block, {}, "tolerance"),
        (lambda: disc(64, 1), {"scales": (1, 8)}, "pixels"),
        (lambda: disc(16, 1), {}, "pixels"),
        (lambda: np.arange(4096).reshape(64, 64) / 7, {}, "varies"),
        (lambda: np.ones((64, 64)), {}, "varies"),
        (lambda: np.indices((64, 64))[1] % 8 < 4, {}, "periodic.* 8 pixels"),
        (lambda: np.arange(4096).reshape(64, 64), {}, "labels"),
        (lambda: np.ones((64, 64, 64)), {}, "shape"),
        (lambda: "picture.png", {}, "array"),
    ],
)
def test_refusals(make, keywords, words):
    with pytest.raises(InputError, match=words):
        mechanics.regularity(make(), **keywords)


@pytest.mark.slow
def test_it_is_a_result_and_a_measure(tmp_path):
    table = sweep(replicates=2, seed=1, measure=mechanics.regularity, workers=1).table
    found = mechanics.regularity(simulate(seed=int(table["seed"][0])))
    assert table["threshold"][0] == found.threshold and table["error"][0] == found.error
    found.save(tmp_path / "out")
    assert json.loads((tmp_path / "out/regularity.json").read_text("utf-8")) == found.to_dict()
    assert (tmp_path / "out/regularity.png").read_bytes().startswith(b"\x89PNG")


def codes(source, **keywords):
    return {note.code for note in mechanics.regularity(source, **keywords).warnings}


def grey(levels=255):
    field = fractional_brownian(128, 0.5, 1)
    return np.round(levels * (field - field.min()) / np.ptp(field)).astype(np.uint8)


@pytest.mark.slow
def test_a_covering_far_from_theory_is_warned():
    slow = simulate(seed=1, delta=0.5, rule="quadrant", min_length=0.001)
    (note,) = mechanics.regularity(slow).warnings
    assert note.code == "threshold-far-from-theory"
    assert note.values["exact"] == pytest.approx(2 - np.log2(3), abs=0.005)
    assert not codes(simulate(seed=1, min_length=0.005))


def test_a_constant_surround_is_warned_until_it_is_masked():
    inside = disc(128, 1)
    assert "constant-surround" in codes(np.pad(grey(), 8)) & codes(grey() * inside)
    assert "constant-surround" not in codes(np.where(inside, grey(), np.nan)) | codes(inside)


@pytest.mark.parametrize("unit", [np.uint8(1), 1 / 255])
def test_transparent_pixels_are_left_out(unit):
    inside = disc(128, 1)
    rgba = np.dstack([grey() * inside] * 3 + [np.uint8(255) * inside]) * unit
    masked = mechanics.regularity(np.where(inside, grey(), np.nan))
    assert mechanics.regularity(rgba).threshold == pytest.approx(masked.threshold)


def test_few_grey_levels_are_warned_but_not_labels():
    assert "few-grey-levels" in codes(grey(8))
    two = np.where(disc(128, 1), np.nan, grey(1))
    assert "few-grey-levels" not in codes(grey()) | codes(grey(8), labels=True) | codes(two)


def test_a_hot_pixel_is_found():
    image = grey(60)
    assert "one-pixel-dominates" not in codes(image, p=4)
    image[40, 90] = 255
    notes = {note.code: note.values for note in mechanics.regularity(image, p=4).warnings}
    assert [notes["one-pixel-dominates"][name] for name in ("row", "column")] == [40, 90]


def test_a_cap_is_not_printed_as_a_measurement():
    x, y = np.mgrid[-1:1:256j, -1:1:256j]
    smooth, rough = map(mechanics.regularity, (np.exp(-8 * (x**2 + y**2)), grey()))
    assert smooth.capped and smooth.fourier_capped and "±" not in str(smooth)
    assert not rough.capped and not rough.fourier_capped and "±" in str(rough)


def test_a_section_names_only_the_keywords_that_it_was_given():
    with pytest.raises(InputError, match=r"normal$"):
        simulate(seed=1, max_events=5).section(normal="x")


def test_a_section_has_each_plate_where_the_log_puts_it():
    run = simulate(seed=1, width=2, max_events=40)
    x, y = np.meshgrid((np.arange(200) + 0.5) / 100, (np.arange(100) + 0.5) / 100)
    expected = np.full(x.shape, -1)
    for row in range(run.n_events):
        e = run.events[row]
        across = (e["x"] <= x) & (x < e["x"] + e["width"])
        expected[across & (e["y"] <= y) & (y < e["y"] + e["height"])] = row
    np.testing.assert_array_equal(run.section(pixels=200), expected)
    np.testing.assert_array_equal(
        run.section(pixels=200, step=7), np.where(expected < 7, expected, -1)
    )


def test_a_section_of_a_window_or_a_domain():
    whole, part = (simulate(seed=1, min_length=0.01, window=w) for w in (None, (0.5, 1, 0, 0.5)))
    ids = [np.append(run.events["rectangle"], -1) for run in (whole, part)]
    np.testing.assert_array_equal(
        ids[0][whole.section(pixels=64)[:32, 32:]], ids[1][part.section(pixels=32)]
    )
    corner = simulate(seed=1, domain=[(0, 0, 1, 0.5), (0, 0.5, 0.5, 0.5)]).section(pixels=8)
    assert (corner[4:, 4:] == -2).all() and (corner == -2).sum() == 16


@pytest.mark.slow
def test_sections_of_a_solid_show_its_covered_fraction():
    run = simulate(seed=1, habits="NiTi", delta=0.1, min_length=0.2)
    offsets = np.random.default_rng(1).random(40)
    covered = [(run.section(pixels=64, normal="x", offset=at) >= 0).mean() for at in offsets]
    assert_mean(np.array(covered), run.covered_fraction)
    hexagon = run.section(pixels=128, normal=(1, 1, 1))
    assert (hexagon > -2).mean() == pytest.approx(0.75, abs=0.02)
