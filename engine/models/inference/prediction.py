"""The linear predictor of a fitted model on new rows, without its offset, and its gradient.

An empty cell of an interaction, whose levels were each seen but never together, is filled with what the other cells
suggest if the factors simply add up: a least-squares fit of the lower-order effects to the cells' coefficients,
each cell counting once. Unlike a coefficient of zero, this does not depend on which levels come first.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from engine.models.basis.factors import FactorCells
from engine.models.basis.terms import Term
from engine.models.formula.formula import FormulaTerm, columns_of
from engine.models.linalg.blocks import DesignBlock, row_products
from engine.models.model import Model


class TermRows:
    """One term on new rows."""

    def __init__(self, term: Term, frame: pd.DataFrame) -> None:
        self.term = term
        self.cells, self.codes = FactorCells.find(term.cells.calls, frame)
        self._block = DesignBlock.of(self.codes, len(self.cells), term.curve.at(frame) if term.curve else None)
        positions, members = self.cells.positions_in(term.cells), self.cells.members_in(term.cells)
        # A new cell has a level that the fit never saw.
        self.is_new = np.asarray((members < 0).any(axis=1)) & (not term.is_random)
        self.is_empty = (positions < 0) & ~self.is_new & (not term.is_random)
        seen = np.flatnonzero(positions >= 0)
        self._mixture = sparse.csr_array(
            (np.ones(len(seen)), (seen, positions[seen])), (len(self.cells), len(term.cells))
        )
        self._fill = _additive_fill(term.cells.members, members[self.is_empty]) if self.is_empty.any() else None

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """`coefficients` are the whole model's."""
        own = coefficients[self.term.columns].reshape(-1, self.term.k)
        by_cell = self._mixture @ own
        if self._fill is not None:
            by_cell[self.is_empty] = self._fill @ own
        return self._block.times(by_cell.ravel())

    def matrix(self) -> np.ndarray:
        """The term's own columns of the design, dense: for a few rows only."""
        weights = self._mixture.toarray()
        if self._fill is not None:
            weights[self.is_empty] = self._fill
        values = self._block.values
        return weights[self.codes] if values is None else row_products([weights[self.codes], values[self._block.codes]])

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        by_cell = self._block.transpose_times(vector).reshape(-1, self.term.k)
        own = self._mixture.T @ by_cell
        return (own if self._fill is None else own + self._fill.T @ by_cell[self.is_empty]).ravel()


def design_matrix(model: Model, rows: pd.DataFrame) -> np.ndarray:
    """The dense design matrix of a few rows."""
    return np.hstack([TermRows(term, rows).matrix() for term in model.terms])


def _additive_fill(seen: np.ndarray, empty: np.ndarray) -> np.ndarray:
    """The weights that turn the seen cells' coefficients into the empty ones'."""
    members = np.vstack([seen, empty])
    margins = []
    for factors in combinations(range(members.shape[1]), members.shape[1] - 1):
        codes = np.unique(members[:, factors], axis=0, return_inverse=True)[1].ravel()
        margins.append(sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes))))
    design = sparse.hstack(margins, format="csr")
    known, unknown = design[: len(seen)], design[len(seen) :]
    return (known @ (unknown @ linalg.pinvh((known.T @ known).toarray(), rtol=1e-10)).T).T


@dataclass(frozen=True, eq=False)
class Prediction:
    """`eta` is infinite where a limit holds, and NaN where a row has a level that the fit never saw."""

    eta: np.ndarray
    parts: list[TermRows]
    width: int

    def gradient(self, weights: np.ndarray) -> np.ndarray:
        """That of Σ weights × η with respect to the coefficients."""
        gradient = np.zeros(self.width)
        for part in self.parts:
            gradient[part.term.columns] = part.transpose_times(
                weights if len(part.codes) > 1 else weights.sum(keepdims=True)
            )
        return gradient

    def cells_met(self, kind: str, among: np.ndarray) -> dict[str, list[str]]:
        """By term, the names of the `new` or `empty` cells in the rows marked by `among`."""
        met = {}
        for part in self.parts:
            flags = part.is_new if kind == "new" else part.is_empty
            if flags.any() and among.any():
                used = np.bincount(np.broadcast_to(part.codes, len(among))[among], minlength=len(flags)) > 0
                if names := [name for name, flag in zip(part.cells.names(), flags & used, strict=True) if flag]:
                    met[part.term.label] = names
        return met


def entangled(model: Model, varying: frozenset[str]) -> frozenset[str]:
    """The other columns that share a term with the varying ones."""
    return columns_of(*(term for term in model.formula.terms if columns_of(term) & varying)) - varying


def is_separable(model: Model, varying: frozenset[str]) -> bool:
    """Whether the varying columns shift every row's η by the same amount."""
    return not entangled(model, varying)


def with_levels(rows: pd.DataFrame, levels: Mapping[str, str]) -> pd.DataFrame:
    zeros = np.zeros(len(rows), np.int8)
    return rows.assign(
        **{name: pd.Categorical.from_codes(zeros, [level], validate=False) for name, level in levels.items()}
    )


def linear_predictor(model: Model, rows: pd.DataFrame) -> np.ndarray:
    """That of the rows as they are, with their offset."""
    return Predictor(model, rows).at({}).eta + sum(offset.evaluate(rows) for offset in model.formula.offsets)


class Predictor:
    """Predicts on the same rows again and again, with the `varying` columns set to one value each time."""

    def __init__(self, model: Model, rows: pd.DataFrame, varying: Iterable[str] = ()) -> None:
        self._model, self._rows, self._varying = model, rows, frozenset(varying)
        self._steady = [
            TermRows(t, rows if t.calls else rows.iloc[:1]) for t in model.terms if not self._varies(t.calls)
        ]
        self._eta = self._sum(self._steady, np.zeros(len(rows)))
        self._covered = {limit: limit.covers(rows) for limit in model.separations if not self._varies(limit.term)}

    @property
    def has_new_level(self) -> np.ndarray:
        """The rows that have a level which the fit never saw, in a term that does not vary."""
        return np.isnan(self._eta)

    def _varies(self, term: FormulaTerm) -> bool:
        return bool(columns_of(term) & self._varying)

    def _sum(self, parts: list[TermRows], eta: np.ndarray) -> np.ndarray:
        for part in parts:
            eta = eta + part.times(self._model.coefficients)
            if part.is_new.any():
                eta[np.broadcast_to(part.is_new[part.codes], eta.shape)] = np.nan
        return eta

    def at(self, levels: Mapping[str, str]) -> Prediction:
        one = with_levels(self._rows.iloc[:1], levels)
        every = one if is_separable(self._model, self._varying) else with_levels(self._rows, levels)

        def rows_for(term: FormulaTerm) -> pd.DataFrame:
            return one if columns_of(term) <= self._varying else every

        parts = [TermRows(term, rows_for(term.calls)) for term in self._model.terms if self._varies(term.calls)]
        eta = self._sum(parts, self._eta) if self._model.terms else self._eta * np.nan
        for limit in reversed(self._model.separations):
            covered = self._covered[limit] if limit in self._covered else limit.covers(rows_for(limit.term))
            eta = np.where(covered, limit.sign * np.inf, eta)
        return Prediction(eta, [*self._steady, *parts], len(self._model.coefficients))
