"""Keep the vessels with a long record."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.report import Figure, Finding, Line, Rule
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import counted, percent


@dataclass(frozen=True)
class CoreFleet(Step):
    """A short record cannot separate a vessel's skill from the abundance in its few years."""

    key = "core-fleet"
    title = "Core fleet"
    purpose = "Keep the vessels that fished in enough years. Choose limits that keep most of the catch."

    years: int = setting(3, "Years fished, at least", above=0)
    records: int = setting(10, "Records that make a year count", above=0)
    with_catch: bool = setting(False, "Count only records with a catch")

    def _counts(self, logbook: Logbook) -> pd.Series:
        """Of records, by vessel and year."""
        frame = logbook.records[logbook.numbers("catch") > 0] if self.with_catch else logbook.records
        return frame.groupby([logbook.resolve("vessel"), logbook.resolve("year")], observed=True).size()

    def apply(self, logbook: Logbook) -> Logbook:
        logbook = logbook.without_missing(logbook.resolve("vessel"))
        years, before = _years_fished(self._counts(logbook), self.records), _catches(logbook)
        core = years.index[years >= self.years]
        reason = f"its vessel has under {counted(self.years, 'year')} with {self.records} or more records"
        kept = logbook.set_aside(~logbook.records["vessel"].isin(core), reason)
        message = (
            f"The core fleet is {len(core):,} of {counted(len(before), 'vessel')}, "
            f"with {percent(_catches(kept).sum() / (before.sum() or 1))} of the catch."
        )
        return kept.noting(Finding("note", "core-fleet", message))

    def figure(self, logbook: Logbook) -> Figure | None:
        counts, catches = self._counts(logbook), _catches(logbook)
        span = np.arange(1, max(min(logbook.records["year"].nunique(), 15), self.years) + 1)
        shares: list[Line] = []
        fleets: list[Line] = []
        for colour, records in enumerate(sorted({1, 10, 30, 100, self.records})):
            years = _years_fished(counts, records).reindex(catches.index, fill_value=0).to_numpy()
            kept, label = years >= span[:, None], counted(records, "record")
            is_chosen = records == self.records
            for lines, heights in (
                (shares, 100 * kept @ catches.to_numpy() / (catches.sum() or 1)),
                (fleets, kept.sum(axis=1)),
            ):
                lines.append(Line(span, heights, label, colour, markers=is_chosen, thin=not is_chosen))
        rule = Rule(self.years, is_upright=True)
        panels = tuple(
            Figure("", "", "Years fished, at least", name, (*lines, rule), whole_x=True, from_zero=True)
            for name, lines in (("Catch kept (%)", shares), ("Vessels kept", fleets))
        )
        return Figure.of_panels(
            "core-fleet",
            "What each pair of limits would keep",
            (panels,),
            "A line for each number of records that makes a year count. The dots mark the present limits.",
        )

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        """The strictest usual limits that keep nine tenths of the catch, and most of each year's records."""
        if "vessel" not in logbook or "year" not in logbook or len(catches := _catches(logbook)) < 15:
            return
        yearly = logbook.records["year"].value_counts()
        for step in (cls(years=3, records=10), cls(years=2, records=10), cls(years=2, records=1)):
            kept = step.apply(logbook)
            left = kept.records["year"].value_counts().reindex(yearly.index, fill_value=0)
            if _catches(kept).sum() >= 0.9 * catches.sum() and (left >= 0.5 * yearly)[yearly > 30].all():
                if len(kept) < 0.995 * len(logbook):
                    yield step, f"A short record cannot tell skill from abundance. {kept.findings[-1].message}"
                return

    def summary(self) -> str:
        return f"Core fleet: {counted(self.years, 'year')} of {counted(self.records, 'record')}"


def _years_fished(counts: pd.Series, records: int) -> pd.Series:
    return (counts >= records).groupby(level=0, observed=True).sum()


def _catches(logbook: Logbook) -> pd.Series:
    """By vessel. Without a catch column, each row is one animal."""
    records = logbook.records
    return (
        (records["catch"].clip(lower=0) if "catch" in records else pd.Series(1.0, records.index))
        .groupby(records["vessel"], observed=True)
        .sum()
    )
