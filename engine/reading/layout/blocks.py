"""Values that are written once for a block of rows: in a merged cell, with ditto marks, or with blanks beneath."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.reading.formats.sheet import Cells

_DITTO = {'"', '""', "''", "”", "“", "„", "〃", '-"-', "ditto", "do.", "idem", "id."}
_NAMING = ("year", "month", "date", "day", "vessel", "fleet", "gear", "area", "expedition")


def _from_above(cells: Cells, takes: np.ndarray) -> Cells:
    rows = np.maximum.accumulate(np.where(takes, 0, np.arange(len(takes))))
    return Cells(cells.codes[rows], cells.values)


def with_dittos_and_merged(cells: Cells, rows: np.ndarray, spans: Sequence[tuple[int, int]]) -> Cells:
    """`spans` are the first and last sheet rows of the merged cells in this column."""
    takes = cells.where(lambda text: len(text) < 6 and text.casefold() in _DITTO)
    for top, bottom in spans:
        start, stop = np.searchsorted(rows, [top, bottom + 1])
        takes[start + 1 : stop] = True
    return _from_above(cells, takes) if takes.any() else cells


def guess_blocks(columns: Mapping[str, Cells], headers: Mapping[str, str], never: Sequence[str]) -> tuple[str, ...]:
    """The columns in which a blank stands for the value above.

    Values that are merely missing leave gaps at random, or for a span of years. Those written once never repeat the
    last unless a larger block starts there too, or are left out in just the rows that have no date either.
    """
    written = {name: cells.filled() for name, cells in columns.items() if name not in never}
    naming = [headers[role] for role in _NAMING if role in headers]
    gappy = [name for name in naming if written[name][:2].any() and 0 < written[name].mean() <= 0.85]
    dated = [headers[role] for role in ("date", "year", "day") if headers.get(role) in gappy]

    def is_written_once(name: str) -> bool:
        rows = np.flatnonzero(written[name])
        repeats = rows[1:][np.diff(columns[name].codes[rows]) == 0]
        for other in gappy:
            repeats = repeats[~written[other][repeats]] if written[other].sum() < len(rows) else repeats
        return len(rows) > 1 and len(repeats) <= 0.01 * len(rows) and written[name].mean() <= 0.7

    def goes_with(name: str, anchor: str) -> bool:
        return not (written[name] & ~written[anchor]).any() and written[name].sum() >= 0.9 * written[anchor].sum()

    anchors = [name for name in gappy if is_written_once(name)]
    anchors += [date for date in dated if any(name != date and goes_with(name, date) for name in written)]
    return tuple(name for name in written if name in anchors or any(goes_with(name, anchor) for anchor in anchors))


def fill_down(columns: Mapping[str, Cells], names: Sequence[str]) -> dict[str, Cells]:
    """A blank at the start of a block, in a column that is nearly always written there, is missing and stays so."""
    written = {name: columns[name].filled() for name in names}
    filled = {}
    for name, own in written.items():
        starts = [other for other in written.values() if (own & other).sum() >= 0.9 * other.sum()]
        filled[name] = _from_above(columns[name], ~np.any(starts, axis=0))
    return filled
