"""Sum the series in the Tweedie density, for powers p between 1 and 2 (Dunn and Smyth 2005).

A Tweedie variable is the sum of a Poisson number j of gamma jumps, each of shape α = (2 - p) / (p - 1). So its density
at y > 0 holds the series

    Σⱼ z^j / (j! Γ(j α)),        z = m^(1 + α) α^α,

whose terms peak near j = m = y^(2-p) / (φ (2 - p)). They are summed on the log scale, around that peak, so that nothing
overflows at any power or size of catch.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammaln

_MAX_VALUES_SUMMED_EXACTLY = 4000
_MIN_GRID_POINTS = 1000
_MIN_GRID_SPAN = 1e-9
_MAX_LOG_PEAK = 35  # beyond it, floats cannot tell one j from the next
_MIN_LOG_RELATIVE_TERM = -50  # smaller terms are lost in the sum, and their exponentials are slow


def log_series(log_y: np.ndarray, dispersion: float | np.ndarray, power: float) -> np.ndarray:
    """Return the log of the series for each response."""
    jump_shape = (2 - power) / (power - 1)
    log_peak = (2 - power) * log_y - np.log(dispersion * (2 - power))
    if len(log_y) <= _MAX_VALUES_SUMMED_EXACTLY:
        return _log_sum_around_peak(log_peak, jump_shape)

    # The sum depends on y through its peak alone and, less its leading term, does so gently: interpolate that.
    def leading_term(at_log_peak: np.ndarray) -> np.ndarray:
        return (1 + jump_shape) * np.exp(at_log_peak)

    n_points = int(_MIN_GRID_POINTS * np.sqrt(1 + jump_shape))
    grid = np.linspace(log_peak.min(), log_peak.max() + _MIN_GRID_SPAN, n_points)
    remainder = CubicSpline(grid, _log_sum_around_peak(grid, jump_shape) - leading_term(grid))
    return remainder(log_peak) + leading_term(log_peak)


def _log_sum_around_peak(log_peak: np.ndarray, jump_shape: float) -> np.ndarray:
    peak = np.exp(np.minimum(log_peak, _MAX_LOG_PEAK))
    sd = np.sqrt(peak / (1 + jump_shape))
    # A wide peak is as good as Gaussian, and every n-th term times n gives its sum to rounding error.
    stride = np.maximum(np.floor(sd / 1.5), 1)
    # Terms this far from the peak are below rounding error. The upper tail is the longer one.
    first = np.maximum(np.floor(peak - 8.5 * sd - 1), 1)
    last = peak + 9 * sd + 12
    n_terms = int(((last - first) / stride).max(initial=0)) + 1
    j = first[:, None] + stride[:, None] * np.arange(n_terms)

    log_z = (1 + jump_shape) * log_peak + jump_shape * np.log(jump_shape)
    log_terms = j * log_z[:, None] - _log_denominators(j, jump_shape)
    largest = log_terms.max(axis=1, initial=-np.inf)
    relative_terms = np.exp(np.maximum(log_terms - largest[:, None], _MIN_LOG_RELATIVE_TERM))
    return largest + np.log(stride * relative_terms.sum(axis=1))


def _log_denominators(j: np.ndarray, jump_shape: float) -> np.ndarray:
    """Return log(j! Γ(j α)), through a table of every j where that takes fewer evaluations."""
    if j.max(initial=0) >= j.size:
        return gammaln(j + 1) + gammaln(j * jump_shape)
    all_j = np.arange(1, j.max() + 1)
    table = gammaln(all_j + 1) + gammaln(all_j * jump_shape)
    return table[j.astype(np.intp) - 1]
