"""Set aside records whose date cannot be right."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.logbook.grouping import days_in_month
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import listed

_GAP = 10  # years without records, beyond which a few strays are taken for slips of the hand


@dataclass(frozen=True)
class ImpossibleDates(Step):
    key = "dates"
    title = "Impossible dates"
    purpose = (
        "Set aside records without a year, on a day that their month does not have, with a date that contradicts "
        "their year, or outside the years of the fishery. A date in the future is always set aside."
    )

    first: int | None = setting(None, "First possible year", blank="no limit")
    last: int | None = setting(None, "Last possible year", blank="no limit")

    def apply(self, logbook: Logbook) -> Logbook:
        logbook = logbook.without_missing(logbook.resolve("year"))
        records, today = logbook.records, date.today()
        year, faults = records["year"], {}
        if "day" in records and "month" in records:
            faults["its month has no such day"] = records["month"].notna() & (records["day"] > days_in_month(records))
        if "date" in records:
            # A fishing year or season may differ from the calendar's by one.
            faults["the date contradicts the year"] = (records["date"].dt.year - year).abs() > 1
        is_later = records["date"] > pd.Timestamp(today) if "date" in records else False
        faults["the date is in the future"] = (year > today.year) | is_later
        faults[f"the year is before {self.first}"] = year < (self.first or -np.inf)
        faults[f"the year is after {self.last}"] = year > (self.last or np.inf)
        for reason, marked in faults.items():
            logbook = logbook.set_aside(marked[logbook.records.index], reason)
        return logbook

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        if "year" not in logbook or logbook.records["year"].isna().all():
            return
        counts = logbook.records["year"].value_counts().sort_index()
        runs = counts.groupby((counts.index.diff() > _GAP).cumsum()).transform("sum")
        usual = counts.index[runs > 0.01 * counts.sum()]
        first, last = (int(usual[end]) if len(usual) and usual[end] != counts.index[end] else None for end in (0, -1))
        step = cls(first=first, last=last)
        reasons = [removal.reason for removal in step.apply(logbook).removals[len(logbook.removals) :]]
        yield step, f"In some records {listed(reasons, last='or')}."

    def summary(self) -> str:
        limits = [f"{word} {year}" for word, year in (("before", self.first), ("after", self.last)) if year]
        return "Drop impossible dates" + (f", and years {' or '.join(limits)}" if limits else "")
