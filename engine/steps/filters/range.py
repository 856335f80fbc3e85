"""Keep records whose value lies within limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from engine.errors import InputError
from engine.logbook import Logbook
from engine.report import Figure
from engine.settings import setting
from engine.steps.histogram import histogram, labelled
from engine.steps.step import Step
from engine.wording import plain_number


@dataclass(frozen=True)
class Range(Step):
    """The limits themselves are kept, and so are blanks, which are another step's business."""

    key = "range"
    title = "Keep a range"
    purpose = "Set aside records whose value is below or above a limit, such as hauls deeper than the species lives."
    tied_to_column = ("lowest", "highest")

    column: str = setting("", "Column", picks="number column")
    lowest: float | None = setting(None, "Lowest to keep", blank="no limit")
    highest: float | None = setting(None, "Highest to keep", blank="no limit")

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.column:
            return logbook
        column = logbook.resolve(self.column)
        if not logbook.is_number(column):
            raise InputError(f'"{self.column}" does not hold numbers, so it has no range. Exclude values instead.')
        values, lowest, highest = logbook.records[column], self.lowest, self.highest
        if lowest is not None and highest is not None and lowest > highest:
            if column != "longitude":
                raise InputError(f"The lowest {column} to keep is above the highest. Swap the two limits.")
            outside = (values < lowest) & (values > highest)
            return logbook.set_aside(outside, f"longitude is not from {lowest:g} eastward to {highest:g}")
        if lowest is not None:
            logbook = logbook.set_aside(values < lowest, f"{column} is below {plain_number(lowest)}")
        if highest is not None:
            logbook = logbook.set_aside(logbook.records[column] > highest, f"{column} is above {plain_number(highest)}")
        return logbook

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for column in ("catch", "effort"):
            if column in logbook:
                yield cls(column=column, lowest=0), f"The {column} cannot be negative."

    def figure(self, logbook: Logbook) -> Figure | None:
        return histogram(labelled(logbook, self.column), (self.lowest, self.highest)) if self.column else None

    def summary(self) -> str:
        limits = {"from": self.lowest, "up to": self.highest}
        words = [f"{word} {plain_number(limit)}" for word, limit in limits.items() if limit is not None]
        return f"Keep {self.column} {' '.join(words)}" if self.column and words else "Keep a range (no limits yet)"
