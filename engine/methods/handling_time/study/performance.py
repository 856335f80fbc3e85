"""Measure how an estimator did over the replicates of a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.methods.handling_time.study.replicates import Trial
from engine.methods.handling_time.study.simulation import Scenario


@dataclass(frozen=True, eq=False)
class EstimatorPerformance:
    """Summarize the trials of one estimator in one scenario. Errors in the handling time are shares of the truth."""

    scenario: Scenario
    estimator: str
    trials: Sequence[Trial]

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """Return a row of metrics for each replicate."""
        metrics = pd.DataFrame([trial.metrics for trial in self.trials])
        return metrics.assign(setting=self.scenario.name, estimator=self.estimator)

    @property
    def _ratios_to_truth(self) -> np.ndarray:
        return self.replicates["handling_days"].to_numpy() / self.scenario.handling

    @property
    def bias(self) -> float:
        return self._ratios_to_truth.mean() - 1

    @property
    def relative_sd(self) -> float:
        return self._ratios_to_truth.std(ddof=1)

    @property
    def bias_se(self) -> float:
        """Return the Monte Carlo standard error of the bias."""
        return self.relative_sd / np.sqrt(len(self.trials))

    @property
    def coverage(self) -> float:
        """Return the share of replicates whose 95% limits hold the true handling time."""
        truth = self.scenario.handling
        is_covered = (self.replicates["lower"] <= truth) & (truth <= self.replicates["upper"])
        return is_covered.mean()

    def regress_densities(self) -> tuple[float, float]:
        """Regress log estimate on log truth over every cell of every replicate, and return the slope and residual CV.

        The line solves the normal equations. The CV is that of a lognormal with the residual variance: √(exp(σ²) - 1).
        """
        cross_products = np.sum([trial.cross_products for trial in self.trials], axis=0)
        xtx = cross_products[:2, :2]
        xty = cross_products[:2, 2]
        yty = cross_products[2, 2]
        cell_count = cross_products[0, 0]
        coefficients = np.linalg.solve(xtx, xty)
        residual_variance = (yty - coefficients @ xty) / (cell_count - 2)
        return float(coefficients[1]), float(np.sqrt(np.expm1(residual_variance)))
