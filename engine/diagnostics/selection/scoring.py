"""Score a model's predictions of catches that it was not fitted to, by the logarithmic score.

The score is the log of the probability, or density, that the model gave to the catch. It is always that of the catch
itself, so the density of a log or a rate is multiplied by its Jacobian. Where counts are compared with continuous
families, those are scored by the probability of a catch that rounds to the one seen.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.index.parts import POSITIVE_KINDS, ModelPart, response_of
from engine.models import cdf, linear_predictor, log_density

_CONTINUOUS_KINDS = ("lognormal", "gamma", "tweedie")
_MIN_INTERVAL_PROBABILITY = 1e-8  # any less is lost to rounding, and the density is as good


def score_predictions(parts: Sequence[ModelPart], rows: pd.DataFrame, as_counts: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's score, which is NaN if it cannot be predicted, and its expected catch at its own effort."""
    part = parts[-1]
    catch = rows["catch"].to_numpy()
    effort = rows["effort"].to_numpy()
    if as_counts:
        catch = np.where(catch > 0, np.maximum(np.rint(catch), 1), 0)
    eta = linear_predictor(part.model, rows)
    dispersions = np.broadcast_to(part.model.dispersion_of(rows, _dispersion(part)), len(rows))
    scores = _score_sizes(part, catch, effort, eta, dispersions, as_counts)
    log_means = eta + dispersions / 2 if part.kind == "lognormal" else eta
    means = np.exp(log_means) * _catch_per_response(part, effort)

    is_unpredictable = np.isnan(eta)
    if len(parts) > 1:
        presence = parts[0]
        log_odds = linear_predictor(presence.model, rows)
        scores = scores - np.logaddexp(0, np.where(catch > 0, -log_odds, log_odds))
        means = means * presence.mean(log_odds)
    elif part.name == "positive":  # a delta model that was fitted to records without any zero
        is_unpredictable |= catch == 0
    return np.where(is_unpredictable, np.nan, scores), means


def _score_sizes(
    part: ModelPart, catch: np.ndarray, effort: np.ndarray, eta: np.ndarray, dispersions: np.ndarray, as_counts: bool
) -> np.ndarray:
    """Score the part for the size of a catch. A zero that it does not model, or that is certain, scores 0."""
    model = part.model
    scored = np.isfinite(eta)
    if part.kind in POSITIVE_KINDS:
        scored &= catch > 0
    dispersion = dispersions[scored]

    def to_response(catches: np.ndarray) -> np.ndarray:
        return response_of(part.kind, model.formula, catches[scored], effort[scored])

    scores = np.where(catch > 0, np.nan, 0.0)
    scores[scored] = log_density(model.family, to_response(catch), eta[scored], dispersion)
    if part.kind not in _CONTINUOUS_KINDS:
        return scores
    inverse_jacobian = catch if part.kind == "lognormal" else _catch_per_response(part, effort)
    scores[scored] -= np.where(catch > 0, np.log(inverse_jacobian), 0)[scored]
    if as_counts:
        below = cdf(model.family, to_response(np.where(catch > 1, catch - 0.5, 0)), eta[scored], dispersion)
        probabilities = cdf(model.family, to_response(catch + 0.5), eta[scored], dispersion) - below
        is_usable = (probabilities > _MIN_INTERVAL_PROBABILITY) & (catch[scored] > 0)
        scores[scored] = np.where(is_usable, np.log(probabilities), scores[scored])
    return scores


def _dispersion(part: ModelPart) -> float:
    if part.kind == "gamma":  # Pearson's estimate is too easily led by one large catch
        return part.model.deviance / part.model.residual_df
    return part.model.dispersion


def _catch_per_response(part: ModelPart, effort: np.ndarray) -> np.ndarray:
    """Return the effort for a model of the catch rate, and ones for a model of the catch."""
    return effort if part.model.formula.response == "cpue" else np.ones(len(effort))
