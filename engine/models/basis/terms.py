"""The terms of a formula, built on data: each is cells of factors, times a curve, with its penalties.

A term has a column for every cell. R's treatment contrasts are had by switching off the cells that hold a first level.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.models.basis.curves import Curve, parametric_curve, spline_curve
from engine.models.basis.factors import FactorCells, acts_as_factor
from engine.models.formula.call import FormulaCall
from engine.models.formula.formula import FormulaTerm, term_label
from engine.models.linalg.blocks import DesignBlock
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class Penalty:
    """The diagonal entries, at `columns` of the design, that one smoothness parameter multiplies."""

    key: str  # penalties with the same key share that parameter
    columns: np.ndarray
    entries: np.ndarray
    df: float | None = None  # fixes the parameter


@dataclass(frozen=True, eq=False)
class Term:
    calls: FormulaTerm  # none for the intercept
    cells: FactorCells
    curve: Curve | None
    free: np.ndarray  # for each cell, whether it has coefficients of its own
    start: int = 0

    @property
    def label(self) -> str:
        return term_label(self.calls) or "(Intercept)"

    @property
    def is_random(self) -> bool:
        return any(atom.is_random for atom in self.calls)

    @property
    def is_smooth(self) -> bool:
        return any(atom.is_smooth for atom in self.calls) and not self.is_random

    @property
    def k(self) -> int:
        return len(self.curve.names) if self.curve else 1

    @property
    def width(self) -> int:
        return len(self.cells) * self.k

    @property
    def columns(self) -> np.ndarray:
        return np.arange(self.start, self.start + self.width)

    def column_names(self) -> list[str]:
        """The level, the function or both, for each column."""
        functions = self.curve.names if self.curve else [""]
        return [": ".join(filter(None, (cell, function))) for cell in self.cells.names() for function in functions]

    def penalties(self) -> list[Penalty]:
        if not any(atom.is_smooth for atom in self.calls):
            return []
        (atom,) = self.calls
        if self.is_random:
            return [Penalty(f"id {atom.shared} 0" if atom.shared else self.label, self.columns, np.ones(self.width))]
        assert self.curve is not None
        return [
            Penalty(
                f"id {atom.shared} {axis}" if atom.shared else f"{self.label} {cell} {axis}", columns, entries, atom.df
            )
            for cell, columns in zip(self.cells.names(), self.columns.reshape(-1, self.k), strict=True)
            for axis, entries in enumerate(self.curve.penalties)
        ]

    def block(self, cell_of_row: np.ndarray, frame: pd.DataFrame) -> DesignBlock:
        return DesignBlock.of(cell_of_row, len(self.cells), self.curve.at(frame) if self.curve else None)


def build_terms(
    products: Sequence[FormulaTerm], frame: pd.DataFrame, curves: Mapping[FormulaTerm, Curve], progress: Progress
) -> tuple[list[Term], list[np.ndarray]]:
    """The intercept and the terms, with each one's cell for each row. Splines found in `curves` are used again."""
    terms: list[Term] = []
    cell_of_row = []
    for position, atoms in enumerate(((), *products)):
        progress.check()
        if atoms and atoms[0].is_smooth:
            term, codes = _smooth_term(atoms[0], products, frame, curves)
        else:
            term, codes = _parametric_term(atoms, products[: max(position - 1, 0)], frame)
        terms.append(replace(term, start=sum(earlier.width for earlier in terms)))
        cell_of_row.append(codes)
    return terms, cell_of_row


def _parametric_term(
    atoms: FormulaTerm, earlier: Sequence[FormulaTerm], frame: pd.DataFrame
) -> tuple[Term, np.ndarray]:
    def margin_is_fitted(atom: FormulaCall) -> bool:
        """Whether the model can already fit this term with `atom` taken out."""
        margin = set(atoms) - {atom}
        wider = (set(other) - margin for other in earlier if margin <= set(other))
        return not margin or any(all(acts_as_factor(extra, frame) for extra in extras) for extras in wider)

    factors = [atom for atom in atoms if acts_as_factor(atom, frame)]
    numbers = [atom for atom in atoms if atom not in factors]
    cells, codes = FactorCells.find(factors, frame)
    contrasted = np.array([margin_is_fitted(atom) for atom in factors], dtype=bool)
    free = np.asarray((cells.members[:, contrasted] > 0).all(axis=1))
    if factors and not numbers and not contrasted.any():
        free[0] = False  # the intercept stands for it
    curve = parametric_curve(numbers, [margin_is_fitted(atom) for atom in numbers], frame) if numbers else None
    return Term(atoms, cells, curve, free), codes


def _smooth_term(
    atom: FormulaCall, products: Sequence[FormulaTerm], frame: pd.DataFrame, curves: Mapping[FormulaTerm, Curve]
) -> tuple[Term, np.ndarray]:
    curve: Curve | None
    if atom.is_random:
        pieces = [FormulaCall("", (argument,)) for argument in atom.arguments]
        factors = [piece for piece in pieces if acts_as_factor(piece, frame)]
        if not factors:
            raise InputError(f"{atom} needs a factor, such as vessel, but has only numbers. Use it without bs='re'.")
        slopes = [piece for piece in pieces if piece not in factors]
        curve = parametric_curve(slopes, [False] * len(slopes), frame) if slopes else None
    else:
        factors = [FormulaCall.column(atom.by)] if atom.by else []
        if atom.by and not acts_as_factor(factors[0], frame):
            raise InputError(f'{atom} is to differ by "{atom.by}", which holds numbers. Choose a factor, such as area.')
        kin = [other[0] for other in products if atom.shared and other[0].shared == atom.shared] or [atom]
        curve = curves.get((atom,)) or spline_curve(atom, frame, kin)
    cells, codes = FactorCells.find(factors, frame)
    return Term((atom,), cells, curve, np.ones(len(cells), dtype=bool)), codes
