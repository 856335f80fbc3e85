"""The criteria by which smoothness, dispersion and shape are chosen, with their derivatives (Wood 2011).

With H = X'WX + S, V its inverse, and M coefficients unpenalized, the Laplace approximation to minus the log
restricted likelihood is

    (loss + b'Sb / 2) / φ + normalizer(φ) + log|H| / 2 - log|S|₊ / 2 - M log(2πφ) / 2.

The gradient is exact: it allows for W changing as b does, through the rows' leverages. The Hessian leaves that out,
which may cost a step but does not move the optimum.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.models.fitting.irls import Problem, Solution

_STEP = 1e-3  # for central differences in log φ and in the shape


@dataclass(frozen=True, eq=False)
class Slopes:
    """With respect to each ρ, then log φ, then the shape. `moves` has the derivatives of b, a column for each."""

    gradient: np.ndarray
    hessian: np.ndarray
    moves: np.ndarray


def likelihood_value(problem: Problem, solution: Solution, log_dispersion: float, restricted: bool) -> float:
    dispersion = np.exp(log_dispersion)
    value = solution.objective / dispersion + problem.sum_over_y(lambda y: solution.family.normalizer(y, dispersion))
    if restricted:
        penalty = solution.penalty[problem.active]
        value += (solution.hessian.log_determinant() - np.log(penalty[penalty > 0]).sum()) / 2
        value -= (penalty == 0).sum() * np.log(2 * np.pi * dispersion) / 2
    return float(value)


def likelihood_slopes(
    problem: Problem, solution: Solution, parts: np.ndarray, log_dispersion: float, restricted: bool
) -> Slopes:
    """`parts` has a row for each free ρ: its share of the penalty's diagonal."""
    family, hessian, b, count = solution.family, solution.hessian, solution.coefficients, len(parts)
    dispersion = np.exp(log_dispersion)
    gradient, curvature = np.zeros(count + 2), np.zeros((count + 2, count + 2))
    pulls = np.zeros((len(b), count + 2))  # how each parameter changes the gradient of the penalized log-likelihood
    pulls[:, :count] = -(parts * b).T

    losses = {0: solution.objective}
    weight_change = None
    if family.estimates_shape:
        down, middle, up = (
            problem.derivatives(family.with_shape(family.shape + n * _STEP), solution.eta) for n in (-1, 0, 1)
        )
        losses |= {-1: losses[0] + down[0] - middle[0], 1: losses[0] + up[0] - middle[0]}
        pulls[:, -1] = problem.design.transpose_times(up[1] - down[1]) / (2 * _STEP)
        weight_change = (up[2] - down[2]) / (2 * _STEP)
    gradient[count:], curvature[count:, count:] = _nuisance_slopes(problem, solution, losses, log_dispersion)
    moves = hessian.solve(pulls)
    curvature -= pulls.T @ moves / dispersion
    if not restricted:
        return Slopes(gradient, curvature, moves)

    roughness = parts @ b**2 / (2 * dispersion)
    shares = parts / np.where(solution.penalty > 0, solution.penalty, 1)
    gradient[:count] = roughness + (parts @ hessian.inverse.whole_diagonal() - shares.sum(axis=1)) / 2
    gradient[count] -= (solution.penalty[problem.active] == 0).sum() / 2
    squares = np.array([hessian.sandwich_diagonal(part) for part in parts]).reshape(parts.shape)
    curvature[:count, :count] += np.diag(gradient[:count]) + (shares @ shares.T - squares @ parts.T) / 2
    curvature[count, :count] = curvature[:count, count] = -roughness
    if family.link != "identity":
        leverage = problem.design.forms(hessian.inverse)
        gradient += _through_weights(problem, solution, leverage) @ moves / 2
        if weight_change is not None:
            gradient[-1] += leverage @ weight_change / 2
    return Slopes(gradient, curvature, moves)


def _nuisance_slopes(
    problem: Problem, solution: Solution, losses: dict[int, float], log_dispersion: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first two terms of the criterion, differentiated in log φ and the shape with b held fixed."""
    family = solution.family
    values = np.zeros((3, 3))
    for across, along in product((-1, 0, 1) if family.has_dispersion else (0,), losses):
        shaped, dispersion = family.with_shape(family.shape + along * _STEP), np.exp(log_dispersion + across * _STEP)
        normalizer = problem.sum_over_y(lambda y: shaped.normalizer(y, dispersion))  # noqa: B023 - called at once
        values[across + 1, along + 1] = losses[along] / dispersion + normalizer
    first, second = np.array([-0.5, 0, 0.5]) / _STEP, np.array([1, -2, 1]) / _STEP**2
    mixed = first @ values @ first
    gradient = np.array([first @ values[:, 1], values[1] @ first])
    return gradient, np.array([[second @ values[:, 1], mixed], [mixed, values[1] @ second]])


def _through_weights(problem: Problem, solution: Solution, forms: np.ndarray) -> np.ndarray:
    """The derivative of Σ forms × W with respect to b."""
    return problem.design.transpose_times(forms * problem.by_rows(solution.family.weight_slope, solution.eta))


def prediction_error(problem: Problem, solution: Solution, parts: np.ndarray) -> tuple[float, np.ndarray]:
    """GCV, or UBRE when the dispersion is known, with its gradient. Both are put on the scale of a log-likelihood."""
    family, hessian, penalty, rows = solution.family, solution.hessian, solution.penalty, len(problem.y)
    variances = hessian.inverse.whole_diagonal()
    edf = problem.active.sum() - penalty @ variances
    deviance = max(problem.deviance(family, solution.loss), 1e-300)
    moves = hessian.solve(-(parts * solution.coefficients).T)
    deviance_slope = -2 * (penalty * solution.coefficients) @ moves
    edf_slope = parts @ (hessian.sandwich_diagonal(penalty) - variances)
    if family.link != "identity":
        edf_slope += _through_weights(problem, solution, problem.design.forms(hessian.sandwich(penalty))) @ moves
    if not family.has_dispersion:
        return deviance / 2 + edf, deviance_slope / 2 + edf_slope
    left = max(rows - edf, 1e-6)
    return rows * (np.log(deviance) / 2 - np.log(left)), rows * (deviance_slope / (2 * deviance) + edf_slope / left)
