"""The cells of one sheet or text file, before any meaning is given to them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest
from unicodedata import normalize

import numpy as np

from engine.logbook.texts import as_text
from engine.reading.formats.limits import check_table
from engine.report import Finding

# A number, date or time in ordinary or full-width characters. East Asian keyboards type the latter.
_NUMERIC = re.compile(r"[-+,./:0-9 \uff0b-\uff1a\u3000]+")


@dataclass(frozen=True, eq=False)
class Cells:
    """One column, as its distinct values and a code for each row, so that each value is parsed once.

    A value is text (stripped, and empty for a blank cell), a float, or one of `datetime`'s types.
    """

    codes: np.ndarray
    values: list[object]

    @classmethod
    def of_ones(cls, count: int) -> "Cells":
        """Make a column that has the number 1 in each of `count` rows."""
        return cls(np.zeros(count, np.int32), [1.0])

    def take(self, rows: np.ndarray) -> "Cells":
        """Those rows, without the values that they do not use."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[code] for code in np.flatnonzero(used).tolist()]
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], values)

    def blank(self) -> np.ndarray:
        """For each distinct value, whether it is blank."""
        return np.array([value == "" for value in self.values], dtype=bool)

    def filled(self) -> np.ndarray:
        """For each row, whether it holds something."""
        return ~self.blank()[self.codes]

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """For each row, whether it holds text that passes the test."""
        return np.array([isinstance(v, str) and bool(v) and bool(test(v)) for v in self.values], dtype=bool)[self.codes]

    def sample(self, size: int = 2000) -> "Cells":
        """Some of the rows that are filled, evenly spread."""
        rows = np.flatnonzero(self.filled())
        return self.take(rows[:: max(len(rows) // size, 1)])

    def counts(self) -> np.ndarray:
        return np.bincount(self.codes, minlength=len(self.values))

    def text(self, row: int) -> str:
        return as_text(self.values[self.codes[row]])


@dataclass(frozen=True, eq=False)
class Sheet:
    """Row 0 here is row 1 in Excel: empty rows above the table are kept, so that row numbers are the user's."""

    file: str
    name: str
    columns: list[Cells]
    checksum: str
    sheet_names: tuple[str, ...] = ()
    separator: str = ""  # empty for a workbook
    encoding: str = ""
    encoding_guessed: bool = False
    starts_1904: bool = False
    merged: tuple[tuple[int, int, int, int], ...] = ()  # first and last row, first and last column
    starts_at: int = 0  # the rows above this one are blank, being those of another part of the file
    alike: tuple[str, ...] = ()  # other sheets with much the same column names, if this one was chosen by guessing
    shows_errors: bool = True  # false where a cell such as #DIV/0! comes out blank
    notices: tuple[Finding, ...] = ()  # what the user should know about how the cells were read

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, row: int) -> list[str]:
        return [column.text(row) for column in self.columns]

    @property
    def place(self) -> str:
        return f'{self.file}, sheet "{self.name}"' if self.name else self.file


class ColumnGatherer:
    """Takes rows, a batch at a time and of any lengths, and gives columns."""

    def __init__(self, place: str = "The table") -> None:
        self._place = place
        self._known: list[dict[object, int]] = []
        self._codes: list[list[np.ndarray]] = []
        self._rows = 0

    def add(self, rows: Sequence[Sequence[object]]) -> None:
        check_table(self._place, self._rows + len(rows), max(len(self._known), max(map(len, rows), default=0)))
        columns: list[Iterable[object]] = list(zip_longest(*rows, fillvalue=""))
        while len(self._known) < len(columns):
            self._known.append(defaultdict(count(1).__next__, {"": 0}))
            self._codes.append([np.zeros(self._rows, np.int32)])
        for known, codes, column in zip_longest(self._known, self._codes, columns, fillvalue=None):
            assert known is not None and codes is not None
            if column is None:
                codes.append(np.zeros(len(rows), np.int32))
            else:
                codes.append(np.fromiter(map(known.__getitem__, column), np.int32, len(rows)))
        self._rows += len(rows)

    def columns(self) -> list[Cells]:
        return [
            _tidied(np.concatenate(codes), list(known)) for known, codes in zip(self._known, self._codes, strict=True)
        ]


def _tidied(codes: np.ndarray, values: list[object]) -> Cells:
    """Values that differ only in the spaces around them become one."""
    tidy = [_tidy(value) for value in values]
    if tidy == values:
        return Cells(codes, tidy)
    known: dict[object, int] = {}
    return Cells(np.array([known.setdefault(value, len(known)) for value in tidy], np.int32)[codes], list(known))


def _tidy(value: object) -> object:
    if isinstance(value, str):
        return value.strip() if value.isascii() else _tidy_unicode(value)
    return float(value) if isinstance(value, int) else value


def _tidy_unicode(text: str) -> str:
    """Strip invisible characters, compose accents, and give a full-width number its ordinary digits."""
    text = text.strip().strip("\u200b\ufeff").strip()
    return normalize("NFKC" if _NUMERIC.fullmatch(text) else "NFC", text)
