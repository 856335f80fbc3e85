"""Hold the cells of one sheet or text file, before any meaning is given to them."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from engine.logbook.texts import as_text
from engine.messages import tr
from engine.reading.formats.limits import check_table
from engine.report import Finding

# A number, date or time in ordinary or full-width characters. East Asian keyboards type the latter.
_NUMERIC = re.compile(r"[-+,./:0-9 \uff0b-\uff1a\u3000]+")
_ZERO_WIDTH_CHARACTERS = "\u200b\ufeff"


@dataclass(frozen=True, eq=False)
class Cells:
    """A column is dictionary-encoded, as its distinct values and a code for each row, so each value is parsed once.

    A value is text (stripped, and empty for a blank cell), a float, or one of `datetime`'s types.
    """

    codes: np.ndarray
    values: list[object]

    @classmethod
    def of_ones(cls, row_count: int) -> "Cells":
        """Make a column that has the number 1 in every row."""
        return cls(np.zeros(row_count, np.int32), [1.0])

    def take(self, rows: np.ndarray) -> "Cells":
        """Select some rows, and drop the values that they do not use."""
        codes = self.codes[rows]
        is_used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[code] for code in np.flatnonzero(is_used).tolist()]
        new_codes = np.cumsum(is_used, dtype=np.int32) - 1
        return Cells(new_codes[codes], values)

    def is_blank_by_value(self) -> np.ndarray:
        """Tell, for each distinct value, whether it is blank."""
        return np.array([value == "" for value in self.values], dtype=bool)

    def is_filled_by_row(self) -> np.ndarray:
        """Tell, for each row, whether it holds something."""
        return ~self.is_blank_by_value()[self.codes]

    def match_rows(self, test: Callable[[str], object]) -> np.ndarray:
        """Tell, for each row, whether it holds text that passes the test. The test is never given empty text."""
        passes = [isinstance(value, str) and bool(value) and bool(test(value)) for value in self.values]
        return np.array(passes, dtype=bool)[self.codes]

    def sample(self, size: int = 2000) -> "Cells":
        """Take a systematic sample of the rows that are filled. It may have up to twice `size` rows."""
        rows = np.flatnonzero(self.is_filled_by_row())
        step = max(len(rows) // size, 1)
        return self.take(rows[::step])

    def count_rows_by_value(self) -> np.ndarray:
        """Count the rows that hold each distinct value."""
        return np.bincount(self.codes, minlength=len(self.values))

    def text(self, row: int) -> str:
        return as_text(self.values[self.codes[row]])


class MergedRange(NamedTuple):
    """A merged cell covers these rows and columns, which count from 0 and include both ends."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet holds columns of cells, and what is known of the file that they came from.

    Row 0 here is row 1 in Excel: empty rows above the table are kept, so that row numbers are the user's.
    """

    file: str
    name: str
    columns: list[Cells]
    checksum: str
    sheet_names: tuple[str, ...] = ()
    separator: str = ""  # empty for a workbook
    encoding: str = ""
    encoding_guessed: bool = False
    starts_1904: bool = False
    merged_ranges: tuple[MergedRange, ...] = ()
    first_row: int = 0  # the rows above this one are blank, being those of another part of the file
    similar_sheets: tuple[str, ...] = ()  # those with much the same column names, if this one was chosen by guessing
    shows_errors: bool = True  # false where a cell such as #DIV/0! comes out blank
    notices: tuple[Finding, ...] = ()  # what the user should know about how the cells were read

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, row: int) -> list[str]:
        """Return the text of each cell in a row."""
        return [column.text(row) for column in self.columns]

    @property
    def place(self) -> str:
        """Return the file and the sheet as a message names them."""
        return describe_place(self.file, self.name) if self.name else self.file


def describe_place(file: str, sheet_name: str) -> str:
    """Name a workbook's sheet for a message."""
    return tr('{file}, sheet "{sheet}"', file=file, sheet=sheet_name)


class ColumnBuilder:
    """Build columns from rows, which come a batch at a time and may have any lengths."""

    def __init__(self, place: str = "The table") -> None:
        self._place = place
        self._codes_by_value: list[dict[object, int]] = []  # one dictionary for each column
        self._batches: list[list[np.ndarray]] = []  # for each column, the codes of each batch
        self._row_count = 0

    def add(self, rows: Sequence[Sequence[object]]) -> None:
        """Append a batch of rows. Short rows are padded with blanks, and a table that grows too large is refused."""
        width = max(map(len, rows), default=0)
        check_table(self._place, rows=self._row_count + len(rows), columns=max(len(self._batches), width))
        while len(self._batches) < width:
            self._add_blank_column()
        for position, values in enumerate(zip_longest(*rows, fillvalue="")):
            encode = self._codes_by_value[position].__getitem__
            self._batches[position].append(np.fromiter(map(encode, values), np.int32, len(rows)))
        for batches in self._batches[width:]:
            batches.append(np.zeros(len(rows), np.int32))
        self._row_count += len(rows)

    def build_columns(self) -> list[Cells]:
        """Return the columns of all the rows that have been added."""
        return [
            _normalize_column(np.concatenate(batches), list(code_by_value))
            for code_by_value, batches in zip(self._codes_by_value, self._batches, strict=True)
        ]

    def _add_blank_column(self) -> None:
        # A blank has the code 0, and any other value takes the next free code when it is first looked up.
        self._codes_by_value.append(defaultdict(count(1).__next__, {"": 0}))
        self._batches.append([np.zeros(self._row_count, np.int32)])


def _normalize_column(codes: np.ndarray, values: list[object]) -> Cells:
    """Normalize each value, and merge those that then agree, such as ones that differed in the spaces around them."""
    normalized = [_normalize_value(value) for value in values]
    if normalized == values:
        return Cells(codes, normalized)
    code_by_value: dict[object, int] = {}
    new_codes = np.array([code_by_value.setdefault(value, len(code_by_value)) for value in normalized], np.int32)
    return Cells(new_codes[codes], list(code_by_value))


def _normalize_value(value: object) -> object:
    if isinstance(value, str):
        return value.strip() if value.isascii() else _normalize_unicode(value)
    return float(value) if isinstance(value, int) else value


def _normalize_unicode(text: str) -> str:
    """Strip invisible characters, compose accents, and give a full-width number its ordinary digits."""
    text = text.strip().strip(_ZERO_WIDTH_CHARACTERS).strip()
    return normalize("NFKC" if _NUMERIC.fullmatch(text) else "NFC", text)
