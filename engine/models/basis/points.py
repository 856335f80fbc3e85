"""Reduce rows to the distinct points at which a basis must be evaluated.

Where a smooth has very many, rows that share a cell of a fine grid share one point, their centroid. The cells are
runs of a Z-order curve, which also gives knots that spread as the data do, whatever the order of the rows.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

MOST_POINTS = 16_384
_BITS = 16


def exact_points(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The point of each row, and the points as rows of coordinates."""
    codes, distinct = pd.factorize(columns[0])
    count = len(distinct)
    for column in columns[1:]:
        more, distinct = pd.factorize(column)
        codes, pairs = pd.factorize(codes * len(distinct) + more)
        count = len(pairs)
    row_of = np.empty(count, dtype=np.intp)
    row_of[codes] = np.arange(len(codes))
    return codes, np.column_stack([column[row_of] for column in columns])


def few_points(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """As `exact_points`, but never more than MOST_POINTS of them."""
    if len(columns[0]) <= MOST_POINTS:
        return exact_points(columns)
    keys = _z_order(columns)
    occupied = _sorted_distinct(keys)
    if len(occupied) <= MOST_POINTS and len((exact := exact_points(columns))[1]) <= MOST_POINTS:
        return exact
    shift = 0
    while len(occupied) > MOST_POINTS:
        shift += 1
        occupied = _without_repeats(occupied >> 1)
    codes, _ = pd.factorize(keys >> shift)
    counts = np.bincount(codes)
    return codes, np.column_stack([np.bincount(codes, column) / counts for column in columns])


def knots_among(columns: Sequence[np.ndarray], wanted: int, all_up_to: int) -> np.ndarray:
    """Every distinct point if there are at most `all_up_to`; otherwise `wanted` of them, evenly through the data."""
    occupied = _sorted_distinct(_z_order(columns))
    if len(occupied) <= all_up_to:
        points = np.unique(exact_points(columns)[1], axis=0)
        return points if len(points) <= all_up_to else points[_evenly(len(points), wanted)]
    chosen = occupied[_evenly(len(occupied), wanted)]
    bits = np.arange(_BITS)
    coordinates = []
    for axis, column in enumerate(columns):
        steps = ((chosen[:, None] >> (bits * len(columns) + axis) & 1) << bits).sum(axis=1)
        coordinates.append(column.min() + steps * np.ptp(column) / (2**_BITS - 1))
    return np.column_stack(coordinates)


def _evenly(count: int, wanted: int) -> np.ndarray:
    return ((np.arange(wanted) + 0.5) * count / wanted).astype(np.intp)


def _z_order(columns: Sequence[np.ndarray]) -> np.ndarray:
    steps = np.arange(2**_BITS)
    spread = sum((steps >> bit & 1) << (bit * len(columns)) for bit in range(_BITS))
    keys = np.zeros(len(columns[0]), dtype=np.int64)
    for axis, column in enumerate(columns):
        scale = (2**_BITS - 1) / (np.ptp(column) or 1)
        keys |= np.asarray(spread << axis)[((column - column.min()) * scale + 0.5).astype(np.intp)]
    return keys


def _sorted_distinct(keys: np.ndarray) -> np.ndarray:
    return _without_repeats(np.sort(keys))


def _without_repeats(ordered: np.ndarray) -> np.ndarray:
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]
