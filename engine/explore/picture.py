"""Define a picture, which is a figure that knows which records stand behind each of its marks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.logbook import Logbook
from engine.messages import tr
from engine.methods.base.account import records_table
from engine.report import Figure, Table

Selections = Mapping[str, str]  # the value that the user has selected, by the name of the option
NO_GROUP = -1


@dataclass(frozen=True)
class ViewOption:
    """A view offers an option, such as the size of a map's squares, with the values that suit the logbook."""

    name: str
    label: str
    choices: Mapping[str, str]  # the label of each value
    chosen: str

    @classmethod
    def resolve(
        cls, selections: Selections, name: str, label: str, choices: Mapping[str, str], default: str | None = None
    ) -> "ViewOption":
        """Take the user's selection if it is among the choices, or else the default if that is, or else the first."""
        if name in selections and selections[name] in choices:
            chosen = selections[name]
        elif default is not None and default in choices:
            chosen = default
        else:
            chosen = next(iter(choices))
        return cls(name, label, choices, chosen)

    @property
    def chosen_label(self) -> str:
        return self.choices[self.chosen]


@dataclass(frozen=True, eq=False)
class Marks:
    """The marks of a panel say which group of records lies at each place in it.

    `groups[row, column]` is the group at the evenly spaced centres `y[row]`, `x[column]`, or -1. Without `y` a group
    takes up the whole height, as a bar does.
    """

    groups: np.ndarray
    x: np.ndarray
    width: float = 1.0
    y: np.ndarray | None = None
    height: float = 1.0

    def group_at(self, x: float, y: float) -> int:
        """Return the group at a point, or -1 if there is none."""
        column = round((x - self.x[0]) / self.width)
        row = 0 if self.y is None else round((y - self.y[0]) / self.height)
        row_count, column_count = self.groups.shape
        if 0 <= row < row_count and 0 <= column < column_count:
            return int(self.groups[row, column])
        return NO_GROUP

    def outline(self, group: int) -> tuple[float, float, float, float] | None:
        """Return a group's left, right, bottom and top, or None if it is not here. The last two are NaN for a bar."""
        rows, columns = np.nonzero(self.groups == group)
        if group < 0 or not len(rows):
            return None
        left = self.x[columns].min() - self.width / 2
        right = self.x[columns].max() + self.width / 2
        if self.y is None:
            return left, right, np.nan, np.nan
        bottom = self.y[rows].min() - self.height / 2
        top = self.y[rows].max() + self.height / 2
        return left, right, bottom, top


@dataclass(frozen=True, eq=False)
class Picture:
    """A picture sorts the records into groups, and has a mark in its figure and a row in its table for each group."""

    logbook: Logbook
    figure: Figure
    marks: Sequence[Marks]  # for each panel
    groups: np.ndarray  # each record's row in the table, or -1
    table: Table
    options: Sequence[ViewOption]
    name_columns: int = 1  # how many of the table's first columns name the group

    def records_of(self, group: int) -> Table:
        """Return a table of the records in a group."""
        selected = replace(self.logbook, records=self.logbook.records[self.groups == group])
        name = ", ".join(map(str, self.table.frame.iloc[group, : self.name_columns]))
        if selected.members:
            title = tr("{group}: {count:# row|# rows}", group=name, count=len(selected))
        else:
            title = tr("{group}: {count:# record|# records}", group=name, count=len(selected))
        return replace(records_table(selected), title=title)


def count_ungrouped(groups: np.ndarray) -> int:
    """Count the records that are in no group, and so are not shown."""
    return int((groups == NO_GROUP).sum())
