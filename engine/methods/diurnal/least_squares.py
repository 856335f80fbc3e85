"""Fit linear models to hauls by least squares, and draw the usual inferences from them.

With coefficients β of covariance V, a linear function g'β has the variance g'Vg. Where the design lacks full rank,
g'β is estimable only if g is orthogonal to the design's null space. A sum of squares S on d degrees of freedom is
tested by F = (S / d) / σ², where σ² is the residual mean square.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.index.estimate import Z_95
from engine.index.parts import DISTRIBUTIONS, ONLY_PART, DistributionKind, ModelPart
from engine.models import Model, TermTest, parse_formula
from engine.progress import Progress

_MAX_LOG_RATIO = 30  # keeps the exponential of a wild estimate finite


class LogEstimates(NamedTuple):
    """Estimates on the log scale come with their standard errors. Both are NaN for what is not estimable."""

    logs: np.ndarray
    errors: np.ndarray

    def ratios_with_limits(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the ratios that the logs stand for, their lower 95% limits and their upper ones."""
        margins = Z_95 * self.errors
        return bounded_exp(self.logs), bounded_exp(self.logs - margins), bounded_exp(self.logs + margins)


class FTest(NamedTuple):
    """An F test has a statistic and a p-value. Both are NaN where there is nothing to test."""

    f: float = np.nan
    p: float = np.nan


def fit_least_squares(
    formula: str, hauls: pd.DataFrame, progress: Progress, distribution: DistributionKind = "lognormal"
) -> ModelPart:
    """Fit the log of catch per hour, or with the distribution `gaussian` the catch per hour itself."""
    return ModelPart.fit(
        ONLY_PART,
        distribution,
        DISTRIBUTIONS[distribution].family(None, None),
        parse_formula(formula),
        hauls,
        progress,
        criterion="reml",
        protected=frozenset({"cell"}),
    )


def estimate_linear_functions(model: Model, gradients: np.ndarray) -> LogEstimates:
    """Estimate g'β for each row g of `gradients`."""
    is_estimable = ~np.asarray(model.null_space_shifts(gradients).any(axis=1))
    errors = np.sqrt(np.abs(model.variances_of(gradients)))
    return LogEstimates(
        logs=np.where(is_estimable, gradients @ model.coefficients, np.nan),
        errors=np.where(is_estimable, errors, np.nan),
    )


def f_test(model: Model, sum_of_squares: float, df: float) -> FTest:
    """Test a sum of squares against the model's residual mean square."""
    if not df or not model.dispersion:
        return FTest()
    p = TermTest.from_statistic(model, sum_of_squares / model.dispersion, df).p
    return FTest(f=sum_of_squares / df / model.dispersion, p=p)


def bounded_exp(logs: np.ndarray) -> np.ndarray:
    """Exponentiate without overflow."""
    return np.exp(np.clip(logs, -_MAX_LOG_RATIO, _MAX_LOG_RATIO))
