"""Estimate the coefficients by penalized IRLS: the one loop that fits every family, smooth and random effect.

The objective is loss(η) + b'Sb / 2, with η = X b + offset. With u the rows' scores and W their working weights, the
Newton step is

    (X'WX + S)⁻¹ (X'u - S b),

and it is halved until the objective does not rise. The weights are the observed ones, as in Wood (2011),
since Fisher scoring can take hundreds of iterations under a link that is not canonical.

Where a factorization is costly, each is used for a few further steps (the chord method; Kelley 1995), but convergence
is judged with a fresh one.

A row's prior weight w multiplies its loss. In a family with a dispersion that row's is then φ / w, as in R's `glm`.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.models.families.families import Family, LossDerivatives
from engine.models.fitting.penalty import Penalty
from engine.models.linalg.codes import row_chunks
from engine.models.linalg.interfaces import Design, Factorization, InformationMatrix
from engine.progress import Progress

DEFAULT_TOLERANCE = 1e-8  # on the squared length of the next step, in standard errors
_MAX_NEWTON_STEPS = 200
_MAX_CHORD_STEPS = 8
_MAX_CHORD_RATIO = 0.3  # of one step's decrement to that of the step before
_MIN_INFORMATION = 1e-200  # keeps a column whose rows have all lost their weight from dividing by zero

# These bound the largest change that a step makes to any row's η.
_MAX_ETA_CHANGE = 4.0  # where the weights are small, a Newton step overshoots wildly
_MAX_CHORD_ETA_CHANGE = 1.0
_MIN_HALVED_ETA_CHANGE = 1e-9
_NEGLIGIBLE_ETA_CHANGE = 1e-10
_MAX_SETTLED_ETA_CHANGE = 0.2  # a separated row moves by about 1 at every step, however little that gains

# These are relative to the objective, and allow for its rounding.
_NEGLIGIBLE_DECREMENT = 1e-15
_NEGLIGIBLE_RISE = 1e-13


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem is the data of a fit: all that stays the same while the family's shape and the penalty are varied."""

    design: Design
    is_estimated: np.ndarray  # marks the columns that have a coefficient to estimate
    y: np.ndarray
    offset: np.ndarray
    progress: Progress
    prior_weights: np.ndarray | None = None

    @cached_property
    def _distinct_responses(self) -> tuple[np.ndarray, np.ndarray]:
        codes, values = pd.factorize(self.y)
        return values, np.bincount(codes, self.prior_weights).astype(float)

    def sum_over_y(self, function: Callable[[np.ndarray], np.ndarray]) -> float:
        """Take the weighted sum of a function of the response, evaluating it once for each distinct value."""
        values, counts = self._distinct_responses
        return float(function(values) @ counts)

    def normalizer(self, family: Family, dispersion: float) -> float:
        """Return the part of minus the log-likelihood that does not depend on η."""
        if self.prior_weights is not None and family.has_dispersion:
            return float(family.normalizer(self.y, dispersion / self.prior_weights).sum())
        return self.sum_over_y(lambda y: family.normalizer(y, dispersion))

    def deviance(self, solution: "Estimates") -> float:
        return max(2 * (solution.loss - self.sum_over_y(solution.family.saturated_loss)), 0.0)

    def count_unpenalized(self, penalty: Penalty) -> int:
        """Count the coefficients that are estimated and that the penalty does not touch."""
        return int((self.is_estimated & ~penalty.is_penalized).sum())

    def derivatives(self, family: Family, eta: np.ndarray, reuse: LossDerivatives | None = None) -> LossDerivatives:
        """Return the loss, the scores and the weights. The arrays of `reuse` are overwritten: fresh memory is slow."""
        self.progress.check()
        loss = 0.0
        scores = reuse.scores if reuse else np.empty_like(eta)
        weights = reuse.weights if reuse else np.empty_like(eta)
        with np.errstate(over="ignore", invalid="ignore"):
            for rows in row_chunks(len(eta)):
                chunk_loss, scores[rows], weights[rows] = family.derivatives(self.y[rows], eta[rows])
                if self.prior_weights is not None:
                    chunk_loss = float(self.prior_weights[rows] @ family.losses(self.y[rows], eta[rows]))
                    scores[rows] *= self.prior_weights[rows]
                    weights[rows] *= self.prior_weights[rows]
                loss += chunk_loss
        return LossDerivatives(loss, scores, weights)

    def map_rows(self, function: Callable[[np.ndarray, np.ndarray], np.ndarray], eta: np.ndarray) -> np.ndarray:
        """Evaluate `function(y, η)` a few rows at a time, and multiply it by the prior weights."""
        values = np.empty_like(eta)
        for rows in row_chunks(len(eta)):
            values[rows] = function(self.y[rows], eta[rows])
        if self.prior_weights is not None:
            values *= self.prior_weights
        return values

    def expected_weights(self, solution: "Estimates") -> np.ndarray:
        return self.map_rows(lambda _, eta: solution.family.expected_weight(eta), solution.eta)

    def gram(self, weights: np.ndarray) -> InformationMatrix:
        """Return X'WX for the estimated columns."""
        floor = np.full(len(self.is_estimated), _MIN_INFORMATION)
        return self.design.gram(weights).restricted_to(self.is_estimated).plus_diagonal(floor)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The estimates are the coefficients that minimize the objective for one family and one penalty."""

    family: Family
    penalty: Penalty
    coefficients: np.ndarray
    eta: np.ndarray
    objective: float
    converged: bool
    separated_rows: np.ndarray  # those whose η was still on its way to infinity when nothing more was to be gained

    @property
    def loss(self) -> float:
        return self.objective - float(self.penalty.quadratic_form(self.coefficients)) / 2


@dataclass(frozen=True, eq=False)
class Solution(Estimates):
    """A solution holds the estimates with the matrices of the last step towards them."""

    gram: InformationMatrix  # X'WX, with the observed weights
    hessian: Factorization  # X'WX + S

    def without_matrices(self) -> Estimates:
        return Estimates(**{field.name: getattr(self, field.name) for field in fields(Estimates)})


class _Iterate(NamedTuple):
    coefficients: np.ndarray
    eta: np.ndarray
    objective: float
    derivatives: LossDerivatives


class _NewtonStep(NamedTuple):
    gram: InformationMatrix
    hessian: Factorization
    coefficient_change: np.ndarray
    eta_change: np.ndarray
    largest_eta_change: float
    decrement: float  # the squared Newton decrement: twice the fall in the objective that the step promises


def solve_irls(
    problem: Problem, family: Family, penalty: Penalty, start: np.ndarray, tolerance: float = DEFAULT_TOLERANCE
) -> Solution:
    """Minimize the objective from the coefficients `start`. Raise FloatingPointError if the arithmetic breaks down."""
    return _PenalizedIrls(problem, family, penalty, tolerance).solve(start)


def refine(problem: Problem, family: Family, penalty: Penalty, start: np.ndarray, hessian: Factorization) -> np.ndarray:
    """Improve some coefficients as far as is possible with a factorization that was made near them."""
    irls = _PenalizedIrls(problem, family, penalty, DEFAULT_TOLERANCE)
    return irls.take_chord_steps(irls.evaluate_at(start), hessian.matrix, hessian, np.inf).coefficients


@dataclass(frozen=True, eq=False)
class _PenalizedIrls:
    problem: Problem
    family: Family
    penalty: Penalty
    tolerance: float

    def solve(self, start: np.ndarray) -> Solution:
        current = self.evaluate_at(start)
        if not np.isfinite(current.objective):
            raise FloatingPointError("the likelihood is not finite at the starting values")
        n_steps = 0
        while True:
            n_steps += 1
            step = self._newton_step(current)
            if self.family.link == "identity":
                return self._finish_least_squares(current, step)
            converged = self._has_converged(current, step)
            if converged and step.largest_eta_change < _MAX_ETA_CHANGE:
                return self._finish_with_step(current, step)
            is_over = converged or n_steps == _MAX_NEWTON_STEPS
            improved = None if is_over else self._halve_until_no_worse(current, step)
            if improved is None:
                return self._solution(current, step, converged, _find_separated_rows(step))
            current = improved
            if step.gram.is_costly:
                current = self.take_chord_steps(current, step.gram, step.hessian, step.decrement)
            del step  # so that its factorization is not held beside the next

    def evaluate_at(self, coefficients: np.ndarray) -> _Iterate:
        return self._evaluate(coefficients, self.problem.design.times(coefficients) + self.problem.offset)

    def _evaluate(self, coefficients: np.ndarray, eta: np.ndarray, reuse: LossDerivatives | None = None) -> _Iterate:
        derivatives = self.problem.derivatives(self.family, eta, reuse)
        objective = derivatives.loss + self.penalty.quadratic_form(coefficients) / 2
        return _Iterate(coefficients, eta, objective, derivatives)

    def _newton_step(self, current: _Iterate) -> _NewtonStep:
        gram = self.problem.gram(current.derivatives.weights)
        return self._step_with(current, gram, self.penalty.add_to(gram).factorize())

    def take_chord_steps(
        self, current: _Iterate, gram: InformationMatrix, hessian: Factorization, last_decrement: float
    ) -> _Iterate:
        """Go on with an earlier factorization for as long as the steps shorten quickly."""
        for _ in range(_MAX_CHORD_STEPS):
            step = self._step_with(current, gram, hessian)
            if step.decrement > _MAX_CHORD_RATIO * last_decrement or step.largest_eta_change > _MAX_CHORD_ETA_CHANGE:
                break
            trial = self._evaluate(current.coefficients + step.coefficient_change, current.eta + step.eta_change)
            if not self._is_no_worse(trial, current):
                break
            current = trial
            if self._has_converged(current, step):
                break
            last_decrement = step.decrement
        return current

    def _is_no_worse(self, trial: _Iterate, current: _Iterate) -> bool:
        return trial.objective <= current.objective + _NEGLIGIBLE_RISE * abs(current.objective)

    def _step_with(self, current: _Iterate, gram: InformationMatrix, hessian: Factorization) -> _NewtonStep:
        design = self.problem.design
        penalized_score = design.transpose_times(current.derivatives.scores) - self.penalty.times(current.coefficients)
        coefficient_change = hessian.solve(penalized_score)
        eta_change = design.times(coefficient_change)
        return _NewtonStep(
            gram=gram,
            hessian=hessian,
            coefficient_change=coefficient_change,
            eta_change=eta_change,
            largest_eta_change=max(eta_change.max(), -eta_change.min()),
            decrement=float(coefficient_change @ penalized_score),
        )

    def _has_converged(self, current: _Iterate, step: _NewtonStep) -> bool:
        dispersion = 1.0
        if self.family.has_dispersion:
            _, scores, weights = current.derivatives
            with np.errstate(over="ignore"):
                dispersion = np.nan_to_num(scores @ scores / weights.sum(), posinf=0)
        # Rounding in the objective, and a fit that is exact, each put a floor under what can be asked.
        threshold = max(self.tolerance * dispersion, _NEGLIGIBLE_DECREMENT * abs(current.objective))
        return bool(step.decrement <= threshold or step.largest_eta_change < _NEGLIGIBLE_ETA_CHANGE)

    def _halve_until_no_worse(self, current: _Iterate, step: _NewtonStep) -> _Iterate | None:
        """Go as far along the step as does not raise the objective, if at all. This spoils `current.derivatives`."""
        length = min(1.0, _MAX_ETA_CHANGE / step.largest_eta_change)
        while length * step.largest_eta_change > _MIN_HALVED_ETA_CHANGE:
            coefficients = current.coefficients + length * step.coefficient_change
            eta = current.eta + (step.eta_change if length == 1 else length * step.eta_change)
            trial = self._evaluate(coefficients, eta, reuse=current.derivatives)
            if self._is_no_worse(trial, current):
                return trial
            length /= 2
        return None

    def _finish_least_squares(self, current: _Iterate, step: _NewtonStep) -> Solution:
        """Take the one step that minimizes a quadratic objective."""
        final = self._evaluate(
            current.coefficients + step.coefficient_change, current.eta + step.eta_change, reuse=current.derivatives
        )
        return self._solution(final, step, converged=True, separated_rows=np.zeros(0, np.intp))

    def _finish_with_step(self, current: _Iterate, step: _NewtonStep) -> Solution:
        """Take a last step, so small that its promised gain can be trusted without another pass over the rows."""
        final = current._replace(
            coefficients=current.coefficients + step.coefficient_change,
            eta=np.add(current.eta, step.eta_change, out=current.eta),
            objective=current.objective - step.decrement / 2,
        )
        return self._solution(final, step, converged=True, separated_rows=_find_separated_rows(step))

    def _solution(self, final: _Iterate, step: _NewtonStep, converged: bool, separated_rows: np.ndarray) -> Solution:
        return Solution(
            family=self.family,
            penalty=self.penalty,
            coefficients=final.coefficients,
            eta=final.eta,
            objective=final.objective,
            gram=step.gram,
            hessian=step.hessian,
            converged=converged,
            separated_rows=separated_rows,
        )


def _find_separated_rows(last_step: _NewtonStep) -> np.ndarray:
    if last_step.largest_eta_change <= _MAX_SETTLED_ETA_CHANGE:
        return np.zeros(0, np.intp)
    return np.flatnonzero(np.abs(last_step.eta_change) > _MAX_SETTLED_ETA_CHANGE)
