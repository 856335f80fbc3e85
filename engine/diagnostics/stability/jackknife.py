"""Approximate how far each period would move without each vessel, to tell which vessels are worth a refit.

This is a DFBETA by vessel: one Newton step from the full fit, in a model of only periods and vessels. Let V be the
inverse of the information on the periods once the vessels' effects are absorbed, J one vessel's share of that
information, and u its scores summed by period. By Woodbury's identity, the step without it is -V (I - J V)⁻¹ u.

The other vessels' effects move too, which matters: a vessel that is the main link between early and late years has
small residuals, yet decides the level of the later ones.
"""

from collections.abc import Sequence

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals, vessel_period_codes
from engine.models import Term
from engine.progress import Progress

_UNBOUNDED_CHANGE = 1e9  # for a vessel without which some period has no estimate
_MIN_SINGULAR_VALUE = 1e-7  # of I - J V, below which that is so
_RANDOM_EFFECT_PRECISION = 1.0  # a rough value will do, since only the order of the vessels depends on it


def approximate_jackknife(
    fitted: FittedSeries, residuals_by_part: Sequence[Residuals], vessel_count: int, progress: Progress
) -> np.ndarray:
    """Estimate how the log index would change if each vessel were left out.

    Returns an array of vessels by periods, each row centred on zero.
    """
    shape = (vessel_count, len(fitted.period_names))
    log_changes = np.zeros(shape)
    for residuals, part_progress in progress.each(residuals_by_part):
        model = residuals.part.model
        cells = vessel_period_codes(fitted, residuals.rows)
        scores = np.bincount(cells, model.scores, log_changes.size).reshape(shape)
        weights = np.bincount(cells, residuals.working_weights, log_changes.size).reshape(shape)
        steps = _deletion_steps(scores, weights, _prior_precision(fitted, model.terms), part_progress)
        # A step in the log odds moves the log of the probability of a catch by that times the probability of none.
        slope = 1 - model.y.mean() if residuals.part.link == "logit" else 1
        log_changes += slope * steps
    return log_changes


def _prior_precision(fitted: FittedSeries, terms: Sequence[Term]) -> float:
    """Return the weight that holds a vessel's effect to zero: 0 if it is fixed, and infinite if the model has none."""
    vessel_terms = [term for term in terms if fitted.term_subjects(term.calls) == ("vessel",) and not term.is_smooth]
    if not vessel_terms:
        return np.inf
    return _RANDOM_EFFECT_PRECISION if all(term.is_random for term in vessel_terms) else 0.0


def _deletion_steps(scores: np.ndarray, weights: np.ndarray, prior_precision: float, progress: Progress) -> np.ndarray:
    """Return the centred step in the periods' effects without each vessel. All the arrays are vessels by periods."""
    absorbed = weights / (weights.sum(axis=1, keepdims=True) + prior_precision).clip(1e-300)
    information = np.diag(weights.sum(axis=0)) - absorbed.T @ weights
    covariance = np.linalg.pinv(information, 1e-10, hermitian=True)
    is_fished = weights.any(axis=0)
    steps = np.zeros_like(weights)
    for vessel in np.flatnonzero(weights.any(axis=1)):
        progress.check()
        periods = np.flatnonzero(weights[vessel])
        vessel_weights = weights[vessel, periods]
        vessel_information = np.diag(vessel_weights) - np.outer(absorbed[vessel, periods], vessel_weights)
        leverage = vessel_information @ covariance[np.ix_(periods, periods)]
        solution, _, _, singular_values = np.linalg.lstsq(np.eye(len(periods)) - leverage, scores[vessel, periods])
        if singular_values[-1] < _MIN_SINGULAR_VALUE:
            steps[vessel] = _UNBOUNDED_CHANGE
        else:
            step = -covariance[:, periods] @ solution
            steps[vessel] = np.where(is_fished, step - step[is_fished].mean(), 0)
    return steps
