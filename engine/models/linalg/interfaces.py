"""Define all that fitting and inference may ask of the linear algebra, so that its storage can be replaced.

A `Design` X makes the `InformationMatrix` X'WX. With the penalty S added, that gives a `Factorization` of
H = X'WX + S, which solves systems and offers a `SelectedInverse`: the few entries of V = H⁻¹ that standard errors,
traces and leverages need. An implementation supplies all four, and `backend` chooses it.

Positions always refer to the columns of the whole design. A matrix may leave some out, such as those of reference
levels. Vectors still have an entry for every column: the entries that are left out are ignored, and come back as 0.
"""

from abc import ABC, abstractmethod

import numpy as np


class SelectedInverse(ABC):
    """A selected inverse holds the entries of V, or of V S V, wherever X'WX + S can be other than zero."""

    @abstractmethod
    def diagonal(self) -> np.ndarray: ...

    @abstractmethod
    def submatrix(self, columns: np.ndarray) -> np.ndarray:
        """Return the dense block at some columns, such as those of one smooth."""


class InformationMatrix(ABC):
    """An information matrix is X'WX, with or without a penalty added. No operation changes it in place."""

    is_costly = False  # whether factorizing it takes so much longer than a solve that fitting should spare it

    @abstractmethod
    def diagonal(self) -> np.ndarray: ...

    @abstractmethod
    def submatrix(self, columns: np.ndarray) -> np.ndarray:
        """Return the dense block at some columns, such as those of one smooth."""

    @abstractmethod
    def times(self, vector: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def restricted_to(self, is_kept: np.ndarray) -> "InformationMatrix":
        """Leave out the rows and columns that are not marked."""

    @abstractmethod
    def scaled(self, factor: float) -> "InformationMatrix": ...

    @abstractmethod
    def plus_diagonal(self, diagonal: np.ndarray) -> "InformationMatrix": ...

    @abstractmethod
    def plus_submatrix(self, columns: np.ndarray, submatrix: np.ndarray) -> "InformationMatrix":
        """Add a dense symmetric block at some columns."""

    @abstractmethod
    def null_space(self, tolerance: float) -> np.ndarray:
        """Return any basis of the null space, with a vector in each column.

        A column of X depends on the others if they leave less than `tolerance` of its sum of squares unexplained.
        """

    @abstractmethod
    def factorize(self) -> "Factorization":
        """Factorize the matrix, or raise FloatingPointError if it is not positive definite."""


class Factorization(ABC):
    """A factorization of the positive definite `matrix` H stands in for its inverse V."""

    matrix: InformationMatrix

    @abstractmethod
    def solve(self, right_side: np.ndarray) -> np.ndarray:
        """Return V times a vector or a matrix."""

    @abstractmethod
    def log_determinant(self) -> float:
        """Return log|H|."""

    @property
    @abstractmethod
    def inverse(self) -> SelectedInverse:
        """Return the selected entries of V. They are asked for often, and so are worth caching."""


class SandwichFactorization(Factorization):
    """Some factorizations can also give entries of V S V, for a diagonal matrix S.

    That takes whole rows of V, which a sparse factorization does not have, or else a second factorization. It is needed
    only by GCV and by the Wald tests of random effects. REML's curvature uses it where it is cheap.
    """

    @abstractmethod
    def sandwich_diagonal(self, penalty_diagonal: np.ndarray) -> np.ndarray:
        """Return the diagonal of V S V."""

    @abstractmethod
    def sandwich(self, penalty_diagonal: np.ndarray) -> SelectedInverse:
        """Return the selected entries of V S V."""


def require_sandwich(factorization: Factorization) -> SandwichFactorization:
    """Return the same factorization, or raise TypeError if it cannot give V S V."""
    if not isinstance(factorization, SandwichFactorization):
        raise TypeError(f"{type(factorization).__name__} cannot give the entries of V S V")
    return factorization


class Design(ABC):
    """A design matrix X is known only through four products, and so need never be formed."""

    @abstractmethod
    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """Return X b."""

    @abstractmethod
    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        """Return X'v."""

    @abstractmethod
    def gram(self, weights: np.ndarray) -> InformationMatrix:
        """Return X'WX, where W is the diagonal matrix of the weights."""

    @abstractmethod
    def quadratic_forms(self, matrix: SelectedInverse) -> np.ndarray:
        """Return x'Mx for each row x. M must come from a factorization of this design's own X'WX."""
