"""Estimate the partial effect of one or a few variables, with all the model's terms in them added up.

Factors that interact with those variables are averaged over, by their share of the rows, and numbers that do are held
at their median. The effect is then centred over the rows, so that it depends on no choice of reference level. It is a
linear function g'b of the coefficients, and so has the variance φ g'Vg.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arithmetic.expression import as_numbers
from engine.models.basis.factors import FactorCells
from engine.models.basis.terms import Term
from engine.models.formula.call import FormulaCall
from engine.models.formula.formula import columns_of
from engine.models.inference.term_rows import TermRows
from engine.models.linalg.codes import representative_rows, row_chunks
from engine.models.model import Model

Variable = FormulaCall | str  # a factor, or the name of a column that is used as a number

_MAX_AVERAGED_CELLS = 60  # only the commonest are averaged over
_MAX_GRADIENT_ENTRIES_AT_ONCE = 2_000_000
_ESTIMABILITY_TOLERANCE = 1e-6


def variables_of(term: Term) -> tuple[Variable, ...]:
    """Return the numeric columns in a term, and then its factors."""
    arguments = term.curve.arguments if term.curve else ()
    numbers = dict.fromkeys(name for argument in arguments for name in sorted(argument.columns))
    return (*numbers, *term.cells.calls)


def find_cell_examples(
    calls: Sequence[FormulaCall], frame: pd.DataFrame
) -> tuple[FactorCells, np.ndarray, pd.DataFrame]:
    """Return the cells of some factors, the cell of each row, and the factors' columns for one row of each cell."""
    cells, codes = FactorCells.find(calls, frame)
    columns = sorted(columns_of(tuple(calls)))
    examples = frame[columns].iloc[representative_rows(codes, len(cells))]
    return cells, codes, examples.reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class _AveragedTerm:
    """A term enters an effect as its weighted average over some settings of its other variables."""

    term: Term
    settings: pd.DataFrame  # a row for each
    shares: np.ndarray

    @classmethod
    def build(cls, term: Term, other_variables: Sequence[Variable], frame: pd.DataFrame) -> "_AveragedTerm":
        factors = [variable for variable in other_variables if isinstance(variable, FormulaCall)]
        numbers = [variable for variable in other_variables if isinstance(variable, str)]
        _, codes, examples = find_cell_examples(factors, frame)
        counts = np.bincount(codes)
        commonest = np.argsort(-counts, kind="stable")[:_MAX_AVERAGED_CELLS]
        medians = {name: np.median(as_numbers(frame[name])) for name in numbers}
        return cls(
            term=term,
            settings=examples.iloc[commonest].assign(**medians),
            shares=counts[commonest] / counts[commonest].sum(),
        )


def _contributes(term: Term, other_variables: Sequence[Variable]) -> bool:
    """Tell whether a term is part of an effect, given those of its variables that the effect is not about."""
    if len(other_variables) == len(variables_of(term)):
        return False
    if term.is_random:
        return not other_variables
    if term.is_smooth:
        return not any(isinstance(variable, str) for variable in other_variables)
    return True


class Effect:
    """An effect is on the scale of the link. Rows that are handed to it need only the columns of its own variables."""

    def __init__(self, model: Model, variables: Sequence[Variable]) -> None:
        self._model = model
        self._averaged_terms = []
        frame = model.frame[model.is_fitted]
        for term in model.terms:
            other_variables = [variable for variable in variables_of(term) if variable not in variables]
            if _contributes(term, other_variables):
                self._averaged_terms.append(_AveragedTerm.build(term, other_variables, frame))

    @property
    def labels(self) -> list[str]:
        """Return the labels of the terms that make up the effect."""
        return [averaged.term.label for averaged in self._averaged_terms]

    def values(self, rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        """Return the effect at each row, centred with these weights. It is NaN where it is not estimable."""
        # What moves along any direction of the null space also moves along a random mixture of them.
        null_space = self._model.null_space
        null_vector = null_space @ np.random.default_rng(0).uniform(1, 2, null_space.shape[1])
        values = np.zeros(len(rows))
        shifts = np.zeros(len(rows))
        shift_scale = 0.0
        for share, term_rows in self._weighted_term_rows(rows):
            values += share * term_rows.times(self._model.coefficients)
            shift = share * term_rows.times(null_vector)
            shifts += shift
            shift_scale += np.abs(shift).max()
        centred_shifts = shifts - np.average(shifts, weights=weights)
        is_inestimable = np.abs(centred_shifts) > _ESTIMABILITY_TOLERANCE * shift_scale
        return np.where(is_inestimable, np.nan, values - np.average(values, weights=weights))

    def standard_errors(self, rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        """Return the standard error of the effect at each row, centred with these weights."""
        n_coefficients = len(self._model.coefficients)
        mean_gradient = np.zeros(n_coefficients)
        for share, term_rows in self._weighted_term_rows(rows):
            mean_gradient[term_rows.term.columns] += share * term_rows.transpose_times(weights / weights.sum())
        terms = [averaged.term for averaged in self._averaged_terms]
        if len(terms) == 1 and terms[0].is_random and terms[0].curve is None:
            return self._level_errors(TermRows(terms[0], rows), mean_gradient)
        variances = np.zeros(len(rows))
        for chunk in row_chunks(len(rows), max(_MAX_GRADIENT_ENTRIES_AT_ONCE // n_coefficients, 1)):
            chunk_rows = rows.iloc[chunk]
            gradients = np.tile(-mean_gradient, (len(chunk_rows), 1))
            for share, term_rows in self._weighted_term_rows(chunk_rows):
                gradients[:, term_rows.term.columns] += share * term_rows.matrix()
            variances[chunk] = self._model.variances_of(gradients)
        return np.sqrt(np.maximum(variances, 0))

    def _level_errors(self, levels: TermRows, mean_gradient: np.ndarray) -> np.ndarray:
        """Return the standard errors of a random effect's centred levels, which are too many for a solve each."""
        information = self._model._solver.information
        with_mean = information.solve(mean_gradient)
        variances = levels.times(information.inverse.diagonal() - 2 * with_mean) + mean_gradient @ with_mean
        return np.sqrt(self._model.dispersion * np.maximum(variances, 0))

    def _weighted_term_rows(self, rows: pd.DataFrame) -> Iterator[tuple[float, TermRows]]:
        """Yield each term on the rows at each setting of its other variables, with that setting's share."""
        for averaged in self._averaged_terms:
            settings = averaged.settings.drop(columns=rows.columns, errors="ignore")
            for position, share in enumerate(averaged.shares):
                self._model._solver.problem.progress.check()
                repeated_setting = settings.iloc[np.full(len(rows), position)].set_axis(rows.index)
                yield share, TermRows(averaged.term, pd.concat([rows, repeated_setting], axis=1))
