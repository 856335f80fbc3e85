"""Count and renumber the integer codes that stand for the rows of a design matrix."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

_CHUNK_ROWS = 16_384  # few enough for temporary arrays to stay in the processor's cache
_MIN_COUNTING_CHUNK_ROWS = 65_536
_MAX_ENTRIES_AT_ONCE = 1_000_000
_N_SAMPLED_ROWS = 256
_MAX_SHARE_OF_RUN_ENDS = 0.06


def row_chunks(n_rows: int, chunk_rows: int = _CHUNK_ROWS) -> Iterator[slice]:
    """Yield slices that cover the rows a few at a time."""
    return (slice(start, start + chunk_rows) for start in range(0, n_rows, chunk_rows))


def vector_chunks(n_vectors: int, size: int) -> Iterator[slice]:
    """Yield slices that cover some vectors of this size, as many at a time as take little memory."""
    return row_chunks(n_vectors, max(_MAX_ENTRIES_AT_ONCE // size, 1))


def unit_vectors(positions: np.ndarray, size: int) -> np.ndarray:
    """Return the columns of an identity matrix at these positions."""
    units = np.zeros((size, len(positions)))
    units[positions, np.arange(len(positions))] = 1
    return units


def weighted_counts(codes: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    """Sum the weights of the rows that have each code, from 0 to `size` - 1."""
    if _has_long_runs(codes):  # as in a logbook in order of date, where each addition would wait for the last
        starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
        return np.bincount(codes[starts], np.add.reduceat(weights, starts, dtype=float), size)
    # Each chunk costs a pass over the totals, so it must be much longer than they are.
    chunk_rows = max(16 * size, _MIN_COUNTING_CHUNK_ROWS)
    totals = np.zeros(size)
    for rows in row_chunks(len(codes), chunk_rows):
        totals += np.bincount(codes[rows], weights[rows], size)
    return totals


def _has_long_runs(codes: np.ndarray) -> bool:
    """Tell from a sample whether many codes come mostly in runs of the same one."""
    if len(codes) < _MIN_COUNTING_CHUNK_ROWS:
        return False
    stride = len(codes) // _N_SAMPLED_ROWS | 1
    return bool((codes[1::stride] != codes[:-1:stride]).mean() < _MAX_SHARE_OF_RUN_ENDS)


def compress_keys(keys: np.ndarray, bound: int) -> tuple[np.ndarray, np.ndarray]:
    """Renumber whole numbers below `bound` from 0, without gaps. Return the codes, and the distinct keys in order."""
    is_too_sparse_to_count = bound > 4 * len(keys) + 4096
    if is_too_sparse_to_count:
        codes, distinct = pd.factorize(keys, sort=True)
        return codes, distinct
    keys = keys.astype(np.intp, copy=False)
    is_present = np.bincount(keys, minlength=bound) > 0
    distinct = np.flatnonzero(is_present)
    if is_present.all():
        return keys, distinct
    code_of_key = np.cumsum(is_present) - 1
    return code_of_key[keys], distinct


def representative_rows(codes: np.ndarray, n_codes: int) -> np.ndarray:
    """Return the position of one row that has each code. Every code must occur."""
    rows = np.empty(n_codes, dtype=np.intp)
    rows[codes] = np.arange(len(codes))
    return rows
