"""Describe the distribution from which each cell's log rate is drawn, for the model in `mixture`.

On the grid of log rates x, cell i has the prior probabilities π[i] = softmax(η[i]), with the logits

    η[i, m] = Σ β[b] B[b](x[m]) + (α · z[i]) t(x[m]).

The first term is a cubic B-spline that all cells share, with a penalty on the second differences of β (a P-spline:
Eilers and Marx 1996). The second is an exponential tilt. The covariates z[i] are the standardized logs of the cell's
mean daylight, mean number of catchers and number of days. The function t(x) = 2.5 tanh((x - x₀) / 2.5) is linear around
x₀, the log of the median raw rate, and levels off in the tails.

The tilt is there because whalers go where and when whales are. Without it, the handling time would be bent to explain
why cells with longer days, more catchers or longer stays are richer.

The coefficients θ = (β, α) have the penalty θᵀSθ / 2, where S has the blocks 0.15 DᵀD + 0.0001 I for β and I for α, and
D takes second differences.
"""

import numpy as np
from scipy import linalg
from scipy.interpolate import BSpline

from engine.methods.handling_time.estimators.season import Season

_SPLINE_DEGREE = 3
_KNOT_SPACING = 0.8  # roughly, in log rate
_ROUGHNESS_PENALTY = 0.15  # tuned on the settings of the simulation study, with other seeds
_RIDGE_PENALTY = 1e-4  # fixes the level of the spline, which the softmax ignores
_TILT_PENALTY = 1.0
_MAX_TILT = 2.5
_MIN_COVARIATE_SD = 0.01  # so that a covariate that hardly varies is not magnified
# The fit starts from a peak at the median raw rate, with a rounded top and exponential tails.
_INITIAL_TAIL_SLOPE = 1.5
_INITIAL_PEAK_WIDTH = 0.7


class TiltedSplinePrior:
    """Each coefficient multiplies one covariate of the cell and one basis function on the grid.

    So the derivative of η[i, m] in θ[a] is `covariates[i, a] * basis[m, a]`.

    Attributes:
        covariates: Cells by coefficients. It is 1 for those of the spline, and z for those of the tilt.
        basis: Grid points by coefficients. It is B for those of the spline, and t for those of the tilt.
        penalty: The matrix S.
        initial_coefficients: Where the first fit of a season starts.
    """

    def __init__(self, season: Season, grid: np.ndarray) -> None:
        log_median_rate = np.log(np.median(season.raw_rates))
        knots = _place_knots(grid)
        spline = BSpline.design_matrix(grid, knots, _SPLINE_DEGREE, extrapolate=True).toarray()
        tilt = _MAX_TILT * np.tanh((grid - log_median_rate) / _MAX_TILT)
        standardized = _standardize_covariates(season)
        cell_count, tilt_count = standardized.shape
        spline_count = spline.shape[1]

        self.covariates = np.c_[np.ones((cell_count, spline_count)), standardized]
        self.basis = np.c_[spline, np.tile(tilt[:, None], tilt_count)]
        self.penalty = _build_penalty(spline_count, tilt_count)

        spline_centres = knots[2:-2] - log_median_rate
        initial_spline = -_INITIAL_TAIL_SLOPE * np.hypot(spline_centres, _INITIAL_PEAK_WIDTH)
        self.initial_coefficients = np.r_[initial_spline, np.zeros(tilt_count)]

        # The spline's coefficients all share the covariate 1, so few products of two covariates are distinct.
        distinct = np.c_[np.ones(cell_count), standardized]
        distinct_count = distinct.shape[1]
        self._covariate_products = (distinct[:, :, None] * distinct[:, None, :]).reshape(cell_count, -1)
        covariate_of_coefficient = np.r_[np.zeros(spline_count, int), np.arange(1, distinct_count)]
        self._product_of_pair = covariate_of_coefficient[:, None] * distinct_count + covariate_of_coefficient

    def logits(self, coefficients: np.ndarray) -> np.ndarray:
        """Return η, as cells by grid points."""
        return (self.covariates * coefficients) @ self.basis.T

    def first_moments(self, weights: np.ndarray) -> np.ndarray:
        """Sum `weights[i, m] * u[i, m]` over the grid, where u = ∂η / ∂θ. The result is cells by coefficients."""
        return self.covariates * (weights @ self.basis)

    def total_second_moment(self, weights: np.ndarray) -> np.ndarray:
        """Sum `weights[i, m] * u[i, m] u[i, m]ᵀ` over the grid and the cells, where u = ∂η / ∂θ."""
        weighted_products = (self._covariate_products.T @ weights)[self._product_of_pair]
        return np.einsum("abm,ma,mb->ab", weighted_products, self.basis, self.basis)


def _place_knots(grid: np.ndarray) -> np.ndarray:
    """Space knots evenly over the grid, with as many beyond each end as the spline's degree needs."""
    intervals = round(np.ptp(grid) / _KNOT_SPACING)
    return grid[0] + np.ptp(grid) / intervals * np.arange(-_SPLINE_DEGREE, intervals + _SPLINE_DEGREE + 1)


def _standardize_covariates(season: Season) -> np.ndarray:
    """Return z, as cells by covariates."""
    covariates = np.log(np.c_[season.mean(season.daylight), season.mean(season.catchers), season.days_per_cell])
    covariates -= covariates.mean(axis=0)
    covariates /= np.maximum(covariates.std(axis=0), _MIN_COVARIATE_SD)
    return covariates


def _build_penalty(spline_count: int, tilt_count: int) -> np.ndarray:
    differences = np.diff(np.eye(spline_count), 2, axis=0)
    spline_penalty = _ROUGHNESS_PENALTY * differences.T @ differences + _RIDGE_PENALTY * np.eye(spline_count)
    return linalg.block_diag(spline_penalty, _TILT_PENALTY * np.eye(tilt_count))
