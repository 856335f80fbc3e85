"""The cells of one sheet or text file, before any meaning is given to them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import count, zip_longest

import numpy as np

from engine.wording import plain_number


@dataclass(frozen=True, eq=False)
class Cells:
    """One column, as its distinct values and a code for each row, so that each value is parsed once.

    A value is text (stripped, and empty for a blank cell), a float, or one of `datetime`'s types.
    """

    codes: np.ndarray
    values: list[object]

    def take(self, rows: np.ndarray) -> "Cells":
        """Those rows, without the values that they do not use."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [self.values[code] for code in np.flatnonzero(used).tolist()]
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], values)

    def blank(self) -> np.ndarray:
        """For each distinct value, whether it is blank."""
        return np.array([value == "" for value in self.values], dtype=bool)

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

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, row: int) -> list[str]:
        return [column.text(row) for column in self.columns]

    @property
    def place(self) -> str:
        return f'{self.file}, sheet "{self.name}"' if self.name else self.file


class ColumnGatherer:
    """Takes rows, a batch at a time and of any lengths, and gives columns."""

    def __init__(self) -> None:
        self._known: list[dict[object, int]] = []
        self._codes: list[list[np.ndarray]] = []
        self._rows = 0

    def add(self, rows: Sequence[Sequence[object]]) -> None:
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
            Cells(np.concatenate(codes), [_tidy(value) for value in known])
            for known, codes in zip(self._known, self._codes, strict=True)
        ]


def _tidy(value: object) -> object:
    if isinstance(value, str):
        return value.strip() if value.isascii() else value.strip().strip("\u200b\ufeff").strip()
    return float(value) if isinstance(value, int) else value


def as_text(value: object) -> str:
    if isinstance(value, float):
        return plain_number(value)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return value.isoformat() if isinstance(value, date | time) else str(value)
