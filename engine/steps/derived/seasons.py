"""Group the months into seasons."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.reading.parsing.dates import parse_months
from engine.settings import setting
from engine.steps.step import ADDS, Step
from engine.wording import MONTHS, listed


@dataclass(frozen=True)
class Seasons(Step):
    key = "seasons"
    title = "Seasons"
    purpose = "Add a column of seasons, each named for its months. The last runs on into the next year."
    group = ADDS

    starts: tuple[str, ...] = setting(("3", "6", "9", "12"), "Months in which they start", "Such as 5, 11 or May, Nov")
    name: str = setting("season", "Name of the new column")

    def apply(self, logbook: Logbook) -> Logbook:
        starts, months = np.unique(parse_months(self.starts)), logbook.numbers("month")
        if len(starts) < 2 or np.isnan(starts).any():
            raise InputError("Give two or more months in which seasons start, as numbers from 1 to 12 or as names.")
        spans = zip(starts.astype(int) - 1, np.roll(starts, -1).astype(int) - 2, strict=True)
        names = ["-".join(dict.fromkeys(MONTHS[month][:3] for month in span)) for span in spans]
        codes = np.where(months.isna(), -1, (np.searchsorted(starts, months, side="right") - 1) % len(starts))
        return logbook.adding(self.name, pd.Categorical.from_codes(codes, names))

    def summary(self) -> str:
        return f"Seasons that start in months {listed(self.starts)}"
