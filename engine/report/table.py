"""A table of results, with what a reader needs to show it well."""

from collections.abc import Mapping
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

    def column(self, name: str) -> Column:
        return self.columns.get(name) or Column(name)
