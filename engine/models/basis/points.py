"""Reduce rows to the distinct points at which a basis must be evaluated.

Where a smooth has very many, rows that share a cell of a fine grid share one point, their centroid. The cells are
runs of a Z-order (Morton) curve, whose key interleaves the bits of the coordinates. Dropping the last bit of every key
therefore merges neighbouring cells. The same order gives knots that spread as the data do, whatever the order of the
rows.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.models.linalg.codes import representative_rows

MAX_POINTS = 16_384
_BITS_PER_AXIS = 16
_MAX_GRID_STEP = 2**_BITS_PER_AXIS - 1


def distinct_points(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the point of each row, and the distinct points as rows of coordinates."""
    codes, distinct = pd.factorize(columns[0])
    for column in columns[1:]:
        column_codes, column_values = pd.factorize(column)
        codes, distinct = pd.factorize(codes * len(column_values) + column_codes)
    rows = representative_rows(codes, len(distinct))
    return codes, np.column_stack([column[rows] for column in columns])


def discretize(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Do as `distinct_points` does, but merge neighbouring points if there would be more than MAX_POINTS."""
    if len(columns[0]) <= MAX_POINTS:
        return distinct_points(columns)
    keys = _z_order_keys(columns)
    occupied = _drop_repeats(np.sort(keys))
    if len(occupied) <= MAX_POINTS:
        codes, points = distinct_points(columns)
        if len(points) <= MAX_POINTS:
            return codes, points
    dropped_bits = 0
    while len(occupied) > MAX_POINTS:
        dropped_bits += 1
        occupied = _drop_repeats(occupied >> 1)
    codes, _ = pd.factorize(keys >> dropped_bits)
    counts = np.bincount(codes)
    return codes, np.column_stack([np.bincount(codes, column) / counts for column in columns])


def choose_knots(columns: Sequence[np.ndarray], n_sampled: int, max_unsampled: int) -> np.ndarray:
    """Return every distinct point, or `n_sampled` points evenly through the data if there are over `max_unsampled`."""
    occupied = _drop_repeats(np.sort(_z_order_keys(columns)))
    if len(occupied) > max_unsampled:
        return _coordinates_of_keys(_sample_evenly(occupied, n_sampled), columns)
    _, points = distinct_points(columns)
    points = np.unique(points, axis=0)
    return points if len(points) <= max_unsampled else _sample_evenly(points, n_sampled)


def _sample_evenly(items: np.ndarray, count: int) -> np.ndarray:
    positions = (np.arange(count) + 0.5) * len(items) / count
    return items[positions.astype(np.intp)]


def _z_order_keys(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Return each row's place along a Z-order curve through a fine grid over the data."""
    n_axes = len(columns)
    # For each step along an axis, this has the same bits with gaps between them for those of the other axes.
    all_steps = np.arange(_MAX_GRID_STEP + 1)
    spaced_bits = np.zeros_like(all_steps)
    for bit in range(_BITS_PER_AXIS):
        spaced_bits |= ((all_steps >> bit) & 1) << (bit * n_axes)
    keys = np.zeros(len(columns[0]), dtype=np.int64)
    for axis, column in enumerate(columns):
        scale = _MAX_GRID_STEP / (np.ptp(column) or 1)
        steps = ((column - column.min()) * scale + 0.5).astype(np.intp)
        keys |= (spaced_bits << axis)[steps]
    return keys


def _coordinates_of_keys(keys: np.ndarray, columns: Sequence[np.ndarray]) -> np.ndarray:
    """Turn some of the keys that `_z_order_keys` gave for these columns back into points of the grid."""
    bits = np.arange(_BITS_PER_AXIS)
    coordinates = []
    for axis, column in enumerate(columns):
        digits = (keys[:, None] >> (bits * len(columns) + axis)) & 1
        steps = (digits << bits).sum(axis=1)
        coordinates.append(column.min() + steps * np.ptp(column) / _MAX_GRID_STEP)
    return np.column_stack(coordinates)


def _drop_repeats(ordered: np.ndarray) -> np.ndarray:
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]
