"""Test the terms of a model, and give standard errors, with or without clustering.

With H = X'WX + S and V its inverse, the Wald statistic of a term is b'C⁻¹b / φ, for its coefficients b and their block
C of V. A penalized smooth gets the test of Wood (2013), with a chi-square in place of its exact reference distribution.
A random effect's statistic is matched to a scaled chi-square by Satterthwaite's (1946) rule. Clustered errors are the
sandwich of Liang and Zeger (1986).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from engine.errors import InputError
from engine.models.basis.terms import Term
from engine.models.estimation import fit_model
from engine.models.fitting.diagonal_penalty import require_diagonal
from engine.models.formula.formula import FormulaTerm
from engine.models.linalg.codes import unit_vectors, vector_chunks, weighted_counts
from engine.models.linalg.interfaces import require_sandwich
from engine.models.model import Model
from engine.progress import Progress

_MIN_TESTABLE_DF = 1e-3
_MIN_NULL_MEAN = 1e-6  # below it a random effect is shrunk to nothing, and cannot be tested
_MIN_RELATIVE_VARIANCE = 1e-12


@dataclass(frozen=True)
class TermTest:
    """A test's `statistic` is a chi-square. Where the dispersion was estimated, `p` is that of the matching F."""

    df: float = np.nan
    statistic: float = np.nan
    p: float = np.nan

    @classmethod
    def from_statistic(cls, model: Model, statistic: float, df: float) -> "TermTest":
        """Find the p-value of a statistic that has been divided by the model's dispersion."""
        if df < _MIN_TESTABLE_DF or not np.isfinite(statistic):
            return cls(df=max(df, 0.0))
        statistic = max(statistic, 0.0)
        if model.family.has_dispersion:
            p = special.fdtrc(df, model.residual_df, statistic / df)
        else:
            p = special.chdtrc(df, statistic)
        return cls(df=df, statistic=statistic, p=float(p))


def standard_errors(model: Model) -> np.ndarray:
    """Return the standard error of each coefficient, which is 0 where none is estimated."""
    variances = model.dispersion * model._solver.information.inverse.diagonal()
    return np.sqrt(np.maximum(variances, 0))


def is_marginal(term: FormulaTerm, model: Model) -> bool:
    """Tell whether an interaction contains the term, so that a test of it would depend on the reference levels."""
    return any(set(term) < set(other) for other in model.formula.terms)


def random_effect_sd(model: Model, term: Term) -> float:
    """Return the standard deviation of a random effect, which is √(φ / λ)."""
    return float(np.sqrt(model.dispersion / _penalty_diagonal(model)[term.start]))


def wald_test(model: Model, term: Term) -> TermTest:
    """Test whether all of a term's coefficients are zero, without a refit."""
    columns = term.columns[model.is_estimated[term.columns]]
    if not len(columns) or model.dispersion == 0:
        return TermTest(df=len(columns))
    if term.is_random:
        return _test_random_effect(model, columns)
    if term.is_smooth and model.is_penalized[columns].any():
        return _test_smooth(model, columns)
    return TermTest.from_statistic(model, _wald_quadratic_form(model, columns) / model.dispersion, len(columns))


def _penalty_diagonal(model: Model) -> np.ndarray:
    return require_diagonal(model._solver.solution.penalty).diagonal


def _wald_quadratic_form(model: Model, columns: np.ndarray) -> float:
    """Return b'C⁻¹b without forming C, which may be thousands wide: C⁻¹ is the Schur complement of the rest of H."""
    coefficients = np.zeros(len(model.coefficients))
    coefficients[columns] = model.coefficients[columns]
    is_other = model.is_estimated.copy()
    is_other[columns] = False
    information = model._solver.information.matrix
    product = information.times(coefficients)
    explained_by_others = product @ information.restricted_to(is_other).factorize().solve(product)
    return float(coefficients @ product - explained_by_others)


def _test_random_effect(model: Model, columns: np.ndarray) -> TermTest:
    """Test b'(C⁻¹ - S)b. With no true spread it is a sum of chi-squares, each weighted by about a squared edf."""
    penalty = np.zeros(len(model.coefficients))
    penalty[columns] = _penalty_diagonal(model)[columns]
    statistic = _wald_quadratic_form(model, columns) - penalty[columns] @ model.coefficients[columns] ** 2
    edf = model.column_edf[columns]
    # This is the trace of (I - C S)².
    null_mean = (2 * edf - 1).sum() + penalty @ require_sandwich(model._solver.information).sandwich_diagonal(penalty)
    if null_mean < _MIN_NULL_MEAN:
        return TermTest(df=0.0)
    scale = (edf**4).sum() / (edf**2).sum()
    return TermTest.from_statistic(model, statistic / model.dispersion / scale, null_mean / scale)


def _test_smooth(model: Model, columns: np.ndarray) -> TermTest:
    """Test the fitted curve against its covariance, cut to the rank that its effective degrees of freedom suggest."""
    information = model._solver.information
    penalty = _penalty_diagonal(model)
    # With F = V X'WX, this is the smooth's part of the trace of 2F - F².
    rank = float(len(columns))
    for chunk in vector_chunks(len(columns), len(penalty)):
        of_inverse = information.solve(unit_vectors(columns[chunk], len(penalty)))
        rank -= float(penalty @ of_inverse**2 @ penalty[columns[chunk]])
    rank = min(max(rank, 1.0), len(columns))

    # A square root of the smooth's X'WX turns its coefficients into a short stand-in for its values at all the rows.
    eigenvalues, eigenvectors = linalg.eigh(model._solver.gram.submatrix(columns))
    root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))).T
    variances, components = linalg.eigh(root @ information.inverse.submatrix(columns) @ root.T)

    # The variances ascend. The largest count in full, and one more counts for the fraction of the rank that is left.
    weights = np.clip(rank - np.arange(len(columns))[::-1], 0, 1)
    weights = np.where(variances > _MIN_RELATIVE_VARIANCE * variances[-1], weights, 0.0)
    is_kept = weights > 0
    squares = (components.T @ root @ model.coefficients[columns])[is_kept] ** 2 / variances[is_kept]
    return TermTest.from_statistic(model, float(weights[is_kept] @ squares) / model.dispersion, float(weights.sum()))


def refit_with_terms(model: Model, terms: Sequence[FormulaTerm], progress: Progress) -> Model | None:
    """Fit other terms to the same rows, with the same smoothness and shape. Return None if that cannot be done."""
    try:
        return fit_model(model.formula.with_terms(terms), model.frame, model.y, model.family, progress, like=model)
    except InputError:
        return None


def deviance_test(model: Model, term: FormulaTerm, progress: Progress) -> tuple[float, TermTest]:
    """Refit without a term. Return how much the deviance rises, and the test of that rise."""
    reduced = refit_with_terms(model, [other for other in model.formula.terms if other != term], progress)
    if reduced is None or model.dispersion == 0:
        return np.nan, TermTest()
    rise = reduced.deviance - model.deviance
    columns = model.terms[model.formula.terms.index(term) + 1].columns  # the intercept comes first
    penalized_edf = model.column_edf[columns[model.is_penalized[columns]]].sum()
    df = float(_count_unpenalized(model) - _count_unpenalized(reduced) + penalized_edf)
    return rise, TermTest.from_statistic(model, rise / model.dispersion, df)


def _count_unpenalized(model: Model) -> int:
    return int((model.is_estimated & ~model.is_penalized).sum()) + model.n_infinite_effects


def clustered_covariance(fits: Sequence[tuple[Model, np.ndarray]], column: str) -> np.ndarray:
    """Return the covariance of some quantities, allowing for rows that come in clusters given by a factor's `column`.

    Each model comes with the quantities' gradients in its coefficients, one to a row. A cluster's influences through
    all the models are added before they are squared, so the models need not be independent. The penalty's share of the
    Bayesian covariance, φ V S V, which no residual shows, is added.
    """
    first_model, first_gradients = fits[0]
    n_quantities = len(first_gradients)
    n_levels = len(first_model.frame[column].cat.categories)
    influences = [_ClusterInfluence(model, gradients, column) for model, gradients in fits if model.terms]
    from_clusters = np.zeros((n_quantities, n_quantities))
    # One quantity is taken at a time, since a matrix of quantities by clusters could have a column for each record.
    for quantity in range(n_quantities):
        totals = sum((influence.by_cluster(quantity) for influence in influences), np.zeros(n_levels))
        from_clusters[quantity] = sum(influence.products_with(totals) for influence in influences)
    is_seen = np.zeros(n_levels, dtype=bool)
    for influence in influences:
        is_seen[influence.cluster_of_row] = True
    n_clusters = is_seen.sum()
    from_penalties = sum(influence.from_penalty() for influence in influences)
    return from_penalties + from_clusters * n_clusters / max(n_clusters - 1, 1)


class _ClusterInfluence:
    """A cluster moves each quantity, through one model, by the sum over its rows of u x'V g."""

    def __init__(self, model: Model, gradients: np.ndarray, column: str) -> None:
        clusters = model.frame[column].cat
        self.cluster_of_row = clusters.codes.to_numpy()[model.is_fitted]
        self._n_levels = len(clusters.categories)
        self._model = model
        self._directions = model._solver.information.solve(gradients.T)

    def by_cluster(self, quantity: int) -> np.ndarray:
        problem = self._model._solver.problem
        problem.progress.check()
        by_row = self._model.scores * problem.design.times(self._directions[:, quantity])
        return weighted_counts(self.cluster_of_row, by_row, self._n_levels)

    def products_with(self, by_cluster: np.ndarray) -> np.ndarray:
        """Return, for each quantity, the sum over the clusters of its influence times these values."""
        by_row = self._model.scores * by_cluster[self.cluster_of_row]
        return self._model._solver.problem.design.transpose_times(by_row) @ self._directions

    def from_penalty(self) -> np.ndarray:
        penalty = self._model._solver.solution.penalty
        return self._model.dispersion * penalty.times(self._directions).T @ self._directions
