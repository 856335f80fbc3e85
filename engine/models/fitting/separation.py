"""Find the levels whose effect is infinite, such as a vessel that never caught anything.

Their rows are fitted exactly in the limit and say nothing of the other effects, so they are left out of the fit and
the limit is applied to predictions. An iterative fit would instead stop at some large effect with a huge error.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.models.basis.factors import FactorCells, acts_as_factor
from engine.models.formula.formula import FormulaTerm, columns_of, term_label
from engine.models.linalg.blocks import weighted_counts


@dataclass(frozen=True, eq=False)
class SeparatedLevels:
    """Cells of one term whose effect is `sign` times infinity. Where two limits meet, the one found first holds."""

    term: FormulaTerm
    cells: FactorCells
    which: np.ndarray
    sign: int
    rows: int

    @property
    def label(self) -> str:
        return term_label(self.term)

    @property
    def columns(self) -> frozenset[str]:
        return columns_of(self.term)

    def names(self) -> list[str]:
        return [name for name, flag in zip(self.cells.names(), self.which, strict=True) if flag]

    def covers(self, frame: pd.DataFrame) -> np.ndarray:
        cells, codes = FactorCells.find(self.cells.calls, frame)
        return np.append(self.which, False)[cells.positions_in(self.cells)][codes]


def find_limits(
    terms: Sequence[FormulaTerm], frame: pd.DataFrame, y: np.ndarray, bounds: dict[int, float]
) -> tuple[list[SeparatedLevels], np.ndarray]:
    """The limits, and the rows that remain. `bounds` gives the response at an infinite effect of each sign."""
    remaining = np.ones(len(y), dtype=bool)
    off_bound = {sign: y != bound for sign, bound in bounds.items() if (y == bound).any()}
    if not off_bound:
        return [], remaining
    products = [term for term in terms if all(acts_as_factor(atom, frame) for atom in term)]
    coded = [(term, *FactorCells.find(term, frame)) for term in products or [()]]
    limits: list[SeparatedLevels] = []
    while remaining.any():
        before, found = remaining.copy(), len(limits)
        for sign, is_off in off_bound.items():
            informative = is_off & before
            for term, cells, codes in coded:
                which = weighted_counts(codes, informative, len(cells)) == 0
                if not which.any():
                    continue
                # Cells of an interaction that a main effect's limit already covers need no limit of their own.
                rows = np.bincount(codes[remaining if len(term) > 1 else before], minlength=len(cells))
                which &= rows > 0
                if which.any():
                    limits.append(SeparatedLevels(term, cells, which, sign, int(rows[which].sum())))
                    remaining &= ~which[codes]
        if len(limits) == found:
            break
    return limits, remaining
