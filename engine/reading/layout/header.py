"""Find the column names, which may lie below a title and take up more than one row."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from engine.errors import InputError
from engine.logbook.names import distinct_name
from engine.logbook.roles import ROLES
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.known_names import is_known_name, score_name
from engine.reading.parsing.columns import is_no_value


def roles_named(row: Sequence[str]) -> set[str]:
    """The roles that the cells of a row look like the headers of."""
    cells = [cell for cell in row if 0 < len(cell) < 60 and not cell[0].isdigit()]
    return {max(ROLES, key=lambda role: score_name(c, role)) for c in cells if any(score_name(c, r) for r in ROLES)}


def locate_header(sheet: Sheet, first: int | None, count: int | None) -> tuple[int, int]:
    """The first row of the column names, counted from 1, and how many rows they take, where these are not given.

    A table without names takes none, and starts at that row.
    """
    searched = sheet.starts_at + 5000
    filled = np.sum([~column.blank()[column.codes[:searched]] for column in sheet.columns], axis=0)
    rows = np.flatnonzero(filled)[:60]
    if not len(rows):
        raise InputError(f"{sheet.place} is empty. Open the file or sheet that holds the logbook.")
    if first is not None:
        if first > len(sheet) or not any(sheet.row(first - 1)):
            raise InputError(f"{sheet.place}, row {first} is empty. Choose the row that holds the column names.")
        return first, 1 + _rows_that_go_on(sheet, first - 1) if count is None else count
    wide = rows[filled[rows] >= 0.5 * np.median(filled[rows])].tolist()
    wordy = [row for row in wide if _is_mostly_words(sheet.row(row))] or wide[:1]
    best = max(wordy, key=lambda row: len(roles_named(sheet.row(row))))
    if count == 0 or (count is None and _is_a_record(sheet, best)):
        return wide[0] + 1, 0
    top = best - (count != 1 and best > 0 and _heads_groups(sheet, best - 1))
    return top + 1, best - top + 1 + _rows_that_go_on(sheet, best) if count is None else count


def _is_a_value(cell: str) -> bool:
    return bool(cell) and cell.lstrip("-+−.")[:1].isdigit()


def _is_mostly_words(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return sum(not _is_a_value(cell) for cell in cells) >= 0.6 * len(cells)


def _columns_of_values(sheet: Sheet, start: int) -> list[bool]:
    """Whether each column holds numbers or dates in the rows from `start` on."""
    rows = [sheet.row(row) for row in range(start, min(start + 30, len(sheet)))]
    below = ([cell for cell in column if not is_no_value(cell)] for column in zip(*rows, strict=True))
    return [bool(cells) and sum(map(_is_a_value, cells)) >= 0.8 * len(cells) for cells in below] or [False] * len(
        sheet.columns
    )


def _is_a_record(sheet: Sheet, row: int) -> bool:
    cells = [c for c, holds in zip(sheet.row(row), _columns_of_values(sheet, row + 1), strict=True) if holds and c]
    return bool(cells) and all(map(_is_a_value, cells))


def _rows_that_go_on(sheet: Sheet, row: int) -> int:
    """1 if the next row has only words, some of them over columns of numbers: units, or the names within a group."""
    if row + 2 >= len(sheet):
        return 0
    cells, values = sheet.row(row + 1), _columns_of_values(sheet, row + 2)
    words = [cell for cell, holds in zip(cells, values, strict=True) if holds and not is_no_value(cell)]
    return int(bool(words) and not any(map(_is_a_value, cells)) and (any(cells[1:]) or len(cells) == 1))


def _heads_groups(sheet: Sheet, row: int) -> bool:
    """Whether a row is no title, but completes the names below it."""
    upper, lower = sheet.row(row), sheet.row(row + 1)
    if not any(upper[1:]) or any(map(_is_a_value, upper)) or any(cell.endswith(":") for cell in upper):
        return False
    values = _columns_of_values(sheet, row + 2)
    fills_a_gap = any(above and not below and holds for above, below, holds in zip(upper, lower, values, strict=True))
    has_twins = max(Counter(filter(None, lower)).values()) > 1
    is_short = all(len(cell) <= 30 and ":" not in cell for cell in upper)
    return is_short and (fills_a_gap or has_twins or bool(roles_named(upper) - roles_named(lower)))


def header_cells(sheet: Sheet, first: int, count: int) -> list[str]:
    """The words over each column. A name over a group of columns is written once, in a merged cell or in the first."""
    names = sheet.row(first + count - 2) if count else [""] * len(sheet.columns)
    for row in reversed(range(first - 1, first + count - 2)):
        upper, twins = sheet.row(row), Counter(names)
        spans = [(left, right) for top, bottom, left, right in sheet.merged if top <= row <= bottom and right > left]
        for position in range(1, len(upper)):
            stands_alone = twins[names[position]] == 1 and any(is_known_name(names[position], role) for role in ROLES)
            if not upper[position] and (
                any(left < position <= right for left, right in spans)
                if spans
                else names[position] and names[position - 1] and not stands_alone
            ):
                upper[position] = upper[position - 1]
        names = [f"{above} {below}".strip() for above, below in zip(upper, names, strict=True)]
    return names


def column_names(row: list[str], renamed: Mapping[str, str] | None = None) -> list[str]:
    """A distinct name for every column, even where the header is blank or repeated."""
    names: list[str] = []
    for position, cell in enumerate(row):
        names.append(distinct_name(" ".join(cell.split()) or f"Column {position + 1}", names))
    return column_names([renamed.get(name, name) for name in names]) if renamed else names
