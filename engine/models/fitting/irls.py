"""Penalized Newton iteration with step halving: the one loop that fits every family, smooth and random effect."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.models.families.families import Family
from engine.models.linalg.arrowhead import ArrowheadMatrix, SchurCholesky
from engine.models.linalg.blocks import pieces
from engine.models.linalg.design import Design
from engine.progress import Progress

_MOST_STEPS = 200
_LONGEST_STEP = 4.0  # on the scale of η; where the weights are small, a Newton step overshoots wildly
_TOLERANCE = 1e-8  # on the squared length of the next step, in standard errors


@dataclass(frozen=True, eq=False)
class Problem:
    design: Design
    active: np.ndarray  # the columns that have a coefficient to estimate
    y: np.ndarray
    offset: np.ndarray
    progress: Progress

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray]:
        codes, values = pd.factorize(self.y)
        return values, np.bincount(codes).astype(float)

    def sum_over_y(self, function: Callable[[np.ndarray], np.ndarray]) -> float:
        """The sum over rows of a function of the response alone."""
        values, counts = self._distinct
        return float(function(values) @ counts)

    def deviance(self, family: Family, loss: float) -> float:
        return max(2 * (loss - self.sum_over_y(family.least_loss)), 0.0)

    def derivatives(
        self, family: Family, eta: np.ndarray, spare: tuple[np.ndarray, ...] = ()
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The loss, the scores and the weights. Two `spare` arrays are written over, since fresh memory is slow."""
        self.progress.check()
        loss, (score, weight) = 0.0, spare or (np.empty_like(eta), np.empty_like(eta))
        with np.errstate(over="ignore", invalid="ignore"):
            for rows in pieces(len(eta)):
                part, score[rows], weight[rows] = family.derivatives(self.y[rows], eta[rows])
                loss += part
        return loss, score, weight

    def by_rows(self, function: Callable[[np.ndarray, np.ndarray], np.ndarray], eta: np.ndarray) -> np.ndarray:
        """`function(y, η)`, a few rows at a time."""
        values = np.empty_like(eta)
        for rows in pieces(len(eta)):
            values[rows] = function(self.y[rows], eta[rows])
        return values

    def gram(self, weights: np.ndarray) -> ArrowheadMatrix:
        # The floor keeps a column whose rows have all lost their weight from dividing by zero.
        return self.design.gram(weights).only(self.active).plus(np.full(len(self.active), 1e-200))


@dataclass(frozen=True, eq=False)
class Solution:
    """The coefficients that minimize loss + b' S b / 2, where S is the diagonal matrix `penalty`."""

    family: Family
    penalty: np.ndarray
    coefficients: np.ndarray
    eta: np.ndarray
    objective: float
    gram: ArrowheadMatrix  # X' W X, with the observed weights
    hessian: SchurCholesky  # X' W X + S
    converged: bool
    drifting: np.ndarray  # rows whose η was still on its way to infinity when nothing more was to be gained

    @property
    def loss(self) -> float:
        return self.objective - float(self.penalty @ self.coefficients**2) / 2


def solve(
    problem: Problem, family: Family, penalty: np.ndarray, start: np.ndarray, tolerance: float = _TOLERANCE
) -> Solution:
    design = problem.design
    is_linear = family.link == "identity"
    coefficients, eta = start, design.times(start) + problem.offset
    loss, score, weight = problem.derivatives(family, eta)
    objective = loss + penalty @ coefficients**2 / 2
    if not np.isfinite(objective):
        raise FloatingPointError("the likelihood is not finite at the starting values")
    for remaining in reversed(range(_MOST_STEPS)):
        gram = problem.gram(weight)
        hessian = SchurCholesky(gram.plus(penalty))
        gradient = design.transpose_times(score) - penalty * coefficients
        step = hessian.solve(gradient)
        gain = float(step @ gradient)
        change = design.times(step)
        longest = max(change.max(), -change.min())
        # Rounding in the objective, and a fit that is exact, each put a floor under what can be asked.
        with np.errstate(over="ignore"):
            dispersion = np.nan_to_num(score @ score / weight.sum(), posinf=0) if family.has_dispersion else 1.0
        is_done = gain <= max(tolerance * dispersion, 1e-15 * abs(objective)) or longest < 1e-10
        if is_linear:
            eta = eta + change
            objective = problem.derivatives(family, eta)[0] + penalty @ (coefficients + step) ** 2 / 2
            return Solution(
                family, penalty, coefficients + step, eta, objective, gram, hessian, True, np.zeros(0, np.intp)
            )
        if is_done and longest < _LONGEST_STEP:
            drifting = np.flatnonzero(np.abs(change) > 0.2) if longest > 0.2 else np.zeros(0, np.intp)
            eta += change
            return Solution(
                family, penalty, coefficients + step, eta, objective - gain / 2, gram, hessian, True, drifting
            )
        length = min(1.0, _LONGEST_STEP / longest)
        while remaining and not is_done and length * longest > 1e-9:
            trial, trial_eta = coefficients + length * step, eta + (change if length == 1 else length * change)
            loss, score, weight = problem.derivatives(family, trial_eta, (score, weight))
            trial_objective = loss + penalty @ trial**2 / 2
            if trial_objective <= objective + 1e-13 * abs(objective):
                coefficients, eta, objective = trial, trial_eta, trial_objective
                break
            length /= 2
        else:
            break
    drifting = np.flatnonzero(np.abs(change) > 0.2)
    return Solution(family, penalty, coefficients, eta, objective, gram, hessian, bool(is_done), drifting)
