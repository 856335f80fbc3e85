"""Search for the penalty's parameters in three ways, each starting from a fit of the coefficients.

`LikelihoodSearch` is Newton's method on REML (Wood 2011), and works with any penalty. The other two need
a diagonal one: `minimize_prediction_error` for GCV, and `warm_up`, which repeats the Fellner-Schall update

    λⱼ ← λⱼ φ (tr(S⁺Sⱼ) - tr(V Sⱼ)) / b'Sⱼb        (Wood and Fasiolo 2017).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from engine.models.fitting.acceleration import SecantMemory, bound_curvature, is_near_zero_variance, lengthen_flat_steps
from engine.models.fitting.criteria import (
    LOG_DISPERSION,
    PENALTY,
    SHAPE,
    Derivatives,
    likelihood_criterion,
    likelihood_derivatives,
    prediction_error,
)
from engine.models.fitting.irls import Problem, Solution, solve_irls
from engine.models.fitting.newton import modified_newton_step
from engine.models.fitting.penalty import Penalty

_MAX_DISTANCE_FROM_CENTRE = 25.0  # beyond it a term is as good as straight, or as unpenalized
_MAX_STARTING_RISE = 3  # of log λ above the centre
_MAX_LOG_DISPERSION_CHANGE = 20
_MIN_DISPERSION = 1e-30

_MAX_NEWTON_STEPS = 100
_MAX_NEWTON_STEP_LENGTH = 4.0
_MAX_COSTLY_STEP_LENGTH = 2.0  # where the Hessian is only estimated
_MAX_HALVINGS = 10
_GAIN_TOLERANCE = 1e-5  # on the gain in log-likelihood that the next step promises
_COSTLY_GAIN_TOLERANCE = 1e-3  # which leaves the parameters within 0.03 of a standard error
_MAX_GAIN_LOST_IN_ROUNDING = 1e-2
_DOUBTFUL_SHARE = 0.01
_CERTAIN_LOG_ODDS = 3.0

_MAX_WARM_UP_STEPS = 8
_WARM_UP_TOLERANCE = 0.02  # on log λ
_MAX_FORECAST_ETA_CHANGE = 10.0
_TINY = 1e-300

_GCV_OPTIONS = {"gtol": 1e-4, "ftol": 1e-13, "maxfun": 300}
_MAX_CONVERGED_GCV_GRADIENT = 0.05


@dataclass(frozen=True, eq=False)
class SmoothingFit:
    """A search ends with the solution at the penalty and shape that it chose, and says whether it converged."""

    solution: Solution
    log_dispersion: float = 0.0
    converged: bool = True


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """A search varies those of the penalty's parameters that are free, within a distance of moderate values."""

    is_free: np.ndarray
    centre: np.ndarray  # for every parameter, free or not

    @property
    def lower(self) -> np.ndarray:
        return self.centre[self.is_free] - _MAX_DISTANCE_FROM_CENTRE

    @property
    def upper(self) -> np.ndarray:
        return self.centre[self.is_free] + _MAX_DISTANCE_FROM_CENTRE

    def moderate(self, parameters: np.ndarray) -> np.ndarray:
        """Bring values of all the parameters into the range that a search may start from.

        Far up, a term is straight and the criterion flat: whether to go there is for the exact search to say.
        """
        return np.clip(parameters, self.centre - _MAX_DISTANCE_FROM_CENTRE, self.centre + _MAX_STARTING_RISE)

    def move(self, penalty: Penalty, free_values: np.ndarray) -> Penalty:
        """Return the penalty with new values for its free parameters."""
        parameters = penalty.parameters.copy()
        parameters[self.is_free] = free_values
        return penalty.with_parameters(parameters)


def warm_up(problem: Problem, solution: Solution, space: SearchSpace) -> Solution:
    """Come near the best λ by Fellner-Schall updates with W held fixed, which saves forming X'WX again.

    The solution that comes back is only a forecast, to start from.
    """
    dispersion = rough_dispersion(problem, solution)
    penalty = solution.penalty
    hessian = solution.hessian
    coefficients = solution.coefficients
    working_response = hessian.matrix.times(coefficients)  # X'Wz, the right side of the normal equations
    for _ in range(_MAX_WARM_UP_STEPS):
        problem.progress.check()
        derivatives = penalty.derivatives(np.ones_like(space.is_free))
        penalized_edf = derivatives.log_determinant_gradient() - derivatives.traces(hessian.inverse)
        roughness = derivatives.quadratic_forms(coefficients)
        step = space.is_free * np.log(np.maximum(dispersion * penalized_edf, _TINY) / np.maximum(roughness, _TINY))
        if np.abs(step).max() < _WARM_UP_TOLERANCE:
            break
        trial = space.move(penalty, space.moderate(penalty.parameters + step)[space.is_free])
        hessian = trial.add_to(solution.gram).factorize()
        forecast = hessian.solve(working_response)
        if _runs_away(problem, solution, forecast):
            break
        penalty = trial
        coefficients = forecast
    objective = solution.loss + penalty.quadratic_form(coefficients) / 2
    return replace(solution, coefficients=coefficients, penalty=penalty, objective=objective)


def _runs_away(problem: Problem, solution: Solution, forecast: np.ndarray) -> bool:
    """Tell whether a forecast chases a stray catch where none is expected, which pulls hard but has no weight."""
    if not solution.family.boundary_responses:
        return False
    eta_change = problem.design.times(forecast - solution.coefficients)
    return bool(np.abs(eta_change).max() > _MAX_FORECAST_ETA_CHANGE)


def rough_dispersion(problem: Problem, solution: Solution) -> float:
    """Estimate φ from the deviance. With large random effects that is too small unless the penalty is added."""
    if not solution.family.has_dispersion:
        return 1.0
    residual_df = max(len(problem.y) - problem.count_unpenalized(solution.penalty), 1)
    deviance = problem.deviance(solution)
    if solution.gram.is_costly:
        deviance += solution.penalty.quadratic_form(solution.coefficients)
    return max(deviance / residual_df, _MIN_DISPERSION)


class _Origin(NamedTuple):
    """A step needs this much of the trial that it leaves, and none of its large matrices."""

    point: np.ndarray
    coefficients: np.ndarray
    value: float


class _Trial(NamedTuple):
    point: np.ndarray  # the outer parameters
    solution: Solution
    value: float

    def as_fit(self, converged: bool) -> SmoothingFit:
        return SmoothingFit(self.solution, float(self.point[LOG_DISPERSION]), converged)


class LikelihoodSearch:
    """This search chooses the penalty's free parameters, log φ and the shape, by Newton's method within bounds.

    Where only φ is free, `start` must be converged, and is the solution.
    """

    def __init__(self, problem: Problem, start: Solution, space: SearchSpace, restricted: bool) -> None:
        self._problem = problem
        self._fixed_solution = None if space.is_free.any() or start.family.estimates_shape else start
        self._family = start.family
        self._penalty = start.penalty
        self._first_coefficients = start.coefficients
        self._space = space
        self._is_costly = start.gram.is_costly
        self._secants = SecantMemory()
        self._restricted = restricted
        family = start.family
        free_values = start.penalty.parameters[space.is_free]
        log_dispersion = float(np.log(rough_dispersion(problem, start)))
        min_shape, max_shape = family.shape_range
        self._first_point = np.array([*free_values, log_dispersion, family.shape])
        self._lower = np.array([*space.lower, log_dispersion - _MAX_LOG_DISPERSION_CHANGE, min_shape])
        self._upper = np.array([*space.upper, log_dispersion + _MAX_LOG_DISPERSION_CHANGE, max_shape])
        self._varies = np.ones(len(self._first_point), dtype=bool)
        self._varies[LOG_DISPERSION] = family.has_dispersion
        self._varies[SHAPE] = family.estimates_shape

    def minimize(self) -> SmoothingFit:
        current = self._fit_at(self._first_point, self._first_coefficients)
        for iteration in range(1, _MAX_NEWTON_STEPS + 1):
            self._problem.progress.update(1 - 0.8**iteration)  # the number of steps is not known beforehand
            derivatives = likelihood_derivatives(
                self._problem, current.solution, self._space.is_free, current.point[LOG_DISPERSION], self._restricted
            )
            step, promised_gain = self._choose_step(current, derivatives)
            origin = _Origin(current.point, current.solution.coefficients, current.value)
            if promised_gain < (_COSTLY_GAIN_TOLERANCE if self._is_costly else _GAIN_TOLERANCE):
                # The shape is reported, so it is worth one more fit to sharpen it, if that is cheap.
                if self._varies[SHAPE] and not self._is_costly:
                    current = self._take_step(origin, step, derivatives)
                return current.as_fit(converged=True)
            del current
            improved = self._halve_until_better(origin, step, derivatives)
            if improved is None:
                current = self._fit_at(origin.point, origin.coefficients)
                return current.as_fit(converged=promised_gain < _MAX_GAIN_LOST_IN_ROUNDING)
            current = improved
            del improved
            if self._is_costly and _fits_outcomes_exactly(self._problem, current.solution):
                break
        return current.as_fit(converged=False)

    def _fit_at(self, point: np.ndarray, coefficients: np.ndarray) -> _Trial:
        family = self._family.with_shape(point[SHAPE])
        penalty = self._space.move(self._penalty, point[PENALTY])
        solution = self._fixed_solution or solve_irls(self._problem, family, penalty, coefficients)
        value = likelihood_criterion(self._problem, solution, point[LOG_DISPERSION], self._restricted)
        return _Trial(point, solution, value)

    def _choose_step(self, current: _Trial, derivatives: Derivatives) -> tuple[np.ndarray, float]:
        """Return the next step, and the gain that it promises."""
        gradient = derivatives.gradient
        information = derivatives.information
        if information is None or not self._is_costly:
            step = self._step_within_bounds(current.point, derivatives)
            return step, -float(gradient @ step)
        self._secants.record(current.point, gradient)
        is_curved = self._varies.copy()
        is_curved[PENALTY] = ~is_near_zero_variance(gradient[PENALTY], information)
        hessian = derivatives.hessian.copy()
        hessian[PENALTY, PENALTY] = bound_curvature(hessian[PENALTY, PENALTY], gradient[PENALTY], information)
        hessian = self._secants.correct(hessian, is_curved)
        step = self._step_within_bounds(current.point, replace(derivatives, hessian=hessian))
        promised_gain = -float(gradient @ step)
        step[PENALTY], gain_of_return = lengthen_flat_steps(step[PENALTY], gradient[PENALTY], information)
        return step, max(promised_gain, gain_of_return)

    def _step_within_bounds(self, point: np.ndarray, derivatives: Derivatives) -> np.ndarray:
        """Return a Newton step in the parameters that vary, but for any that is pressed against a bound."""
        gradient = derivatives.gradient
        is_blocked = ((point <= self._lower) & (gradient > 0)) | ((point >= self._upper) & (gradient < 0))
        moves = self._varies & ~is_blocked
        hessian = derivatives.hessian[np.ix_(moves, moves)]
        longest = _MAX_COSTLY_STEP_LENGTH if self._is_costly else _MAX_NEWTON_STEP_LENGTH
        step = np.zeros_like(gradient)
        step[moves] = modified_newton_step(gradient[moves], hessian, longest)
        return step

    def _halve_until_better(self, origin: _Origin, step: np.ndarray, derivatives: Derivatives) -> _Trial | None:
        for halvings in range(_MAX_HALVINGS):
            trial = self._take_step(origin, 0.5**halvings * step, derivatives)
            if trial.value < origin.value:
                return trial
            del trial  # so that its factorization is not held beside the next
        return None

    def _take_step(self, origin: _Origin, step: np.ndarray, derivatives: Derivatives) -> _Trial:
        point = np.where(self._varies, np.clip(origin.point + step, self._lower, self._upper), origin.point)
        shift = point - origin.point
        # The linear forecast of b is good for short steps only: a penalty can at most remove a coefficient.
        damped_shift = np.sign(shift) * -np.expm1(-np.abs(shift))
        return self._fit_at(point, origin.coefficients + derivatives.coefficient_jacobian @ damped_shift)


def _fits_outcomes_exactly(problem: Problem, solution: Solution) -> bool:
    """Tell whether random effects are separating a binary response, in which case REML improves without end."""
    if solution.family.link != "logit":
        return False
    # However rare one outcome is, a sound fit leaves some of its rows in doubt.
    is_rarer = problem.y == (problem.y.mean() < 0.5)
    log_odds = solution.eta[is_rarer] * (2 * problem.y[is_rarer] - 1)
    return bool(np.quantile(log_odds, _DOUBTFUL_SHARE) > _CERTAIN_LOG_ODDS)


def minimize_prediction_error(problem: Problem, start: SmoothingFit, space: SearchSpace) -> SmoothingFit:
    """Choose the free values of log λ by GCV or UBRE, with L-BFGS. The dispersion and the shape stay as they are."""
    best = start.solution
    lowest_value = np.inf
    n_evaluations = 0

    def evaluate(log_lambda: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best, lowest_value, n_evaluations
        n_evaluations += 1
        problem.progress.update(1 - 0.9**n_evaluations)
        clipped = np.clip(log_lambda, space.lower, space.upper)
        penalty = space.move(start.solution.penalty, clipped)
        solution = solve_irls(problem, start.solution.family, penalty, best.coefficients)
        value, gradient = prediction_error(problem, solution, space.is_free)
        if value < lowest_value:
            best = solution
            lowest_value = value
        return value, np.where(clipped == log_lambda, gradient, 0)

    # The optimizer is not told of the bounds. Its first step then has length 1, and does not leap to where the
    # criterion is flat.
    result = optimize.minimize(evaluate, space.centre[space.is_free], jac=True, method="L-BFGS-B", options=_GCV_OPTIONS)
    converged = start.converged and bool(np.abs(result.jac).max() < _MAX_CONVERGED_GCV_GRADIENT)
    return replace(start, solution=best, converged=converged)
