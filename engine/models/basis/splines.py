"""Spline bases with their roughness penalties, spanning the same functions as mgcv's `tp`, `cr`, `cc` and `te`.

Every basis is rotated so that its penalties are diagonal and its first function is the constant. A smoothness is
then just a vector added to a diagonal, which stays exact however large it grows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import linalg
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import eigsh

from engine.models.linalg.blocks import row_products

Functions = Callable[[np.ndarray], np.ndarray]  # points, one to a row -> a column for each function


@dataclass(frozen=True, eq=False)
class Basis:
    functions: Functions
    penalties: np.ndarray  # a row of diagonal entries for each penalty


def thin_plate(knots: np.ndarray, k: int) -> Basis:
    """Wood's (2003) thin-plate regression spline: the full spline on the knots, cut to its k leading eigenvectors."""
    centre = knots.mean(axis=0)
    knots = knots - centre
    spread = np.sqrt((knots**2).mean(axis=0))

    def plane(points: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(points)), points / spread])

    energy = _radial(knots, knots)
    size = np.abs(energy).max()
    values, vectors = _leading_eigenpairs(energy / size, k)
    flat = plane(knots).shape[1]
    free = linalg.svd(plane(knots).T @ vectors)[2][flat:].T  # wiggles must be orthogonal to the plane
    roughness, rotation = linalg.eigh(free.T @ (values[:, None] * free))
    roughness = np.maximum(roughness, roughness.max() * 1e-15)
    weights = vectors @ free @ rotation / size
    norms = np.sqrt(((energy @ weights) ** 2).mean(axis=0))
    weights /= norms

    def functions(points: np.ndarray) -> np.ndarray:
        points = points - centre
        step = max(2**16 // len(knots), 1)
        wiggles = [_radial(points[start : start + step], knots) @ weights for start in range(0, len(points), step)]
        return np.column_stack([plane(points), np.concatenate(wiggles)])

    return Basis(functions, np.append(np.zeros(flat), roughness / norms**2)[None])


def _radial(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """r³ in one dimension and r² log r² in two, between each point and each knot."""
    if knots.shape[1] == 1:
        distances = np.abs(points - knots.T)
        return distances * distances * distances
    left = np.column_stack([-2 * points, (points**2).sum(axis=1), np.ones(len(points))])
    squares = left @ np.vstack([knots.T, np.ones(len(knots)), (knots**2).sum(axis=1)])
    np.maximum(squares, 1e-300, out=squares)
    squares *= np.log(squares)
    return squares


def _leading_eigenpairs(matrix: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The k of largest magnitude."""
    if len(matrix) > 6 * k:
        return eigsh(matrix, k, v0=np.random.default_rng(0).standard_normal(len(matrix)), tol=1e-9)
    values, vectors = linalg.eigh(matrix)
    leading = np.argsort(-np.abs(values))[:k]
    return values[leading], vectors[:, leading]


def cubic(distinct: np.ndarray, k: int, *, cyclic: bool = False) -> Basis:
    """A cubic spline through k knots at quantiles of the distinct values: natural, or with its two ends joined."""
    knots = np.quantile(distinct, np.linspace(0, 1, k))
    start, span = knots[0], np.ptp(knots)
    knots = (knots - start) / span
    heights = np.eye(k - 1)[[*range(k - 1), 0]] if cyclic else np.eye(k)
    spline = CubicSpline(knots, heights, bc_type="periodic" if cyclic else "natural")
    # The second derivative is linear between knots, so its square integrates exactly.
    left, right, gaps = spline(knots[:-1], 2), spline(knots[1:], 2), np.diff(knots)[:, None]
    mixed = left.T @ (gaps * right) / 6
    penalty = (left.T @ (gaps * left) + right.T @ (gaps * right)) / 3 + mixed + mixed.T

    def functions(points: np.ndarray) -> np.ndarray:
        x = (points[:, 0] - start) / span
        if cyclic:
            return spline(x)
        inside = np.clip(x, 0, 1)
        return spline(inside) + (x - inside)[:, None] * spline(inside, 1)

    return _diagonalized(functions, penalty, flat=1 if cyclic else 2)


def by_heights(basis: Basis, lowest: float, highest: float) -> Basis:
    """The same 1-D basis with heights at even steps as its coefficients, as a margin of a tensor product needs."""
    to_coefficients = linalg.inv(basis.functions(np.linspace(lowest, highest, basis.penalties.shape[1])[:, None]))
    penalty = to_coefficients.T @ (basis.penalties.T * to_coefficients)
    return _diagonalized(lambda points: basis.functions(points) @ to_coefficients, penalty, flat=2)


def _diagonalized(functions: Functions, penalty: np.ndarray, flat: int) -> Basis:
    """Rotate functions that sum to one. `flat` is the number of directions that the penalty leaves free."""
    constant = np.full((len(penalty), 1), len(penalty) ** -0.5)
    others = linalg.null_space(constant.T)
    roughness, rotation = linalg.eigh(others.T @ penalty @ others)
    roughness = np.maximum(roughness / roughness.max(), 1e-15)
    roughness[: flat - 1] = 0
    whole = np.column_stack([constant, others @ rotation]) * len(penalty) ** 0.5
    return Basis(lambda points: functions(points) @ whole, np.append(0, roughness)[None])


def tensor(margins: Sequence[Basis]) -> Basis:
    """All products of the margins' functions, with a penalty along each margin."""

    def functions(points: np.ndarray) -> np.ndarray:
        return row_products([margin.functions(points[:, [axis]]) for axis, margin in enumerate(margins)])

    def along(rough: Basis) -> np.ndarray:
        return reduce(np.kron, [m.penalties[0] if m is rough else np.ones_like(m.penalties[0]) for m in margins])

    return Basis(functions, np.array([along(margin) for margin in margins]))
