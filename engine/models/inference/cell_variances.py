"""Say how uncertain the cells of a random effect are, including those that the fit never saw.

A cell without records has the effect 0 and the whole variance σ² = φ / λ. Given the other coefficients, one with
records has the variance φ / (Σ w + λ), where w are the working weights of its rows. For a random slope, each w is
multiplied by the square of the number that the slope is on.
"""

import numpy as np

from engine.models.basis.terms import Term
from engine.models.inference.significance import random_effect_sd
from engine.models.inference.term_rows import TermRows
from engine.models.model import Model

AVERAGE_LEVEL = ""  # stands for the mean of a random effect, which is 0 by definition


class CellVariances:
    """Give the variances of one random effect of a model, on any rows."""

    def __init__(self, model: Model, term: Term) -> None:
        self._variance = random_effect_sd(model, term) ** 2
        fitted = TermRows(term, model.frame if model.is_fitted.all() else model.frame[model.is_fitted])
        information = np.zeros((len(term.cells), term.k))
        information[fitted.fitted_positions] = (
            fitted.squared_block().transpose_times(model.working_weights).reshape(-1, term.k)
        )
        self._of_fitted_cells = self._variance * model.dispersion / (self._variance * information + model.dispersion)

    def of_rows(self, rows: TermRows) -> np.ndarray:
        """Return the variance of the term's part of each row's linear predictor."""
        by_cell = self._of_fitted_cells[rows.fitted_positions]
        by_cell[rows.fitted_positions < 0] = self._variance * _is_real(rows)[rows.fitted_positions < 0, None]
        return rows.squared_block().times(by_cell.ravel())

    def of_unseen_sum(self, rows: TermRows, weights: np.ndarray) -> float:
        """Return the variance that the cells which the fit never saw give to Σ weight × η over the rows."""
        row_weights = weights if len(rows.codes) > 1 else weights.sum(keepdims=True)
        derivatives = rows.sum_by_cell(row_weights)[(rows.fitted_positions < 0) & _is_real(rows)]
        return float(self._variance * (derivatives**2).sum())


def _is_real(rows: TermRows) -> np.ndarray:
    """Mark the cells that stand for something which could have been seen, and not for an average."""
    is_average = [
        np.asarray(levels == AVERAGE_LEVEL)[codes]
        for levels, codes in zip(rows.cells.levels, rows.cells.level_codes.T, strict=True)
    ]
    return ~np.any(is_average, axis=0)
