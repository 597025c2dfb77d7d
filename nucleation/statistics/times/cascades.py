"""The likelihood of a process in which every event may set off later ones.

The rate at time t is a smooth background plus, for each earlier event, its productivity times
(lag + delay)^-exponent. Aftershocks of aftershocks are thus in the model, and do not flatten it.
"""

from dataclasses import dataclass

import numpy as np

from nucleation.statistics.times.sequences import knot_rows

BINS_PER_DECADE, MOST_DECADES = 5, 20
BLURRED_TICKS = 3  # lags under so many ticks get free heights, and say nothing of the law
STEEPEST, WIDEST_ERROR = 5.0, 0.5
KINDS = 4  # of productivity; see _productivities
EXPONENT = 0  # its place among the parameters; all the others are logarithms


def lag_bins(t: np.ndarray, tick: float) -> tuple[np.ndarray, int]:
    """The bins' edges, and how many of the first bins the clock blurs."""
    shortest = max(np.quantile(np.diff(t), 0.002), t[-1] / 10.0**MOST_DECADES)
    blurred = BLURRED_TICKS if BLURRED_TICKS * tick > shortest else 0
    shortest = max(shortest, BLURRED_TICKS * tick)
    bins = int(BINS_PER_DECADE * np.log10(t[-1] / shortest)) + 1
    start = tick * np.arange(max(blurred, 1))
    return np.append(start, np.geomspace(shortest, t[-1], bins + 1)), blurred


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
    errors: np.ndarray
    merit: float  # the log-likelihood less 1.5 for each knot
    triggered: float
    settled: bool
    pieces: int

    @property
    def usable(self) -> bool:
        exponent, error = self.values[EXPONENT], self.errors[EXPONENT]
        return self.settled and 0 < exponent < STEEPEST and error < WIDEST_ERROR


class Cascade:
    """The likelihood. Parents are counted once, in bins of lag, so a step costs events × bins."""

    def __init__(self, t: np.ndarray, sizes: np.ndarray, edges: np.ndarray, blurred: int) -> None:
        self.t, self.sizes, self.edges, self.blurred = t, sizes, edges, blurred
        weights = _productivities(sizes)
        totals = np.pad(weights.cumsum(axis=1), ((0, 0), (1, 0)))
        self.parents = np.empty((KINDS, len(self.edges) - 1, len(t)))
        self.watched = np.empty(self.parents.shape[:2])
        nearer = totals[:, :-1]
        for i, (low, high) in enumerate(zip(self.edges, self.edges[1:], strict=False)):
            further = totals[:, np.searchsorted(t, t - high)]
            self.parents[:, i], nearer = nearer - further, further
            self.watched[:, i] = weights @ np.clip(t[-1] - t - low, 0, high - low)
        self.first_knot = 2 + KINDS + self.blurred

    def _heights(self, exponent: float, log_delay: float) -> np.ndarray:
        """The law's mean over each bin, scaled to 1 at a lag of 1."""
        from scipy.special import exprel

        delay, widths = np.exp(log_delay), np.diff(self.edges)
        low = self.edges[:-1] + delay
        logs = np.log1p(widths / low)
        means = (low / (1 + delay)) ** -exponent * low * logs * exprel((1 - exponent) * logs)
        return np.where(np.arange(len(low)) < self.blurred, 0, means / widths)

    def _triggering(self, values: np.ndarray) -> tuple[np.ndarray, ...]:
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
        for counts in (self.parents, self.watched[:, :, None]):
            parts = mix[:, None, None] * (kernels @ counts)
            mixed = parts.sum(axis=0)
            sums += [mixed[0], np.concatenate([mixed[1:3], parts[:, 0], mixed[3:]])]
        return sums[0], sums[2][0], sums[1], sums[3][:, 0]

    def _start(self, rates: np.ndarray, earlier: Fit | None) -> np.ndarray:
        if earlier:
            background = np.log(rates * max(1 - earlier.triggered, 0.05))
            return np.append(earlier.values[: self.first_knot], background)
        mix = np.log(0.1 / (self.watched @ self._heights(1.3, 0) / len(self.t)))
        return np.concatenate([[1.3, 0], mix, np.zeros(self.blurred), np.log(rates / 2)])

    def fit(self, pieces: int, earlier: Fit | None = None) -> Fit:
        """Damped Fisher scoring, with a background that is straight between knots."""
        from scipy.sparse import csr_array

        t, n = self.t, len(self.t)
        knots = t[knot_rows(n, pieces)]
        left = np.minimum(np.searchsorted(knots, t, side="right") - 1, len(knots) - 2)
        along = (t - knots[left]) / np.diff(knots)[left]
        places = np.append(left, left + 1), np.tile(np.arange(n), 2)
        hats = csr_array((np.append(1 - along, along), places))
        areas = np.convolve(np.diff(knots), [0.5, 0.5])

        def score(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, float]:
            triggered, due, slopes, due_slopes = self._triggering(values)
            levels = np.exp(values[self.first_knot :])
            rate = triggered + levels @ hats
            own, back = slopes / rate, csr_array(hats * levels[:, None] * (1 / rate))
            gradient = np.append(own.sum(axis=1) - due_slopes, back.sum(axis=1) - levels * areas)
            cross = back @ own.T
            information = np.block([[own @ own.T, cross.T], [cross, (back @ back.T).toarray()]])
            likelihood = np.log(rate).sum() - due - levels @ areas
            return likelihood, gradient, information, float(np.mean(triggered / rate))

        values = self._start(hats.sum(axis=1) / areas, earlier)
        best, damping, settled = score(values), 1.0, False
        identity = np.eye(len(values))
        for _ in range(150):
            likelihood, gradient, information, _share = best
            # A logarithm on its way to minus infinity has a gradient but next to no information.
            curvature = information + np.diag(np.abs(gradient))
            if gradient @ np.linalg.solve(curvature + 0.01 * identity, gradient) < 0.02:
                settled = True
                break
            step = np.linalg.solve(curvature + damping * identity, gradient)
            step /= max(1, np.abs(step).max() / 2)
            trial = score(values + step)
            if trial[0] > likelihood:
                values, best, damping = values + step, trial, max(damping / 5, 0.01)
            else:
                damping *= 8
            if values[EXPONENT] > 2 * STEEPEST or damping > 1e12:
                break
        errors = np.sqrt(np.diag(np.linalg.inv(best[2] + 1e-3 * identity)))
        return Fit(values, errors, best[0] - 1.5 * len(knots), best[3], settled, pieces)

    def productivity(self, fit: Fit) -> np.ndarray:
        """The rate of each event's direct aftershocks at a lag of 1."""
        return np.exp(fit.values[2 : 2 + KINDS]) @ _productivities(self.sizes)

    def _kernel(self, fit: Fit) -> np.ndarray:
        heights = self._heights(*fit.values[:2])
        heights[: self.blurred] = np.exp(fit.values[2 + KINDS : self.first_knot])
        return heights

    def due(self, fit: Fit, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fitted rate's integral up to each time, summed by rows; then its rounding error."""
        t, gaps, kernel = self.t, np.diff(self.t), self._kernel(fit)
        knots = t[knot_rows(len(t), fit.pieces)]
        levels = np.interp(t[:-1] + gaps / 2, knots, np.exp(fit.values[self.first_knot :]))
        background, parents = (
            np.append(0, np.cumsum(rate * gaps))
            for rate in (levels, self.productivity(fit).cumsum()[:-1])
        )
        reached = np.array([np.interp(at - edge, t, parents).sum(axis=1) for edge in self.edges])
        total = np.interp(at, t, background).sum(axis=1) - kernel @ np.diff(reached, axis=0)
        return total, np.finfo(float).eps * kernel.max() * reached[0]

    def drawn(self, fit: Fit, rng: np.random.Generator) -> "Cascade | None":
        """A record drawn from the fit, generation by generation. None if it dies or runs away."""
        knots = self.t[knot_rows(len(self.t), fit.pieces)]
        corners = np.pad(knots, 1, mode="edge")
        due = np.exp(fit.values[self.first_knot :]) * (corners[2:] - corners[:-2]) / 2
        hat = np.repeat(np.arange(len(knots)), rng.poisson(due))
        t = rng.triangular(corners[hat], corners[hat + 1], corners[hat + 2])
        below = np.append(0, np.cumsum(self._kernel(fit) * np.diff(self.edges)))
        productivity = self.productivity(fit)
        times, sizes, room = [], [], 3 * len(self.t)
        while len(t):
            like = rng.integers(len(self.t), size=len(t))
            times.append(t)
            sizes.append(self.sizes[like])
            reach = np.interp(knots[-1] - t, self.edges, below)
            children = rng.poisson(productivity[like] * reach)
            if (room := room - len(t)) < children.sum():
                return None
            lags = np.interp(rng.uniform(0, np.repeat(reach, children)), below, self.edges)
            t = np.repeat(t, children) + lags
        if sum(map(len, times)) < len(self.t) / 3:
            return None
        t, rows = np.unique(np.concatenate(times), return_index=True)
        return Cascade(t, np.concatenate(sizes)[rows], self.edges, self.blurred)
