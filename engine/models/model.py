"""Fit a formula to data, and hold the result."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.models.basis.terms import Term, build_terms
from engine.models.families.families import Family, Gamma, Gaussian, Tweedie
from engine.models.fitting.irls import Problem, Solution
from engine.models.fitting.memory import check_size
from engine.models.fitting.penalties import Penalties
from engine.models.fitting.separation import SeparatedLevels, find_limits
from engine.models.fitting.smoothness import SmoothingFit, choose
from engine.models.formula.formula import Formula, columns_of
from engine.models.linalg.aliasing import Aliasing, find_aliasing
from engine.models.linalg.arrowhead import ArrowheadMatrix, SchurCholesky
from engine.models.linalg.design import Design
from engine.models.linalg.threads import one_blas_thread
from engine.progress import Progress
from engine.wording import counted


@dataclass(frozen=True, eq=False)
class Model:
    """`frame` and `y` hold every row; `problem` and `solution` only the `fitted` ones, which no limit covers."""

    formula: Formula
    frame: pd.DataFrame
    y: np.ndarray
    fitted: np.ndarray
    separations: list[SeparatedLevels]
    terms: list[Term]
    aliasing: Aliasing
    problem: Problem
    solution: Solution
    log_smoothness: dict[str, float]
    converged: bool
    gram: ArrowheadMatrix  # X'WX with the expected weights, from which R and mgcv take the covariance
    information: SchurCholesky  # that, plus the penalty
    own_dispersion: float | None = None  # where it was estimated along with the fit

    @property
    def family(self) -> Family:
        return self.solution.family

    @property
    def coefficients(self) -> np.ndarray:
        return self.solution.coefficients

    @property
    def fitted_y(self) -> np.ndarray:
        """Return the response of the fitted rows."""
        return self.problem.y

    @property
    def fitted_eta(self) -> np.ndarray:
        """Return the linear predictor of the fitted rows, with their offset."""
        return self.solution.eta

    @property
    def is_estimated(self) -> np.ndarray:
        """A coefficient is estimated unless it is that of a reference level, or is aliased."""
        return self.problem.active

    @property
    def is_penalized(self) -> np.ndarray:
        """A coefficient is penalized if a smooth or a random effect shrinks it."""
        return self.solution.penalty > 0

    @property
    def aliased_columns(self) -> np.ndarray:
        """Return the columns of the design matrix that were dropped because other columns determine them."""
        return self.aliasing.dropped

    @property
    def null_space(self) -> np.ndarray:
        """Each column is a change of the coefficients that moves no fitted value. There is one per aliased column."""
        return self.aliasing.null

    def null_space_shifts(self, gradients: np.ndarray) -> np.ndarray:
        """Return how each quantity moves along each direction of the null space. An estimable one does not move."""
        return self.aliasing.shifts(gradients)

    @property
    def separated_rows(self) -> int:
        """Count the fitted rows whose linear predictor was still running to infinity when the fit ended."""
        return len(self.solution.drifting)

    def project(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return X (X'WX + S)⁻¹ X'W v, the part of a value for each fitted row that the model's terms explain."""
        design = self.problem.design
        return design.times(self.information.solve(design.transpose_times(weights * values)))

    @cached_property
    def column_edf(self) -> np.ndarray:
        penalty = self.solution.penalty
        return self.problem.active - (penalty * self.information.inverse.whole_diagonal() if penalty.any() else 0.0)

    @property
    def edf(self) -> float:
        """Infinite effects count as estimated, as they do in R."""
        return float(self.column_edf.sum() + sum(limit.which.sum() for limit in self.separations))

    @property
    def residual_df(self) -> float:
        return len(self.y) - self.edf

    @cached_property
    def deviance(self) -> float:
        return self.problem.deviance(self.family, self.solution.loss)

    @cached_property
    def scores(self) -> np.ndarray:
        return self.problem.derivatives(self.family, self.solution.eta)[1]

    @cached_property
    def pearson(self) -> float:
        weights = self.problem.by_rows(lambda _, eta: self.family.expected_weight(eta), self.solution.eta)
        return float((self.scores**2 / np.maximum(weights, 1e-300)).sum())

    @cached_property
    def dispersion(self) -> float:
        if not self.family.has_dispersion:
            return 1.0
        return self.own_dispersion or self.pearson / self.residual_df

    @cached_property
    def eta(self) -> np.ndarray:
        """The linear predictor of every row, with its offset. It is infinite where a row was not fitted."""
        eta = np.where(self.y > 0, np.inf, -np.inf)
        eta[self.fitted] = self.solution.eta
        return eta

    @property
    def likeliest_dispersion(self) -> float:
        """For the normal and the gamma, that which R's `logLik` uses: the deviance over the rows."""
        return self.deviance / len(self.y) if isinstance(self.family, Gaussian | Gamma) else self.dispersion

    @cached_property
    def log_likelihood(self) -> float:
        dispersion = self.likeliest_dispersion
        if not self.family.has_likelihood or dispersion == 0:
            return np.nan
        return -self.solution.loss / dispersion - self.problem.sum_over_y(
            lambda y: self.family.normalizer(y, dispersion)
        )

    @property
    def parameters(self) -> float:
        return self.edf + self.family.has_dispersion + self.family.estimates_shape

    def covariance_of(self, gradients: np.ndarray) -> np.ndarray:
        """The covariance of quantities that have these gradients, one to a row."""
        return self.dispersion * gradients @ self.information.solve(gradients.T)

    def variances_of(self, gradients: np.ndarray) -> np.ndarray:
        """The diagonal of `covariance_of`, without the cost of the rest."""
        return self.dispersion * np.einsum("ij,ji->i", gradients, self.information.solve(gradients.T))


@one_blas_thread
def fit_model(
    formula: Formula,
    frame: pd.DataFrame,
    y: np.ndarray,
    family: Family,
    progress: Progress,
    *,
    criterion: str = "reml",
    protected: frozenset[str] = frozenset(),
    like: Model | None = None,
) -> Model:
    """Terms made of `protected` columns are the last to lose a column to aliasing.

    With `like`, its splines, smoothness and shape are kept, and only the coefficients are estimated.
    """
    limits, fitted = find_limits(formula.terms, frame, y, family.bounds)
    if not fitted.any():
        return _all_at_limits(formula, frame, y, family, limits, progress)
    model = _fit_rows(formula, frame, y, family, progress, criterion, protected, like, limits, fitted)
    # A zero that only a combination of effects can explain drives them all to infinity. Without that row they are
    # aliased instead, which shows what the other rows do and do not determine.
    drifting = np.flatnonzero(fitted)[model.solution.drifting] if len(model.solution.drifting) else []
    if len(drifting) and family.link == "log" and not y[drifting].any():
        fitted = fitted.copy()
        fitted[drifting] = False
        return _fit_rows(formula, frame, y, family, progress, criterion, protected, like, limits, fitted)
    return model


def _fit_rows(
    formula: Formula,
    frame: pd.DataFrame,
    y: np.ndarray,
    family: Family,
    progress: Progress,
    criterion: str,
    protected: frozenset[str],
    like: Model | None,
    limits: list[SeparatedLevels],
    fitted: np.ndarray,
) -> Model:
    used = frame if fitted.all() else frame[fitted]
    curves = {term.calls: term.curve for term in like.terms if term.curve} if like else {}
    terms, cells = build_terms(formula.terms, used, curves, progress)
    check_size(terms, len(used))
    design = Design([term.block(codes, used) for term, codes in zip(terms, cells, strict=True)], len(used), progress)
    del cells
    penalties = Penalties(terms)

    plain = design.gram(np.ones(len(used)))
    active = np.concatenate([np.repeat(term.free, term.k) for term in terms])
    by_rank = sorted(terms, key=lambda term: not columns_of(term.calls) <= protected)
    aliasing = find_aliasing(plain.only(active & ~penalties.penalized), np.concatenate([t.columns for t in by_rank]))
    active[aliasing.dropped] = False
    unpenalized = int((active & ~penalties.penalized).sum())
    if len(used) <= unpenalized and (family.has_dispersion or family.estimates_shape):
        raise InputError(
            f"The model has {counted(unpenalized, 'coefficient')} for {counted(len(used), 'record')}, which leaves "
            "nothing to estimate its error from. Use fewer terms, or more records."
        )

    offset = sum((offset.evaluate(used) for offset in formula.offsets), np.zeros(len(used)))
    problem = Problem(design, active, y if fitted.all() else y[fitted], offset, progress.part(0.1, 0.95))
    if like:
        family = replace(like.family, estimates_shape=False)
    try:
        choice = choose(problem, family, penalties, plain, criterion, like.log_smoothness if like else {})
        gram = _expected_gram(problem, choice)
        information = SchurCholesky(gram.plus(choice.solution.penalty))
    except FloatingPointError as error:
        raise InputError(
            f"The model {formula} cannot be fitted to these records ({error}). "
            "Look for extreme values of catch or effort, and try fewer terms."
        ) from None
    model = Model(
        formula,
        frame,
        y,
        fitted,
        limits,
        terms,
        aliasing,
        problem,
        choice.solution,
        dict(zip(penalties.keys, choice.log_smoothness.tolist(), strict=True)),
        choice.converged and choice.solution.converged,
        gram,
        information,
        float(np.exp(choice.log_dispersion)) if isinstance(family, Tweedie) else None,
    )
    if family.has_dispersion and model.residual_df < 0.5:
        raise InputError(
            f"The model bends to pass through all {counted(len(y), 'record')}, which leaves nothing to estimate its "
            "error from. Use fewer terms, or more records."
        )
    return model


def _expected_gram(problem: Problem, choice: SmoothingFit) -> ArrowheadMatrix:
    solution = choice.solution
    if solution.family.link == "identity":
        return solution.gram
    return problem.gram(problem.by_rows(lambda _, eta: solution.family.expected_weight(eta), solution.eta))


def _all_at_limits(
    formula: Formula,
    frame: pd.DataFrame,
    y: np.ndarray,
    family: Family,
    limits: list[SeparatedLevels],
    progress: Progress,
) -> Model:
    """A model with no finite coefficient, as when every haul caught something but those of one vessel."""
    none, nowhere, square = np.zeros(0), np.zeros(0, np.intp), np.zeros((0, 0))
    gram = ArrowheadMatrix(0, nowhere, nowhere, none, square, square)
    problem = Problem(Design([], 0, progress), none.astype(bool), none, none, progress)
    solution = Solution(family, none, none, none, 0.0, gram, SchurCholesky(gram), True, nowhere)
    fitted = np.zeros(len(y), dtype=bool)
    return Model(
        formula,
        frame,
        y,
        fitted,
        limits,
        [],
        Aliasing(nowhere, square),
        problem,
        solution,
        {},
        True,
        gram,
        solution.hessian,
    )
