"""Fit one model again with statsmodels, whose likelihoods and solver share no code with Leadline's.

statsmodels gets the same design matrix, as a dense one, and the same θ, Tweedie power and Tweedie dispersion. It fits
the unpenalized coefficients from its own start, with the penalized ones as an offset. It has no penalty like ours, so
all the coefficients then take Newton steps on its score and Hessian, with Leadline's penalty S added. The objective is
convex, so the steps lead to its one optimum. The covariance is φ (X'WX + S)⁻¹, from its expected information.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from engine.errors import InputError
from engine.models import (
    Binomial,
    Gamma,
    Gaussian,
    Model,
    NegativeBinomial,
    Poisson,
    Term,
    TermRows,
    Tweedie,
)
from engine.progress import Progress

_MAX_ITERATIONS = 50
_MAX_NEWTON_STEPS = 10
_TOLERANCE = 1e-7  # on the change in any coefficient, or in any linear predictor


@dataclass(frozen=True, eq=False)
class StatsmodelsRefit:
    """A refit covers the model's estimated coefficients at `columns`. Any others were held as an offset."""

    columns: np.ndarray
    coefficients: np.ndarray
    covariance: np.ndarray


def refit_with_statsmodels(model: Model, held: Sequence[Term], progress: Progress) -> StatsmodelsRefit:
    """Fit every term but those that are held. Raise InputError if statsmodels does not reach an answer."""
    rows = model.frame[model.is_fitted]
    offset = sum((offset.evaluate(rows) for offset in model.formula.offsets), np.zeros(len(rows)))
    for term in held:
        offset = offset + TermRows(term, rows).times(model.coefficients)
    terms = [term for term in (*model.terms, *model.noise_terms) if term not in held]
    design = np.hstack([TermRows(term, rows).matrix()[:, model.is_estimated[term.columns]] for term in terms])
    columns = np.concatenate([term.columns[model.is_estimated[term.columns]] for term in terms])
    try:
        with np.errstate(all="ignore"):
            coefficients, covariance = _solve(model, design, offset, columns, progress)
    except (ValueError, FloatingPointError, linalg.LinAlgError) as error:
        raise InputError("statsmodels did not reach an answer for this model.") from error
    return StatsmodelsRefit(columns, coefficients, covariance)


def _solve(
    model: Model, design: np.ndarray, offset: np.ndarray, columns: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return the coefficients of the design's columns, and their covariance."""
    penalty = _gather_penalty(model)[columns]
    is_free = penalty == 0
    coefficients = np.where(is_free, 0, model.coefficients[columns])
    # Columns of very different sizes, such as a depth and its square, would cost statsmodels its accuracy.
    sizes = np.maximum(np.abs(design).max(axis=0), 1)[is_free]
    unpenalized = _make_glm(model, design[:, is_free] / sizes, offset + design @ coefficients)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # whether it converged is judged below
        first_fit = unpenalized.fit(maxiter=_MAX_ITERATIONS, tol=_TOLERANCE, tol_criterion="params", scale=1.0)
    coefficients[is_free] = first_fit.params / sizes

    glm = _make_glm(model, design, offset)
    for _ in range(_MAX_NEWTON_STEPS):
        progress.check()
        hessian = np.diag(penalty) - glm.hessian(coefficients, scale=1.0, observed=True)
        score = glm.score(coefficients, scale=1.0) - penalty * coefficients
        step = linalg.cho_solve(linalg.cho_factor(hessian), score)
        coefficients += step
        if np.abs(design @ step).max() < _TOLERANCE * max(np.abs(model.fitted_eta).max(), 1):
            break
    else:
        raise FloatingPointError("The Newton steps did not converge.")

    information = np.diag(penalty) - glm.hessian(coefficients, scale=1.0, observed=False)
    inverse = linalg.cho_solve(linalg.cho_factor(information), np.eye(len(columns)))
    if not model.family.has_dispersion or isinstance(model.family, Tweedie):
        return coefficients, model.dispersion * inverse
    means = glm.predict(coefficients, offset=offset)
    pearson_chi2 = (glm.var_weights * (model.fitted_y - means) ** 2 / glm.family.variance(means)).sum()
    edf = len(columns) - penalty @ inverse.diagonal() + model.n_infinite_effects
    return coefficients, pearson_chi2 / (len(model.y) - edf) * inverse


def _gather_penalty(model: Model) -> np.ndarray:
    """Return the diagonal of S."""
    diagonal = np.zeros(len(model.coefficients))
    log_lambda = model.log_lambda
    for term in (*model.terms, *model.noise_terms):
        for block in term.penalty_blocks():
            diagonal[block.columns] += np.exp(log_lambda[block.key]) * block.diagonal
    return diagonal


def _make_glm(model: Model, design: np.ndarray, offset: np.ndarray) -> Any:
    from statsmodels.genmod.generalized_linear_model import GLM

    weights = np.ones(len(design))
    if model.formula.weights:
        weights = model.formula.weights.evaluate(model.frame[model.is_fitted])
        if not model.family.has_dispersion:
            weights = weights / weights.mean()
    return GLM(model.fitted_y, design, _translate_family(model), offset=offset, var_weights=weights, hasconst=True)


def _translate_family(model: Model) -> Any:
    """Name each link and shape, since statsmodels' defaults are the inverse link for a gamma and 1 for α."""
    from statsmodels.genmod import families

    family = model.family
    log = families.links.Log()
    if isinstance(family, Gaussian):
        return families.Gaussian()
    if isinstance(family, Binomial):
        return families.Binomial()
    if isinstance(family, Gamma):
        return families.Gamma(log)
    if isinstance(family, Poisson):  # the quasi-Poisson is one too
        return families.Poisson(log)
    if isinstance(family, NegativeBinomial):
        return families.NegativeBinomial(log, alpha=1 / family.theta)
    if isinstance(family, Tweedie):
        return families.Tweedie(log, var_power=family.power, eql=True)  # its exact likelihood can overflow
    raise InputError("statsmodels does not have this family.")
