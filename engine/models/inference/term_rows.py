"""Evaluate one fitted term on new rows, whose cells need not be those of the fit.

A cell is new if it has a level that the fit never saw, and empty if its levels were each seen but never together. In a
random effect both simply get the mean, 0.

An empty cell of a fixed interaction is filled with what the other cells suggest if the factors simply add up: a
least-squares fit of the lower-order effects to the cells' coefficients, each cell counting once. Unlike a coefficient
of zero, this does not depend on which levels come first.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from engine.models.basis.factors import FactorCells
from engine.models.basis.terms import Term
from engine.models.linalg.blocks import DesignBlock, row_kronecker

_PSEUDO_INVERSE_TOLERANCE = 1e-10


class TermRows:
    """One term's columns of the design matrix for new rows are held as an operator.

    `cells` are those that occur in the rows, `codes` gives each row's cell, and `is_new` and `is_empty` mark cells.
    `fitted_positions` give the place of each cell among those of the fit, or -1.
    """

    def __init__(self, term: Term, frame: pd.DataFrame) -> None:
        self.term = term
        self.cells, self.codes = FactorCells.find(term.cells.calls, frame)
        self._block = DesignBlock.from_groups(self.codes, len(self.cells), term.evaluate_curve(frame))
        fitted_positions = self.cells.positions_in(term.cells)
        self.fitted_positions = fitted_positions
        level_codes = self.cells.level_codes_in(term.cells)
        if term.is_random:
            self.is_new = np.zeros(len(self.cells), dtype=bool)
            self.is_empty = np.zeros(len(self.cells), dtype=bool)
        else:
            self.is_new = np.asarray((level_codes < 0).any(axis=1))
            self.is_empty = (fitted_positions < 0) & ~self.is_new

        # Both matrices turn the coefficients of the fitted cells into those of the cells here.
        seen = np.flatnonzero(fitted_positions >= 0)
        self._selection = sparse.csr_array(
            (np.ones(len(seen)), (seen, fitted_positions[seen])), shape=(len(self.cells), len(term.cells))
        )
        self._fill = None
        if self.is_empty.any():
            self._fill = _additive_fill(term.cells.level_codes, level_codes[self.is_empty])

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the term's part of each row's linear predictor, given the whole model's coefficients."""
        by_fitted_cell = coefficients[self.term.columns].reshape(-1, self.term.k)
        by_cell = self._selection @ by_fitted_cell
        if self._fill is not None:
            by_cell[self.is_empty] = self._fill @ by_fitted_cell
        return self._block.times(by_cell.ravel())

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        """Return X'v, with an entry for each of the term's own columns."""
        by_cell = self.sum_by_cell(vector)
        by_fitted_cell = self._selection.T @ by_cell
        if self._fill is not None:
            by_fitted_cell = by_fitted_cell + self._fill.T @ by_cell[self.is_empty]
        return by_fitted_cell.ravel()

    def sum_by_cell(self, vector: np.ndarray) -> np.ndarray:
        """Return X'v with a row for each of the cells here, whether or not the fit saw it."""
        return self._block.transpose_times(vector).reshape(-1, self.term.k)

    def squared_block(self) -> DesignBlock:
        """Return the columns of the cells here with every entry squared."""
        return self._block if self._block.values is None else replace(self._block, values=self._block.values**2)

    def matrix(self) -> np.ndarray:
        """Return the term's own columns as a dense matrix, which suits a few rows only."""
        cell_weights = self._selection.toarray()
        if self._fill is not None:
            cell_weights[self.is_empty] = self._fill
        row_weights = cell_weights[self.codes]
        if self._block.values is None:
            return row_weights
        return row_kronecker([row_weights, self._block.values[self._block.codes]])


def _additive_fill(seen: np.ndarray, empty: np.ndarray) -> np.ndarray:
    """Return the weights that turn the seen cells' coefficients into the empty ones', given both by their levels."""
    level_codes = np.vstack([seen, empty])
    n_cells, n_factors = level_codes.shape
    indicators = []
    for margin in combinations(range(n_factors), n_factors - 1):
        _, codes = np.unique(level_codes[:, margin], axis=0, return_inverse=True)
        indicators.append(sparse.csr_array((np.ones(n_cells), (np.arange(n_cells), codes.ravel()))))
    design = sparse.hstack(indicators, format="csr")
    of_seen = design[: len(seen)]
    of_empty = design[len(seen) :]
    inverse_gram = linalg.pinvh((of_seen.T @ of_seen).toarray(), rtol=_PSEUDO_INVERSE_TOLERANCE)
    return (of_seen @ (of_empty @ inverse_gram).T).T
