"""A table of results, with what a reader needs to show it well."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.wording import rounded_number


@dataclass(frozen=True)
class Column:
    """How a column is shown. Files for programs keep the column's own name and every digit."""

    label: str
    decimals: int | None = None
    help: str = ""
    percent: bool = False
    has_counts: bool = False  # among other numbers: whole ones are shown without decimals
    is_period: bool = False  # text, which a workbook holds as numbers if it is years
    idle: str | None = None  # the window leaves the column out if it holds nothing but this, or blanks
    words: Mapping[str, str] = field(default_factory=dict, hash=False)  # what a reader sees in place of a code
    digits: int = 10  # significant ones, where `decimals` is not given
    is_time: bool = False  # hours after midnight

    @property
    def is_p_value(self) -> bool:
        """One too small for its decimals is shown as `<0.0001`, never as zero."""
        return (self.decimals or 0) >= 3 and self.label.split()[-1:] == ["p"]

    def is_idle_in(self, values: pd.Series) -> bool:
        return self.idle is not None and bool((values.isna() | values.isin([self.idle])).all())

    def shown(self, value: object) -> str:
        """As a reader should see it."""
        if pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return str(value.date().isoformat())
        if not isinstance(value, int | float | np.integer | np.floating):
            return self.words.get(str(value), str(value))
        if self.is_time:
            hours, minutes = divmod(round(60 * float(value)), 60)
            return f"{hours:02}:{minutes:02}"
        if self.decimals is None:
            return rounded_number(float(value), self.digits)
        if self.is_p_value and 0 <= value < 0.5 * 10.0**-self.decimals:
            return f"<{10.0**-self.decimals:.{self.decimals}f}"
        decimals = 0 if self.has_counts and value % 1 == 0 else self.decimals
        return f"{value:,.{decimals}{'%' if self.percent else 'f'}}"


@dataclass(frozen=True, eq=False)
class Table:
    """`name` is stable: it names the CSV file. `title` and `caption` are for people."""

    name: str
    title: str
    frame: pd.DataFrame
    caption: str = ""
    columns: Mapping[str, Column] = field(default_factory=dict)

    @classmethod
    def of(
        cls, name: str, title: str, caption: str, columns: Mapping[str, Column], rows: Iterable[object] | pd.DataFrame
    ) -> "Table":
        """From a frame that has these columns among others, or from rows that are tuples or mappings."""
        frame = (
            rows[list(columns)].reset_index(drop=True)
            if isinstance(rows, pd.DataFrame)
            else pd.DataFrame(list(rows), columns=list(columns))
        )
        return cls(name, title, frame, caption, columns)

    def column(self, name: str) -> Column:
        return self.columns.get(name) or Column(name)
