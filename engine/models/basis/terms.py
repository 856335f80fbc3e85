"""Build the terms of a formula on data. Each is the cells of its factors, times a curve, with its penalties.

A term has columns for every cell. R's treatment contrasts are had by estimating nothing for the cells that hold a
reference level. As in R, a factor takes contrasts only if the term without it is already in the model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.messages import tr
from engine.models.basis.curves import Curve, build_parametric_curve
from engine.models.basis.factors import FactorCells, acts_as_factor
from engine.models.basis.smooths import build_spline_curve
from engine.models.formula.call import FormulaCall
from engine.models.formula.formula import FormulaTerm, term_label
from engine.models.linalg.blocks import DesignBlock
from engine.progress import Progress

_INTERCEPT: FormulaTerm = ()


@dataclass(frozen=True, eq=False)
class PenaltyBlock:
    """A penalty block is the diagonal, at some columns of the design, that one smoothing parameter λ multiplies."""

    key: str  # blocks with the same key share their λ
    term_label: str
    columns: np.ndarray
    diagonal: np.ndarray
    df: float | None = None  # if given, it determines λ


@dataclass(frozen=True, eq=False)
class Term:
    """A term built on data has `k` columns of the design for each of its cells, from column `start` on."""

    calls: FormulaTerm  # none for the intercept
    cells: FactorCells
    curve: Curve | None
    is_free_cell: np.ndarray  # marks the cells that have coefficients of their own: all but those of a reference level
    start: int = 0

    @property
    def label(self) -> str:
        return term_label(self.calls) or "(Intercept)"

    @property
    def is_random(self) -> bool:
        return any(call.is_random for call in self.calls)

    @property
    def is_noise(self) -> bool:
        return any(call.is_noise for call in self.calls)

    @property
    def is_smooth(self) -> bool:
        """Tell whether the term is a spline. A random effect is not."""
        return any(call.is_smooth for call in self.calls) and not self.is_random

    @property
    def k(self) -> int:
        """Count the columns of one cell."""
        return len(self.curve.names) if self.curve else 1

    @property
    def width(self) -> int:
        return len(self.cells) * self.k

    @property
    def columns(self) -> np.ndarray:
        """Return the positions of the term's columns in the design, and so among the model's coefficients."""
        return np.arange(self.start, self.start + self.width)

    @property
    def is_free_column(self) -> np.ndarray:
        """Mark those of the term's columns whose cell has coefficients of its own."""
        return np.repeat(self.is_free_cell, self.k)

    def column_names(self) -> list[str]:
        """Name each column by its cell, its basis function, or both."""
        functions = self.curve.names if self.curve else [""]
        return [": ".join(filter(None, (cell, function))) for cell in self.cells.names() for function in functions]

    def penalty_blocks(self) -> list[PenaltyBlock]:
        """Return an identity for a random effect, and a block for each cell and margin of a spline."""
        if not (self.is_random or self.is_smooth):
            return []
        (call,) = self.calls
        label = self.label
        if self.is_random:
            key = _shared_key(call, margin=0) if call.smooth_id else label
            return [PenaltyBlock(key=key, term_label=label, columns=self.columns, diagonal=np.ones(self.width))]
        assert self.curve is not None
        blocks = []
        for cell, columns in zip(self.cells.names(), self.columns.reshape(-1, self.k), strict=True):
            for margin, diagonal in enumerate(self.curve.penalties):
                key = _shared_key(call, margin) if call.smooth_id else f"{label} {cell} {margin}"
                blocks.append(PenaltyBlock(key=key, term_label=label, columns=columns, diagonal=diagonal, df=call.df))
        return blocks

    def design_block(self, cell_of_row: np.ndarray, frame: pd.DataFrame) -> DesignBlock:
        return DesignBlock.from_groups(cell_of_row, len(self.cells), self.evaluate_curve(frame))

    def evaluate_curve(self, frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray] | None:
        return self.curve.evaluate(frame) if self.curve else None


def _shared_key(call: FormulaCall, margin: int) -> str:
    return f"id={call.smooth_id} {margin}"


def build_terms(
    formula_terms: Sequence[FormulaTerm],
    frame: pd.DataFrame,
    known_curves: Mapping[FormulaTerm, Curve],
    progress: Progress,
) -> tuple[list[Term], list[np.ndarray]]:
    """Return the intercept and the terms, and for each the cell of every row. Known splines are used again."""
    terms: list[Term] = []
    cell_codes = []
    for calls in (_INTERCEPT, *formula_terms):
        progress.check()
        if calls and calls[0].is_random:
            term, codes = _build_random_effect(calls[0], frame)
        elif calls and calls[0].is_smooth:
            term, codes = _build_smooth(calls[0], formula_terms, frame, known_curves)
        else:
            term, codes = _build_parametric_term(calls, [earlier.calls for earlier in terms], frame)
        terms.append(replace(term, start=sum(earlier.width for earlier in terms)))
        cell_codes.append(codes)
    return terms, cell_codes


def _build_parametric_term(
    calls: FormulaTerm, earlier_terms: Sequence[FormulaTerm], frame: pd.DataFrame
) -> tuple[Term, np.ndarray]:
    def has_margin_without(call: FormulaCall) -> bool:
        return _is_spanned(set(calls) - {call}, earlier_terms, frame)

    factors = [call for call in calls if acts_as_factor(call, frame)]
    numbers = [call for call in calls if call not in factors]
    cells, codes = FactorCells.find(factors, frame)
    takes_contrasts = np.array([has_margin_without(call) for call in factors], dtype=bool)
    is_free = np.asarray((cells.level_codes[:, takes_contrasts] > 0).all(axis=1))
    if factors and not numbers and not takes_contrasts.any():
        is_free[0] = False  # the intercept stands for it
    curve = None
    if numbers:
        curve = build_parametric_curve(numbers, [has_margin_without(call) for call in numbers], frame)
    return Term(calls=calls, cells=cells, curve=curve, is_free_cell=is_free), codes


def _is_spanned(margin: set[FormulaCall], terms: Sequence[FormulaTerm], frame: pd.DataFrame) -> bool:
    """Tell whether some terms can already fit a margin: one of them is that margin, or that crossed with factors."""
    if not margin:
        return True  # it is the intercept
    wider_terms = [set(term) for term in terms if margin <= set(term)]
    return any(all(acts_as_factor(extra, frame) for extra in term - margin) for term in wider_terms)


def split_random_effect(call: FormulaCall, frame: pd.DataFrame) -> tuple[list[FormulaCall], list[FormulaCall]]:
    """Return the factors of a random effect, and the numbers whose slope varies by them.

    Numbers are taken as codes in a noise term, and where there is no factor for them to be a slope of.
    """
    factors = [group for group in call.groups if acts_as_factor(group, frame)]
    if factors and not call.is_noise:
        return factors, [group for group in call.groups if group not in factors]
    return [group if group in factors else replace(group, function="factor") for group in call.groups], []


def _build_random_effect(call: FormulaCall, frame: pd.DataFrame) -> tuple[Term, np.ndarray]:
    """Build an intercept for each cell of the factors among the arguments, or a slope if there are numbers too."""
    factors, slopes = split_random_effect(call, frame)
    curve = build_parametric_curve(slopes, [False] * len(slopes), frame) if slopes else None
    return _build_term_without_contrasts(call, factors, curve, frame)


def _build_smooth(
    call: FormulaCall,
    formula_terms: Sequence[FormulaTerm],
    frame: pd.DataFrame,
    known_curves: Mapping[FormulaTerm, Curve],
) -> tuple[Term, np.ndarray]:
    factors = [FormulaCall.column(call.by)] if call.by else []
    if factors and not acts_as_factor(factors[0], frame):
        raise InputError(
            tr(
                '{term} is to differ by "{column}", which holds numbers. Choose a factor, such as area.',
                term=str(call),
                column=call.by,
            )
        )
    linked = [term[0] for term in formula_terms if term[0].smooth_id == call.smooth_id] if call.smooth_id else [call]
    curve = known_curves.get((call,)) or build_spline_curve(call, frame, linked)
    return _build_term_without_contrasts(call, factors, curve, frame)


def _build_term_without_contrasts(
    call: FormulaCall, factors: Sequence[FormulaCall], curve: Curve | None, frame: pd.DataFrame
) -> tuple[Term, np.ndarray]:
    cells, codes = FactorCells.find(factors, frame)
    return Term(calls=(call,), cells=cells, curve=curve, is_free_cell=np.ones(len(cells), dtype=bool)), codes
