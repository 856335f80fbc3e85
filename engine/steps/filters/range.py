"""Keep records whose value lies within limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import tr
from engine.report import Figure
from engine.settings import setting
from engine.steps.histogram import draw_histogram, label_numbers
from engine.steps.step import Step


@dataclass(frozen=True)
class Range(Step):
    """Set aside records whose value is below or above a limit.

    The limits themselves are kept, and so are blanks, which are another step's business. For longitudes, a lowest
    limit above the highest means a range across the 180° meridian.
    """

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
            raise InputError(
                tr('"{column}" does not hold numbers, so it has no range. Exclude values instead.', column=self.column)
            )
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            if column == "longitude":
                return _keep_across_180(logbook, west=self.lowest, east=self.highest)
            raise InputError(
                tr("The lowest {column} to keep is above the highest. Swap the two limits.", column=column)
            )
        if self.lowest is not None:
            reason = tr("{column} is below {limit:number}", column=column, limit=self.lowest)
            logbook = logbook.set_aside(logbook.records[column] < self.lowest, reason)
        if self.highest is not None:
            reason = tr("{column} is above {limit:number}", column=column, limit=self.highest)
            logbook = logbook.set_aside(logbook.records[column] > self.highest, reason)
        return logbook

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for column in ("catch", "effort"):
            if column in logbook:
                yield cls(column=column, lowest=0), tr("The {column} cannot be negative.", column=column)

    def figure(self, logbook: Logbook) -> Figure | None:
        if not self.column:
            return None
        return draw_histogram(label_numbers(logbook, self.column), (self.lowest, self.highest))

    def summary(self) -> str:
        if not self.column or (self.lowest is None and self.highest is None):
            return "Keep a range (no limits yet)"
        if self.highest is None:
            return tr("Keep {column} from {lowest:number}", column=self.column, lowest=self.lowest)
        if self.lowest is None:
            return tr("Keep {column} up to {highest:number}", column=self.column, highest=self.highest)
        return tr(
            "Keep {column} from {lowest:number} up to {highest:number}",
            column=self.column,
            lowest=self.lowest,
            highest=self.highest,
        )


def _keep_across_180(logbook: Logbook, west: float, east: float) -> Logbook:
    longitude = logbook.records["longitude"]
    reason = tr("longitude is not from {west:g} eastward to {east:g}", west=west, east=east)
    return logbook.set_aside((longitude < west) & (longitude > east), reason)
