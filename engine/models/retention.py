"""Bound the memory of the fitted models, however many are alive, by letting go of matrices that can be built again.

A model's design matrix and factorization are most of its size, and building them again takes far less time than its
fit. So only the models that were used last keep theirs (a least-recently-used cache). The same arithmetic gives the
same numbers, and so no result depends on what was kept.
"""

import itertools
import threading
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from engine.models.linalg.interfaces import Design, Factorization, InformationMatrix, SelectedInverse

_ALWAYS_KEPT = 2  # models, since the two parts of a delta model are used in turn
_MAX_KEPT_BYTES = 600e6  # each model counts for the most that its fit needs, which is about twice what it keeps


class Matrices(NamedTuple):
    """These are the large matrices of a fitted model."""

    design: Design
    gram: InformationMatrix  # X'WX, with the expected weights
    information: Factorization  # that, plus the penalty


class RetainedMatrices:
    """A model holds its matrices through this, which calls `rebuild` if they are wanted after they were let go."""

    def __init__(self, matrices: Matrices, rebuild: Callable[[], Matrices], n_bytes: float) -> None:
        self._matrices: Matrices | None = matrices
        self._rebuild = rebuild
        self.n_bytes = n_bytes
        self.last_use = next(_clock)
        with _lock:
            _holders.add(self)

    def get(self) -> Matrices:
        self.last_use = next(_clock)
        matrices = self._matrices  # read once, since another thread may let them go
        if matrices is None:
            make_room(self.n_bytes)
            matrices = self._matrices = self._rebuild()
            with _lock:
                _holders.add(self)
        return matrices

    def release(self) -> None:
        self._matrices = None


class RetainedDesign(Design):
    """This design stands in for one that may have been let go."""

    def __init__(self, matrices: RetainedMatrices) -> None:
        self._matrices = matrices

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        return self._matrices.get().design.times(coefficients)

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        return self._matrices.get().design.transpose_times(vector)

    def gram(self, weights: np.ndarray) -> InformationMatrix:
        return self._matrices.get().design.gram(weights)

    def quadratic_forms(self, matrix: SelectedInverse) -> np.ndarray:
        return self._matrices.get().design.quadratic_forms(matrix)


_holders: WeakSet[RetainedMatrices] = WeakSet()  # those that have their matrices now
_lock = threading.Lock()
_clock = itertools.count()


def make_room(n_bytes: float) -> None:
    """Let go of the matrices that were used longest ago, before those of a model of this size are built."""
    with _lock:
        latest_first = sorted(_holders, key=lambda holder: -holder.last_use)
        for n_newer, holder in enumerate(latest_first, start=1):
            n_bytes += holder.n_bytes
            if n_newer >= _ALWAYS_KEPT and n_bytes > _MAX_KEPT_BYTES:
                holder.release()
                _holders.remove(holder)
