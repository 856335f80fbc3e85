"""A table of results, with what a reader needs to show it well."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Column:
    """How a column is shown. Files for programs keep the column's own name and every digit."""

    label: str
    decimals: int | None = None
    help: str = ""
    percent: bool = False
    is_period: bool = False  # text, which a workbook holds as numbers if it is years
    idle: str | None = None  # the window leaves the column out if it holds nothing but this, or blanks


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
