"""Turn the cells of one column into values of one kind, and notice where they can be read in two ways."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.logbook.roles import RoleKind
from engine.logbook.texts import as_text, make_factor
from engine.reading.formats.sheet import Cells
from engine.reading.parsing import dates
from engine.reading.parsing.angles import parse_angles
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers
from engine.reading.parsing.times import parse_times
from engine.wording import natural_order

_SOLE_READING = ""  # the key for a kind of value that can be read in only one way
_UNAMBIGUOUS_PARSERS: dict[str, Callable[[Sequence[object]], np.ndarray]] = {
    "year": dates.parse_years,
    "month": dates.parse_months,
    "year-month": dates.parse_year_months,
    "day": dates.parse_days,
}
_MISSING_MARK = re.compile(r"na|n/a|n\.a\.?|nan|null|none|nd|[-–—?.]+|#.*", re.I)
_CODE = re.compile(r"0[0-9]+|[0-9]+[eE][0-9]+|[0-9]{16,}")  # 007, rectangle 44E3 and long keys are not numbers
_MAX_VALUES_SEARCHED_FOR_CODES = 5000
_MIN_SHARE_NUMERIC = 0.8
# One slip of the hand must not decide the meaning of a whole column, so the cells that favour a reading must be:
_MIN_SUPPORT_RATIO = 20  # times as many as those that favour the other
_MIN_SUPPORT_SHARE = 0.01  # of the cells that could be read either way


@dataclass(frozen=True, eq=False)
class ParsedColumn:
    """A column's distinct values are parsed under each way of reading them, such as day first and month first."""

    cells: Cells
    kind: RoleKind
    readings: dict[str, np.ndarray]  # by the name of the reading, a float or NaN for each distinct value

    @classmethod
    def parse(cls, cells: Cells, kind: RoleKind, starts_1904: bool = False, form: str = "") -> "ParsedColumn":
        """Parse a column as one kind of value. `form` says how a year, a time or an angle is written."""
        values = cells.values
        if kind == "year" and form:
            readings = {_SOLE_READING: dates.parse_decimal_years(values, form)}
        elif kind in _UNAMBIGUOUS_PARSERS:
            readings = {_SOLE_READING: _UNAMBIGUOUS_PARSERS[kind](values)}
        elif kind == "time":
            readings = {_SOLE_READING: parse_times(values, form)}
        elif kind == "date":
            readings = _parse_dates_both_ways(values, starts_1904)
        elif kind == "number":
            readings = {mark: parse_numbers(values, mark) for mark in (DECIMAL_POINT, DECIMAL_COMMA)}
        else:
            readings = {mark: parse_angles(values, mark, kind, form) for mark in (DECIMAL_POINT, DECIMAL_COMMA)}
        return cls(cells, kind, readings)

    @cached_property
    def support(self) -> dict[str, int]:
        """Count, for each reading, the cells that it alone can read."""
        is_readable = {name: np.isfinite(values) for name, values in self.readings.items()}
        has_one_reading = np.sum(list(is_readable.values()), axis=0) == 1
        counts = self.cells.count_rows_by_value()
        return {name: int(counts[is_readable[name] & has_one_reading].sum()) for name in self.readings}

    @cached_property
    def ambiguous_codes(self) -> list[int]:
        """List the codes of the distinct values that have a different meaning under each reading."""
        values = np.array(list(self.readings.values()))
        is_always_readable = np.isfinite(values).all(axis=0)
        return np.flatnonzero(is_always_readable & (values[0] != values[-1])).tolist()

    @property
    def likeliest_values(self) -> np.ndarray:
        """Return the values under the reading that has the most support. They are good enough for guesses."""
        return self.readings[self._best_supported_reading]

    @property
    def _best_supported_reading(self) -> str:
        return max(self.support, key=self.support.__getitem__)

    def infer_reading(self) -> str | None:
        """Return the reading that the column's cells settle on by themselves, or None if they leave it open."""
        best = self._best_supported_reading
        if not self.ambiguous_codes:
            return best
        opposing_count = sum(self.support.values()) - self.support[best]
        ambiguous_count = self.cells.count_rows_by_value()[self.ambiguous_codes].sum()
        threshold = max(_MIN_SUPPORT_RATIO * opposing_count, _MIN_SUPPORT_SHARE * ambiguous_count)
        return best if self.support[best] > threshold else None

    def compute_share_readable(self) -> float:
        """Compute the share of the cells that some reading can read, among those that are not missing."""
        is_readable = np.isfinite(list(self.readings.values())).any(axis=0)
        counts = self.cells.count_rows_by_value()
        faulty_codes = [
            code for code in np.flatnonzero(~is_readable).tolist() if not is_missing_value(self.cells.values[code])
        ]
        readable_count = counts[is_readable].sum()
        faulty_count = counts[faulty_codes].sum()
        return float(readable_count / max(readable_count + faulty_count, 1))


def is_missing_value(value: object) -> bool:
    """Tell whether a cell is blank, or marks a missing value as `NA`, `-` and `#DIV/0!` do."""
    return isinstance(value, str) and (not value or bool(_MISSING_MARK.fullmatch(value)))


def parse_if_numeric(cells: Cells) -> ParsedColumn | None:
    """Parse a column that has no role as numbers, or return None if it holds names or codes."""
    numbers = ParsedColumn.parse(cells, "number")
    searched_values = cells.values[:_MAX_VALUES_SEARCHED_FOR_CODES]
    has_codes = any(isinstance(value, str) and _CODE.fullmatch(value) for value in searched_values)
    if has_codes or numbers.compute_share_readable() < _MIN_SHARE_NUMERIC:
        return None
    return numbers


def as_categories(cells: Cells) -> pd.Categorical:
    """Turn a column into text, with its levels in natural order.

    `NA` is a code like any other (Namibia's), except among codes that are all numbers.
    """
    texts = [as_text(value) for value in cells.values]
    has_numeric_codes = any(map(str.isdigit, texts)) and all(is_missing_value(text) or text.isdigit() for text in texts)
    if has_numeric_codes:
        texts = ["" if is_missing_value(text) else text for text in texts]
    texts = ["" if _is_spreadsheet_error(text) else text for text in texts]
    levels = sorted(set(texts) - {""}, key=natural_order)
    code_by_level = {level: code for code, level in enumerate(levels)}
    codes = np.array([code_by_level.get(text, -1) for text in texts], dtype=np.int32)
    return make_factor(codes[cells.codes], levels)


def _is_spreadsheet_error(text: str) -> bool:
    """Tell whether text is like `#DIV/0!`, `#NAME?`, `#N/A` or `#FORMULA WITHOUT A RESULT`."""
    return text.startswith("#") and text.isupper() and text[-1] in "!?AT"


def _parse_dates_both_ways(values: Sequence[object], starts_1904: bool) -> dict[str, np.ndarray]:
    """Parse dates with the day first and with the month first.

    Where Excel seems to have swapped the two, the choice is between the dates as stored and the dates swapped back.
    """
    day_first = dates.parse_dates(values, dates.DAY_FIRST, starts_1904)
    month_first = dates.parse_dates(values, dates.MONTH_FIRST, starts_1904)
    swapped = dates.undo_excel_swap(values)
    if swapped is None:
        return {dates.DAY_FIRST: day_first, dates.MONTH_FIRST: month_first}
    return {"as-stored": np.fmax(day_first, month_first), "swapped": swapped}
