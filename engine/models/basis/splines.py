"""Build spline bases with their roughness penalties, spanning the same functions as mgcv's `tp`, `cr`, `cc` and `te`.

The penalty is the integrated square of the second derivatives. The thin-plate regression spline is that of Wood (2003),
and the cubic splines and tensor products are those of Wood (2017, Generalized Additive Models, chapter 5).

Every basis is rotated so that its penalties are diagonal and its first function is the constant. A smoothing parameter
then just adds a vector to a diagonal, which stays exact however large it grows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import linalg
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import eigsh

from engine.models.linalg.blocks import row_kronecker
from engine.models.linalg.codes import row_chunks

BasisFunctions = Callable[[np.ndarray], np.ndarray]  # from points, one to a row, to a column for each function

_MIN_RELATIVE_ROUGHNESS = 1e-15  # keeps rounding from making a penalized function unpenalized
_MIN_SQUARED_DISTANCE = 1e-300  # keeps its log finite
_MAX_KERNEL_ENTRIES_AT_ONCE = 2**16
_MIN_ROWS_PER_LANCZOS_VECTOR = 6  # with fewer, it is quicker to find all the eigenvectors
_LANCZOS_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class SplineBasis:
    """A basis is a set of functions, with the diagonals of their penalty matrices."""

    functions: BasisFunctions
    penalties: np.ndarray  # a row for each penalty, and a column for each function


def thin_plate_basis(knots: np.ndarray, k: int) -> SplineBasis:
    """Build the full thin-plate spline on the knots, cut to the k leading eigenvectors of its kernel matrix."""
    centre = knots.mean(axis=0)
    knots = knots - centre
    sd = np.sqrt((knots**2).mean(axis=0))

    def plane(points: np.ndarray) -> np.ndarray:
        """Evaluate the functions that have no roughness: the constant, and a slope along each axis."""
        return np.column_stack([np.ones(len(points)), points / sd])

    kernel = _radial_kernel(knots, knots)
    kernel_scale = np.abs(kernel).max()
    eigenvalues, eigenvectors = _leading_eigenpairs(kernel / kernel_scale, k)

    # The knots' weights must be orthogonal to the plane. Those that are get rotated to make the penalty diagonal.
    n_unpenalized = knots.shape[1] + 1
    _, _, right_singular_vectors = linalg.svd(plane(knots).T @ eigenvectors)
    allowed = right_singular_vectors[n_unpenalized:].T
    roughness, rotation = linalg.eigh(allowed.T @ (eigenvalues[:, None] * allowed))
    roughness = np.maximum(roughness, roughness.max() * _MIN_RELATIVE_ROUGHNESS)
    knot_weights = eigenvectors @ allowed @ rotation / kernel_scale
    norms = np.sqrt(((kernel @ knot_weights) ** 2).mean(axis=0))
    knot_weights /= norms

    def functions(points: np.ndarray) -> np.ndarray:
        points = points - centre
        chunks = row_chunks(len(points), max(_MAX_KERNEL_ENTRIES_AT_ONCE // len(knots), 1))
        penalized = [_radial_kernel(points[rows], knots) @ knot_weights for rows in chunks]
        return np.column_stack([plane(points), np.concatenate(penalized)])

    penalty = np.append(np.zeros(n_unpenalized), roughness / norms**2)
    return SplineBasis(functions, penalty[None, :])


def _radial_kernel(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return r³ in one dimension and r² log r² in two, for the distance r between each point and each knot."""
    if knots.shape[1] == 1:
        distances = np.abs(points - knots.T)
        return distances * distances * distances
    # One product gives every |p - k|² as -2 p'k + |p|² + |k|².
    of_points = np.column_stack([-2 * points, (points**2).sum(axis=1), np.ones(len(points))])
    of_knots = np.vstack([knots.T, np.ones(len(knots)), (knots**2).sum(axis=1)])
    squares = of_points @ of_knots
    np.maximum(squares, _MIN_SQUARED_DISTANCE, out=squares)
    squares *= np.log(squares)
    return squares


def _leading_eigenpairs(matrix: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the k eigenvalues of largest magnitude, and their eigenvectors."""
    if len(matrix) > _MIN_ROWS_PER_LANCZOS_VECTOR * k:
        start = np.random.default_rng(0).standard_normal(len(matrix))  # fixed, so that results repeat
        return eigsh(matrix, k, v0=start, tol=_LANCZOS_TOLERANCE)
    eigenvalues, eigenvectors = linalg.eigh(matrix)
    leading = np.argsort(-np.abs(eigenvalues))[:k]
    return eigenvalues[leading], eigenvectors[:, leading]


def cubic_basis(distinct_values: np.ndarray, k: int, *, cyclic: bool = False) -> SplineBasis:
    """Build a cubic spline through k knots at quantiles of the values: natural, or with its two ends joined."""
    knots = np.quantile(distinct_values, np.linspace(0, 1, k))
    start = knots[0]
    span = np.ptp(knots)
    knots = (knots - start) / span
    # Each function is 1 at one knot and 0 at the others. In a cycle the last knot is the first again.
    if cyclic:
        spline = CubicSpline(knots, np.eye(k - 1)[[*range(k - 1), 0]], bc_type="periodic")
    else:
        spline = CubicSpline(knots, np.eye(k), bc_type="natural")

    # The second derivative is linear between knots, so its square integrates exactly.
    at_left = spline(knots[:-1], nu=2)
    at_right = spline(knots[1:], nu=2)
    gaps = np.diff(knots)[:, None]
    mixed = at_left.T @ (gaps * at_right) / 6
    penalty = (at_left.T @ (gaps * at_left) + at_right.T @ (gaps * at_right)) / 3 + mixed + mixed.T

    def functions(points: np.ndarray) -> np.ndarray:
        x = (points[:, 0] - start) / span
        if cyclic:
            return spline(x)
        inside = np.clip(x, 0, 1)  # beyond its knots, a natural spline goes straight on
        return spline(inside) + (x - inside)[:, None] * spline(inside, nu=1)

    return _diagonalize(functions, penalty, n_unpenalized=1 if cyclic else 2)


def reparameterize_by_values(basis: SplineBasis, lowest: float, highest: float) -> SplineBasis:
    """Make the coefficients of a 1-D basis its values at even steps, as a margin of a tensor product needs."""
    steps = np.linspace(lowest, highest, basis.penalties.shape[1])
    to_coefficients = linalg.inv(basis.functions(steps[:, None]))
    penalty = to_coefficients.T @ (basis.penalties.T * to_coefficients)
    return _diagonalize(lambda points: basis.functions(points) @ to_coefficients, penalty, n_unpenalized=2)


def _diagonalize(functions: BasisFunctions, penalty: np.ndarray, n_unpenalized: int) -> SplineBasis:
    """Rotate functions that sum to one, so that the first is the constant and the penalty is diagonal."""
    k = len(penalty)
    constant = np.full((k, 1), k**-0.5)
    contrasts = linalg.null_space(constant.T)
    roughness, rotation = linalg.eigh(contrasts.T @ penalty @ contrasts)
    roughness = np.maximum(roughness / roughness.max(), _MIN_RELATIVE_ROUGHNESS)
    roughness[: n_unpenalized - 1] = 0  # the constant is the other unpenalized function
    transform = np.column_stack([constant, contrasts @ rotation]) * k**0.5
    return SplineBasis(lambda points: functions(points) @ transform, np.append(0, roughness)[None, :])


def tensor_product_basis(margins: Sequence[SplineBasis]) -> SplineBasis:
    """Build all products of the margins' functions, with a penalty along each margin."""

    def functions(points: np.ndarray) -> np.ndarray:
        return row_kronecker([margin.functions(points[:, [axis]]) for axis, margin in enumerate(margins)])

    penalties = []
    for axis, penalized_margin in enumerate(margins):
        diagonals = [np.ones_like(margin.penalties[0]) for margin in margins]
        diagonals[axis] = penalized_margin.penalties[0]
        penalties.append(reduce(np.kron, diagonals))
    return SplineBasis(functions, np.array(penalties))
