"""Name and number the periods that an index has a value for: years, fishing years, quarters or months."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.messages import tr

_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}
_COLUMNS = {
    "year": frozenset({"period", "year"}),
    "quarter": frozenset({"period", "year", "quarter"}),
    "month": frozenset({"period", "year", "quarter", "month"}),
}
_YEAR_SPAN = re.compile(r"(?P<first>\d{1,4})(?:\s*[-–]\s*(?P<last>\d{1,4}))?")


@dataclass(frozen=True)
class Periods:
    """A period is known by its number, counted from year 0, and shown by its name: `1996`, `1996-Q2`, `1996-04`."""

    kind: str = "year"

    @classmethod
    def from_name(cls, name: str) -> "Periods":
        """Tell the kind of period from the name of one."""
        if "Q" in name:
            return cls("quarter")
        if "-" in name:
            return cls("month")
        return cls("year")

    @property
    def per_year(self) -> int:
        return _PER_YEAR[self.kind]

    @property
    def columns(self) -> frozenset[str]:
        """Return the columns that take one value in each period."""
        return _COLUMNS[self.kind]

    def name(self, number: int) -> str:
        year, within_year = divmod(number, self.per_year)
        if self.kind == "quarter":
            return f"{year}-Q{within_year + 1}"
        if self.kind == "month":
            return f"{year}-{within_year + 1:02}"
        return f"{year}"

    def number(self, name: str) -> int:
        year, _, suffix = name.partition("-")
        within_year = int(suffix.removeprefix("Q")) - 1 if suffix else 0
        return int(year) * self.per_year + within_year

    def numbers(self, names: Sequence[str]) -> np.ndarray:
        return np.array([self.number(name) for name in names])

    def label_records(self, records: pd.DataFrame) -> pd.Categorical:
        """Return the name of each record's period, with the categories in order of time."""
        numbers = records["year"].to_numpy(float) * self.per_year
        if self.kind != "year":
            numbers = numbers + records[self.kind].to_numpy(float) - 1
        codes, distinct = pd.factorize(numbers, sort=True)
        names = [self.name(int(number)) for number in distinct]
        return pd.Categorical.from_codes(codes, pd.Index(names, dtype="str"))

    def levels(self, name: str) -> dict[str, str]:
        """Return the level of each of `columns` in one period."""
        year, within_year = divmod(self.number(name), self.per_year)
        quarter = within_year * 4 // self.per_year + 1
        levels = {"period": name, "year": year, "quarter": quarter, "month": within_year + 1}
        return {column: str(levels[column]) for column in self.columns}

    def gaps(self, names: list[str]) -> list[str]:
        """Name the periods that are missing between the first and the last."""
        numbers = set(map(self.number, names))
        return [self.name(number) for number in range(min(numbers), max(numbers)) if number not in numbers]

    def times(self, names: list[str]) -> np.ndarray:
        """Return the start of each period, in years."""
        return self.numbers(names) / self.per_year

    def pad_gaps(self, names: Sequence[str], *columns: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the times of every period from first to last, then each column with NaN where a line must break."""
        numbers = self.numbers(names)
        padded = np.full((len(columns), np.ptp(numbers) + 1), np.nan)
        padded[:, numbers - numbers.min()] = columns
        times = np.arange(numbers.min(), numbers.max() + 1) / self.per_year
        return times, *padded


def parse_year_spans(texts: Sequence[str]) -> list[tuple[int, int]]:
    """Read spans such as `1952-1983`, or single years, and return the first and last year of each, in order."""
    spans = sorted(map(_parse_year_span, texts))
    for (_, earlier_end), (later_start, _) in pairwise(spans):
        if later_start <= earlier_end:
            raise InputError("Two spans of years overlap. Give each year to one span.")
    return spans


def _parse_year_span(text: str) -> tuple[int, int]:
    if match := _YEAR_SPAN.fullmatch(text):
        first = int(match["first"])
        last = int(match["last"] or first)
        if first <= last:
            return first, last
    raise InputError(tr('"{text}" is not a span of years. Write spans like 1952-1983, 1993-2004.', text=text))
