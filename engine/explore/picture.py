"""A figure that knows which records stand behind each of its marks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.logbook import Logbook
from engine.methods.base.account import records_table
from engine.report import Figure, Table
from engine.wording import counted

Wishes = Mapping[str, str]  # by the name of an option


@dataclass(frozen=True)
class ViewOption:
    name: str
    label: str
    words: Mapping[str, str]  # for each value
    chosen: str

    @classmethod
    def of(cls, wishes: Wishes, name: str, label: str, words: Mapping[str, str], usual: str = "") -> "ViewOption":
        """As wished, if this logbook allows it; else the usual value, or the first."""
        chosen = next(value for value in (wishes.get(name), usual or None, *words) if value in words)
        return cls(name, label, words, str(chosen))


@dataclass(frozen=True, eq=False)
class Marks:
    """Which group of records lies at each place of one panel.

    `groups[row, column]` is the group at the evenly spaced centres `y[row]`, `x[column]`, or -1. Without `y` a group
    takes up the whole height, as a bar does.
    """

    groups: np.ndarray
    x: np.ndarray
    width: float = 1.0
    y: np.ndarray | None = None
    height: float = 1.0

    def at(self, x: float, y: float) -> int:
        column = round((x - self.x[0]) / self.width)
        row = 0 if self.y is None else round((y - self.y[0]) / self.height)
        is_inside = 0 <= row < self.groups.shape[0] and 0 <= column < self.groups.shape[1]
        return int(self.groups[row, column]) if is_inside else -1

    def outline(self, group: int) -> tuple[float, float, float, float] | None:
        """Left, right, bottom and top. The last two are NaN for a bar."""
        rows, columns = np.nonzero(self.groups == group)
        if group < 0 or not len(rows):
            return None
        x, y = self.x[columns], np.full(1, np.nan) if self.y is None else self.y[rows]
        return x.min() - self.width / 2, x.max() + self.width / 2, y.min() - self.height / 2, y.max() + self.height / 2


@dataclass(frozen=True, eq=False)
class Picture:
    """`groups` gives each record's row in `table`, or -1. The table's first `naming` columns say what a group is."""

    logbook: Logbook
    figure: Figure
    marks: Sequence[Marks]  # for each panel
    groups: np.ndarray
    table: Table
    options: Sequence[ViewOption]
    naming: int = 1

    def records_of(self, group: int) -> Table:
        own = replace(self.logbook, records=self.logbook.records[self.groups == group])
        name = ", ".join(map(str, self.table.frame.iloc[group, : self.naming]))
        return replace(records_table(own), title=f"{name}: {counted(len(own), 'row' if own.members else 'record')}")


def left_out(groups: np.ndarray, why: str) -> str:
    """A sentence for the caption, if some records are in no group."""
    count = int((groups < 0).sum())
    return f" Not shown: {counted(count, 'record')} {why}." if count else ""
