"""The field as a black box, over random wells, boundary gradients, aspects and rules."""

import numpy as np
import pytest

from nucleation import mechanics, simulate
from tests.support.checks import assert_mean
from tests.support.marks import slow


class Case:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.gamma = float(np.exp(rng.uniform(np.log(0.02), np.log(4))))
        turn = rng.uniform(0, 2 * np.pi)
        rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        shares = rng.uniform(0.55, 0.95), rng.uniform(0.05, 0.95)
        self.M = rotation @ mechanics.from_laminate(*shares, self.gamma)
        self.size = np.array([rng.uniform(0.5, 2), 1])
        self.run = simulate(
            model=("A", "B", "largest-first")[seed // 3 % 3],
            rule=("fill", "tile", "quadrant")[seed % 3],
            delta=float(np.exp(rng.uniform(np.log(0.01), np.log(0.8)))),
            width=self.size[0],
            max_events=300,
            seed=seed,
        )

    def field(self, **keywords):
        return self.run.deformation(gamma=self.gamma, M=self.M, **keywords)

    def points(self, count):
        return (0.001 + 0.998 * self.rng.random((count, 2))) * self.size

    def within(self, boxes, unit):
        """The points at these relative positions in every box."""
        corner, sides = (
            np.column_stack([boxes[a], boxes[b]]) for a, b in ("xy", ("width", "height"))
        )
        return (corner + unit[:, np.newaxis] * sides).reshape(-1, 2)

    def outline(self, count=40):
        """Relative positions on a box's edge, with its corners and midpoints."""
        t = np.append(self.rng.random(count), [0, 0.25, 0.5, 1])
        return np.concatenate(
            [np.column_stack([t, 0 * t + side])[:, ::k] for side in (0, 1) for k in (1, -1)]
        )


@pytest.fixture(scope="module", params=[0, *slow(*range(1, 12))])
def case(request):
    return Case(request.param)


def test_y_is_affine_on_edges_and_in_austenite(case):
    field, edge = case.field(depth=5), case.outline()
    austenite = case.within(case.run.remaining, case.rng.uniform(0.01, 0.99, (5, 2)))
    for points in (edge * case.size, case.within(case.run.events, edge), austenite):
        np.testing.assert_allclose(field(points), points @ case.M.T, rtol=0, atol=1e-11)
    assert not field.in_plate(austenite).any()
    assert np.abs(field.gradient(austenite) - case.M).max(initial=0) < 1e-14
    inside = case.within(case.run.events, case.rng.uniform(0.01, 0.99, (5, 2)))
    assert field.in_plate(inside).all()
    assert np.abs(field.displacement(inside)).min(axis=0).max() > 0


def test_gradients_have_determinant_one_and_lie_in_the_hull(case):
    for depth in (1, 2, 7):
        gradients = case.field(depth=depth).gradient(case.points(5000))
        stretches = (gradients**2).sum(axis=1)
        assert np.abs(np.linalg.det(gradients) - 1).max() < 1e-10
        assert (stretches <= [1, 1 + case.gamma**2]).all()


def test_mean_gradient_is_m(case):
    points = case.rng.random((40_000, 2)) * case.size
    assert_mean(case.field(depth=12).gradient(points), case.M)


def test_y_is_lipschitz_at_every_spacing(case):
    field, lipschitz = case.field(depth=4), np.hypot(1, case.gamma / 2) + case.gamma / 2
    on_plate_edges = case.within(case.run.events, case.outline(4))
    starts = np.concatenate([case.points(5000), on_plate_edges])
    for spacing in 10.0 ** -np.arange(1, 11):
        step = spacing * case.rng.normal(size=starts.shape)
        ends = [np.clip(starts + sign * step, 0, case.size) for sign in (1, -1)]
        rise = np.linalg.norm(field(ends[0]) - field(ends[1]), axis=1)
        assert (rise <= lipschitz * np.linalg.norm(ends[0] - ends[1], axis=1) + 1e-12).all()


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_finite_differences_match_the_gradient(case, depth):
    field, points, step = case.field(depth=depth), case.points(3000), 2.0**-40
    gradients = field.gradient(points)
    for axis, shift in enumerate(np.eye(2) * step):
        ahead, behind = points + shift, points - shift
        between = points + case.rng.uniform(-1, 1, (60, 1, 1)) * shift
        one_piece = (field.gradient(between) == gradients).all(axis=(0, 2, 3))
        slope = (field.displacement(ahead) - field.displacement(behind)) / (2 * step)
        error = np.abs(slope + case.M[:, axis] - gradients[..., axis]).max(axis=1)
        assert one_piece.mean() > 0.5
        # Rounding gives 1e-4 of gamma. Now and then a thin twin slips between the 60 points.
        assert np.quantile(error[one_piece], 0.99) < 2e-3 * case.gamma


def test_y_is_continuous_and_rank_one_connected_across_interfaces(case):
    """Bisect to an interface. Within one diamond the two sides are true neighbours."""
    field = mechanics.block(gamma=case.gamma, M=case.M, delta=0.05, depth=1)
    one, other = (case.rng.uniform(0.26, 0.74, (2, 3000, 2))) * [1, 0.05]
    other[:, 0] = np.clip(one[:, 0] + case.rng.normal(0, 0.02, 3000), 0.26, 0.74)
    assert_interfaces(field, one, other, share=0.99)


def test_interfaces_of_deeper_levels(case):
    one = case.points(3000)
    other = one + 1e-5 * case.rng.normal(size=one.shape)
    # Where diamonds pile up along a piece's edge, the two sides found need not touch.
    assert_interfaces(case.field(depth=2), one, other, share=0.9)


def assert_interfaces(field, one, other, share):
    def differ(a, b):
        return (field.gradient(a) != field.gradient(b)).any(axis=(1, 2))

    apart = differ(one, other)
    one, other = one[apart], other[apart]
    assert len(one) > 100
    for _ in range(45):
        middle = (one + other) / 2
        nearer = differ(one, middle)[:, np.newaxis]
        one, other = np.where(nearer, one, middle), np.where(nearer, middle, other)
    assert np.abs(field(one) - field(other)).max() < 1e-11
    large, small = np.linalg.svd(field.gradient(one) - field.gradient(other), compute_uv=False).T
    assert np.mean(small < 1e-9 * large + 1e-14) > share


@pytest.mark.parametrize("tolerance", [1e-6, 1e-8])
def test_tolerance_is_met_at_every_point(case, tolerance):
    points = case.within(case.run.events, case.rng.random((15, 2)))
    gradients = case.field(tolerance=tolerance).gradient(points)
    assert mechanics.distance_to_wells(gradients, case.gamma).max() < tolerance
    assert mechanics.deficits(gradients, case.gamma).max() < tolerance + 1e-15


def test_edges_tips_and_pixel_lattices_have_answers(case):
    field = mechanics.block(gamma=case.gamma, M=case.M, tolerance=1e-6)
    lattice = np.stack(np.meshgrid(np.linspace(0, 1, 65), np.linspace(0, 0.05, 65)), axis=-1)
    assert np.isfinite(field(lattice)).all()
    assert mechanics.in_hull(field.gradient(lattice), case.gamma).all()


def test_earlier_steps_are_the_fields_of_shorter_runs():
    points = np.random.default_rng(0).random((3000, 2))
    run = simulate(model="A", generations=7, seed=1)
    shorter = simulate(model="A", generations=4, seed=1).deformation()
    np.testing.assert_array_equal(run.deformation(step=4, threads=1)(points), shorter(points))
    assert not run.deformation(step=0).displacement(points).any()
    assert (run.deformation()(points) != shorter(points)).any()


def test_convergence_for_the_papers_data():
    run = simulate(seed=1)
    points = np.random.default_rng(0).random((20_000, 2))
    points = points[run.deformation().in_plate(points)]
    for depth, bound in ((3, 0.05), (12, 2e-4)):
        field = run.deformation(gamma=0.5, M=[[0.939, 0], [0, 1.064]], depth=depth)
        assert mechanics.distance_to_wells(field.gradient(points), 0.5).mean() < bound
