"""Find the sums of squares of a linear model, all from one X'X, without refitting.

For the centred response y, the columns X of any set of terms explain y'X (X'X)⁻¹ X'y. A term's sequential (type I) sum
of squares is what it adds to the terms before it, and its partial one is what it adds to all the others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.models.linalg.aliasing import find_aliasing
from engine.models.model import Model


class ExplainedSquares(NamedTuple):
    """Some terms explain this sum of squares, beyond the mean, with these degrees of freedom."""

    df: int
    squares: float


class TermSquares(NamedTuple):
    """One term adds these degrees of freedom and sums of squares to those before it, and to all the others."""

    sequential_df: int
    sequential_squares: float
    partial_df: int
    partial_squares: float


class SumsOfSquares:
    """Analyse the variance of a least-squares model without penalties.

    The terms keep the columns that they have in the whole model, so no term's coding may rely on one that is left out.
    """

    def __init__(self, model: Model) -> None:
        problem = model._solver.problem
        response = problem.y - problem.offset
        centred = response - response.mean()
        self.total = float(centred @ centred)
        self._intercept, *self._terms = model.terms
        self._gram = problem.design.gram(np.ones(len(response)))
        self._cross_products = problem.design.transpose_times(centred)

    def explained_by(self, positions: Sequence[int]) -> ExplainedSquares:
        """Return what the formula's terms at these positions explain together."""
        is_used = np.zeros(len(self._cross_products), dtype=bool)
        for term in (self._intercept, *(self._terms[position] for position in positions)):
            is_used[term.columns] = term.is_free_column
        aliasing = find_aliasing(self._gram.restricted_to(is_used), np.arange(len(is_used)))
        is_used[aliasing.dropped] = False
        coefficients = self._gram.restricted_to(is_used).factorize().solve(self._cross_products)
        return ExplainedSquares(df=int(is_used.sum()) - 1, squares=float(self._cross_products @ coefficients))

    def by_term(self) -> list[TermSquares]:
        """Return the sequential and partial sums of squares of each term in the formula."""
        positions = range(len(self._terms))
        # Item i is what the first i terms explain.
        cumulative = [ExplainedSquares(df=0, squares=0.0)]
        cumulative += [self.explained_by(positions[: position + 1]) for position in positions]
        full = cumulative[-1]
        rows = []
        for position in positions:
            before = cumulative[position]
            after = cumulative[position + 1]
            is_last = position == positions[-1]
            without = before if is_last else self.explained_by([other for other in positions if other != position])
            rows.append(
                TermSquares(
                    sequential_df=after.df - before.df,
                    sequential_squares=max(after.squares - before.squares, 0),
                    partial_df=full.df - without.df,
                    partial_squares=max(full.squares - without.squares, 0),
                )
            )
        return rows
