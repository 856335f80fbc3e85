"""Tests of terms, and errors that allow for rows coming in clusters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from engine.errors import InputError
from engine.models.basis.terms import Term
from engine.models.formula.formula import FormulaTerm
from engine.models.linalg.arrowhead import SchurCholesky
from engine.models.model import Model, fit_model
from engine.progress import Progress


@dataclass(frozen=True)
class TermTest:
    """`statistic` is a chi-square. Where the dispersion was estimated, `p` is that of the matching F."""

    df: float = np.nan
    statistic: float = np.nan
    p: float = np.nan

    @classmethod
    def of(cls, model: Model, statistic: float, df: float) -> "TermTest":
        if df < 1e-3 or not np.isfinite(statistic):
            return cls(max(df, 0.0))
        statistic = max(statistic, 0.0)
        if model.family.has_dispersion:
            return cls(df, statistic, float(special.fdtrc(df, model.residual_df, statistic / df)))
        return cls(df, statistic, float(special.chdtrc(df, statistic)))


def standard_errors(model: Model) -> np.ndarray:
    return np.sqrt(np.maximum(model.dispersion * model.information.inverse.whole_diagonal(), 0))


def is_marginal(term: FormulaTerm, model: Model) -> bool:
    """Whether an interaction contains the term, so that a test of it alone would depend on the first levels."""
    return any(set(term) < set(other) for other in model.formula.terms)


def random_effect_sd(model: Model, term: Term) -> float:
    """The standard deviation of a random effect."""
    return float(np.sqrt(model.dispersion / model.solution.penalty[term.start]))


def wald_test(model: Model, term: Term) -> TermTest:
    columns = term.columns[model.problem.active[term.columns]]
    penalty = model.solution.penalty[columns]
    if not len(columns) or model.dispersion == 0:
        return TermTest(len(columns))
    if term.is_smooth and penalty.any():
        return _smooth_test(model, columns)
    statistic = _distance_from_zero(model, columns)
    if not term.is_random:
        return TermTest.of(model, statistic / model.dispersion, len(columns))
    # With no true spread this is a sum of chi-squares, each weighted by a squared shrinkage: Satterthwaite's rule.
    statistic -= penalty @ model.coefficients[columns] ** 2
    own = np.zeros(len(model.coefficients))
    own[columns] = penalty
    shrinkage = model.column_edf[columns]
    mean = (2 * shrinkage - 1).sum() + own @ model.information.sandwich_diagonal(own)
    if mean < 1e-6:
        return TermTest(0.0)
    weight = (shrinkage**4).sum() / (shrinkage**2).sum()
    return TermTest.of(model, statistic / model.dispersion / weight, mean / weight)


def _distance_from_zero(model: Model, columns: np.ndarray) -> float:
    """b' C⁻¹ b for some coefficients and their block C of H⁻¹, without forming C, which may be thousands wide."""
    own, others = np.zeros(len(model.coefficients)), model.problem.active.copy()
    own[columns], others[columns] = model.coefficients[columns], False
    pull = model.information.matrix.times(own)
    return float(own @ pull - pull @ SchurCholesky(model.information.matrix.only(others)).solve(pull))


def _smooth_test(model: Model, columns: np.ndarray) -> TermTest:
    """Wood (2013): the fitted curve against its covariance, cut to the rank that its effective df suggest."""
    penalty = model.solution.penalty
    rank = float((1 - penalty * model.information.sandwich_diagonal(penalty))[columns].sum())
    rank = min(max(rank, 1.0), len(columns))
    sizes, directions = linalg.eigh(model.gram.within_head(columns))
    root = (directions * np.sqrt(np.maximum(sizes, 0))).T
    variances, axes = linalg.eigh(root @ model.information.inverse.within_head(columns) @ root.T)
    weights = np.clip(rank - np.arange(len(columns))[::-1], 0, 1) * (variances > 1e-12 * variances[-1])
    kept = weights > 0
    squares = (axes.T @ root @ model.coefficients[columns])[kept] ** 2 / variances[kept]
    return TermTest.of(model, float(weights[kept] @ squares) / model.dispersion, float(weights.sum()))


def refit_with_terms(model: Model, terms: Sequence[FormulaTerm], progress: Progress) -> Model | None:
    """The same rows, smoothness and shape with other terms; None if that cannot be fitted."""
    try:
        return fit_model(model.formula.with_terms(terms), model.frame, model.y, model.family, progress, like=model)
    except InputError:
        return None


def deviance_test(model: Model, term: FormulaTerm, progress: Progress) -> tuple[float, TermTest]:
    """How much the deviance rises without the term."""
    smaller = refit_with_terms(model, [other for other in model.formula.terms if other != term], progress)
    if smaller is None or model.dispersion == 0:
        return np.nan, TermTest()
    rise = smaller.deviance - model.deviance
    own = next(fitted for fitted in model.terms if fitted.calls == term).columns
    shrunk = model.column_edf[own[model.solution.penalty[own] > 0]].sum()
    return rise, TermTest.of(
        model, rise / model.dispersion, float(_unpenalized(model) - _unpenalized(smaller) + shrunk)
    )


def _unpenalized(model: Model) -> int:
    finite = (model.problem.active & (model.solution.penalty == 0)).sum()
    return int(finite + sum(limit.which.sum() for limit in model.separations))


def clustered_covariance(fits: Sequence[tuple[Model, np.ndarray]], column: str) -> np.ndarray:
    """The sandwich covariance of quantities that have the given gradients, one to a row, in each of several models.

    A cluster's pulls on all the models are added before they are squared, so the models need not be independent.
    The penalty's share of the Bayesian covariance, which no residual shows, is added.
    """
    count, levels = len(fits[0][1]), len(fits[0][0].frame[column].cat.categories)
    pulls, covariance, seen = np.zeros((count, levels)), np.zeros((count, count)), np.zeros(levels, dtype=bool)
    for model, gradients in fits:
        if not model.terms:
            continue
        codes = model.frame[column].cat.codes.to_numpy()[model.fitted]
        seen[codes] = True
        directions = model.information.solve(gradients.T)
        for pull, direction in zip(pulls, directions.T, strict=True):
            model.problem.progress.check()
            pull += np.bincount(codes, model.scores * model.problem.design.times(direction), levels)
        covariance += model.dispersion * (directions.T * model.solution.penalty) @ directions
    return covariance + pulls @ pulls.T * seen.sum() / max(seen.sum() - 1, 1)
