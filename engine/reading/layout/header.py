"""Find the column names, which may lie below a title and take up more than one row.

The first row of the names is counted from 1, as the user gives it. Every other row is counted from 0.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from engine.errors import InputError
from engine.logbook.names import make_distinct_name
from engine.logbook.roles import ROLES
from engine.messages import tr
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.known_names import is_known_name, score_name
from engine.reading.parsing.columns import is_missing_value

# A column without a header is named by this and its number. Recipes save the name, so it can never be reworded.
UNNAMED_COLUMN_PREFIX = "Column "

_MAX_SEARCHED_ROWS = 5000
_MAX_CANDIDATE_ROWS = 60  # rows that are not empty
_MAX_HEADER_LENGTH = 59
_MAX_GROUP_NAME_LENGTH = 30
_MIN_RELATIVE_WIDTH = 0.5  # of the table's rows against the median row; a title is narrower
_MIN_SHARE_OF_WORDS = 0.6  # among the cells of a row of names
_MIN_SHARE_NUMERIC = 0.8  # among the cells of a column of numbers or dates
_ROWS_TO_JUDGE_A_COLUMN = 30


def find_named_roles(row: Sequence[str]) -> set[str]:
    """Find the roles that the cells of a row look like the headers of. Each cell names at most one."""
    roles = set()
    for cell in row:
        if not cell or len(cell) > _MAX_HEADER_LENGTH or cell[0].isdigit():
            continue
        scores = {role: score_name(cell, role) for role in ROLES}
        best_role = max(scores, key=scores.__getitem__)
        if scores[best_role]:
            roles.add(best_role)
    return roles


def locate_header(sheet: Sheet, first_row: int | None, row_count: int | None) -> tuple[int, int]:
    """Return the first row of the column names and how many rows they take, guessing whichever is not given.

    A table without names takes no rows for them, and its records start at the row that is returned.
    """
    searched_rows = sheet.first_row + _MAX_SEARCHED_ROWS
    widths = np.sum([~column.is_blank_by_value()[column.codes[:searched_rows]] for column in sheet.columns], axis=0)
    rows = np.flatnonzero(widths)[:_MAX_CANDIDATE_ROWS]
    if not len(rows):
        raise InputError(tr("{place} is empty. Open the file or sheet that holds the logbook.", place=sheet.place))
    if first_row is None:
        is_wide = widths[rows] >= _MIN_RELATIVE_WIDTH * np.median(widths[rows])
        return _guess_header(sheet, rows[is_wide].tolist(), row_count)

    if first_row > len(sheet) or not any(sheet.row(first_row - 1)):
        raise InputError(
            tr(
                "{place}, row {row} is empty. Choose the row that holds the column names.",
                place=sheet.place,
                row=first_row,
            )
        )
    if row_count is None:
        row_count = 2 if _continues_below(sheet, first_row - 1) else 1
    return first_row, row_count


def read_header(sheet: Sheet, first_row: int, row_count: int) -> list[str]:
    """Return the text over each column, with that of several rows joined from the top down."""
    if not row_count:
        return [""] * len(sheet.columns)
    top = first_row - 1
    bottom = top + row_count - 1
    names = sheet.row(bottom)
    for row in reversed(range(top, bottom)):
        group_names = _spread_group_names(sheet, row, names)
        names = [f"{group} {name}".strip() for group, name in zip(group_names, names, strict=True)]
    return names


def name_columns(row: list[str], renamed: Mapping[str, str] | None = None) -> list[str]:
    """Give every column a distinct name, even where its header is blank or repeated, and apply the user's names."""
    names: list[str] = []
    for number, cell in enumerate(row, start=1):
        name = " ".join(cell.split()) or UNNAMED_COLUMN_PREFIX + str(number)
        names.append(make_distinct_name(name, names))
    if renamed:
        return name_columns([renamed.get(name, name) for name in names])
    return names


def _guess_header(sheet: Sheet, wide_rows: list[int], row_count: int | None) -> tuple[int, int]:
    """Take the row of words that names the most roles, with the rows above and below it that belong to it."""
    candidates = [row for row in wide_rows if _is_mostly_words(sheet.row(row))] or wide_rows[:1]
    best = max(candidates, key=lambda row: len(find_named_roles(sheet.row(row))))
    if row_count == 0 or (row_count is None and _is_record(sheet, best)):
        return wide_rows[0] + 1, 0

    has_group_names = row_count != 1 and best > 0 and _names_groups(sheet, best - 1)
    top = best - 1 if has_group_names else best
    if row_count is None:
        bottom = best + 1 if _continues_below(sheet, best) else best
        row_count = bottom - top + 1
    return top + 1, row_count


def _looks_numeric(cell: str) -> bool:
    """Tell whether a cell starts as a number or a date does."""
    return cell.lstrip("-+−.")[:1].isdigit()


def _is_mostly_words(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return sum(not _looks_numeric(cell) for cell in cells) >= _MIN_SHARE_OF_WORDS * len(cells)


def _find_numeric_columns(sheet: Sheet, start: int) -> list[bool]:
    """Tell, for each column, whether it holds numbers or dates in the rows from `start` on."""
    rows = range(start, min(start + _ROWS_TO_JUDGE_A_COLUMN, len(sheet)))
    is_numeric = []
    for column in sheet.columns:
        cells = [cell for cell in map(column.text, rows) if not is_missing_value(cell)]
        numeric_count = sum(map(_looks_numeric, cells))
        is_numeric.append(bool(cells) and numeric_count >= _MIN_SHARE_NUMERIC * len(cells))
    return is_numeric


def _list_cells_over_numbers(sheet: Sheet, row: int) -> list[str]:
    """List the filled cells of a row that have numbers or dates below them."""
    numeric_columns = _find_numeric_columns(sheet, row + 1)
    return [cell for cell, is_numeric in zip(sheet.row(row), numeric_columns, strict=True) if is_numeric and cell]


def _is_record(sheet: Sheet, row: int) -> bool:
    """Tell whether a row has numbers wherever the rows below it do."""
    cells = _list_cells_over_numbers(sheet, row)
    return bool(cells) and all(map(_looks_numeric, cells))


def _continues_below(sheet: Sheet, row: int) -> bool:
    """Tell whether the names in a row go on in the next, with their units or the names within a group.

    They do if the next row has only words, and some of these stand over columns of numbers.
    """
    if row + 2 >= len(sheet):
        return False
    cells = sheet.row(row + 1)
    is_heading = len(cells) > 1 and not any(cells[1:])
    if is_heading or any(map(_looks_numeric, cells)):
        return False
    return any(not is_missing_value(cell) for cell in _list_cells_over_numbers(sheet, row + 1))


def _names_groups(sheet: Sheet, row: int) -> bool:
    """Tell whether a row completes the names below it, and so is not a title."""
    upper = sheet.row(row)
    lower = sheet.row(row + 1)
    if not any(upper[1:]) or any(map(_looks_numeric, upper)):
        return False
    if any(len(cell) > _MAX_GROUP_NAME_LENGTH or ":" in cell for cell in upper):
        return False
    numeric_columns = _find_numeric_columns(sheet, row + 2)
    fills_a_gap = any(
        above and not below and is_numeric
        for above, below, is_numeric in zip(upper, lower, numeric_columns, strict=True)
    )
    lower_names = [cell for cell in lower if cell]
    has_duplicates = len(set(lower_names)) < len(lower_names)
    adds_roles = bool(find_named_roles(upper) - find_named_roles(lower))
    return fills_a_gap or has_duplicates or adds_roles


def _spread_group_names(sheet: Sheet, row: int, names_below: list[str]) -> list[str]:
    """Return a row of names for groups, with each name repeated over all the columns of its group.

    Such a name is written once: in a merged cell, or else over the group's first column. In the second case the group
    ends at a column that has no name, or whose name is complete by itself.
    """
    group_names = sheet.row(row)
    name_counts = Counter(names_below)
    merged_across = [
        merged for merged in sheet.merged_ranges if merged.top <= row <= merged.bottom and merged.right > merged.left
    ]

    def continues_group(position: int) -> bool:
        if merged_across:
            return any(merged.left < position <= merged.right for merged in merged_across)
        name = names_below[position]
        is_complete = name_counts[name] == 1 and any(is_known_name(name, role) for role in ROLES)
        return bool(name and names_below[position - 1]) and not is_complete

    for position in range(1, len(group_names)):
        if not group_names[position] and continues_group(position):
            group_names[position] = group_names[position - 1]
    return group_names
