"""Find the row of column names, and tell records from the other rows that people put in a table."""

import re
from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.logbook.roles import ROLES, header_score
from engine.logbook.sheet import Cells, Sheet

_TOTAL = re.compile(r"(grand |sub-?|sous-)?(totals?|totaux|totalt|sum|summa?|somme|suma|soma)( ?:| .{1,20})?", re.I)


def names_found(row: Sequence[str]) -> int:
    """How many cells of a row look like the header of some role."""
    return sum(any(header_score(cell, role) for role in ROLES) for cell in row if 0 < len(cell) < 60)


def find_header_row(sheet: Sheet) -> int:
    """The row, counted from 1, among the first that is about as wide as the table and names the most roles."""
    filled = np.sum([~column.blank()[column.codes[:5000]] for column in sheet.columns], axis=0)
    rows = np.flatnonzero(filled)[:60]
    if not len(rows):
        raise InputError(f"{sheet.place} is empty. Open the file or sheet that holds the logbook.")
    wide = rows[filled[rows] >= 0.5 * np.median(filled[rows])].tolist()
    wordy = [row for row in wide if _is_mostly_words(sheet.row(row))] or wide[:1]
    return max(wordy, key=lambda row: names_found(sheet.row(row))) + 1


def _is_mostly_words(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return sum(cell[0].isalpha() for cell in cells) >= 0.6 * len(cells)


def column_names(row: list[str]) -> list[str]:
    """A distinct name for every column, even where the header is blank or repeated."""
    names: list[str] = []
    for position, cell in enumerate(row):
        names.append(distinct_name(" ".join(cell.split()) or f"Column {position + 1}", names))
    return names


def distinct_name(name: str, taken: Sequence[str]) -> str:
    return next(n for n in (name, *(f"{name} ({i})" for i in range(2, len(taken) + 3))) if n not in taken)


def rows_that_are_not_records(header: list[str], columns: list[Cells], delimited: bool) -> dict[str, np.ndarray]:
    """For each reason, the rows that it applies to."""

    def where(column: Cells, flags: list[bool]) -> np.ndarray:
        return np.array(flags, dtype=bool)[column.codes]

    blanks = [column.blank()[column.codes] for column in columns]
    named = [(name, column) for name, column in zip(header, columns, strict=True) if name]
    repeats = np.sum([where(c, [value == name for value in c.values]) for name, c in named], axis=0)
    reasons = {"the row repeats the column names": repeats > max(len(named) / 2, 1 if len(named) > 1 else 0)}

    # A total has the word in a column where it is rare, and leaves empty some cell that records fill.
    says_total = np.zeros(len(blanks[0]), dtype=bool)
    for column in columns:
        flags = where(
            column, [isinstance(v, str) and v[:1].isalpha() and bool(_TOTAL.fullmatch(v)) for v in column.values]
        )
        if flags.any() and flags.mean() <= 0.5:
            gaps = [blank for blank in blanks if blank[~flags].mean() < 0.5]
            says_total |= flags & np.any(gaps, axis=0)
    reasons["the row is a total, not a record"] = says_total

    if delimited:
        width = max((position + 1 for position, name in enumerate(header) if name), default=0)
        beyond = ~np.all([np.ones_like(says_total), *blanks[width:]], axis=0)
        reasons["the row has more cells than there are column names, so its values may have shifted"] = beyond
    return reasons
