"""Copy down the values that are written once for a block of rows.

Such a value stands in a merged cell, or has ditto marks or blanks beneath it.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.reading.formats.sheet import Cells, MergedRange

_DITTO_MARKS = {'"', '""', "''", "”", "“", "„", "〃", '-"-', "ditto", "do.", "idem", "id."}
_MAX_DITTO_LENGTH = max(map(len, _DITTO_MARKS))
_BLOCK_ROLES = ("year", "month", "date", "day", "vessel", "fleet", "gear", "area", "expedition")
_DATE_ROLES = ("date", "year", "day")
_MAX_SHARE_FILLED_IF_SPARSE = 0.85
_MAX_SHARE_FILLED_IF_WRITTEN_ONCE = 0.7
_MAX_SHARE_REPEATED = 0.01  # of the values in a column that is written once for each block
_MIN_SHARE_OF_BLOCK_STARTS = 0.9  # at which a column is filled, if it belongs to those blocks


def expand_dittos_and_merged_cells(cells: Cells, rows: np.ndarray, merged_ranges: Sequence[MergedRange]) -> Cells:
    """Replace each ditto mark, and each lower part of a merged cell, with the value above.

    `rows` gives the sheet's row for each of the cells, in ascending order.
    """
    copies_above = cells.match_rows(_is_ditto)
    for merged in merged_ranges:
        start, stop = np.searchsorted(rows, [merged.top, merged.bottom + 1])
        copies_above[start + 1 : stop] = True
    return _copy_from_above(cells, copies_above) if copies_above.any() else cells


def guess_fill_down(
    columns: Mapping[str, Cells], headers: Mapping[str, str], excluded: Sequence[str]
) -> tuple[str, ...]:
    """Guess the columns in which a blank stands for the value above. `headers` gives the column of each role.

    A value that is merely missing leaves gaps at random, or for a span of years. A column that is written once for each
    block shows itself in one of two ways:

    - It does not repeat its last value, except where a larger block starts: a vessel is written again under a new date.
    - It is filled in the same rows as a date that is itself mostly blank.
    """
    is_filled = {name: cells.is_filled_by_row() for name, cells in columns.items() if name not in excluded}
    block_columns = [headers[role] for role in _BLOCK_ROLES if role in headers]
    sparse = {name: is_filled[name] for name in block_columns if _is_sparse(is_filled[name])}

    # An anchor is a column whose filled rows are the starts of blocks.
    anchors = [name for name in sparse if _is_written_once(columns[name], sparse[name], list(sparse.values()))]
    sparse_dates = [headers[role] for role in _DATE_ROLES if headers.get(role) in sparse]
    for date in sparse_dates:
        if any(_follows_anchor(is_filled[name], is_filled[date]) for name in is_filled if name != date):
            anchors.append(date)
    return tuple(
        name
        for name in is_filled
        if name in anchors or any(_follows_anchor(is_filled[name], is_filled[anchor]) for anchor in anchors)
    )


def fill_down(columns: Mapping[str, Cells], names: Sequence[str]) -> dict[str, Cells]:
    """Return the named columns with their blanks filled from above.

    A blank at the start of a block, in a column that is nearly always written there, is missing and stays so.
    """
    is_filled_by_name = {name: columns[name].is_filled_by_row() for name in names}
    completed = {}
    for name, is_filled in is_filled_by_name.items():
        # A block starts wherever this column is filled, and wherever a column is that it nearly always goes with.
        block_starts = [
            is_start
            for is_start in is_filled_by_name.values()
            if (is_filled & is_start).sum() >= _MIN_SHARE_OF_BLOCK_STARTS * is_start.sum()
        ]
        completed[name] = _copy_from_above(columns[name], ~np.any(block_starts, axis=0))
    return completed


def _is_ditto(text: str) -> bool:
    return len(text) <= _MAX_DITTO_LENGTH and text.casefold() in _DITTO_MARKS


def _copy_from_above(cells: Cells, copies_above: np.ndarray) -> Cells:
    """Give each marked row the value of the nearest unmarked row above it."""
    unmarked_rows = np.where(copies_above, 0, np.arange(len(copies_above)))
    source_rows = np.maximum.accumulate(unmarked_rows)
    return Cells(cells.codes[source_rows], cells.values)


def _is_sparse(is_filled: np.ndarray) -> bool:
    """Tell whether a column has a value in one of its first two rows, and many blanks."""
    return bool(is_filled[:2].any() and is_filled.mean() <= _MAX_SHARE_FILLED_IF_SPARSE)


def _is_written_once(cells: Cells, is_filled: np.ndarray, sparse_columns: Sequence[np.ndarray]) -> bool:
    """Tell whether a column's values hardly ever repeat the one before, except where a larger block starts.

    `sparse_columns` marks the filled rows of each column that may start blocks.
    """
    filled_rows = np.flatnonzero(is_filled)
    repeating_rows = filled_rows[1:][np.diff(cells.codes[filled_rows]) == 0]
    for is_start in sparse_columns:
        has_larger_blocks = is_start.sum() < len(filled_rows)
        if has_larger_blocks:
            repeating_rows = repeating_rows[~is_start[repeating_rows]]
    return bool(
        len(filled_rows) > 1
        and len(repeating_rows) <= _MAX_SHARE_REPEATED * len(filled_rows)
        and is_filled.mean() <= _MAX_SHARE_FILLED_IF_WRITTEN_ONCE
    )


def _follows_anchor(is_filled: np.ndarray, is_start: np.ndarray) -> bool:
    """Tell whether a column is filled at nearly every start of a block, and nowhere else."""
    is_filled_elsewhere = (is_filled & ~is_start).any()
    return not is_filled_elsewhere and is_filled.sum() >= _MIN_SHARE_OF_BLOCK_STARTS * is_start.sum()
