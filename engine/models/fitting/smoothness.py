"""Run the outer iteration, which chooses the penalty's parameters and a family's shape around penalized IRLS.

A parameter of the penalty is held at a given value, set by a smooth's given degrees of freedom, or free. The free ones
are chosen by REML or by GCV (`search`). The λ that gives a df depends on the working weights, which depend on the fit,
so the two are found in turn until they agree.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.models.families.families import Family
from engine.models.fitting.diagonal_penalty import DiagonalPenalty, require_diagonal
from engine.models.fitting.irls import DEFAULT_TOLERANCE, Problem, solve_irls
from engine.models.fitting.penalty import Penalty
from engine.models.fitting.search import (
    LikelihoodSearch,
    SearchSpace,
    SmoothingFit,
    minimize_prediction_error,
    rough_dispersion,
    warm_up,
)
from engine.models.fitting.starting import WarmStart, find_typical_weight, fit_rough_eta, step_from_eta
from engine.models.linalg.interfaces import InformationMatrix

_ROUGH_TOLERANCE = 1e-1  # for a fit that only leads up to the search
_MAX_DF_ROUNDS = 15
_DF_TOLERANCE = 1e-5  # on log λ


def select_smoothness(
    problem: Problem,
    family: Family,
    penalty: Penalty,
    *,
    unweighted_gram: InformationMatrix,
    criterion: str,
    held: Mapping[str, float],
    start: WarmStart,
) -> SmoothingFit:
    """Fit the coefficients, together with the penalty's parameters and the family's shape.

    `unweighted_gram` is X'X, and `criterion` is `reml` or `gcv`. `held` gives, by key, the values of parameters that
    are not to be chosen.
    """
    weight = find_typical_weight(problem, family)
    centre = penalty.initial_parameters(unweighted_gram.scaled(weight))
    parameters = [held.get(key, value) for key, value in zip(penalty.keys, centre, strict=True)]
    penalty = penalty.with_parameters(np.array(parameters))
    is_free = np.array([key not in held for key in penalty.keys], dtype=bool)
    set_by_df = list(penalty.blocks_with_df) if isinstance(penalty, DiagonalPenalty) else []
    is_free[set_by_df] = False
    space = SearchSpace(is_free=is_free, centre=centre)
    is_suggested = is_free & np.array([key in start.log_lambda for key in penalty.keys], dtype=bool)
    if start.is_same_family:
        penalty = _take_earlier_lambda(penalty, space, start, start.dispersion)

    # A Tweedie's dispersion comes from its restricted likelihood. A negative binomial without penalties gets plain ML.
    estimates_dispersion = family.has_dispersion and family.has_shape
    restricted = estimates_dispersion or bool(penalty.keys)
    uses_likelihood = estimates_dispersion or family.estimates_shape or (criterion == "reml" and is_free.any())
    uses_gcv = criterion == "gcv" and is_free.any()
    can_warm_up = (
        (is_free & ~is_suggested).any() and isinstance(penalty, DiagonalPenalty) and not unweighted_gram.is_costly
    )

    tolerance = _ROUGH_TOLERANCE if uses_likelihood and (is_free.any() or family.estimates_shape) else DEFAULT_TOLERANCE
    coefficients = _find_starting_coefficients(problem, family, penalty, unweighted_gram, weight, start)
    fit = SmoothingFit(solve_irls(problem, family, penalty, coefficients, tolerance))
    if is_suggested.any() and not start.is_same_family:
        penalty = _take_earlier_lambda(penalty, space, start, rough_dispersion(problem, fit.solution))
        fit = SmoothingFit(solve_irls(problem, family, penalty, fit.solution.coefficients, tolerance))
    for round_number in range(_MAX_DF_ROUNDS):
        is_first_round = round_number == 0
        if set_by_df:
            last = fit.solution
            gram = problem.design.gram(problem.expected_weights(last))
            penalty = require_diagonal(last.penalty).with_given_df(gram)
            if not is_first_round and np.abs(penalty.parameters - last.penalty.parameters).max() < _DF_TOLERANCE:
                break
            fit = replace(fit, solution=solve_irls(problem, last.family, penalty, last.coefficients))
        if uses_likelihood:
            solution = warm_up(problem, fit.solution, space) if can_warm_up and is_first_round else fit.solution
            search = LikelihoodSearch(problem, solution, space, restricted)
            del fit, solution  # so that their factorization is not held throughout the search
            fit = search.minimize()
        if uses_gcv:
            fit = minimize_prediction_error(problem, fit, space)
        if not set_by_df or not fit.converged:
            break
    return fit


def _find_starting_coefficients(
    problem: Problem, family: Family, penalty: Penalty, gram: InformationMatrix, weight: float, start: WarmStart
) -> np.ndarray:
    if family.link == "identity" and gram.is_costly:
        return np.zeros(len(problem.is_estimated))  # one step solves least squares from anywhere
    coefficients = None if start.eta is None else step_from_eta(problem, family, penalty, start.eta)
    return fit_rough_eta(problem, family, penalty, gram, weight) if coefficients is None else coefficients


def _take_earlier_lambda(penalty: Penalty, space: SearchSpace, start: WarmStart, dispersion: float) -> Penalty:
    """Give the free λ that an earlier fit also had the values at which their prior variances, φ / λ, are the same."""
    earlier = np.array([start.log_lambda.get(key, np.nan) for key in penalty.keys])
    suggested = space.moderate(earlier + np.log(dispersion / start.dispersion))
    return space.move(penalty, np.where(np.isnan(suggested), penalty.parameters, suggested)[space.is_free])
