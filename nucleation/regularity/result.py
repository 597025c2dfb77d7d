"""What `regularity` returns."""

import numpy as np

from nucleation.experiment.notes import Note, warning
from nucleation.files import Json
from nucleation.regularity.slopes import Slope, jackknife
from nucleation.regularity.structure import Structure, Subject
from nucleation.result import Result
from processes.base.table import Table
from processes.base.text import Displayed, Rows

DRIFT_SIGMAS, DRIFT_SHARE = 4, 0.25  # a drift above both, of the error and of the slope, is warned


def with_error(value: float, error: float) -> str:
    digits = 3 if error >= 0.003 else 4
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def _in_words(value: float, slope: Slope, capped: bool, offset: float = 0) -> str:
    """A cap is no measurement, so only the lower end of the slope's interval is given."""
    if not capped:
        return with_error(value, slope.error)
    least = offset + slope.value - 1.96 * slope.error
    return f"at least {min(least, value):.3g} (capped at {value:g})"


class Regularity(Result, Displayed):
    """The threshold in sp under which something lies in the Sobolev space W^{s,p}.

    Attributes:
        subject: What was measured: "∇y", "the covering" or "the array".
        p: The power p of the Sobolev space.
        scales: The shortest and the longest distance in the fit.
        unit: The unit of distances: "sample units" or "pixels".
        threshold: The threshold in sp, which is the structure function's slope on log axes. It
            is at most p, as s < 1, and at most 1 for a covering.
        capped: Whether the slope reaches that limit. The subject is then as smooth at these scales
            as the method can tell, and `threshold` is the limit and no measurement.
        error: The threshold's standard error: `sampling_error` and `drift` in quadrature.
        sampling_error: The error from the scatter between parts of the sample, by the jackknife.
        drift: The range of the slopes over the lower, middle and upper half of the scales.
            For ∇y it is at least the difference from the slope over the finest six decades.
        interval: The threshold's 95% interval, which is 1.96 errors to each side.
        fourier_exponent: The α of |Fy(k)|² ~ k^-α, where the subject is taken as ∇y. It is 4 plus
            the threshold at p = 2, or 5 plus that threshold in three dimensions.
        fourier_error: The standard error of `fourier_exponent`.
        fourier_capped: Whether `fourier_exponent` is at its upper limit, and so no measurement.
        structure: A table with a row for each `distance`. It has the structure function as `value`,
            what was fitted as `fitted`, and the `error` of that.
        fitted_quantity: What was fitted: the structure function, or a form of it that has the same
            exponent and reaches it sooner.
    """

    def __init__(self, subject: Subject, p: float, own: Structure, squared: Structure) -> None:
        slope, fourier, distances = own.slope(), squared.slope(), own.distances
        self.subject, self.unit, self.p = subject.name, subject.unit, p
        self.scales = float(distances[0]), float(distances[-1])
        self.fitted_quantity = subject.part or "structure function"
        self.threshold, self.error = min(slope.value, p, subject.smoothest), slope.error
        self.sampling_error, self.drift = slope.sampling_error, slope.drift
        self.interval = self.threshold - 1.96 * self.error, self.threshold + 1.96 * self.error
        self.fourier_exponent = subject.dimension + 2 + min(fourier.value, 2, subject.smoothest)
        self.fourier_error = fourier.error
        groups = np.stack([own.fitted, own.weights], axis=1)
        fitted, error = jackknife(lambda mean: mean[0] / mean[1], groups)
        value = own.sums.sum(axis=0) / own.weights.sum(axis=0)
        self.structure = Table(
            {"distance": distances, "value": value, "fitted": fitted, "error": error}
        )
        self.capped = bool(slope.value >= min(p, subject.smoothest))
        self.fourier_capped = bool(fourier.value >= min(2, subject.smoothest))
        self._slope, self._doubts = slope, subject.doubts(p, own, squared)
        self._fourier_text = _in_words(
            self.fourier_exponent, fourier, self.fourier_capped, subject.dimension + 2
        )

    @property
    def threshold_text(self) -> str:
        """The threshold as it is printed: with its error, or as a lower bound if it is capped."""
        return _in_words(self.threshold, self._slope, self.capped)

    def items(self) -> list[tuple[str, float]]:
        """The columns that a sweep records when `regularity` is its `measure`.

        Returns:
            The names and values of `threshold`, `error` and `fourier_exponent`.
        """
        return [(name, getattr(self, name)) for name in ("threshold", "error", "fourier_exponent")]

    def _notes(self) -> list[Note]:
        slope = self._slope
        if slope.drift <= max(DRIFT_SIGMAS * slope.sampling_error, DRIFT_SHARE * abs(slope.value)):
            return [*self._doubts]
        text = (
            f"The structure function is not one power law: its slope of {slope.value:.3g} changes "
            f"by {slope.drift:.2g} between scales. The threshold may lie outside its interval. "
            "Look at the plot, and choose other scales."
        )
        return [*self._doubts, warning("slope-drifts", text, ["sizes"], drift=slope.drift)]

    def _content(self) -> dict[str, Json]:
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | {"structure": {k: v.tolist() for k, v in self.structure.items()}}

    def _main_table(self) -> Table:
        return self.structure

    def _title(self) -> str:
        low, high = self.scales
        return f"Regularity of {self.subject}, from distances {low:.3g} to {high:.3g} {self.unit}"

    def _details(self) -> Rows:
        return [
            ("quantity", "value"),
            (f"threshold in sp, p = {self.p:g}", self.threshold_text),
            ("error from sampling", f"{self.sampling_error:.2g}"),
            ("error from drift between scales", f"{self.drift:.2g}"),
            ("Fourier exponent", self._fourier_text),
            *(("warning", note.text) for note in self.warnings),
        ]
