"""Hold a table of results, with what a reader needs to show it well."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from engine.report.disclosure import Disclosure
from engine.wording import rounded_number

WHOLE = "all"  # in a column `series`: the one series of an analysis that is not split

ColumnKind = Literal[
    "plain",
    "percent",  # a share from 0 to 1
    "p-value",  # one too small for its decimals is shown as <0.0001, never as zero
    "mixed counts",  # counts among other numbers, so whole ones are shown without decimals
    "period",  # text, which a workbook holds as numbers if it is years
    "time",  # hours after midnight
]


@dataclass(frozen=True)
class Column:
    """A column says how its values are shown. Files for programs keep the column's own name and every digit."""

    label: str
    decimals: int | None = None
    help: str = ""
    kind: ColumnKind = "plain"
    idle: str | None = None  # the window leaves the column out if it holds nothing but this, or blanks
    words: Mapping[str, str] = field(default_factory=dict, hash=False)  # what a reader sees in place of a code
    digits: int = 10  # significant ones, where `decimals` is not given
    level_of: str = ""  # in a table that discloses places: the column of the logbook whose levels this one holds

    def is_idle_in(self, values: pd.Series) -> bool:
        """Tell whether these values say nothing, so that the column need not be shown."""
        return self.idle is not None and bool((values.isna() | values.isin([self.idle])).all())

    def shown(self, value: Any) -> str:
        """Write a value as a reader should see it."""
        if pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return str(value.date().isoformat())
        if not isinstance(value, int | float | np.integer | np.floating):
            return self.words.get(str(value), str(value))
        if self.kind == "time":
            hours, minutes = divmod(round(60 * float(value)), 60)
            return f"{hours:02}:{minutes:02}"
        if self.decimals is None:
            return rounded_number(float(value), self.digits)
        if self.kind == "p-value" and 0 <= value < 0.5 * 10.0**-self.decimals:
            return f"<{10.0**-self.decimals:.{self.decimals}f}"
        decimals = 0 if self.kind == "mixed counts" and value % 1 == 0 else self.decimals
        notation = "%" if self.kind == "percent" else "f"
        return f"{value:,.{decimals}{notation}}"


@dataclass(frozen=True, eq=False)
class Table:
    """A table's `name` is stable, and names its CSV file. Its `title` and `caption` are only for people."""

    name: str
    title: str
    frame: pd.DataFrame
    caption: str = ""
    columns: Mapping[str, Column] = field(default_factory=dict)
    discloses: Disclosure | None = None
    cell_degrees: float | None = None  # the side of the squares whose corners the columns `south` and `west` give

    @classmethod
    def of(
        cls,
        name: str,
        title: str,
        caption: str,
        columns: Mapping[str, Column],
        rows: Iterable[object] | pd.DataFrame,
        *,
        discloses: Disclosure | None = None,
    ) -> "Table":
        """Make a table from a frame that has these columns among others, or from rows that are tuples or mappings."""
        if isinstance(rows, pd.DataFrame):
            frame = rows[list(columns)].reset_index(drop=True)
        else:
            frame = pd.DataFrame(list(rows), columns=list(columns))
        return cls(name, title, frame, caption, columns, discloses)

    def column(self, name: str) -> Column:
        return self.columns.get(name) or Column(name)
