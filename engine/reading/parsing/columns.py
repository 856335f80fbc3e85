"""Turn the cells of one column into values of one kind, and notice where they can be read in two ways."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from engine.logbook.roles import Kind
from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells
from engine.reading.parsing import dates, numbers
from engine.reading.parsing.angles import parse_angles
from engine.reading.parsing.times import parse_times
from engine.wording import natural_order

_PLAIN_PARSERS: dict[str, Callable[[Sequence[object]], np.ndarray]] = {
    "year": dates.parse_years,
    "month": dates.parse_months,
    "year-month": dates.parse_year_months,
    "day": dates.parse_days,
}
_NO_VALUE = re.compile(r"na|n/a|n\.a\.?|nan|null|none|nd|[-–—?.]+|#.*", re.I)
_CODE = re.compile(r"0[0-9]+|[0-9]+[eE][0-9]+|[0-9]{16,}")  # 007, rectangle 44E3 and long keys are no numbers


@dataclass(frozen=True, eq=False)
class Candidates:
    """A column's distinct values under each way of reading them."""

    cells: Cells
    kind: Kind
    readings: dict[str, np.ndarray]

    @classmethod
    def parse(cls, cells: Cells, kind: Kind, starts_1904: bool = False, form: str = "") -> "Candidates":
        values = cells.values
        if kind == "year" and form:
            return cls(cells, kind, {"": dates.parse_decimal_years(values, form)})
        if kind in _PLAIN_PARSERS:
            return cls(cells, kind, {"": _PLAIN_PARSERS[kind](values)})
        if kind == "time":
            return cls(cells, kind, {"": parse_times(values, form)})
        if kind == "date":
            orders = {
                name: dates.parse_dates(values, name, starts_1904) for name in (dates.DAY_FIRST, dates.MONTH_FIRST)
            }
            swapped = dates.swapped_by_excel(values)
            return cls(
                cells, kind, orders if swapped is None else {"as-stored": np.fmax(*orders.values()), "swapped": swapped}
            )
        parser = numbers.parse_numbers if kind == "number" else partial(parse_angles, kind=kind, form=form)
        return cls(cells, kind, {name: parser(values, name) for name in (numbers.POINT, numbers.COMMA)})

    @cached_property
    def support(self) -> dict[str, int]:
        """For each reading, the number of cells that it alone can read."""
        readable = {name: np.isfinite(values) for name, values in self.readings.items()}
        alone = np.sum(list(readable.values()), axis=0) == 1
        counts = self.cells.counts()
        return {name: int(counts[flags & alone].sum()) for name, flags in readable.items()}

    @cached_property
    def doubtful(self) -> list[int]:
        """The distinct values that have a different meaning under each reading."""
        values = np.array(list(self.readings.values()))
        return np.flatnonzero(np.isfinite(values).all(axis=0) & (values[0] != values[-1])).tolist()

    def own_reading(self) -> str | None:
        """The reading that the column itself settles on, or None."""
        best = max(self.support, key=self.support.__getitem__)
        if not self.doubtful:
            return best
        # One slip of the hand must not decide the meaning of a whole column.
        against = sum(self.support.values()) - self.support[best]
        needed = max(20 * against, 0.01 * self.cells.counts()[self.doubtful].sum())
        return best if self.support[best] > needed else None

    @property
    def likeliest(self) -> np.ndarray:
        """The values under the reading that has the most support, for guesses."""
        return self.readings[max(self.support, key=self.support.__getitem__)]

    def share_read(self) -> float:
        """The share of cells with something in them that some reading can read."""
        read = np.isfinite(list(self.readings.values())).any(axis=0)
        counts = self.cells.counts()
        faults = sum(counts[i] for i in np.flatnonzero(~read).tolist() if not is_no_value(self.cells.values[i]))
        return float(counts[read].sum() / max(counts[read].sum() + faults, 1))


def is_no_value(value: object) -> bool:
    return isinstance(value, str) and (not value or bool(_NO_VALUE.fullmatch(value)))


def numbers_unless_text(cells: Cells) -> Candidates | None:
    """For a column without a role: its numbers, or None if it holds names or codes."""
    candidates = Candidates.parse(cells, "number")
    has_codes = any(isinstance(value, str) and _CODE.fullmatch(value) for value in cells.values[:5000])
    return candidates if candidates.share_read() >= 0.8 and not has_codes else None


def as_categories(cells: Cells) -> pd.Categorical:
    """Text, in natural order. `NA` is a code like any other (Namibia's), except among codes that are all numbers."""
    texts = [as_text(value) for value in cells.values]
    if any(map(str.isdigit, texts)) and all(is_no_value(text) or text.isdigit() for text in texts):
        texts = ["" if is_no_value(text) else text for text in texts]
    texts = ["" if text.startswith("#") and text.isupper() and text[-1] in "!?AT" else text for text in texts]
    levels = sorted(set(texts) - {""}, key=natural_order)
    code_of = {text: code for code, text in enumerate(levels)}
    codes = np.array([code_of.get(text, -1) for text in texts], dtype=np.int32)
    return pd.Categorical.from_codes(codes[cells.codes], pd.Index(levels, dtype="str"))
