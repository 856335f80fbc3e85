"""Sums of squares for a linear model, all from one X'X, without refitting."""

from collections.abc import Sequence

import numpy as np

from engine.models.linalg.aliasing import find_aliasing
from engine.models.linalg.arrowhead import SchurCholesky
from engine.models.model import Model


class SumsOfSquares:
    """For a least-squares model without penalties, in which no term's coding relies on one that is left out."""

    def __init__(self, model: Model) -> None:
        design, response = model.problem.design, model.problem.y - model.problem.offset
        centred = response - response.mean()
        self._model, self.total = model, float(centred @ centred)
        self._gram, self._products = design.gram(np.ones(design.rows)), design.transpose_times(centred)

    def explained_by(self, positions: Sequence[int]) -> tuple[int, float]:
        """The df and the sum of squares, beyond the mean, of the formula's terms at these positions."""
        used = np.zeros(len(self._products), dtype=bool)
        for term in (self._model.terms[at + 1] for at in (-1, *positions)):
            used[term.columns] = np.repeat(term.free, term.k)
        used[find_aliasing(self._gram.only(used), np.arange(len(used))).dropped] = False
        return int(used.sum()) - 1, float(self._products @ SchurCholesky(self._gram.only(used)).solve(self._products))

    def by_term(self) -> list[tuple[int, float, int, float]]:
        """For each term, its df and sum of squares after those before it, and then after all the others."""
        every = range(len(self._model.terms) - 1)
        steps = [(0, 0.0), *(self.explained_by(every[: at + 1]) for at in every)]
        others = [*(self.explained_by([other for other in every if other != at]) for at in every[:-1]), steps[-2]]
        return [
            (df - before[0], max(squares - before[1], 0), steps[-1][0] - rest[0], max(steps[-1][1] - rest[1], 0))
            for (df, squares), before, rest in zip(steps[1:], steps, others, strict=False)
        ]
