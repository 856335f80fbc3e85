"""Ask what a fitted model has left out, from its scores alone and so without a refit.

With u the scores, W the working weights and V = (X'WX + S)⁻¹, the scores have the covariance φ P, where
P = W - W X V X'W. Further columns Z have Rao's (1948) statistic u'Z (Z'PZ)⁻¹ Z'u / φ. One Newton step gives them the
coefficients d = (Z'PZ)⁻¹ Z'u, and moves the model's own by -V X'WZ d.

A random effect of some groups is tested by the sum of the products of scores within groups (Lin 1997), leaving out
each row's square. Its variance is taken from those products too, so that heavy tails and a wrong variance function do
not pass for groups. The trace in its mean is estimated with random signs (Hutchinson 1989).
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special

from engine.models.basis.terms import Term
from engine.models.linalg.codes import weighted_counts
from engine.models.model import Model

_MIN_UNEXPLAINED_SHARE = 1e-6  # of a column's sum of squares; with less, the model's terms hold it already
_MIN_FREE_SHARE = 0.05  # of the groups' degrees of freedom, for the same reason
_TRACE_DRAWS = 8
_MAX_EDF = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class ColumnScore:
    """A score test of further columns also forecasts the fit that would have them."""

    statistic: float  # a chi-square
    df: int
    coefficients: np.ndarray  # of the further columns
    coefficient_changes: np.ndarray  # of the model's own


@dataclass(frozen=True)
class GroupScore:
    """A score test of a random effect also estimates its variance, by the method of moments."""

    excess: float = 0.0  # of the products of scores within groups, over what chance gives
    excess_variance: float = 0.0
    variance: float = 0.0
    excess_chi2: float = 0.0  # what an effect for each group would explain, less its degrees of freedom
    df: float = 0.0  # those that the model's terms leave to the groups

    @property
    def p(self) -> float:
        return float(special.ndtr(-self.excess / np.sqrt(self.excess_variance))) if self.excess_variance > 0 else 1.0


def score_columns(model: Model, columns: np.ndarray | sparse.csc_array) -> ColumnScore:
    """Test further columns, which are given for the fitted rows."""
    columns = sparse.csc_array(columns)
    weights = model.working_weights
    design = model._solver.problem.design
    weighted = sparse.csc_array(columns.multiply(weights[:, None]))
    cross = np.zeros((len(model.coefficients), columns.shape[1]))
    for position in range(columns.shape[1]):
        model._solver.problem.progress.check()
        cross[:, position] = design.transpose_times(weighted[:, [position]].toarray().ravel())
    regression = model._solver.information.solve(cross)
    gram = (columns.T @ weighted).toarray()

    scale = 1 / np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    eigenvalues, eigenvectors = linalg.eigh((gram - cross.T @ regression) * np.outer(scale, scale))
    is_informed = eigenvalues > _MIN_UNEXPLAINED_SHARE
    root = scale[:, None] * eigenvectors[:, is_informed] / np.sqrt(eigenvalues[is_informed])
    standardized = root.T @ (columns.T @ model.scores)
    coefficients = root @ standardized
    return ColumnScore(
        statistic=float(standardized @ standardized) / _scatter_of(model),
        df=int(is_informed.sum()),
        coefficients=coefficients,
        coefficient_changes=-regression @ coefficients,
    )


def score_groups(model: Model, codes: np.ndarray) -> GroupScore:
    """Test a random effect of the groups that have these codes, one for each fitted row."""
    size = int(codes.max()) + 1
    weights = model.working_weights
    squares = model.scores**2
    group_weights = weighted_counts(codes, weights, size)
    pair_weights = float(group_weights @ group_weights - weights @ weights)
    explained = _trace_explained(model, codes, size)
    free_share = 1 - explained / weights.sum()
    if np.bincount(codes).max() < 2 or free_share < _MIN_FREE_SHARE:
        return GroupScore()

    scatter = _scatter_of(model)
    group_scores = weighted_counts(codes, model.scores, size)
    group_squares = weighted_counts(codes, squares, size)
    expected = -scatter * (explained - model.weighted_leverage)
    excess = float(group_scores @ group_scores - squares.sum() - expected)
    has_weight = group_weights > 0
    chi2 = float((group_scores[has_weight] ** 2 / group_weights[has_weight]).sum()) / scatter
    df = float(has_weight.sum() * free_share)
    # The fit shrinks the groups' totals by `free_share`, and has shrunk each square by `residual_share` already.
    pair_squares = float(group_squares @ group_squares - squares @ squares)
    residual_share = max(model.residual_df, 1) / len(model.y)
    return GroupScore(
        excess=excess,
        excess_variance=2 * pair_squares * min(free_share / residual_share**2, 1),
        variance=max(excess, 0) / (pair_weights * free_share),
        excess_chi2=chi2 - df,
        df=df,
    )


def row_sensitivities(model: Model, gradient: np.ndarray) -> np.ndarray:
    """Return X V g: by how much a quantity with this gradient moves for each unit of each fitted row's score."""
    return model._solver.problem.design.times(model._solver.information.solve(gradient))


def approximate_likelihood_ratio(model: Model, term: Term) -> float:
    """Estimate twice the log-likelihood that a random effect of the model gains, without a refit.

    A level with f degrees of freedom adds f / (1 - f) + log(1 - f). That is exact for many balanced groups and a known
    dispersion, and errs on the low side where other terms take up much of what the groups could explain.
    """
    edf = model.column_edf[term.columns].clip(0, _MAX_EDF)
    return float((edf / (1 - edf) + np.log1p(-edf)).sum())


def _scatter_of(model: Model) -> float:
    """Return Pearson's estimate of the dispersion, which holds even if the family's own does not."""
    if model.family.link == "logit":
        return 1.0
    return model.pearson_chi2 / max(model.residual_df, 1)


def _trace_explained(model: Model, codes: np.ndarray, size: int) -> float:
    """Estimate the trace of Z'WX V X'WZ, for the indicators Z of the groups."""
    solver = model._solver
    weights = model.working_weights
    random = np.random.default_rng(0)
    total = 0.0
    for _ in range(_TRACE_DRAWS):
        solver.problem.progress.check()
        cross = solver.problem.design.transpose_times(weights * random.choice([-1.0, 1.0], size)[codes])
        total += float(cross @ solver.information.solve(cross))
    return total / _TRACE_DRAWS
