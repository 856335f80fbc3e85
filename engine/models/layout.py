"""Build the matrices of a model's terms: once for its fit, and again whenever they have been let go."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from engine.models.basis.factors import FactorCells
from engine.models.basis.terms import Term
from engine.models.fitting.irls import Estimates, Problem
from engine.models.fitting.memory import check_size, estimate_bytes
from engine.models.formula.formula import columns_of
from engine.models.linalg.backend import StoragePlan, build_design, plan_storage
from engine.models.linalg.blocks import BlockOutline
from engine.models.linalg.interfaces import Design
from engine.models.linalg.threads import one_blas_thread
from engine.models.retention import Matrices, RetainedMatrices, make_room
from engine.progress import Progress

_NO_DESIGN = build_design([], plan_storage([], 0, Progress()), 0, Progress())


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout is all that is needed to build a design matrix, and holds nothing large of its own."""

    terms: Sequence[Term]
    frame: pd.DataFrame
    is_fitted: np.ndarray
    plan: StoragePlan
    progress: Progress

    @classmethod
    def from_terms(
        cls,
        terms: Sequence[Term],
        cell_codes: Sequence[np.ndarray],
        frame: pd.DataFrame,
        is_fitted: np.ndarray,
        progress: Progress,
        dropped_terms: Sequence[Term] = (),
    ) -> "Layout":
        """Plan the storage and make room for it, or raise InputError if the model is too large.

        A term that a refit has dropped, such as the year, may still be the best to partition the rows by.
        """
        n_rows = int(is_fitted.sum())
        outlines = [
            BlockOutline(codes, len(term.cells), term.k, is_factor=term.curve is None)
            for term, codes in zip(terms, cell_codes, strict=True)
        ]
        plan = plan_storage(outlines, n_rows, progress, _outline_cells(dropped_terms, frame, is_fitted))
        make_room(estimate_bytes(terms, plan, n_rows))
        check_size(terms, plan, n_rows)
        return cls(terms=terms, frame=frame, is_fitted=is_fitted, plan=plan, progress=progress)

    def build_design(self, rows: pd.DataFrame, cell_codes: Sequence[np.ndarray]) -> Design:
        """Build the design of the fitted rows, given the cell of each in every term."""
        blocks = [term.design_block(codes, rows) for term, codes in zip(self.terms, cell_codes, strict=True)]
        return build_design(blocks, self.plan, len(rows), self.progress)

    def retain(self, problem: Problem, estimates: Estimates, matrices: Matrices) -> RetainedMatrices:
        """Hold the matrices of a finished fit, with the means to build them again."""
        rebuild = partial(self._rebuild, replace(problem, design=_NO_DESIGN), estimates)
        return RetainedMatrices(matrices, rebuild, estimate_bytes(self.terms, self.plan, len(problem.y)))

    @one_blas_thread
    def _rebuild(self, problem: Problem, estimates: Estimates) -> Matrices:
        rows = self.frame if self.is_fitted.all() else self.frame[self.is_fitted]
        design = self.build_design(rows, [FactorCells.find(term.cells.calls, rows)[1] for term in self.terms])
        return factorize_information(replace(problem, design=design), estimates)


def _outline_cells(terms: Sequence[Term], frame: pd.DataFrame, is_fitted: np.ndarray) -> Iterator[BlockOutline]:
    for term in terms:
        if columns_of(term.calls) <= set(frame.columns):
            cells, codes = FactorCells.find(term.cells.calls, frame[is_fitted])
            yield BlockOutline(codes, len(cells), k=1, is_factor=True)


def factorize_information(problem: Problem, estimates: Estimates) -> Matrices:
    """Return the matrices that inference needs, which have the expected weights in place of the observed ones."""
    gram = problem.gram(problem.expected_weights(estimates))
    return Matrices(problem.design, gram, estimates.penalty.add_to(gram).factorize())
