"""Predict the linear predictor η = X b of a fitted model on new rows, and give its gradient for the delta method."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.models.formula.formula import FormulaTerm, columns_of
from engine.models.inference.term_rows import TermRows
from engine.models.model import Model


def design_matrix(model: Model, rows: pd.DataFrame) -> np.ndarray:
    """Return the dense design matrix of a few rows."""
    return np.hstack([TermRows(term, rows).matrix() for term in model.terms])


def linear_predictor(model: Model, rows: pd.DataFrame) -> np.ndarray:
    """Return η for the rows as they are, with their offset."""
    eta = Predictor(model, rows).at({}).eta
    return eta + sum(offset.evaluate(rows) for offset in model.formula.offsets)


def interacting_columns(model: Model, varying: frozenset[str]) -> frozenset[str]:
    """Return the other columns that interact with the varying ones, by sharing a term with them."""
    varying_terms = [term for term in model.formula.terms if columns_of(term) & varying]
    return columns_of(*varying_terms) - varying


def is_separable(model: Model, varying: frozenset[str]) -> bool:
    """Tell whether the varying columns shift every row's η by the same amount."""
    return not interacting_columns(model, varying)


def with_levels(rows: pd.DataFrame, levels: Mapping[str, str]) -> pd.DataFrame:
    """Return the rows with each of the named factors set to one level."""
    codes = np.zeros(len(rows), np.int8)
    factors = {
        name: pd.Categorical.from_codes(codes, pd.Index([level]), validate=False) for name, level in levels.items()
    }
    return rows.assign(**factors)


@dataclass(frozen=True, eq=False)
class Prediction:
    """A prediction holds η without the offset. It is infinite in a separated level, and NaN in one never seen."""

    eta: np.ndarray
    term_rows: list[TermRows]  # a term that is the same in every row may be given on one row alone
    n_coefficients: int  # the number of the model's coefficients

    def gradient(self, weights: np.ndarray) -> np.ndarray:
        """Return the gradient of Σ weight × η, over the rows, with respect to the coefficients."""
        gradient = np.zeros(self.n_coefficients)
        for term_rows in self.term_rows:
            row_weights = weights if len(term_rows.codes) > 1 else weights.sum(keepdims=True)
            gradient[term_rows.term.columns] = term_rows.transpose_times(row_weights)
        return gradient

    def name_unfitted_cells(self, kind: str, among: np.ndarray) -> dict[str, list[str]]:
        """Name the `new` or the `empty` cells that occur among the marked rows, by the label of their term."""
        names_by_term = {}
        for term_rows in self.term_rows:
            is_of_kind = term_rows.is_new if kind == "new" else term_rows.is_empty
            if not (is_of_kind.any() and among.any()):
                continue
            codes = np.broadcast_to(term_rows.codes, len(among))[among]
            occurs = np.bincount(codes, minlength=len(is_of_kind)) > 0
            if names := term_rows.cells.names_where(is_of_kind & occurs):
                names_by_term[term_rows.term.label] = names
        return names_by_term


class Predictor:
    """Predict on the same rows again and again, with the `varying` columns set to one level each time.

    The terms that have none of those columns are evaluated only once.
    """

    def __init__(self, model: Model, rows: pd.DataFrame, varying: Iterable[str] = ()) -> None:
        self._model = model
        self._rows = rows
        self._varying = frozenset(varying)
        fixed_terms = [term for term in model.terms if not self._varies(term.calls)]
        # One row is enough for the intercept, which has no calls.
        self._fixed_parts = [TermRows(term, rows if term.calls else rows.iloc[:1]) for term in fixed_terms]
        self._fixed_eta = self._add_terms(np.zeros(len(rows)), self._fixed_parts)
        self._fixed_coverage = {
            separation: separation.covers(rows) for separation in model.separations if not self._varies(separation.term)
        }

    @property
    def has_new_level(self) -> np.ndarray:
        """Mark the rows that have a level which the fit never saw, in a term that does not vary."""
        return np.isnan(self._fixed_eta)

    def at(self, levels: Mapping[str, str]) -> Prediction:
        """Predict with the varying columns set to these levels."""
        model = self._model
        one_row = with_levels(self._rows.iloc[:1], levels)
        all_rows = one_row if is_separable(model, self._varying) else with_levels(self._rows, levels)

        def rows_for(term: FormulaTerm) -> pd.DataFrame:
            return one_row if columns_of(term) <= self._varying else all_rows

        varying_parts = [TermRows(term, rows_for(term.calls)) for term in model.terms if self._varies(term.calls)]
        eta = self._add_terms(self._fixed_eta, varying_parts) if model.terms else np.full(len(self._rows), np.nan)
        for separation in reversed(model.separations):  # so that the one found first holds
            if separation in self._fixed_coverage:
                is_covered = self._fixed_coverage[separation]
            else:
                is_covered = separation.covers(rows_for(separation.term))
            eta = np.where(is_covered, separation.sign * np.inf, eta)
        return Prediction(
            eta=eta, term_rows=[*self._fixed_parts, *varying_parts], n_coefficients=len(model.coefficients)
        )

    def _varies(self, term: FormulaTerm) -> bool:
        return bool(columns_of(term) & self._varying)

    def _add_terms(self, eta: np.ndarray, parts: Sequence[TermRows]) -> np.ndarray:
        for term_rows in parts:
            eta = eta + term_rows.times(self._model.coefficients)
            if term_rows.is_new.any():
                eta[np.broadcast_to(term_rows.is_new[term_rows.codes], eta.shape)] = np.nan
        return eta
