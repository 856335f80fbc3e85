"""Find the values that a fit starts from: rough ones, or those of an earlier fit to some of the same rows.

An earlier fit is carried over by its η, which means the same whatever the terms and their coding. With the scores u and
the weights W at that η, the first step of IRLS gives the coefficients

    b = (X'WX + S)⁻¹ X'(W (η - offset) + u),

which are those of the earlier fit if nothing has changed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.models.families.families import Family
from engine.models.fitting.irls import Problem, refine
from engine.models.fitting.penalty import Penalty
from engine.models.linalg.interfaces import InformationMatrix

_MAX_ROWS_FOR_TYPICAL_WEIGHT = 10_000
_MAX_FIRST_ETA_CHANGE = 6.0  # beyond it the earlier fit is no guide, and a Newton step from it may overshoot


@dataclass(frozen=True, eq=False)
class WarmStart:
    """A warm start is what an earlier fit suggests. All of it is still to be estimated."""

    eta: np.ndarray | None = None  # with the offset; NaN for a row that the earlier fit did not have
    log_lambda: Mapping[str, float] = field(default_factory=dict)
    dispersion: float = 1.0  # the φ that went with those values of λ
    is_same_family: bool = False


def find_typical_weight(problem: Problem, family: Family) -> float:
    """Return the mean working weight of a row at a rough η."""
    eta = family.initial_eta(problem.y, problem.offset)
    stride = len(eta) // _MAX_ROWS_FOR_TYPICAL_WEIGHT + 1
    weight = float(family.expected_weight(eta[::stride]).mean())
    if problem.prior_weights is not None:
        weight *= float(problem.prior_weights.mean())
    return weight


def fit_rough_eta(
    problem: Problem, family: Family, penalty: Penalty, unweighted_gram: InformationMatrix, weight: float
) -> np.ndarray:
    """Return the coefficients of a penalized least-squares fit to a rough η, in which every row has this weight."""
    eta = family.initial_eta(problem.y, problem.offset)
    hessian = penalty.add_to(unweighted_gram.restricted_to(problem.is_estimated), divisor=weight).factorize()
    return hessian.solve(problem.design.transpose_times(eta - problem.offset))


def step_from_eta(problem: Problem, family: Family, penalty: Penalty, eta: np.ndarray) -> np.ndarray | None:
    """Return the coefficients after one step of IRLS from an earlier η, or None if that step cannot be trusted."""
    is_known = np.isfinite(eta)
    if not is_known.all():
        eta = np.where(is_known, eta, family.initial_eta(problem.y, problem.offset))
    loss, scores, weights = problem.derivatives(family, eta)
    if not np.isfinite(loss):
        return None
    try:
        hessian = penalty.add_to(problem.gram(weights)).factorize()
    except FloatingPointError:
        return None
    coefficients = hessian.solve(problem.design.transpose_times(weights * (eta - problem.offset) + scores))
    change = problem.design.times(coefficients) + problem.offset - eta
    is_trusted = np.abs(change[is_known]).max(initial=0) < _MAX_FIRST_ETA_CHANGE
    is_bounded = change.max() < _MAX_FIRST_ETA_CHANGE
    if not (is_trusted and is_bounded):
        return None
    return refine(problem, family, penalty, coefficients, hessian) if hessian.matrix.is_costly else coefficients
