"""Tell records from the other rows that people put in a table: repeated headers, totals and notes."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from functools import partial

import numpy as np

from engine.errors import InputError
from engine.messages import tr
from engine.reading.formats.sheet import Cells
from engine.reading.parsing.dates import DAY_FIRST, MONTH_FIRST, parse_dates
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers


class RowKind(Enum):
    """These are the kinds of row that are not records."""

    REPEATED_HEADER = auto()
    TOTAL = auto()
    NOTE = auto()
    SHIFTED = auto()

    @property
    def reason(self) -> str:
        """Tell the reader why such a row is set aside."""
        return _REASONS[self]


NonRecords = dict[RowKind, np.ndarray]  # for each kind, which rows are of it

_REASONS = {
    RowKind.REPEATED_HEADER: "the row repeats the column names",
    RowKind.TOTAL: "the row is a total, not a record",
    RowKind.NOTE: "the row is a heading or a note, not a record",
    RowKind.SHIFTED: "the row has more cells than there are column names, so its values may have shifted",
}

_TOTAL_WORD = r"(grand |sub[- ]?|sous[- ])?(total(s|es|t)?|totaux|sum(ma?|a)?|somme|soma|average|mean|moyenne|promedio)"
_TOTAL_ALONE = re.compile(rf"{_TOTAL_WORD} ?:?", re.I)
_TOTAL_IN_PHRASE = re.compile(rf"{_TOTAL_WORD}\b.{{1,24}}|.{{1,24}} totals?", re.I)

_MIN_COLUMNS_FOR_TWO_CELL_NOTES = 6
_MAX_WORDS_IN_A_NAME = 2
_MIN_CATCHES_FOR_GRAND_TOTAL = 4  # that are not zero, counting the total itself
_MIN_ROWS_IN_BLOCK = 3  # counting its subtotal
_MIN_SUBTOTALS = 3
_MIN_SHARE_WITH_SUBTOTAL = 0.7  # of the blocks


def find_non_records(
    header_rows: Sequence[Sequence[str]], columns: list[Cells], rows: np.ndarray, place: str, is_delimited: bool
) -> NonRecords:
    """Mark, for each kind, the rows that are of it. A row that fits several kinds is given only the first.

    `header_rows` are the rows of names as written, and `rows` gives the sheet's row for each row of the columns.
    """
    is_filled_by_column = [column.is_filled_by_row() for column in columns]
    is_repeated = np.zeros(len(rows), dtype=bool)
    for header_row in header_rows:
        is_repeated |= _find_repeated_headers(header_row, columns, rows, place)
    is_total = _find_labelled_totals(columns, is_filled_by_column) & ~is_repeated
    non_records = {RowKind.REPEATED_HEADER: is_repeated, RowKind.TOTAL: is_total}
    if is_delimited and header_rows:
        non_records[RowKind.SHIFTED] = _find_overlong_rows(header_rows, is_filled_by_column) & ~is_repeated & ~is_total
    non_records[RowKind.NOTE] = _find_notes(columns, is_filled_by_column) & ~combine_reasons(non_records)
    return non_records


def combine_reasons(non_records: NonRecords) -> np.ndarray:
    """Mark the rows that are set aside for any reason."""
    return np.asarray(np.any(list(non_records.values()), axis=0))


def find_unlabelled_totals(catch: np.ndarray, is_undated: np.ndarray) -> np.ndarray:
    """Mark the totals that lack the word: a last row that sums the others, or such rows at the end of most blocks."""
    catch = np.nan_to_num(catch)
    is_total = np.zeros(len(catch), dtype=bool)
    row_count = len(catch)
    has_enough_catches = np.count_nonzero(catch) >= _MIN_CATCHES_FOR_GRAND_TOTAL
    if has_enough_catches and is_undated[-1] and np.isclose(catch[-1], catch[:-1].sum()):
        is_total[-1] = True
        row_count -= 1
    is_total[_find_subtotals(catch[:row_count], is_undated[:row_count])] = True
    return is_total


def find_bare_names(columns: list[Cells], is_record: np.ndarray) -> np.ndarray:
    """Mark the rows that have a word or two in a column of names.

    In a register or a grid these are not headings, but entries that lack their values.
    """
    has_name = np.zeros_like(is_record)
    for column in columns:
        is_column_of_names = column.match_rows(lambda text: text[0].isalpha())[is_record].any()
        if is_column_of_names:
            has_name |= column.match_rows(lambda text: len(text.split()) <= _MAX_WORDS_IN_A_NAME and ":" not in text)
    return has_name


def _find_repeated_headers(header_row: Sequence[str], columns: list[Cells], rows: np.ndarray, place: str) -> np.ndarray:
    """Mark the rows that hold over half of the column names. Refuse a table where they are in another order."""
    names = [name.casefold() for name in header_row]
    is_any_name = partial(_is_among, set(names))
    names_anywhere = np.zeros(len(rows), np.int16)
    names_in_place = np.zeros(len(rows), np.int16)
    for name, column in zip(names, columns, strict=True):
        holds_a_name = column.match_rows(is_any_name)
        if holds_a_name.any():
            names_anywhere += holds_a_name
            names_in_place += column.match_rows(partial(_is_among, {name}))

    name_count = sum(1 for name in names if name)
    is_repeated = names_anywhere > name_count / 2
    is_reordered = is_repeated & (names_in_place < names_anywhere)
    if is_reordered.any():
        raise InputError(
            tr(
                "{place}, row {row} repeats the column names in another order, so the values below it would be mixed "
                "up. Move that part to a sheet or file of its own, and open the two together.",
                place=place,
                row=int(rows[is_reordered.argmax()]) + 1,
            )
        )
    return is_repeated


def _is_among(names: set[str], text: str) -> bool:
    return text.casefold() in names


def _find_overlong_rows(header_rows: Sequence[Sequence[str]], is_filled_by_column: list[np.ndarray]) -> np.ndarray:
    """Mark the rows that hold something to the right of the last column name."""
    last_named = max(position for row in header_rows for position, name in enumerate(row) if name)
    is_overlong = np.zeros_like(is_filled_by_column[0])
    for is_filled in is_filled_by_column[last_named + 1 :]:
        is_overlong |= is_filled
    return is_overlong


def _find_labelled_totals(columns: list[Cells], is_filled_by_column: list[np.ndarray]) -> np.ndarray:
    """Mark the rows that have a word such as `Total` in a column where it is rare, and lack cells that records fill.

    The word alone in the first column needs no cell to be lacking. Standing in a phrase, or in a later column, each
    calls for one more.
    """
    is_total = np.zeros_like(is_filled_by_column[0])
    for position, column in enumerate(columns):
        # The tests of single characters spare most cells the regular expressions.
        has_phrase = column.match_rows(
            lambda text: not (text[0] + text[-1]).isdigit() and _TOTAL_IN_PHRASE.fullmatch(text)
        )
        has_word_alone = column.match_rows(lambda text: text[0].isalpha() and _TOTAL_ALONE.fullmatch(text))
        has_label = has_phrase | has_word_alone
        if not has_label.any() or has_label.mean() > 0.5:
            continue
        gaps = _count_gaps(is_filled_by_column, is_record=~has_label)
        # Where the word mostly stands in whole rows it is a value, such as the method "average".
        if position > 0 and (gaps[has_label] > 0).mean() <= 0.5:
            continue
        min_gaps = 0 if position == 0 else 1
        looks_like_total = (has_word_alone & (gaps >= min_gaps)) | (has_phrase & (gaps > min_gaps))
        is_total |= looks_like_total & _is_usual_for_its_text(looks_like_total, column)
    return is_total


def _count_gaps(is_filled_by_column: list[np.ndarray], is_record: np.ndarray) -> np.ndarray:
    """Count each row's blanks in the columns that most records fill."""
    gaps = np.zeros(len(is_record), dtype=int)
    for is_filled in is_filled_by_column:
        if is_filled[is_record].mean() > 0.5:
            gaps += ~is_filled
    return gaps


def _is_usual_for_its_text(is_marked: np.ndarray, column: Cells) -> np.ndarray:
    """Tell whether at least half of the rows with the same text are marked. `Total length` stands in records too."""
    marked_counts = np.bincount(column.codes, weights=is_marked)
    row_counts = np.bincount(column.codes)
    return np.asarray(2 * marked_counts >= row_counts)[column.codes]


def _find_notes(columns: list[Cells], is_filled_by_column: list[np.ndarray]) -> np.ndarray:
    """Mark the headings and notes, which fill only a cell or two.

    These cells must hold words, unless they stand in a column that fuller rows never use.
    """
    max_cells = 2 if len(columns) >= _MIN_COLUMNS_FOR_TWO_CELL_NOTES else 1
    is_short = np.asarray(np.sum(is_filled_by_column, axis=0, dtype=np.int16) <= max_cells)
    if len(columns) == 1 or is_short.all() or not is_short.any():
        return np.zeros_like(is_short)
    short_rows = np.flatnonzero(is_short)
    is_note = is_short.copy()
    for column, is_filled in zip(columns, is_filled_by_column, strict=True):
        if is_filled[~is_short].any():
            has_value = _holds_number_or_date(column.take(short_rows))
            is_note[short_rows[has_value]] = False
    return is_note


def _holds_number_or_date(cells: Cells) -> np.ndarray:
    """Tell, for each row, whether its cell can be read as a number or a date in any way."""
    numbers = [parse_numbers(cells.values, mark) for mark in (DECIMAL_POINT, DECIMAL_COMMA)]
    dates = [parse_dates(cells.values, order) for order in (DAY_FIRST, MONTH_FIRST)]
    is_readable = np.isfinite(numbers + dates).any(axis=0)
    return np.asarray(is_readable)[cells.codes]


def _find_subtotals(catch: np.ndarray, is_undated: np.ndarray) -> np.ndarray:
    """List the last rows of blocks whose catch is the sum of their block's others, if most blocks end in this way.

    A block is a row with a date, and the rows without one that follow it.
    """
    block_of_row = np.cumsum(~is_undated)
    last_rows = np.flatnonzero(np.diff(block_of_row, append=-1))
    block_sizes = np.bincount(block_of_row)[block_of_row[last_rows]]
    last_rows = last_rows[block_sizes >= _MIN_ROWS_IN_BLOCK]

    # A block's sum includes its subtotal, and so is twice that.
    block_sums = np.bincount(block_of_row, weights=catch)[block_of_row[last_rows]]
    is_subtotal = np.isclose(2 * catch[last_rows], block_sums) & (catch[last_rows] > 0)
    if is_subtotal.sum() < max(_MIN_SUBTOTALS, _MIN_SHARE_WITH_SUBTOTAL * len(last_rows)):
        return np.array([], dtype=int)
    return last_rows[is_subtotal]
