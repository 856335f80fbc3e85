"""Hold a fitted model, and offer what the rest of the engine may know of it.

The coefficients have the Bayesian covariance φ V, with V = (X'WX + S)⁻¹, and their effective degrees of freedom are
the diagonal of V X'WX = I - V S (Wood 2017, Generalized Additive Models). W holds the expected weights, as in R's `glm`
and in mgcv.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.models.basis.terms import Term
from engine.models.families.families import Dispersion, Family, Gamma, Gaussian
from engine.models.fitting.irls import Estimates, Problem
from engine.models.fitting.separation import SeparatedLevels
from engine.models.formula.formula import Formula
from engine.models.linalg.aliasing import Aliasing
from engine.models.linalg.interfaces import Factorization, InformationMatrix
from engine.models.retention import RetainedMatrices

_MIN_WEIGHT = 1e-300


@dataclass(frozen=True, eq=False)
class SolverState:
    """The solver leaves this behind for inference. It covers only the fitted rows."""

    problem: Problem
    solution: Estimates
    aliasing: Aliasing
    matrices: RetainedMatrices
    estimated_dispersion: float | None = None  # where it was estimated along with the fit

    @property
    def gram(self) -> InformationMatrix:
        """Return X'WX, with the expected weights."""
        return self.matrices.get().gram

    @property
    def information(self) -> Factorization:
        """Return the factorization of X'WX + S."""
        return self.matrices.get().information


@dataclass(frozen=True, eq=False)
class Model:
    """A model is a formula fitted to data by `fit_model`.

    Rows in separated levels are not fitted. `frame`, `y` and `eta` have every row, whereas `fitted_y`, `fitted_eta`,
    `scores` and `project` have only the fitted ones. Whatever is given by coefficient has an entry for every column of
    every term, which is 0 where nothing is estimated. `Term.columns` says which are a term's own.

    `_solver` is private to `engine.models`, so that the solver can change without the rest of the engine knowing.
    """

    formula: Formula
    frame: pd.DataFrame
    y: np.ndarray
    is_fitted: np.ndarray  # marks the rows that were fitted
    separations: list[SeparatedLevels]
    terms: list[Term]  # the intercept, then those of the formula; none if no row was fitted
    noise_terms: list[Term]  # their columns come last
    converged: bool
    _solver: SolverState

    # The estimates

    @property
    def family(self) -> Family:
        """Return the family, with its shape as it was estimated."""
        return self._solver.solution.family

    @property
    def coefficients(self) -> np.ndarray:
        return self._solver.solution.coefficients

    @property
    def is_estimated(self) -> np.ndarray:
        """Mark the coefficients that are neither aliased nor those of a reference level."""
        return self._solver.problem.is_estimated

    @property
    def is_penalized(self) -> np.ndarray:
        """Mark the coefficients that a smooth or a random effect shrinks."""
        return self._solver.solution.penalty.is_penalized

    @property
    def log_lambda(self) -> dict[str, float]:
        """Return the penalty's parameters by key: log λ for each smooth and random effect."""
        penalty = self._solver.solution.penalty
        return dict(zip(penalty.keys, penalty.parameters.tolist(), strict=True))

    @cached_property
    def dispersion(self) -> float:
        """Return φ: 1 if the family has none, the REML estimate for a Tweedie, and otherwise Pearson's estimate."""
        if not self.family.has_dispersion:
            return 1.0
        return self._solver.estimated_dispersion or self.pearson_chi2 / self.residual_df

    def covariance_of(self, gradients: np.ndarray) -> np.ndarray:
        """Return the covariance of quantities that have these gradients in the coefficients, one to a row."""
        return self.dispersion * gradients @ self._solver.information.solve(gradients.T)

    def variances_of(self, gradients: np.ndarray) -> np.ndarray:
        """Return the diagonal of `covariance_of`, without the cost of the rest."""
        return self.dispersion * np.einsum("ij,ji->i", gradients, self._solver.information.solve(gradients.T))

    # The rows

    @cached_property
    def eta(self) -> np.ndarray:
        """Return the linear predictor of every row, with its offset. It is infinite where a row was not fitted."""
        if self.is_fitted.all():
            return self.fitted_eta
        eta = np.where(self.y > 0, np.inf, -np.inf)
        eta[self.is_fitted] = self.fitted_eta
        return eta

    @property
    def fitted_y(self) -> np.ndarray:
        """Return the response of the fitted rows."""
        return self._solver.problem.y

    @property
    def fitted_eta(self) -> np.ndarray:
        """Return the linear predictor of the fitted rows, with their offset."""
        return self._solver.solution.eta

    @cached_property
    def scores(self) -> np.ndarray:
        """Return the derivative of each fitted row's log-likelihood with respect to its η, times φ."""
        return self._solver.problem.derivatives(self.family, self.fitted_eta).scores

    @cached_property
    def working_weights(self) -> np.ndarray:
        """Return each fitted row's Fisher information on its η, times φ. That includes any prior weight."""
        return self._solver.problem.expected_weights(self._solver.solution)

    @cached_property
    def weighted_leverage(self) -> float:
        """Return the sum, over the fitted rows, of each one's leverage times its working weight."""
        forms = self._solver.problem.design.quadratic_forms(self._solver.information.inverse)
        return float(self.working_weights**2 @ forms)

    def dispersion_of(self, rows: pd.DataFrame, dispersion: float | None = None) -> Dispersion:
        """Return φ over each row's prior weight. `dispersion` stands in for the model's own estimate of φ."""
        if dispersion is None:
            dispersion = self.dispersion
        if self.formula.weights is None or not self.family.has_dispersion:
            return dispersion
        return dispersion / self.formula.weights.evaluate(rows)

    @property
    def fitted_dispersion(self) -> Dispersion:
        """Return the dispersion of each fitted row, or one for all if there are no prior weights."""
        weights = self._solver.problem.prior_weights
        return self.dispersion if weights is None or not self.family.has_dispersion else self.dispersion / weights

    @property
    def n_separated_rows(self) -> int:
        """Count the fitted rows whose linear predictor was still running to infinity when the fit ended."""
        return len(self._solver.solution.separated_rows)

    def project(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return X (X'WX + S)⁻¹ X'W v, the part of a value for each fitted row that the model's terms explain."""
        design = self._solver.problem.design
        return design.times(self._solver.information.solve(design.transpose_times(weights * values)))

    # Aliasing and estimability

    @property
    def aliased_columns(self) -> np.ndarray:
        """Return the columns of the design matrix that were dropped because other columns determine them."""
        return self._solver.aliasing.dropped

    @property
    def null_space(self) -> np.ndarray:
        """Return the changes of the coefficients that move no fitted value, in a column for each aliased column."""
        return self._solver.aliasing.null_space

    def null_space_shifts(self, gradients: np.ndarray) -> np.ndarray:
        """Return how each quantity moves along each direction of the null space. An estimable one does not move."""
        return self._solver.aliasing.shifts(gradients)

    # Degrees of freedom and goodness of fit

    @cached_property
    def column_edf(self) -> np.ndarray:
        """Return the effective degrees of freedom of each coefficient."""
        if not self.is_penalized.any():
            return self.is_estimated.astype(float)
        return self.is_estimated - self._solver.solution.penalty.shrinkage(self._solver.information.inverse)

    @property
    def n_infinite_effects(self) -> int:
        return sum(int(separation.is_separated.sum()) for separation in self.separations)

    @property
    def edf(self) -> float:
        """Return the effective degrees of freedom. Infinite effects count as estimated, as they do in R."""
        return float(self.column_edf.sum() + self.n_infinite_effects)

    @property
    def residual_df(self) -> float:
        return len(self.y) - self.edf

    @property
    def n_parameters(self) -> float:
        """Count the parameters as AIC does: the effective degrees of freedom, and any dispersion or estimated shape."""
        return self.edf + int(self.family.has_dispersion) + int(self.family.estimates_shape)

    @cached_property
    def deviance(self) -> float:
        return self._solver.problem.deviance(self._solver.solution)

    @cached_property
    def pearson_chi2(self) -> float:
        """Return Pearson's chi-square statistic."""
        return float((self.scores**2 / np.maximum(self.working_weights, _MIN_WEIGHT)).sum())

    @cached_property
    def log_likelihood(self) -> float:
        """Return the log-likelihood, or NaN if the family has none or the fit is exact.

        For the normal and the gamma, the dispersion in it is that of R's `logLik`: the deviance over the rows.
        """
        dispersion = self.deviance / len(self.y) if isinstance(self.family, Gaussian | Gamma) else self.dispersion
        if not self.family.has_likelihood or dispersion == 0:
            return np.nan
        return -self._solver.solution.loss / dispersion - self._solver.problem.normalizer(self.family, dispersion)
