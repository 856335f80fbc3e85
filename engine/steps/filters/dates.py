"""Set aside records whose date cannot be right."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

import pandas as pd

from engine.logbook import Logbook
from engine.logbook.grouping import days_in_month
from engine.messages import tr
from engine.settings import setting
from engine.steps.step import Step

# A few records that a long gap parts from the other years are taken for slips of the hand.
_MAX_GAP_YEARS = 10
_MAX_STRAY_SHARE = 0.01


@dataclass(frozen=True)
class ImpossibleDates(Step):
    """Set aside records whose date is not in the calendar, is in the future, or is outside the fishery's years."""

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
        for reason, is_faulty in self._find_faults(logbook.records):
            logbook = logbook.set_aside(is_faulty[logbook.records.index], reason)
        return logbook

    def _find_faults(self, records: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
        """Yield each reason to set records aside, with a mark for those that it applies to."""
        year = records["year"]
        today = date.today()
        is_future = year > today.year
        if "day" in records and "month" in records:
            yield "its month has no such day", records["month"].notna() & (records["day"] > days_in_month(records))
        if "date" in records:
            # A fishing year or season may differ from the calendar's by one.
            yield "the date contradicts the year", (records["date"].dt.year - year).abs() > 1
            is_future |= records["date"] > pd.Timestamp(today)
        yield "the date is in the future", is_future
        if self.first:
            yield tr("the year is before {year}", year=self.first), year < self.first
        if self.last:
            yield tr("the year is after {year}", year=self.last), year > self.last

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        if "year" not in logbook or logbook.records["year"].isna().all():
            return
        first, last = _find_year_limits(logbook.records["year"])
        step = cls(first=first, last=last)
        new_removals = step.apply(logbook).removals[len(logbook.removals) :]
        yield step, tr("In some records {reasons:list or}.", reasons=[removal.reason for removal in new_removals])

    def summary(self) -> str:
        if self.first and self.last:
            return tr(
                "Drop impossible dates, and years before {first} or after {last}", first=self.first, last=self.last
            )
        if self.first:
            return tr("Drop impossible dates, and years before {first}", first=self.first)
        if self.last:
            return tr("Drop impossible dates, and years after {last}", last=self.last)
        return "Drop impossible dates"


def _find_year_limits(years: pd.Series) -> tuple[int | None, int | None]:
    """Find the first and the last year of the fishery proper. Each is None if no stray years lie beyond it."""
    counts = years.value_counts().sort_index()
    run_numbers = (counts.index.diff() > _MAX_GAP_YEARS).cumsum()
    records_in_run = counts.groupby(run_numbers).transform("sum")
    usual_years = counts.index[records_in_run > _MAX_STRAY_SHARE * counts.sum()]
    if not len(usual_years):
        return None, None
    first = int(usual_years[0]) if usual_years[0] != counts.index[0] else None
    last = int(usual_years[-1]) if usual_years[-1] != counts.index[-1] else None
    return first, last
