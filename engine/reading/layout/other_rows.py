"""Tell records from the other rows that people put in a table: repeated headers, totals and notes."""

import re
from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.reading.formats.sheet import Cells
from engine.reading.parsing.dates import DAY_FIRST, MONTH_FIRST, parse_dates
from engine.reading.parsing.numbers import COMMA, POINT, parse_numbers

REPEATED, TOTAL, NOTE = (
    "the row repeats the column names",
    "the row is a total, not a record",
    "the row is a heading or a note, not a record",
)
SHIFTED = "the row has more cells than there are column names, so its values may have shifted"
_WORD = r"(grand |sub[- ]?|sous[- ])?(total(s|es|t)?|totaux|sum(ma?|a)?|somme|soma|average|mean|moyenne|promedio)"
_BARE_TOTAL = re.compile(rf"{_WORD} ?:?", re.I)
_LONGER_TOTAL = re.compile(rf"{_WORD}\b.{{1,24}}|.{{1,24}} totals?", re.I)


def rows_that_are_not_records(
    headers: Sequence[Sequence[str]], columns: list[Cells], rows: np.ndarray, place: str, is_delimited: bool
) -> dict[str, np.ndarray]:
    """For each reason, the rows that it is the first to apply to. `headers` are the rows of names as written."""
    filled = [column.filled() for column in columns]
    repeated = np.zeros(len(rows), dtype=bool)
    for header in headers:
        repeated |= _repeats(header, columns, rows, place)
    reasons = {REPEATED: repeated, TOTAL: _totals(columns, filled) & ~repeated}
    if is_delimited and headers:
        width = max(position + 1 for header in headers for position, name in enumerate(header) if name)
        beyond = np.any([np.zeros_like(repeated), *filled[width:]], axis=0)
        reasons[SHIFTED] = beyond & ~repeated & ~reasons[TOTAL]
    reasons[NOTE] = _notes(columns, filled) & ~np.any(list(reasons.values()), axis=0)
    return reasons


def _repeats(header: Sequence[str], columns: list[Cells], rows: np.ndarray, place: str) -> np.ndarray:
    names = [name.casefold() for name in header]
    in_place, anywhere = np.zeros(len(rows), np.int16), np.zeros(len(rows), np.int16)
    known = set(names)
    for name, column in zip(names, columns, strict=True):
        found = column.where(lambda text: text.casefold() in known)
        if found.any():
            anywhere += found
            in_place += column.where(lambda text, name=name: text.casefold() == name)  # type: ignore[misc]
    named = sum(map(bool, names))
    repeats = anywhere > max(named / 2, named > 1)
    if (moved := repeats & (in_place < anywhere)).any():
        raise InputError(
            f"{place}, row {rows[moved.argmax()] + 1} repeats the column names in another order, so the values below "
            "it would be mixed up. Move that part to a sheet or file of its own, and open the two together."
        )
    return repeats


def _totals(columns: list[Cells], filled: list[np.ndarray]) -> np.ndarray:
    """A total has the word in a column where it is rare, and leaves empty some cell that records fill."""
    totals = np.zeros(len(filled[0]), dtype=bool)
    for position, column in enumerate(columns):
        says = column.where(lambda text: not (text[0] + text[-1]).isdigit() and _LONGER_TOTAL.fullmatch(text))
        bare = column.where(lambda text: text[0].isalpha() and _BARE_TOTAL.fullmatch(text))
        if (says | bare).any() and (says | bare).mean() <= 0.5:
            usual = [own for own in filled if own[~(says | bare)].mean() > 0.5]
            gaps = np.sum([np.zeros_like(totals), *(~own for own in usual)], axis=0)
            # Where the word mostly stands in whole rows it is a value, such as the method "average".
            if position == 0 or (gaps[says | bare] > 0).mean() > 0.5:
                is_like_one = bare & (gaps >= (position > 0)) | says & (gaps > (position > 0))
                totals |= is_like_one & _is_usual_for_its_text(is_like_one, column)
    return totals


def _is_usual_for_its_text(is_marked: np.ndarray, column: Cells) -> np.ndarray:
    """Tell whether at least half of the rows with the same text are marked. `Total length` stands in records too."""
    marked, rows = np.bincount(column.codes, is_marked), np.bincount(column.codes)
    return np.asarray(2 * marked >= rows)[column.codes]


def _notes(columns: list[Cells], filled: list[np.ndarray]) -> np.ndarray:
    """A row with only words, in one cell or in few; or with the only kind of cell that its column has, as a heading."""
    counts = np.sum(filled, axis=0, dtype=np.int16)
    notes = np.asarray(counts <= 1 + (len(columns) >= 6)) & (len(columns) > 1)
    if notes.all() or not notes.any():
        return np.zeros_like(notes)
    few = np.flatnonzero(notes)
    for column, own in zip(columns, filled, strict=True):
        if own[np.flatnonzero(counts > 1 + (len(columns) >= 6))].any():
            cells = column.take(few)
            numbers = [parse_numbers(cells.values, mark) for mark in (POINT, COMMA)]
            dates = [parse_dates(cells.values, order) for order in (DAY_FIRST, MONTH_FIRST)]
            is_value = np.any(np.isfinite(numbers + dates), axis=0)
            notes[few[np.asarray(is_value)[cells.codes]]] = False
    return notes


def sums_of_those_above(catch: np.ndarray, is_bare: np.ndarray) -> np.ndarray:
    """Totals without the word: a last row that is the sum of the others, or such rows at the end of most blocks."""
    catch, totals = np.nan_to_num(catch), np.zeros(len(catch), dtype=bool)
    if len(catch) > 3 and is_bare[-1] and np.count_nonzero(catch) > 3 and np.isclose(catch[-1], catch[:-1].sum()):
        totals[-1] = True
    blocks = np.cumsum(~is_bare[: len(catch) - totals[-1]])
    ends = np.flatnonzero(np.diff(blocks, append=-1))
    ends = ends[np.bincount(blocks)[blocks[ends]] > 2]
    agree = np.isclose(2 * catch[ends], np.bincount(blocks, catch[: len(blocks)])[blocks[ends]]) & (catch[ends] > 0)
    if agree.sum() >= max(3, 0.7 * len(ends)):
        totals[ends[agree]] = True
    return totals


def bare_names(columns: list[Cells], are_records: np.ndarray) -> np.ndarray:
    """Rows with a word or two in a column of names. In a register or a grid they are entries that lack their values."""
    names = np.zeros_like(are_records)
    for column in columns:
        if column.where(lambda text: text[0].isalpha())[are_records].any():
            names |= column.where(lambda text: len(text.split()) <= 2 and ":" not in text) & column.filled()
    return names
