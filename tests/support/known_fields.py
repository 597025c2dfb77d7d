"""Images whose regularity is known."""

import numpy as np


def disc(pixels, seed):
    """Its threshold in sp is 1."""
    rng = np.random.default_rng(seed)
    x, y = np.mgrid[:pixels, :pixels] / pixels - rng.uniform(0.4, 0.6, (2, 1, 1))
    return np.hypot(x, y) < rng.uniform(0.15, 0.3)


def fractional_brownian(pixels, hurst, seed):
    """An exact field, by Stein's circulant embedding (2002). Its threshold in sp is p * hurst.

    This form needs a Hurst exponent of at most 0.75.
    """
    rng, n = np.random.default_rng(seed), 3 * pixels
    lag = 2 * np.minimum(np.arange(n), n - np.arange(n)) / n
    r = np.hypot(lag[:, None], lag)
    covariance = np.where(r < 1, 1 - hurst - r ** (2 * hurst) + hurst * r**2, 0)
    root = np.sqrt(np.maximum(np.fft.rfft2(covariance).real, 0))
    field = np.fft.irfft2(root * np.fft.rfft2(rng.normal(size=(n, n))))[:pixels, :pixels]
    tilt = np.sqrt(2 * hurst) * rng.normal(size=2)
    return field + tilt[0] * lag[:pixels, None] + tilt[1] * lag[:pixels]
