"""The periods that an index has a value for: years, fishing years, quarters or months."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.errors import InputError

_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}


@dataclass(frozen=True)
class Periods:
    """A period is known by its number, counted from year 0, and shown by its name: `1996`, `1996-Q2`, `1996-04`."""

    kind: str = "year"

    @classmethod
    def of_name(cls, name: str) -> "Periods":
        return cls("quarter" if "Q" in name else "month" if "-" in name else "year")

    @property
    def per_year(self) -> int:
        return _PER_YEAR[self.kind]

    @property
    def columns(self) -> frozenset[str]:
        """Those that take one value in each period."""
        finer = {"year": (), "quarter": ("quarter",), "month": ("quarter", "month")}
        return frozenset({"period", "year", *finer[self.kind]})

    def name(self, number: int) -> str:
        year, part = divmod(number, self.per_year)
        return {"year": f"{year}", "quarter": f"{year}-Q{part + 1}", "month": f"{year}-{part + 1:02}"}[self.kind]

    def number(self, name: str) -> int:
        year, _, part = name.partition("-")
        return int(year) * self.per_year + (int(part.removeprefix("Q")) - 1 if part else 0)

    def of(self, records: pd.DataFrame) -> pd.Categorical:
        numbers = records["year"].to_numpy(float) * self.per_year
        if self.kind != "year":
            numbers = numbers + records[self.kind].to_numpy(float) - 1
        codes, distinct = pd.factorize(numbers, sort=True)
        return pd.Categorical.from_codes(codes, pd.Index([self.name(int(n)) for n in distinct], dtype="str"))

    def levels(self, name: str) -> dict[str, str]:
        """The level of each of `columns` in one period."""
        year, part = divmod(self.number(name), self.per_year)
        known = {"period": name, "year": year, "quarter": part * 4 // self.per_year + 1, "month": part + 1}
        return {column: str(known[column]) for column in self.columns}

    def gaps(self, names: list[str]) -> list[str]:
        numbers = set(map(self.number, names))
        return [self.name(number) for number in range(min(numbers), max(numbers)) if number not in numbers]

    def times(self, names: list[str]) -> np.ndarray:
        """In years, for plotting."""
        return np.array([self.number(name) for name in names]) / self.per_year

    def unbroken(self, names: Sequence[str], *columns: np.ndarray) -> tuple[np.ndarray, ...]:
        """Times and values for every period from first to last, with NaN where a line must break."""
        numbers = np.array([self.number(name) for name in names])
        whole = np.full((len(columns), np.ptp(numbers) + 1), np.nan)
        whole[:, numbers - numbers.min()] = columns
        return np.arange(numbers.min(), numbers.max() + 1) / self.per_year, *whole


def year_spans(texts: Sequence[str]) -> list[tuple[int, int]]:
    """The first and last years of spans such as `1952-1983`, or of single years."""
    spans = []
    for text in texts:
        match = re.fullmatch(r"(\d{1,4})(?:\s*[-–]\s*(\d{1,4}))?", text)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f'"{text}" is not a span of years. Write spans like 1952-1983, 1993-2004.')
        spans.append((int(match[1]), int(match[2] or match[1])))
    if any(later[0] <= earlier[1] for earlier, later in pairwise(sorted(spans))):
        raise InputError("Two spans of years overlap. Give each year to one span.")
    return sorted(spans)
