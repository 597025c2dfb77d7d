"""The likelihood of a Hawkes process, in which every event may set off later ones.

The rate at time t is a background plus, for each earlier event, its productivity times
(lag + delay)^-exponent, as in Ogata's ETAS model. Aftershocks of aftershocks are thus in the
model, and do not flatten it.
"""

from dataclasses import dataclass

import numpy as np

from nucleation.statistics.sizes.power_law import TooFewError
from nucleation.statistics.times.background import Knots

BINS_PER_DECADE, FEWEST_BINS, MOST_DECADES = 5, 4, 20
BLURRED_TICKS = 3  # lags under so many ticks get free heights, and say nothing of the law
STEEPEST, WIDEST_ERROR = 5.0, 1.0
KINDS = 4  # of productivity; see _productivities
EXPONENT = 0  # its place among the parameters; all the others are logarithms
# The likelihood is far flatter towards a large p, so its peak lies too high on average, and often
# at infinity. This times ln p is subtracted, in the manner of Firth's reduction of bias.
PENALTY = 1.5


def _lag_bins(t: np.ndarray, tick: float, longest: float) -> tuple[np.ndarray, int]:
    """The bins' edges, and how many of the first bins the clock blurs."""
    shortest = max(np.quantile(np.diff(t), 0.002), longest / 10.0**MOST_DECADES)
    blurred = BLURRED_TICKS if BLURRED_TICKS * tick > shortest else 0
    shortest = max(shortest, BLURRED_TICKS * tick)
    bins = max(int(BINS_PER_DECADE * np.log10(longest / shortest)) + 1, FEWEST_BINS)
    start = tick * np.arange(max(blurred, 1))
    return np.append(start, shortest * 10 ** (np.arange(bins + 1) / BINS_PER_DECADE)), blurred


def _productivities(sizes: np.ndarray) -> np.ndarray:
    """Four ways to grow with size, each of mean 1, to be mixed. Ranks make them free of units."""
    ordered = np.sort(sizes)
    below = sum(np.searchsorted(ordered, sizes, side) for side in ("left", "right"))
    above = 1 - below / (2 * len(sizes))
    kinds = np.array([np.ones(len(sizes)), 1 - above, above**-0.5, 1 / above])
    return kinds / kinds.mean(axis=1, keepdims=True)


@dataclass(frozen=True)
class Fit:
    values: np.ndarray  # exponent, delay, productivities, blurred heights, background at knots
    errors: np.ndarray  # of the exponent and of the delay's logarithm
    triggered: np.ndarray  # the probability that each event is an aftershock
    likelihood: float  # its logarithm, with the penalty
    settled: bool

    @property
    def usable(self) -> bool:
        exponent, error = self.values[EXPONENT], self.errors[EXPONENT]
        return self.settled and 0 < exponent < STEEPEST and error < WIDEST_ERROR


@dataclass(frozen=True)
class Information:
    """Fisher's matrix. A knot meets only its neighbours, so a solution costs little for each."""

    law: np.ndarray
    cross: np.ndarray  # a row for each knot
    bands: np.ndarray  # of the knots: above the diagonal, and on it

    def solve(self, added: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Solve for a vector, with `added` on the diagonal, by Schur's complement."""
        from scipy.linalg import solveh_banded

        k = len(self.law)
        bands = np.array([self.bands[0], self.bands[1] + added[k:]])
        knots = solveh_banded(bands, np.column_stack([self.cross, right[k:]]), check_finite=False)
        through = self.cross.T @ knots
        law = np.linalg.solve(
            self.law + np.diag(added[:k]) - through[:, :k], right[:k] - through[:, k]
        )
        return np.append(law, knots[:, k] - knots[:, :k] @ law)


class Cascade:
    """The likelihood. Parents are counted once, in bins of lag, so a step costs events × bins.

    Only the `stretches` (pairs of a first and a last row) are fitted. An event's parents lie in
    its own stretch, and at lags of up to `longest`.
    """

    def __init__(
        self,
        t: np.ndarray,
        sizes: np.ndarray,
        tick: float,
        stretches: np.ndarray,
        knots: Knots,
        longest: float,
    ) -> None:
        self.rows = np.concatenate([np.arange(first, last + 1) for first, last in stretches])
        self.begins, self.ends = np.repeat(t[stretches], np.diff(stretches)[:, 0] + 1, axis=0).T
        self.t, self.sizes, self.knots = t[self.rows], sizes[self.rows], knots
        self.edges, self.blurred = _lag_bins(self.t, tick, longest)
        weights = _productivities(self.sizes)
        totals = np.pad(weights.cumsum(axis=1), ((0, 0), (1, 0)))
        self.parents = np.empty((KINDS, len(self.edges) - 1, len(self.t)))
        self.exposure = np.empty(self.parents.shape[:2])
        nearer = totals[:, :-1]
        for i, (low, high) in enumerate(zip(self.edges, self.edges[1:], strict=False)):
            further = totals[:, np.searchsorted(self.t, np.maximum(self.t - high, self.begins))]
            self.parents[:, i], nearer = nearer - further, further
            self.exposure[:, i] = weights @ np.clip(self.ends - self.t - low, 0, high - low)
        if not self.exposure[:, self.blurred :].any():
            raise TooFewError("the clock is too coarse: most events come within a few ticks")
        self.first_knot = 2 + KINDS + self.blurred

    def _heights(self, exponent: float, log_delay: float) -> np.ndarray:
        """The law's mean over each bin, scaled to 1 at a lag of 1."""
        from scipy.special import exprel

        delay, widths = np.exp(log_delay), np.diff(self.edges)
        low = self.edges[:-1] + delay
        logs = np.log1p(widths / low)
        means = (low / (1 + delay)) ** -exponent * low * logs * exprel((1 - exponent) * logs)
        return np.where(np.arange(len(low)) < self.blurred, 0, means / widths)

    def _triggering(self, values: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, ...]:
        """The triggered rate at each event and its integral, then the gradient of each."""
        shape, mix = values[:2], np.exp(values[2 : 2 + KINDS])
        free = np.exp(values[2 + KINDS : self.first_knot])[:, None] * np.eye(
            self.blurred, len(self.edges) - 1
        )
        slopes = [
            (self._heights(*(shape + step)) - self._heights(*(shape - step))) / 2e-5
            for step in 1e-5 * np.eye(2)
        ]
        kernels = np.array([self._heights(*shape) + free.sum(axis=0), *slopes, *free])
        sums = []
        for counts in (self.parents, exposure[:, :, None]):
            parts = mix[:, None, None] * (kernels @ counts)
            mixed = parts.sum(axis=0)
            sums += [mixed[0], np.concatenate([mixed[1:3], parts[:, 0], mixed[3:]])]
        return sums[0], sums[2][0], sums[1], sums[3][:, 0]

    def _absorbed(self, triggered: float) -> np.ndarray:
        """The share of each bin's exposure that the fitted background has already answered for.

        An event, with all its descendants, raises the fitted background around itself. That hides
        the law's tail and steepens it, as with any likelihood that has many nuisance parameters.
        To first order each knot absorbs one such family, over its own width. This term is ours.
        """
        lags = (self.edges[:-1] + self.edges[1:]) / 2
        knots = np.sinc(np.minimum(lags[:, None] / self.knots.areas, 2)).sum(axis=1)
        return np.minimum(knots / len(self.t) / max(1 - triggered, 0.1), 0.5)

    def fit(
        self, triggered: float = 0.0, start: np.ndarray | None = None, held: bool = False
    ) -> Fit:
        """Maximise the likelihood by damped Fisher scoring.

        `triggered` is a first estimate of the share of aftershocks. With `held`, the exponent
        keeps its value in `start`.
        """
        from scipy.sparse import csr_array

        n, count, areas = len(self.t), len(self.knots.times), self.knots.areas
        left, along = self.knots.place(self.t)
        places = np.append(left, left + 1), np.tile(np.arange(n), 2)
        hats = csr_array((np.append(1 - along, along), places), shape=(count, n))
        squares, overlap = hats * hats, along * (1 - along)
        exposure = self.exposure * (1 - self._absorbed(triggered))

        def score(values: np.ndarray) -> tuple[float, np.ndarray, Information, np.ndarray]:
            triggered, due, slopes, due_slopes = self._triggering(values, exposure)
            levels = np.exp(values[self.first_knot :])
            rate = triggered + levels[left] * (1 - along) + levels[left + 1] * along
            own = slopes / rate
            gradient = np.append(own.sum(axis=1) - due_slopes, levels * (hats @ (1 / rate) - areas))
            above = np.bincount(left + 1, overlap / rate**2, count) * levels * np.roll(levels, 1)
            bands = np.array([above, levels**2 * (squares @ rate**-2)])
            information = Information(own @ own.T, levels[:, None] * (hats @ (own / rate).T), bands)
            likelihood = np.log(rate).sum() - due - levels @ areas
            exponent = np.hypot(values[EXPONENT], 0.1)  # finite if a step takes p through 0
            likelihood -= PENALTY * np.log(exponent)
            gradient[EXPONENT] -= PENALTY * values[EXPONENT] / exponent**2
            if held:
                information.law[EXPONENT, EXPONENT] += 1e12
                gradient[EXPONENT] = 0
            return likelihood, gradient, information, triggered / rate

        mix = np.log(0.1 * n / (exposure @ self._heights(1.3, 0)))
        levels = np.log((hats.sum(axis=1) + 0.1) / areas / 2)
        values = (
            np.concatenate([[1.3, 0], mix, np.zeros(self.blurred), levels])
            if start is None
            else start
        )
        best, damping, settled = score(values), 1.0, False
        for _ in range(150):
            likelihood, gradient, information, _triggered = best
            # A logarithm on its way to minus infinity has a gradient but next to no information.
            if gradient @ information.solve(np.abs(gradient) + 0.01, gradient) < 0.02:
                settled = True
                break
            step = information.solve(np.abs(gradient) + damping, gradient)
            step /= max(1, np.abs(step).max() / 2)
            trial = score(values + step)
            if trial[0] > likelihood:
                values, best, damping = values + step, trial, max(damping / 5, 0.01)
            else:
                damping *= 8
            if values[EXPONENT] > 2 * STEEPEST or damping > 1e12:
                break
        least = np.full(len(values), 1e-3)
        inverse = np.array([best[2].solve(least, row) for row in np.eye(2, len(values))])
        return Fit(values, np.sqrt(np.diag(inverse)), best[3], best[0], settled)

    def upper_error(self, fit: Fit, triggered: float) -> float:
        """The exponent's error, such that 1.96 errors reach the top of its 95% profile interval.

        The likelihood is flatter on that side, so its curvature alone gives too small an error.
        """
        error, near = float(fit.errors[EXPONENT]), fit
        for _ in range(2):
            start = near.values.copy()
            start[EXPONENT] = fit.values[EXPONENT] + 1.96 * error
            near = self.fit(triggered, start, held=True)
            sigmas = np.sqrt(2 * max(fit.likelihood - near.likelihood, 0))
            error *= 1.96 / max(float(sigmas), 0.98)
            if sigmas > 1.8:
                break
        return max(error, float(fit.errors[EXPONENT]))

    def share_after(self, fit: Fit, lag: float) -> float:
        """The share of all events that are aftershocks at longer lags than this."""
        counts = np.exp(fit.values[2 : 2 + KINDS]) @ self.exposure * self._kernel(fit)
        return float(counts[self.edges[:-1] > lag].sum() / len(self.t))

    def productivity(self, fit: Fit) -> np.ndarray:
        """The rate of each event's direct aftershocks at a lag of 1."""
        return np.exp(fit.values[2 : 2 + KINDS]) @ _productivities(self.sizes)

    def _kernel(self, fit: Fit) -> np.ndarray:
        heights = self._heights(*fit.values[:2])
        heights[: self.blurred] = np.exp(fit.values[2 + KINDS : self.first_knot])
        return heights

    def expected(self, fit: Fit, at: np.ndarray, begins: np.ndarray) -> tuple[np.ndarray, ...]:
        """The fitted rate's integral up to each time, summed by rows; then its rounding error.

        Each column of `at` stays within one stretch, whose start is in `begins`.
        """
        t, kernel = self.t, self._kernel(fit)
        so_far = np.append(0, self.productivity(fit).cumsum())
        parents = np.append(0, np.cumsum(so_far[1:-1] * np.diff(t)))
        beyond = so_far[np.searchsorted(t, begins)]  # the parents in earlier stretches
        reached = [
            (np.interp(back, t, parents) - beyond * (back - begins)).sum(axis=1)
            for back in (np.maximum(at - edge, begins) for edge in self.edges)
        ]
        background = self.knots.integral(np.exp(fit.values[self.first_knot :]), at).sum(axis=1)
        total = background - kernel @ np.diff(reached, axis=0)
        return total, np.finfo(float).eps * kernel.max() * np.interp(at, t, parents).sum(axis=1)
