"""What a model says of one or a few variables, with all its terms in them added up.

Factors that interact with those variables are averaged over, by their share of the rows, and numbers that do are held
at their median. The effect is then centred over the rows, so that it depends on no choice of first level.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arithmetic.expression import numbers_in
from engine.models.basis.factors import FactorCells
from engine.models.basis.terms import Term
from engine.models.formula.call import FormulaCall
from engine.models.inference.prediction import TermRows
from engine.models.linalg.blocks import pieces
from engine.models.model import Model

Variable = FormulaCall | str  # a factor, or the name of a column that is used as a number
_MOST_COMBINATIONS = 60
_ENTRIES_AT_ONCE = 2_000_000


def variables_of(term: Term) -> tuple[Variable, ...]:
    numbers = [name for argument in (term.curve.arguments if term.curve else ()) for name in sorted(argument.columns)]
    return (*dict.fromkeys(numbers), *term.cells.calls)


def examples_of(atoms: Sequence[FormulaCall], frame: pd.DataFrame) -> tuple[FactorCells, np.ndarray, pd.DataFrame]:
    """The cells that these factors make, the cell of each row, and the factors' columns for one row of each cell."""
    cells, codes = FactorCells.find(atoms, frame)
    row_of = np.empty(len(cells), dtype=np.intp)
    row_of[codes] = np.arange(len(codes))
    columns = sorted({name for atom in atoms for name in atom.columns})
    return cells, codes, frame[columns].iloc[row_of].reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class _Addend:
    term: Term
    others: pd.DataFrame  # values for the term's other variables
    shares: np.ndarray


class Effect:
    """On the scale of the link. Rows that are handed to it need only the columns of its own variables."""

    def __init__(self, model: Model, variables: Sequence[Variable]) -> None:
        self._model, self._addends = model, []
        frame = model.frame[model.fitted]
        for term in model.terms:
            own = variables_of(term)
            others = [variable for variable in own if variable not in variables]
            numbers = [variable for variable in others if isinstance(variable, str)]
            if len(others) == len(own) or (term.is_random and others) or (term.is_smooth and numbers):
                continue
            _, codes, examples = examples_of([atom for atom in others if isinstance(atom, FormulaCall)], frame)
            counts = np.bincount(codes)
            commonest = np.argsort(-counts, kind="stable")[:_MOST_COMBINATIONS]
            medians = {name: np.median(numbers_in(frame[name])) for name in numbers}
            shares = counts[commonest] / counts[commonest].sum()
            self._addends.append(_Addend(term, examples.iloc[commonest].assign(**medians), shares))

    @property
    def labels(self) -> list[str]:
        return [addend.term.label for addend in self._addends]

    def _parts(self, rows: pd.DataFrame) -> Iterator[tuple[float, TermRows]]:
        for addend in self._addends:
            others = addend.others.drop(columns=rows.columns, errors="ignore")
            for position, share in enumerate(addend.shares):
                self._model.problem.progress.check()
                both = pd.concat([rows, others.iloc[np.full(len(rows), position)].set_axis(rows.index)], axis=1)
                yield share, TermRows(addend.term, both)

    def values(self, rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        """The effect, centred with these weights; NaN where the data do not determine it."""
        model = self._model
        # What moves along any direction that the data leave open moves along a random mixture of them.
        probe = model.aliasing.null @ np.random.default_rng(0).uniform(1, 2, model.aliasing.null.shape[1])
        values, shifts, size = np.zeros(len(rows)), np.zeros(len(rows)), 0.0
        for share, part in self._parts(rows):
            values += share * part.times(model.coefficients)
            shifts += (shift := share * part.times(probe))
            size += np.abs(shift).max()
        is_open = np.abs(shifts - np.average(shifts, weights=weights)) > 1e-6 * size
        return np.where(is_open, np.nan, values - np.average(values, weights=weights))

    def errors(self, rows: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
        model = self._model
        width, variances = len(model.coefficients), np.zeros(len(rows))
        centre = np.zeros(width)
        for share, part in self._parts(rows):
            centre[part.term.columns] += share * part.transpose_times(weights / weights.sum())
        for piece in pieces(len(rows), max(_ENTRIES_AT_ONCE // width, 1)):
            gradients = np.tile(-centre, (len(variances[piece]), 1))
            for share, part in self._parts(rows.iloc[piece]):
                gradients[:, part.term.columns] += share * part.matrix()
            variances[piece] = model.variances_of(gradients)
        return np.sqrt(np.maximum(variances, 0))
