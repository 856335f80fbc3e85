"""Keep the vessels with a long record."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.report import Figure, Finding, Line, Rule
from engine.settings import setting
from engine.steps.step import Step

_MAX_DRAWN_YEARS = 15
_DRAWN_RECORD_LIMITS = (1, 10, 30, 100)

# A core fleet is suggested only within these limits.
_USUAL_LIMITS = ((3, 10), (2, 10), (2, 1))  # years and records, the strictest first
_MIN_VESSELS = 15
_MIN_CATCH_KEPT = 0.9
_MIN_YEARLY_RECORDS_KEPT = 0.5
_MAX_EXEMPT_YEAR_RECORDS = 30  # a year with so few records may lose more of them
_MAX_RECORDS_KEPT = 0.995  # above this share, the step is not worth having


@dataclass(frozen=True)
class CoreFleet(Step):
    """Keep vessels with a long record: a short one cannot separate skill from the abundance in its few years."""

    key = "core-fleet"
    title = "Core fleet"
    purpose = "Keep the vessels that fished in enough years. Choose limits that keep most of the catch."

    years: int = setting(3, "Years fished, at least", above=0)
    records: int = setting(10, "Records that make a year count", above=0)
    with_catch: bool = setting(False, "Count only records with a catch")

    def apply(self, logbook: Logbook) -> Logbook:
        logbook = logbook.without_missing(logbook.resolve("vessel"))
        years_fished = _count_years_fished(self._count_records(logbook), self.records)
        catches = _sum_catch_by_vessel(logbook)
        core = years_fished.index[years_fished >= self.years]
        reason = tr(
            "its vessel has under {years:# year|# years} with {records} or more records",
            years=self.years,
            records=self.records,
        )
        kept = logbook.set_aside(~logbook.records["vessel"].isin(core), reason)
        message = tr(
            "The core fleet is {core:,} of {vessels:# vessel|# vessels}, with {share:percent} of the catch.",
            core=len(core),
            vessels=len(catches),
            share=_sum_catch_by_vessel(kept).sum() / (catches.sum() or 1),
        )
        return kept.with_findings(Finding("note", "core-fleet", message))

    def _count_records(self, logbook: Logbook) -> pd.Series:
        """Count the records that qualify, by vessel and year."""
        records = logbook.records[logbook.numbers("catch") > 0] if self.with_catch else logbook.records
        return records.groupby([logbook.resolve("vessel"), logbook.resolve("year")], observed=True).size()

    def figure(self, logbook: Logbook) -> Figure | None:
        counts = self._count_records(logbook)
        catches = _sum_catch_by_vessel(logbook)
        drawn_years = min(logbook.records["year"].nunique(), _MAX_DRAWN_YEARS)
        year_limits = np.arange(1, max(drawn_years, self.years) + 1)
        catch_lines = []
        vessel_lines = []
        for colour, record_limit in enumerate(sorted({*_DRAWN_RECORD_LIMITS, self.records})):
            years_fished = _count_years_fished(counts, record_limit).reindex(catches.index, fill_value=0)
            is_kept = years_fished.to_numpy() >= year_limits[:, None]  # year limits by vessels
            percent_kept = 100 * is_kept @ catches.to_numpy() / (catches.sum() or 1)
            catch_lines.append(self._draw_line(year_limits, percent_kept, record_limit, colour))
            vessel_lines.append(self._draw_line(year_limits, is_kept.sum(axis=1), record_limit, colour))
        panels = (self._draw_panel("Catch kept (%)", catch_lines), self._draw_panel("Vessels kept", vessel_lines))
        return Figure.of_panels(
            "core-fleet",
            "What each pair of limits would keep",
            (panels,),
            "A line for each number of records that makes a year count. The dots mark the present limits.",
        )

    def _draw_line(self, year_limits: np.ndarray, kept: np.ndarray, record_limit: int, colour: int) -> Line:
        is_chosen = record_limit == self.records
        label = tr("{count:# record|# records}", count=record_limit)
        return Line(year_limits, kept, label=label, colour=colour, markers=is_chosen, thin=not is_chosen)

    def _draw_panel(self, y_label: str, lines: list[Line]) -> Figure:
        return Figure(
            name="",
            title="",
            x_label="Years fished, at least",
            y_label=y_label,
            layers=(*lines, Rule(self.years, is_upright=True)),
            whole_x=True,
            from_zero=True,
        )

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        """Suggest the strictest usual limits that keep nine tenths of the catch, and most of each year's records."""
        if "vessel" not in logbook or "year" not in logbook:
            return
        catches = _sum_catch_by_vessel(logbook)
        if len(catches) < _MIN_VESSELS:
            return
        yearly_counts = logbook.records["year"].value_counts()
        for years, records in _USUAL_LIMITS:
            step = cls(years=years, records=records)
            kept = step.apply(logbook)
            keeps_catch = _sum_catch_by_vessel(kept).sum() >= _MIN_CATCH_KEPT * catches.sum()
            if keeps_catch and _keeps_every_year(kept, yearly_counts):
                if len(kept) < _MAX_RECORDS_KEPT * len(logbook):
                    outcome = kept.findings[-1].message
                    yield step, join_sentences("A short record cannot tell skill from abundance.", outcome)
                return

    def summary(self) -> str:
        return tr(
            "Core fleet: {years:# year|# years} of {records:# record|# records}", years=self.years, records=self.records
        )


def _count_years_fished(counts: pd.Series, min_records: int) -> pd.Series:
    """Count each vessel's years with enough records, from the counts of records by vessel and year."""
    return (counts >= min_records).groupby(level=0, observed=True).sum()


def _sum_catch_by_vessel(logbook: Logbook) -> pd.Series:
    """Add up each vessel's catch. Without a catch column, each row is one animal."""
    records = logbook.records
    catches = records["catch"].clip(lower=0) if "catch" in records else pd.Series(1.0, records.index)
    return catches.groupby(records["vessel"], observed=True).sum()


def _keeps_every_year(kept: Logbook, counts_before: pd.Series) -> bool:
    """Tell whether every year of some size still has enough of the records that it had."""
    counts_after = kept.records["year"].value_counts().reindex(counts_before.index, fill_value=0)
    has_enough = counts_after >= _MIN_YEARLY_RECORDS_KEPT * counts_before
    return bool(has_enough[counts_before > _MAX_EXEMPT_YEAR_RECORDS].all())
