"""The handling time method: its steps in order, and its report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.periods import Periods, year_spans
from engine.index.reporting.index_section import Truth
from engine.logbook import Logbook
from engine.methods.base.description import ModelDescription
from engine.methods.base.method import Method, MethodResult
from engine.methods.handling_time.cells import cells_table
from engine.methods.handling_time.days import gather_days
from engine.methods.handling_time.estimators.registry import TITLES
from engine.methods.handling_time.maps import paired_maps
from engine.methods.handling_time.options import HandlingTimeOptions
from engine.methods.handling_time.seasons import AT_BOUND, Outcome, estimate_seasons
from engine.progress import Progress
from engine.report import Bars, Column, Figure, Finding, Layer, Line, Points, Report, Section, Table
from engine.wording import MONTHS

_COLUMNS = {
    "season": Column("Season", help="Named for the year in which it starts"),
    "handling_days": Column("Handling (days)", 4, "The time that a catcher loses to each animal"),
    "lower": Column("Lower 95%", 4),
    "upper": Column("Upper 95%", 4),
    "cv": Column("CV of daily rate", 3, "How much the catch per search day varies from day to day within a cell"),
    "handling_hours": Column("Hours", 2),
    "handling_spread": Column("CV of handling", 1, "About how much the handling time varies from day to day"),
    "cells": Column("Cells", 0),
    "days": Column("Days", 0),
    "catch": Column("Catch", 0),
    "remark": Column("Remark", idle=""),
}


@dataclass(frozen=True)
class HandlingTime(Method, HandlingTimeOptions):
    key = "handling-time"
    title = "Handling time"
    purpose = "For daily catches of large animals, where the time spent on each one is lost to searching."
    needs = ("catch", "date", "position", "catchers")
    outline = (
        "Each expedition's catch is added up by day. The working day runs from sunrise to sunset.",
        "Days in one square and ten-day period form a cell, and share a density.",
        "Handling makes catches level off and vary less. From that, one handling time is estimated for each season.",
        "Each cell then gets its catch per day of searching, which follows density much better than catch per day. "
        "The result is a picture of the grounds, not a yearly index.",
        "After de la Mare, on Antarctic pelagic whaling.",
    )
    has_study = True

    def verify(self, logbook: Logbook) -> None:
        super().verify(logbook)
        logbook.require_ungrouped("This method")
        year_spans(self.map_seasons)
        if logbook.units.get("catch", "number") != "number" or (logbook.records["catch"] % 1 > 0).mean() > 0.05:
            raise InputError(
                f'Handling time is for catches counted in animals, but "{logbook.headers["catch"]}" is a weight. '
                "Give the role of catch to a column of counts, or use another method."
            )
        if self.longest < 2 * self.shortest:
            raise InputError("The longest handling time must be at least twice the shortest. Change one of them.")

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        days, outcomes = estimate_seasons(gather_days(logbook, self), self, progress.part(0.02, 0.97))
        caption = "The time lost to each animal, with likelihood-ratio limits."
        handling = Table.of("handling", "Handling time", caption, _COLUMNS, map(_row, outcomes), discloses="summaries")
        cells, spans = cells_table(days, outcomes), year_spans(self.map_seasons)
        maps = tuple(paired_maps(cells.frame, self.cell_degrees, spans)) if self.diagnoses else ()
        estimated = handling.frame.dropna(subset="handling_days")["season"]
        for first, last in (span for span in spans if not estimated.between(*span).any()):
            message = f"No season from {first} to {last} has an estimate, so that span has no maps."
            days = days.noting(Finding("note", "span-not-mapped", message))
        description = self._description()
        sections = (
            Section("handling-time", "Handling time", (handling,), _by_season(handling.frame, self.known_index())),
            Section("density", "Density", (cells,), maps),
            Section("model", "Model", (description.table(), _fit_table(outcomes)), (_day_lengths(days.frame),)),
        )
        report = Report(
            "Handling time and catch per search day",
            _sentence(handling.frame),
            sections,
            model_text=description.sentences(),
        )
        return MethodResult(days.logbook, report)

    @property
    def first_month(self) -> int:
        return int(self.season_starts)

    def _description(self) -> ModelDescription:
        span = "days 1-10, 11-20, or 21 onward" if self.cell_span == "thirds" else "month"
        return ModelDescription(
            "Search time and handling time (de la Mare)",
            [
                ("Estimator", TITLES[self.estimator]),
                ("Cells", f"{self.cell_degrees:g}° by {self.cell_degrees:g}° by {span}"),
                ("Seasons", f"From {MONTHS[int(self.season_starts) - 1]}, named for the year in which they start"),
                ("Working day", "From sunrise to sunset. An animal sighted before sunset is still taken"),
                ("Range searched", f"{self.shortest:g} to {self.longest:g} day, as far as the catches are possible"),
            ],
        )


def _row(outcome: Outcome) -> dict[str, object]:
    season, found = outcome.season, outcome.estimate
    row = {"season": outcome.name, "cells": len(season.days), "days": len(season.cell), "catch": season.catch.sum()}
    if found:
        peak = found.handling
        row |= {"handling_days": peak.at, "lower": peak.lower, "upper": peak.upper, "handling_hours": 24 * peak.at}
        row |= {"cv": found.cv, "handling_spread": found.spread}
    return row | {"remark": outcome.remark}


def _fit_table(outcomes: Sequence[Outcome]) -> Table:
    columns = {
        "series": Column("Season"),
        "statistic": Column("Statistic"),
        "value": Column("Value"),
        "meaning": Column("Meaning"),
    }
    rows = [
        (str(outcome.name), *row)
        for outcome in outcomes
        if outcome.estimate and outcome.exact
        for row in (
            ("records", len(outcome.season.cell), "Expedition-days"),
            ("log_likelihood", outcome.estimate.handling.value, "Not comparable between estimators"),
            ("exact_handling_days", outcome.exact.handling.at, "The handling time by the exact estimator"),
            ("seconds", outcome.seconds, "The time taken by the estimate and its limits"),
        )
    ]
    return Table.of("fit", "Fit", "For each season that has an estimate.", columns, rows, discloses="summaries")


def _by_season(frame: pd.DataFrame, truth: Truth | None) -> tuple[Figure, ...]:
    names = frame["season"].astype(str).tolist()
    known = np.array([(truth or {}).get(("", name), np.nan) for name in names])
    columns = (frame[name].to_numpy(float) for name in ("handling_days", "lower", "upper", "cv"))
    x, handling, lower, upper, cv, known = Periods().unbroken(names, *columns, known)
    layers: list[Layer] = [Line(x, handling, "Estimate", thin=True), Points(x, handling, lower, upper)]
    layers += [Line(x, known, "True", colour=1, dashed=True, markers=True)] if truth else []

    def figure(name: str, title: str, label: str, layers: Sequence[Layer], caption: str) -> Figure:
        return Figure(
            name, title, "Season", label, tuple(layers), caption, whole_x=True, from_zero=True, discloses="summaries"
        )

    variation = [Line(x, cv, markers=True, thin=True)]
    return (
        figure("handling", "Handling time by season", "Days for each animal", layers, "With 95% limits."),
        figure("cv", "CV of the daily rate by season", "CV", variation, "From day to day within a cell."),
    )[: 1 + np.isfinite(cv).any()]


def _day_lengths(days: pd.DataFrame) -> Figure:
    counts, edges = np.histogram(24 * days["daylight"], np.arange(0, 24.1, 0.5))
    used = slice(max(np.flatnonzero(counts)[0] - 2, 0), None)
    caption = "From sunrise to sunset, on the days that were used."
    bars = Bars(edges[1:][used] - 0.25, counts[used], 0.45)
    return Figure(
        "day-lengths",
        "Day lengths",
        "Hours of daylight",
        "Days",
        (bars,),
        caption,
        from_zero=True,
        discloses="summaries",
    )


def _sentence(frame: pd.DataFrame) -> str:
    rows = frame[frame["handling_days"].notna() & (frame["remark"] != AT_BOUND)]
    if rows.empty:
        return "The handling time could not be estimated: the findings say why."
    words = [
        f"{row.handling_hours:.1f} hours in {row.season} (95% limits: {24 * row.lower:.1f} to {24 * row.upper:.1f})"
        for row in rows.iloc[sorted({0, len(rows) - 1})].itertuples()
    ]
    more = f" The table has all {len(frame)} seasons, in days." if len(frame) > len(words) else ""
    return f"Handling one animal took {', and '.join(words)}.{more}"
