"""A quick guess at how far each period would move without each vessel, to tell which are worth a refit.

It is one Newton step in a model of only periods and vessels. The other vessels' effects move too, which matters: a
vessel that is the main link between early and late years has small residuals, yet decides the level of the later ones.
"""

from collections.abc import Sequence

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals, vessel_periods
from engine.models import Term
from engine.progress import Progress

_ENDLESS = 1e9  # for a vessel without which some period has no estimate
_RANDOM = 1.0  # the weight that holds a random effect to zero; only the order of the vessels depends on it


def approximate_jackknife(
    case: FittedSeries, every: Sequence[Residuals], vessels: int, progress: Progress
) -> np.ndarray:
    """Vessels by periods, in the log index about its mean."""
    shape = vessels, len(case.names)
    total = np.zeros(shape)
    for residuals, share in progress.each(every):
        model, cells = residuals.part.model, vessel_periods(case, residuals.rows)
        scores, weights = (np.bincount(cells, v, total.size).reshape(shape) for v in (model.scores, residuals.weights))
        # A step in the log odds moves the log of the chance of a catch by that times the chance of none.
        slope = 1 - model.y.mean() if residuals.part.link == "logit" else 1
        total += slope * _steps(scores, weights, _prior(case, model.terms), share)
    return total


def _prior(case: FittedSeries, terms: Sequence[Term]) -> float:
    """The weight that holds a vessel's effect to zero: none if it is fixed, and endless if the model has none."""
    own = [term for term in terms if case.subjects(term.calls) == ("vessel",) and not term.is_smooth]
    if not own:
        return np.inf
    return _RANDOM if all(term.is_random for term in own) else 0.0


def _steps(scores: np.ndarray, weights: np.ndarray, prior: float, progress: Progress) -> np.ndarray:
    """With the vessels' effects absorbed, each one's information is taken out by Woodbury's identity."""
    absorbed = weights / (weights.sum(axis=1, keepdims=True) + prior).clip(1e-300)
    covariance = np.linalg.pinv(np.diag(weights.sum(axis=0)) - absorbed.T @ weights, 1e-10, hermitian=True)
    fished, steps = weights.any(axis=0), np.zeros_like(weights)
    for vessel in np.flatnonzero(weights.any(axis=1)):
        progress.check()
        own = np.flatnonzero(weights[vessel])
        information = np.diag(weights[vessel, own]) - np.outer(absorbed[vessel, own], weights[vessel, own])
        rest = np.eye(len(own)) - information @ covariance[np.ix_(own, own)]
        solved, _, _, sizes = np.linalg.lstsq(rest, scores[vessel, own])
        step = -covariance[:, own] @ solved
        steps[vessel] = _ENDLESS if sizes[-1] < 1e-7 else fished * (step - step[fished].mean())
    return steps
