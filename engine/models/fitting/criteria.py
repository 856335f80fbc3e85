"""Evaluate and differentiate the criteria that choose the penalty, the dispersion and the shape (Wood 2011).

With H = X'WX + S, V its inverse, and M coefficients unpenalized, the Laplace approximation to minus the log
restricted likelihood (REML) is

    (loss + b'Sb / 2) / φ + normalizer(φ) + log|H| / 2 - log|S|₊ / 2 - M log(2πφ) / 2.

Maximum likelihood, for a model without penalties, has the first two terms alone. The gradient is exact: it allows for
W changing as b does, through the rows' leverages. The Hessian leaves that out, which may cost a step but does not move
the optimum.

With n rows, deviance D and effective degrees of freedom τ = tr(V X'WX), GCV is n D / (n - τ)², and UBRE, for a known
dispersion, is D + 2τ up to constants (Wood 2008).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.models.fitting.diagonal_penalty import require_diagonal
from engine.models.fitting.irls import Problem, Solution
from engine.models.linalg.interfaces import require_sandwich

# A vector of outer parameters holds the penalty's free parameters, then log φ, then the family's shape.
PENALTY = slice(None, -2)
LOG_DISPERSION = -2
SHAPE = -1
_NUISANCE = slice(-2, None)

_DIFFERENCE_STEP = 1e-3  # for central differences in log φ and in the shape
_FIRST_DIFFERENCE = np.array([-0.5, 0, 0.5]) / _DIFFERENCE_STEP
_SECOND_DIFFERENCE = np.array([1, -2, 1]) / _DIFFERENCE_STEP**2

# These keep GCV finite for a fit that passes through every row.
_MIN_DEVIANCE = 1e-300
_MIN_RESIDUAL_DF = 1e-6

_MIN_EDF = 1e-300


@dataclass(frozen=True, eq=False)
class Derivatives:
    """These derivatives are with respect to the outer parameters. Those of one that is fixed have no meaning."""

    gradient: np.ndarray
    hessian: np.ndarray
    coefficient_jacobian: np.ndarray  # the derivatives of b, with a column for each outer parameter
    information: np.ndarray | None = None  # about the expected information on each of the penalty's parameters


class _ShapeDifferences(NamedTuple):
    """Central differences show how the fit responds to the family's shape while b is held fixed."""

    objectives: Mapping[int, float]  # by the number of steps from the present shape: -1, 0 or 1
    score_derivative: np.ndarray  # of X'u
    weights: np.ndarray
    weight_derivative: np.ndarray  # of each row's weight


def likelihood_criterion(problem: Problem, solution: Solution, log_dispersion: float, restricted: bool) -> float:
    """Return minus the log-likelihood, or minus the log restricted likelihood."""
    dispersion = np.exp(log_dispersion)
    value = solution.objective / dispersion + problem.normalizer(solution.family, dispersion)
    if restricted:
        value += (solution.hessian.log_determinant() - solution.penalty.log_pseudo_determinant()) / 2
        value -= problem.count_unpenalized(solution.penalty) * np.log(2 * np.pi * dispersion) / 2
    return float(value)


def likelihood_derivatives(
    problem: Problem, solution: Solution, is_free: np.ndarray, log_dispersion: float, restricted: bool
) -> Derivatives:
    """Differentiate `likelihood_criterion`. `is_free` marks the penalty's parameters that are outer parameters."""
    coefficients = solution.coefficients
    dispersion = np.exp(log_dispersion)
    penalty_derivatives = solution.penalty.derivatives(is_free)
    by_shape = _difference_shape(problem, solution) if solution.family.estimates_shape else None
    size = int(is_free.sum()) + 2

    # The penalized score X'u - S b stays at zero as a parameter moves, which gives the derivatives of b.
    score_jacobian = np.zeros((len(coefficients), size))
    score_jacobian[:, PENALTY] = -penalty_derivatives.times(coefficients).T
    if by_shape:
        score_jacobian[:, SHAPE] = by_shape.score_derivative
    coefficient_jacobian = solution.hessian.solve(score_jacobian)

    gradient = np.zeros(size)
    hessian = np.zeros((size, size))
    objectives = by_shape.objectives if by_shape else {0: solution.objective}
    gradient[_NUISANCE], hessian[_NUISANCE, _NUISANCE] = _difference_nuisance(
        problem, solution, objectives, log_dispersion
    )
    hessian -= score_jacobian.T @ coefficient_jacobian / dispersion
    if restricted:
        gradient[LOG_DISPERSION] -= problem.count_unpenalized(solution.penalty) / 2
    if not restricted or not (is_free.any() or by_shape):
        return Derivatives(gradient, hessian, coefficient_jacobian)

    gradient[PENALTY] = penalty_derivatives.reml_gradient(solution.hessian, coefficients, dispersion)
    curvature = penalty_derivatives.reml_curvature(solution.hessian, coefficients, dispersion)
    hessian[PENALTY, PENALTY] += curvature
    mixed = -penalty_derivatives.quadratic_forms(coefficients) / (2 * dispersion)
    hessian[LOG_DISPERSION, PENALTY] = mixed
    hessian[PENALTY, LOG_DISPERSION] = mixed
    curvature_of_determinants = curvature + np.diag(mixed)
    half_edf = -mixed - gradient[PENALTY]
    information = np.maximum(half_edf - curvature_of_determinants.diagonal(), 2 * half_edf**2 / len(coefficients))

    if solution.family.link != "identity":
        # The derivative of log|H| by a row's weight is x'Vx: its leverage for a unit of weight.
        leverages = problem.design.quadratic_forms(solution.hessian.inverse)
        through_weights = _gradient_through_weights(problem, solution, leverages) @ coefficient_jacobian / 2
        gradient += through_weights
        if solution.gram.is_costly:
            # A coefficient with f degrees of freedom has a second derivative in log λ of 2f - 1 times its first.
            typical_edf = np.clip(information / np.maximum(half_edf, _MIN_EDF), 0, 1)
            hessian[PENALTY, PENALTY] += np.diag((2 * typical_edf - 1) * through_weights[PENALTY])
        if by_shape:
            gradient[SHAPE] += leverages @ by_shape.weight_derivative / 2
        if by_shape and solution.gram.is_costly:
            # The shape scales the weights at about this rate, which does to log|H| what dividing every λ would.
            rate = (leverages @ by_shape.weight_derivative) / (leverages @ by_shape.weights)
            hessian[SHAPE, PENALTY] -= rate * curvature_of_determinants.sum(axis=0)
            hessian[PENALTY, SHAPE] = hessian[SHAPE, PENALTY]
            hessian[SHAPE, SHAPE] += rate**2 * curvature_of_determinants.sum()
    return Derivatives(gradient, hessian, coefficient_jacobian, information)


def _difference_shape(problem: Problem, solution: Solution) -> _ShapeDifferences:
    family = solution.family
    below = problem.derivatives(family.with_shape(family.shape - _DIFFERENCE_STEP), solution.eta)
    present = problem.derivatives(family, solution.eta)
    above = problem.derivatives(family.with_shape(family.shape + _DIFFERENCE_STEP), solution.eta)
    return _ShapeDifferences(
        objectives={
            -1: solution.objective + below.loss - present.loss,
            0: solution.objective,
            1: solution.objective + above.loss - present.loss,
        },
        score_derivative=problem.design.transpose_times(above.scores - below.scores) / (2 * _DIFFERENCE_STEP),
        weights=present.weights,
        weight_derivative=(above.weights - below.weights) / (2 * _DIFFERENCE_STEP),
    )


def _difference_nuisance(
    problem: Problem, solution: Solution, objectives: Mapping[int, float], log_dispersion: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradient and Hessian of the criterion's first two terms in log φ and the shape, with b held fixed."""
    family = solution.family
    dispersion_steps = (-1, 0, 1) if family.has_dispersion else (0,)
    values = np.zeros((3, 3))  # by log φ and by shape, with the present values in the middle
    for dispersion_step in dispersion_steps:
        dispersion = np.exp(log_dispersion + dispersion_step * _DIFFERENCE_STEP)
        for shape_step, objective in objectives.items():
            shifted = family.with_shape(family.shape + shape_step * _DIFFERENCE_STEP)
            value = objective / dispersion + problem.normalizer(shifted, dispersion)
            values[dispersion_step + 1, shape_step + 1] = value

    along_dispersion = values[:, 1]
    along_shape = values[1]
    mixed = _FIRST_DIFFERENCE @ values @ _FIRST_DIFFERENCE
    gradient = np.array([_FIRST_DIFFERENCE @ along_dispersion, along_shape @ _FIRST_DIFFERENCE])
    hessian = np.array([[_SECOND_DIFFERENCE @ along_dispersion, mixed], [mixed, along_shape @ _SECOND_DIFFERENCE]])
    return gradient, hessian


def _gradient_through_weights(problem: Problem, solution: Solution, multipliers: np.ndarray) -> np.ndarray:
    """Return the derivative of Σ multiplier × weight, over the rows, with respect to b."""
    weight_derivatives = problem.map_rows(solution.family.weight_derivative, solution.eta)
    return problem.design.transpose_times(multipliers * weight_derivatives)


def prediction_error(problem: Problem, solution: Solution, is_free: np.ndarray) -> tuple[float, np.ndarray]:
    """Return GCV, or UBRE if the dispersion is known, on the scale of a log-likelihood, and its gradient in log λ."""
    penalty = require_diagonal(solution.penalty)
    hessian = require_sandwich(solution.hessian)
    penalty_derivatives = penalty.derivatives(is_free)
    coefficient_jacobian = hessian.solve(-penalty_derivatives.times(solution.coefficients).T)

    deviance = max(problem.deviance(solution), _MIN_DEVIANCE)
    deviance_gradient = -2 * penalty.times(solution.coefficients) @ coefficient_jacobian

    variances = hessian.inverse.diagonal()
    edf = problem.is_estimated.sum() - penalty.diagonal @ variances
    sandwich = None if solution.family.link == "identity" else hessian.sandwich(penalty.diagonal)
    sandwich_diagonal = sandwich.diagonal() if sandwich else hessian.sandwich_diagonal(penalty.diagonal)
    edf_gradient = penalty_derivatives.diagonals @ (sandwich_diagonal - variances)
    if sandwich:
        edf_by_weight = problem.design.quadratic_forms(sandwich)
        edf_gradient += _gradient_through_weights(problem, solution, edf_by_weight) @ coefficient_jacobian

    if not solution.family.has_dispersion:
        return deviance / 2 + edf, deviance_gradient / 2 + edf_gradient
    n_rows = len(problem.y)
    residual_df = max(n_rows - edf, _MIN_RESIDUAL_DF)
    value = n_rows * (np.log(deviance) / 2 - np.log(residual_df))
    return value, n_rows * (deviance_gradient / (2 * deviance) + edf_gradient / residual_df)
