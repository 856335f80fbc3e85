"""Compute the likelihood of a season at a given handling time, with every other parameter profiled or integrated out.

Model
-----
1. Cell i has a log rate on an even grid x, and π[i, m] is the prior probability of x[m]. The log of π is a penalized
   spline with an exponential tilt by the cell's covariates. `prior` defines it, with its coefficients θ.
2. A day's rate is its cell's times a gamma variable with mean 1 and variance v = CV². On the grid, the mixing matrix
   M[j, m] is the probability that a day has the log rate x[j] in a cell whose log rate is x[m].
3. At the log rate x[j] and the handling time h, a day of type k has its catch with probability F[k, j], and any catch
   at all with probability A[k, j]. `day_types` tabulates both, from the distributions in `catching`.
4. Days without a catch are not recorded, so the pmf of a day's catch is truncated at zero:

       p = FM / AM,    dividing element by element.

Likelihood
----------
With n[i, k] days of type k in cell i, the cell's log-likelihood at the log rate x[m] is

    l[i, m] = Σₖ n[i, k] log(p[k, m] + ε).

The small ε is the probability of an outlier. It is allowed to any catch, so that one slip of the pen cannot decide the
handling time. Summing over each cell's unknown rate gives the penalized log-likelihood

    L(θ, v) = Σᵢ log Σₘ π[i, m] exp(l[i, m]) - θᵀSθ / 2,

where S penalizes the second differences of the spline and the size of the tilt. The posterior of a cell's log rate is
proportional to π[i, m] exp(l[i, m]).

L is maximized over θ and v by Newton's method. Then θ is integrated out by Laplace's method, as in REML, which gives
the profile log-likelihood of h:

    L - log det(G + S) / 2,    G = Σᵢ g[i] g[i]ᵀ.

Here g[i] is cell i's score in θ, so G is the outer-product estimate of the information. If θ were merely maximized, it
would push the handling time up where the catches say little about it.

Derivatives
-----------
The cell's rate is missing data, as in EM. So the score is the posterior mean of the complete-data score, and the
Hessian is the posterior mean of the complete-data Hessian plus the posterior variance of that score (Louis's identity:
Louis 1982, J. R. Statist. Soc. B 44, 226-233). Let u be the gradient of the prior's logits in θ, and let a prime mark a
derivative in v. Each cell contributes these moments over the grid, and the penalty adds -Sθ and -S:

    ∂L / ∂θ      E_posterior[u] - E_prior[u]
    ∂L / ∂v      E_posterior[l′]
    ∂²L / ∂θ²    Var_posterior[u] - Var_prior[u]
    ∂²L / ∂θ∂v   Cov_posterior[u, l′]
    ∂²L / ∂v²    Var_posterior[l′] + E_posterior[l″]

The model has no paper of its own. It extends de la Mare's (see `paper`), without pooling the catchers and without a
free rate for each thin cell.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from engine.methods.handling_time.estimators.day_types import DayTypes
from engine.methods.handling_time.estimators.prior import TiltedSplinePrior
from engine.methods.handling_time.estimators.season import Season
from engine.models import modified_newton_step

MAX_CV = 1.0
_OUTLIER_PROBABILITY = 1e-6  # ε
_INITIAL_VARIANCE = 0.06
_VARIANCE_STEP = 1e-4  # of the finite differences of the mixing matrix
_ZERO_VARIANCE = 1e-12  # a variance no larger than this takes the largest shape
_LOG_SHAPE_RANGE = (-1, 16)  # of the gamma variable
# Weights are cut off at these, which keeps their products clear of underflow.
_MIN_MIXING_WEIGHT = 1e-30
_MIN_LOG_WEIGHT = -60

_MAX_ITERATIONS = 60
_MAX_HALVINGS = 12
# These bound the squared Newton decrement, which is twice the gain in log-likelihood that a step is expected to make.
_STOPPING_DECREMENT = 1e-4
_CONVERGED_DECREMENT = 0.02
_MIN_CURVATURE = 1e-6


@dataclass(frozen=True, eq=False)
class MixtureFit:
    """A fit is the maximum of the penalized likelihood at one handling time."""

    log_likelihood: float  # with θ integrated out
    handling_log_sd: float  # the SD of the log of a day's handling time
    parameters: np.ndarray  # θ, followed by v
    posterior: np.ndarray  # cells by grid points
    cell_log_likelihood: np.ndarray  # l, as cells by grid points
    pmf: np.ndarray  # p, as types of day by grid points
    converged: bool

    @property
    def cv(self) -> float:
        """Return the CV of the rate from day to day."""
        return float(np.sqrt(max(self.parameters[-1], 0)))


@dataclass(frozen=True, eq=False)
class _Evaluation:
    """An evaluation holds the penalized likelihood at one set of parameters, and what its derivatives need."""

    parameters: np.ndarray  # θ, followed by v
    objective: float  # L
    mixing_matrix: np.ndarray  # M
    any_catch: np.ndarray  # AM, as efforts by grid points
    pmf: np.ndarray  # p
    cell_log_likelihood: np.ndarray  # l
    prior: np.ndarray  # π
    posterior: np.ndarray

    @property
    def variance(self) -> float:
        return self.parameters[-1]


class Mixture:
    """A mixture holds the parts of a season's model that are the same at any handling time.

    `grid` has the log rates, which lie `step` apart. In the methods, `constant_rate_pmf` is F.
    """

    def __init__(self, season: Season) -> None:
        self.season = season
        self.grid, self.step = _choose_grid(season)
        self._day_types = DayTypes(season, np.exp(self.grid))
        self._prior = TiltedSplinePrior(season, self.grid)
        self._penalty = linalg.block_diag(self._prior.penalty, 0)  # v has no penalty
        self.initial_parameters = np.append(self._prior.initial_coefficients, _INITIAL_VARIANCE)

    def fit(self, handling: float, handling_log_sd: float, start: np.ndarray, floor: float = -np.inf) -> MixtureFit:
        """Maximize the penalized likelihood by Newton's method, from the parameters `start`.

        The search gives up early once the log-likelihood `floor` is out of reach.
        """
        constant_rate_pmf = self._day_types.pmf(handling, handling_log_sd)
        current = self._evaluate(constant_rate_pmf, start)
        for _ in range(_MAX_ITERATIONS):
            scores, hessian = self._differentiate(constant_rate_pmf, current)
            gradient = scores.sum(axis=0) - self._penalty @ current.parameters
            step = _bounded_newton_step(gradient, hessian, current.variance)
            information = scores.T @ scores + self._penalty
            half_logdet = np.linalg.slogdet(information[:-1, :-1]).logabsdet / 2

            decrement = abs(gradient @ step)
            optimistic_log_likelihood = current.objective - half_logdet + 2 * decrement + 1
            if decrement < _STOPPING_DECREMENT or optimistic_log_likelihood < floor:
                break
            improved = self._search_line(constant_rate_pmf, current, step)
            if improved is None:
                break
            current = improved
        return MixtureFit(
            log_likelihood=current.objective - half_logdet,
            handling_log_sd=handling_log_sd,
            parameters=current.parameters,
            posterior=current.posterior,
            cell_log_likelihood=current.cell_log_likelihood,
            pmf=current.pmf,
            converged=decrement < _CONVERGED_DECREMENT,
        )

    def find_outliers(self, fit: MixtureFit) -> np.ndarray:
        """Mark the days whose catch is more likely a slip than an outcome of the model.

        The probability of a slip is the posterior mean of ε / (p + ε).
        """
        slip_given_rate = _OUTLIER_PROBABILITY / (fit.pmf + _OUTLIER_PROBABILITY)
        slip = np.einsum("ij,ij->i", fit.posterior[self.season.cell], slip_given_rate[self._day_types.type_of_day])
        return slip > 0.5

    def _evaluate(self, constant_rate_pmf: np.ndarray, parameters: np.ndarray) -> _Evaluation:
        day_types = self._day_types
        mixing_matrix = self._build_mixing_matrix(parameters[-1])
        any_catch = day_types.any_catch @ mixing_matrix
        pmf = constant_rate_pmf @ mixing_matrix / any_catch[day_types.effort_of_type]
        cell_log_likelihood = day_types.counts @ np.log(pmf + _OUTLIER_PROBABILITY)

        logits = self._prior.logits(parameters[:-1])
        prior, log_prior_total = _softmax(logits)
        posterior, log_posterior_total = _softmax(logits + cell_log_likelihood)
        log_likelihood = (log_posterior_total - log_prior_total).sum()
        penalty = parameters @ self._penalty @ parameters / 2
        return _Evaluation(
            parameters=parameters,
            objective=float(log_likelihood - penalty),
            mixing_matrix=mixing_matrix,
            any_catch=any_catch,
            pmf=pmf,
            cell_log_likelihood=cell_log_likelihood,
            prior=prior,
            posterior=posterior,
        )

    def _search_line(self, constant_rate_pmf: np.ndarray, current: _Evaluation, step: np.ndarray) -> _Evaluation | None:
        """Halve the step until it raises the penalized likelihood. Return None if it never does."""
        for halvings in range(_MAX_HALVINGS):
            trial = self._evaluate(constant_rate_pmf, current.parameters + step / 2**halvings)
            if trial.objective > current.objective:
                return trial
        return None

    def _differentiate(self, constant_rate_pmf: np.ndarray, current: _Evaluation) -> tuple[np.ndarray, np.ndarray]:
        """Return the unpenalized scores, as cells by parameters, and the Hessian of L by Louis's identity."""
        slope, curvature = self._differentiate_in_variance(constant_rate_pmf, current)
        weighted_slope = current.posterior * slope
        prior_means = self._prior.first_moments(current.prior)  # of u
        posterior_means = np.c_[self._prior.first_moments(current.posterior), weighted_slope.sum(axis=1)]  # of u and l′
        scores = posterior_means - np.pad(prior_means, ((0, 0), (0, 1)))

        # Each covariance is a second moment less a product of means. The products of the posterior means come first.
        hessian = -posterior_means.T @ posterior_means - self._penalty
        second_moment = self._prior.total_second_moment(current.posterior - current.prior)
        hessian[:-1, :-1] += prior_means.T @ prior_means + second_moment
        cross_moment = self._prior.first_moments(weighted_slope).sum(axis=0)
        hessian[-1, :-1] += cross_moment
        hessian[:-1, -1] += cross_moment
        hessian[-1, -1] += np.vdot(weighted_slope, slope) + np.vdot(current.posterior, curvature)
        return scores, hessian

    def _differentiate_in_variance(
        self, constant_rate_pmf: np.ndarray, current: _Evaluation
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return l′ and l″, as cells by grid points.

        M′ and M″ are forward differences, since v may be 0. With a = AM, the quotient rule gives

            p′ = FM′ / a - p a′ / a,
            p″ = FM″ / a - 2 p′ a′ / a - p a″ / a.

        Each day then adds p′ / (p + ε) to l′, and p″ / (p + ε) - (p′ / (p + ε))² to l″.
        """
        one_step_on = self._build_mixing_matrix(current.variance + _VARIANCE_STEP)
        two_steps_on = self._build_mixing_matrix(current.variance + 2 * _VARIANCE_STEP)
        mixing_slope = (4 * one_step_on - 3 * current.mixing_matrix - two_steps_on) / (2 * _VARIANCE_STEP)
        mixing_curvature = (current.mixing_matrix - 2 * one_step_on + two_steps_on) / _VARIANCE_STEP**2

        day_types = self._day_types
        any_catch = current.any_catch[day_types.effort_of_type]
        relative_slope = (day_types.any_catch @ mixing_slope / current.any_catch)[day_types.effort_of_type]
        relative_curvature = (day_types.any_catch @ mixing_curvature / current.any_catch)[day_types.effort_of_type]

        pmf = current.pmf
        slope = constant_rate_pmf @ mixing_slope / any_catch - pmf * relative_slope
        curvature = constant_rate_pmf @ mixing_curvature / any_catch - 2 * slope * relative_slope
        curvature -= pmf * relative_curvature
        slope /= pmf + _OUTLIER_PROBABILITY
        curvature /= pmf + _OUTLIER_PROBABILITY
        return day_types.counts @ slope, day_types.counts @ (curvature - slope**2)

    def _build_mixing_matrix(self, variance: float) -> np.ndarray:
        """Return M, as daily rates by cell rates. Daily rates above the grid count as its top."""
        size = len(self.grid)
        weights = _discretize_gamma(self.step * np.arange(-size + 1, size), variance)
        matrix = linalg.toeplitz(weights[size - 1 :], weights[size - 1 :: -1])
        from_the_top = weights[::-1][:size]
        matrix[-1] += np.cumsum(from_the_top) - from_the_top
        return matrix


def _choose_grid(season: Season) -> tuple[np.ndarray, float]:
    """Return the grid of log rates, and its step.

    The step follows the standard error of a well-fished cell's log rate, which is about 1 / √catch. The grid starts
    where even the largest effort catches something on only one day in 15. It ends far above the raw rates, since
    handling hides much of a high rate.
    """
    large_catch = np.quantile(season.total(season.catch), 0.95)
    step = float(np.clip(1.3 / np.sqrt(large_catch), 0.05, 0.15))
    one_animal_a_day = 1 / (season.catchers * season.daylight).max()
    lowest_rate = one_animal_a_day / 15
    highest_rate = max(30 * np.quantile(season.raw_rates, 0.98), 5 * season.raw_rates.max())
    return np.arange(np.log(lowest_rate), np.log(highest_rate), step), step


def _discretize_gamma(log_values: np.ndarray, variance: float) -> np.ndarray:
    """Return the probabilities of a gamma variable with mean 1, at evenly spaced values of its log.

    The density of the log, y, is proportional to exp(shape * (y - eʸ + 1)). The shape is solved for, and not taken as
    1 / variance, so that the variance on the grid is the one wanted even where the grid is coarse.
    """
    log_kernel = log_values - np.expm1(log_values)
    squared_deviations = np.expm1(log_values) ** 2

    def density(log_shape: float) -> np.ndarray:
        return np.exp(np.exp(log_shape) * log_kernel)

    def excess_variance(log_shape: float) -> float:
        weights = density(log_shape)
        return weights @ squared_deviations / weights.sum() - variance

    if variance > _ZERO_VARIANCE:
        weights = density(optimize.brentq(excess_variance, *_LOG_SHAPE_RANGE))
    else:
        weights = density(max(_LOG_SHAPE_RANGE))
    return np.where(weights > _MIN_MIXING_WEIGHT, weights / weights.sum(), 0)


def _softmax(logits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the softmax of each row, and its log-sum-exp."""
    largest = logits.max(axis=1, keepdims=True)
    weights = np.exp(np.maximum(logits - largest, _MIN_LOG_WEIGHT))
    totals = weights.sum(axis=1, keepdims=True)
    return weights / totals, (largest + np.log(totals))[:, 0]


def _bounded_newton_step(gradient: np.ndarray, hessian: np.ndarray, variance: float) -> np.ndarray:
    """Return a Newton step that keeps v within its bounds. If v must stop at one, θ takes its best step given that."""
    step = _newton_step(gradient, hessian)
    if 0 <= variance + step[-1] <= MAX_CV**2:
        return step
    variance_step = np.clip(variance + step[-1], 0, MAX_CV**2) - variance
    gradient_at_bound = gradient[:-1] + hessian[:-1, -1] * variance_step
    return np.append(_newton_step(gradient_at_bound, hessian[:-1, :-1]), variance_step)


def _newton_step(gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    """Return a step that goes uphill even where the surface is not concave. The Hessian is first equilibrated."""
    scale = np.sqrt(np.abs(np.diag(hessian)) + _MIN_CURVATURE)
    return modified_newton_step(-gradient / scale, -hessian / np.outer(scale, scale)) / scale
