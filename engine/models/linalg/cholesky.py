"""Take the Cholesky factor L of a dense Schur complement, of which only the lower triangle is read.

`scale` is the diagonal that the matrix had before anything was eliminated from it, so that a ridge or a tolerance means
the same for every column.
"""

import numpy as np
from scipy.linalg import lapack

# Weights that have all but vanished can make a matrix of full rank look indefinite. These are tried in turn.
_RIDGES = (0, 1e-13, 1e-10, 1e-7, 1e-4)


def cholesky_with_ridge(matrix: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return the lower Cholesky factor, after adding the smallest of the ridges that lets it exist."""
    for ridge in _RIDGES:
        lower, failure = lapack.dpotrf(matrix + np.diag(ridge * scale) if ridge else matrix, lower=True)
        if not failure:
            return lower
    raise FloatingPointError("the information matrix is not positive definite")


def independent_cholesky(matrix: np.ndarray, scale: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the lower factor of the columns that pivoting finds independent, and those columns in its order."""
    norms = np.sqrt(np.where(scale > 0, scale, 1))
    scaled = matrix / np.outer(norms, norms)
    if scaled.diagonal().max(initial=0) <= tolerance:  # LAPACK takes any first pivot that is positive
        return np.zeros((0, 0)), np.zeros(0, np.intp)
    lower, pivots, rank, _ = lapack.dpstrf(scaled, tol=tolerance, lower=True)
    independent = pivots[:rank] - 1  # LAPACK counts from 1
    return np.tril(lower[:rank, :rank]) * norms[independent, None], independent


def invert_from_cholesky(lower: np.ndarray) -> np.ndarray:
    """Return (L L')⁻¹. L must have zeros above its diagonal."""
    if not len(lower):  # LAPACK refuses an empty matrix
        return lower
    triangle = lapack.dpotri(lower, lower=True)[0]
    inverse = triangle + triangle.T
    np.fill_diagonal(inverse, triangle.diagonal())
    return inverse
