"""The series in the Tweedie density for powers between 1 and 2 (Dunn and Smyth 2005).

A Tweedie variable is a Poisson number j of gamma jumps, so the density sums over j. The terms are summed on the log
scale, around their peak, so that nothing overflows at any power or size of catch.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammaln

_EXACT_UP_TO = 4000


def log_series(log_y: np.ndarray, dispersion: float, power: float) -> np.ndarray:
    """log Σ_j z^j / (j! Γ(j α)), where α is the shape of one jump."""
    shape = (2 - power) / (power - 1)
    log_peak = (2 - power) * log_y - np.log(dispersion * (2 - power))
    if len(log_y) <= _EXACT_UP_TO:
        return _sum_around(log_peak, shape)
    # The sum depends on y through its peak alone and, less its leading term, does so gently: interpolate that.
    grid = np.linspace(log_peak.min(), log_peak.max() + 1e-9, int(_EXACT_UP_TO / 4 * np.sqrt(1 + shape)))
    gentle = CubicSpline(grid, _sum_around(grid, shape) - (1 + shape) * np.exp(grid))
    return gentle(log_peak) + (1 + shape) * np.exp(log_peak)


def _sum_around(log_peak: np.ndarray, shape: float) -> np.ndarray:
    peak = np.exp(np.minimum(log_peak, 35))
    spread = np.sqrt(peak / (1 + shape))
    # A wide peak is as good as Gaussian, and every n-th term times n gives its sum to rounding error.
    stride = np.maximum(np.floor(spread / 1.5), 1)
    first = np.maximum(np.floor(peak - 8.5 * spread - 1), 1)
    count = int(((peak + 9 * spread + 12 - first) / stride).max(initial=0)) + 1
    j = first[:, None] + stride[:, None] * np.arange(count)
    if j.max(initial=0) < j.size:
        every = np.arange(1, j.max() + 1)
        divisors = (gammaln(every + 1) + gammaln(every * shape))[j.astype(np.intp) - 1]
    else:
        divisors = gammaln(j + 1) + gammaln(j * shape)
    terms = j * ((1 + shape) * log_peak + shape * np.log(shape))[:, None] - divisors
    largest = terms.max(axis=1, initial=-np.inf)
    return largest + np.log(stride * np.exp(np.maximum(terms - largest[:, None], -50)).sum(axis=1))
