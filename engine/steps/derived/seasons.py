"""Group the months into seasons."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.texts import make_factor
from engine.messages import tr
from engine.reading.parsing.dates import parse_months
from engine.settings import setting
from engine.steps.step import Step, StepGroup
from engine.wording import MONTHS


@dataclass(frozen=True)
class Seasons(Step):
    """Add a factor of seasons, each of which runs from its first month until the next one starts."""

    key = "seasons"
    title = "Seasons"
    purpose = "Add a column of seasons, each named for its months. The last runs on into the next year."
    group = StepGroup.DERIVED

    starts: tuple[str, ...] = setting(("3", "6", "9", "12"), "Months in which they start", "Such as 5, 11 or May, Nov")
    name: str = setting("season", "Name of the new column")

    def apply(self, logbook: Logbook) -> Logbook:
        starts = np.unique(parse_months(self.starts))
        months = logbook.numbers("month")
        if len(starts) < 2 or np.isnan(starts).any():
            raise InputError("Give two or more months in which seasons start, as numbers from 1 to 12 or as names.")
        next_starts = np.roll(starts, -1)
        names = [_name_season(int(start), int(end)) for start, end in zip(starts, next_starts, strict=True)]
        # A month before the first start belongs to the last season.
        seasons = (np.searchsorted(starts, months, side="right") - 1) % len(starts)
        return logbook.add_column(self.name, make_factor(np.where(months.isna(), -1, seasons), names))

    def summary(self) -> str:
        return tr("Seasons that start in months {months:list}", months=self.starts)


def _name_season(start: int, next_start: int) -> str:
    """Name a season like `Dec-Feb`, or like `May` if it has one month. Months count from 1."""
    first = MONTHS[start - 1][:3]
    last = MONTHS[(next_start - 2) % 12][:3]
    return first if first == last else f"{first}-{last}"
