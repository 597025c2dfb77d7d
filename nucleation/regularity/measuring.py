"""`regularity`: choose the scales, measure the structure function, and fit it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nucleation.mechanics.field import Field
from nucleation.regularity.coverings import Covering
from nucleation.regularity.fields import Twins
from nucleation.regularity.images import Image
from nucleation.regularity.result import Regularity
from nucleation.regularity.structure import Subject
from nucleation.run import Run
from processes.base.errors import InputError, check_flag, check_number, check_whole

LEAST_RANGE = 4  # the longest distance over the shortest
SLACK = 1.01  # messages round the limits to three digits


def regularity(
    source: Field | Run | ArrayLike,
    *,
    p: float = 1,
    scales: Sequence[float] | None = None,
    labels: bool | None = None,
    samples: int = 16_000,
    seed: int = 0,
) -> Regularity:
    """Measure the threshold in sp under which a function lies in the Sobolev space W^{s,p}.

    The threshold is the slope, on log axes, of the structure function: the mean of
    |f(x + r) - f(x)|^p against the distance r. Its error includes the slope's drift between scales.

    Args:
        source: A field from `run.deformation`, whose gradient is measured; a run, whose covering
            by plates is measured; or an array of pixels, in which NaN marks those to leave out.
            In an RGBA image, the pixels with an alpha of 0 are left out too.
        p: The power p of the Sobolev space, from 1 to 16.
        scales: The shortest and the longest distance to fit, in sample units, or in pixels for an
            array. By default the fit starts at the shortest distance that the source resolves.
        labels: Whether an array holds labels, which are only equal or different, and not grey
            levels. An array of signed integers needs this.
        samples: The number of random points at which a field is evaluated for each distance.
        seed: Random seed for those points.

    Returns:
        The `threshold` with its `error`, the `fourier_exponent`, and the `structure` function.

    Examples:
        >>> import numpy as np
        >>> x, y = np.mgrid[-1:1:256j, -1:1:256j]
        >>> round(regularity(x**2 + y**2 < 0.5).threshold, 1)  # a disc
        1.0
    """
    p = check_number("p", p, 1, 16, closed=True)
    samples, seed = check_whole("samples", samples, 800, 10**7), check_whole("seed", seed, 0, 2**63)
    subject: Subject
    if not isinstance(source, Field | Run):
        subject = Image(source, None if labels is None else check_flag("labels", labels))
    elif labels is not None:
        raise InputError("Leave out labels: it describes an array, not a field or a run.")
    else:
        subject = Twins(source, samples, seed) if isinstance(source, Field) else Covering(source)
    distances = subject.distances(*_scales(subject, scales))
    own, squared = subject.structures(distances, (p, 2))
    if (np.count_nonzero(own.fitted, axis=0) < 2).any():
        raise InputError(subject.why_no_slope(own))
    return Regularity(subject, p, own, squared)


def _scales(subject: Subject, scales: Sequence[float] | None) -> tuple[float, float]:
    name, unit, finest = subject.name, subject.unit, subject.finest
    longest = subject.usual[1] if scales is None else subject.coarsest
    if finest * LEAST_RANGE > longest * SLACK:
        raise InputError(f"Too few scales of {name} are resolved for a fit. {subject.remedy}")
    if scales is None:
        return subject.usual
    if not isinstance(scales, tuple | list | np.ndarray) or np.shape(scales) != (2,):
        raise InputError(f"scales must be a shortest and a longest distance, not {scales!r}.")
    low, high = (check_number("scales", each, 0) for each in scales)
    if low * SLACK < finest:
        raise InputError(
            f"scales starts at {low:g}, and {name} is resolved only from {finest:.3g} {unit}. "
            + subject.remedy
        )
    if high > longest * SLACK:
        raise InputError(
            f"scales ends at {high:g}, and the sample's size allows at most {longest:.3g} {unit}."
        )
    if high * SLACK < LEAST_RANGE * low:
        raise InputError(
            f"scales must rise by a factor of at least {LEAST_RANGE}, not from {low:g} to {high:g}."
        )
    return max(low, finest), high
