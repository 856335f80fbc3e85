"""Present the seasons' handling times as tables, figures and a sentence."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.index.periods import Periods
from engine.index.reporting.index_section import Truth
from engine.messages import join_sentences, tr
from engine.methods.handling_time.estimators.season import Estimate
from engine.methods.handling_time.seasons import SeasonFit, SeasonFlaw
from engine.report import Bars, Column, Figure, Layer, Line, Points, Table

_HOURS_PER_DAY = 24
_BIN_HOURS = 0.5
_BAR_HOURS = 0.45
_EMPTY_BINS_SHOWN = 2  # below the shortest day

_HANDLING_COLUMNS = {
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
_FIT_COLUMNS = {
    "series": Column("Season"),
    "statistic": Column("Statistic"),
    "value": Column("Value"),
    "meaning": Column("Meaning"),
}
_REMARKS = {
    SeasonFlaw.TOO_FEW_DAYS: "too few days",
    SeasonFlaw.AT_BOUND: "at a bound",
    SeasonFlaw.POORLY_FIXED: "poorly fixed",
    SeasonFlaw.NOT_CONVERGED: "not converged",
}


class _Hours(NamedTuple):
    estimate: float
    lower: float
    upper: float


def handling_table(fits: Sequence[SeasonFit]) -> Table:
    """Tabulate the handling time of each season, which is the method's main result."""
    caption = "The time lost to each animal, with likelihood-ratio limits."
    rows = [_handling_row(fit) for fit in fits]
    return Table.of("handling", "Handling time", caption, _HANDLING_COLUMNS, rows, discloses="summaries")


def season_statistics_table(fits: Sequence[SeasonFit]) -> Table:
    """Give each season's statistics in the form of the other methods' `fit` table."""
    rows = []
    for fit in fits:
        if fit.estimate is None or fit.exact_estimate is None:
            continue
        name = str(fit.year)
        rows += [
            (name, "records", len(fit.season.cell), "Expedition-days"),
            (name, "log_likelihood", fit.estimate.handling.log_likelihood, "Not comparable between estimators"),
            (
                name,
                "exact_handling_days",
                fit.exact_estimate.handling.estimate,
                "The handling time by the exact estimator",
            ),
            (name, "seconds", fit.seconds, "The time taken by the estimate and its limits"),
        ]
    return Table.of("fit", "Fit", "For each season that has an estimate.", _FIT_COLUMNS, rows, discloses="summaries")


def summarize_handling(fits: Sequence[SeasonFit]) -> str:
    """Put the handling time of the first and the last season into words, passing over any that is only a bound."""
    estimates = {fit.year: fit.estimate for fit in fits if fit.estimate and fit.flaw is not SeasonFlaw.AT_BOUND}
    if not estimates:
        return "The handling time could not be estimated: the findings say why."
    first_year = min(estimates)
    last_year = max(estimates)
    first = _to_hours(estimates[first_year])
    last = _to_hours(estimates[last_year])
    if first_year == last_year:
        summary = tr(
            "Handling one animal took {hours:.1f} hours in {season} (95% limits: {lower:.1f} to {upper:.1f}).",
            hours=first.estimate,
            season=first_year,
            lower=first.lower,
            upper=first.upper,
        )
    else:
        summary = tr(
            "Handling one animal took {first_hours:.1f} hours in {first_season} (95% limits: {first_lower:.1f} to "
            "{first_upper:.1f}), and {last_hours:.1f} hours in {last_season} (95% limits: {last_lower:.1f} to "
            "{last_upper:.1f}).",
            first_hours=first.estimate,
            first_season=first_year,
            first_lower=first.lower,
            first_upper=first.upper,
            last_hours=last.estimate,
            last_season=last_year,
            last_lower=last.lower,
            last_upper=last.upper,
        )
    if all(fit.year in (first_year, last_year) for fit in fits):
        return summary
    return join_sentences(summary, tr("The table has all {count} seasons, in days.", count=len(fits)))


def draw_by_season(handling: Table, truth: Truth | None) -> Iterator[Figure]:
    """Draw the handling times of the `handling_table`, and then the CVs of the daily rate if there are any."""
    frame = handling.frame
    seasons = frame["season"].astype(str).tolist()
    columns = [frame[name].to_numpy(float) for name in ("handling_days", "lower", "upper", "cv")]
    x, estimates, lower, upper, cv = Periods().pad_gaps(seasons, *columns)

    layers: list[Layer] = [Line(x, estimates, "Estimate", thin=True), Points(x, estimates, lower, upper)]
    if truth:
        true_times = np.array([truth.get(("", season), np.nan) for season in seasons])
        _, true_times = Periods().pad_gaps(seasons, true_times)
        layers.append(Line(x, true_times, "True", colour=1, dashed=True, markers=True))
    yield Figure(
        name="handling",
        title="Handling time by season",
        x_label="Season",
        y_label="Days for each animal",
        layers=tuple(layers),
        caption="With 95% limits.",
        whole_x=True,
        from_zero=True,
        discloses="summaries",
    )
    if np.isfinite(cv).any():
        yield Figure(
            name="cv",
            title="CV of the daily rate by season",
            x_label="Season",
            y_label="CV",
            layers=(Line(x, cv, markers=True, thin=True),),
            caption="From day to day within a cell.",
            whole_x=True,
            from_zero=True,
            discloses="summaries",
        )


def draw_day_lengths(days: pd.DataFrame) -> Figure:
    """Draw a histogram of the days' hours of daylight."""
    edges = np.arange(0, _HOURS_PER_DAY + _BIN_HOURS, _BIN_HOURS)
    counts, _ = np.histogram(_HOURS_PER_DAY * days["daylight"], edges)
    centres = edges[1:] - _BIN_HOURS / 2
    first_shown = max(np.flatnonzero(counts)[0] - _EMPTY_BINS_SHOWN, 0)
    return Figure(
        name="day-lengths",
        title="Day lengths",
        x_label="Hours of daylight",
        y_label="Days",
        layers=(Bars(centres[first_shown:], counts[first_shown:], width=_BAR_HOURS),),
        caption="From sunrise to sunset, on the days that were used.",
        from_zero=True,
        discloses="summaries",
    )


def _to_hours(estimate: Estimate) -> _Hours:
    days = estimate.handling
    return _Hours(_HOURS_PER_DAY * days.estimate, _HOURS_PER_DAY * days.lower, _HOURS_PER_DAY * days.upper)


def _handling_row(fit: SeasonFit) -> dict[str, object]:
    row: dict[str, object] = {
        "season": fit.year,
        "cells": len(fit.season.days_per_cell),
        "days": len(fit.season.cell),
        "catch": fit.season.catch.sum(),
        "remark": _REMARKS[fit.flaw] if fit.flaw else "",
    }
    if fit.estimate:
        handling = fit.estimate.handling
        row |= {
            "handling_days": handling.estimate,
            "lower": handling.lower,
            "upper": handling.upper,
            "cv": fit.estimate.cv,
            "handling_hours": _HOURS_PER_DAY * handling.estimate,
            "handling_spread": fit.estimate.handling_log_sd,
        }
    return row
