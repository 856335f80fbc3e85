"""Find the separated levels: those whose effect is infinite, such as a vessel that never caught anything.

If all a level's responses lie on a boundary of the family's range, the likelihood keeps rising as its effect goes to
infinity (Albert and Anderson 1984). Its rows are fitted exactly in the limit and say nothing of the other effects, so
they are left out of the fit and the limit is applied to predictions. An iterative fit would instead stop at some large
effect with a huge error. Leaving rows out can separate further levels, so the search repeats until it finds no more.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.models.basis.factors import FactorCells, acts_as_factor
from engine.models.formula.formula import FormulaTerm, columns_of, term_label
from engine.models.linalg.codes import weighted_counts


@dataclass(frozen=True, eq=False)
class SeparatedLevels:
    """Some cells of one term have an effect of `sign` times infinity. Where two meet, the one found first holds."""

    term: FormulaTerm
    cells: FactorCells
    is_separated: np.ndarray  # marks the cells that are separated
    sign: int
    n_rows: int  # the number of rows in them

    @property
    def label(self) -> str:
        return term_label(self.term)

    @property
    def columns(self) -> frozenset[str]:
        return columns_of(self.term)

    def names(self) -> list[str]:
        """Name the separated cells."""
        return self.cells.names_where(self.is_separated)

    def covers(self, frame: pd.DataFrame) -> np.ndarray:
        """Mark the rows that lie in a separated cell."""
        cells, codes = FactorCells.find(self.cells.calls, frame)
        # A cell that the fit never saw has position -1, and so reads the value that is appended.
        is_separated = np.append(self.is_separated, False)[cells.positions_in(self.cells)]
        return is_separated[codes]


def find_separation(
    terms: Sequence[FormulaTerm], frame: pd.DataFrame, y: np.ndarray, boundary_responses: Mapping[int, float]
) -> tuple[list[SeparatedLevels], np.ndarray]:
    """Return the separated levels, and mark the rows that remain to be fitted.

    `boundary_responses` gives the response at an infinite effect of each sign.
    """
    remains = np.ones(len(y), dtype=bool)
    off_boundary = {sign: y != response for sign, response in boundary_responses.items() if (y == response).any()}
    if not off_boundary:
        return [], remains
    factor_terms = [term for term in terms if all(acts_as_factor(call, frame) for call in term)]
    if not factor_terms:
        factor_terms = [()]  # the intercept itself can be infinite
    coded_terms = [FactorCells.find(term, frame) for term in factor_terms]
    separations: list[SeparatedLevels] = []
    while remains.any():
        further = _separate_once(coded_terms, off_boundary, remains)
        if not further:
            break
        separations += further
    return separations, remains


def _separate_once(
    coded_terms: Sequence[tuple[FactorCells, np.ndarray]], off_boundary: Mapping[int, np.ndarray], remains: np.ndarray
) -> list[SeparatedLevels]:
    """Find the cells whose remaining rows all lie on one boundary, and take their rows out of `remains` in place."""
    remained = remains.copy()
    separations = []
    for sign, is_off_boundary in off_boundary.items():
        is_informative = is_off_boundary & remained
        for cells, codes in coded_terms:
            is_separated = weighted_counts(codes, is_informative, len(cells)) == 0
            if not is_separated.any():
                continue
            # Cells of an interaction that a separated main effect already covers need no limit of their own.
            is_counted = remains if len(cells.calls) > 1 else remained
            row_counts = np.bincount(codes[is_counted], minlength=len(cells))
            is_separated &= row_counts > 0
            if is_separated.any():
                n_rows = int(row_counts[is_separated].sum())
                separations.append(
                    SeparatedLevels(term=cells.calls, cells=cells, is_separated=is_separated, sign=sign, n_rows=n_rows)
                )
                remains &= ~is_separated[codes]
    return separations
