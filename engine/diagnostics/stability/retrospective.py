"""Show the index as it would have looked in earlier years, and measure its revisions by Mohn's rho (Mohn 1999).

Each *peel* takes the end off the series and refits. Rho is the mean, over the peels, of the last value then over the
value now for the same period, less 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import Offer, SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.reporting.figures import figure_over_time, line_over_time, period_column
from engine.index.reporting.index_section import confidence_band
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.report import Column, Figure, Finding, Layer, Points, ReportPatch, Section, Table
from engine.settings import setting

_MAX_RHO = 0.1
_MIN_YEARS_TO_PEEL_YEARS = 3  # a shorter series has single periods taken off
_PEEL_COLOURS = 7  # later peels use them again, and are left out of the legend
_FULL_RUN = "All records"
_CAPTION = "Each shorter series is fitted afresh, and brought to the level of the full one over its own periods."


@dataclass(frozen=True)
class Retrospective(SeriesDiagnostic):
    """Refit with the last years taken off, one at a time."""

    key = "retrospective"
    title = "The retrospective"
    offer = Offer(
        "Retrospective",
        "Would the latest value have looked different at the time? Refits with the last years taken off.",
        {"retrospective": 5},
    )

    retrospective: int = setting(0, "Years to take off", above=-1, below=101)

    def count_refits(self, logbook: Logbook) -> int:
        return self.retrospective

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        years = np.floor(fitted.period_times)
        peels_years = len(np.unique(years)) >= _MIN_YEARS_TO_PEEL_YEARS
        peels = _fit_peels(fitted, years if peels_years else fitted.period_times, self.retrospective, progress)
        usable = [peel for peel in peels if peel.has_last_value]
        if not usable:
            raise InputError("None of the shorter series gives an index for its last period.")
        rho = float(np.mean([peel.relative_difference for peel in usable]))
        tables = (_rho_table(fitted, usable, rho), _runs_table(fitted, peels))
        section = Section("stability", "Stability", tables, (_draw(fitted, usable, rho),))
        unit = "year" if peels_years else fitted.periods.kind
        return ReportPatch((section,), (_judge(peels, unit, rho),))


@dataclass(frozen=True, eq=False)
class _Peel:
    last: int  # the position of its last period
    last_name: str
    values: np.ndarray  # its index, at the level of the full one
    value_now: float  # the full index in its last period

    @property
    def label(self) -> str:
        return tr("To {period}", period=self.last_name)

    @property
    def value_then(self) -> float:
        return self.values[self.last]

    @property
    def has_last_value(self) -> bool:
        return not np.isnan(self.value_then)

    @property
    def relative_difference(self) -> float:
        return self.value_then / self.value_now - 1


def _fit_peels(fitted: FittedSeries, times: np.ndarray, count: int, progress: Progress) -> list[_Peel]:
    """Fit up to `count` peels, the longest first. Periods that have the same of these `times` come off together."""
    possible_ends = np.unique(times[fitted.has_index])[1:-1]
    ends = possible_ends[::-1][:count]
    if not len(ends):
        raise InputError(tr("It needs an index for at least three {unit}s.", unit=fitted.periods.kind))
    peels = []
    for end, peel_progress in progress.each(list(ends)):
        last = int(np.flatnonzero((times == end) & fitted.has_index)[-1])
        is_kept = times[fitted.period_codes(fitted.records)] <= end
        values = np.exp(fitted.log_index_of_subset(is_kept, peel_progress, afresh=True))
        peels.append(_Peel(last, fitted.period_names[last], values, value_now=fitted.index_values[last]))
    return peels


def _rho_table(fitted: FittedSeries, peels: Sequence[_Peel], rho: float) -> Table:
    columns = {
        "run": Column("Run"),
        "period": Column(tr("Last {unit}", unit=fitted.periods.kind)),
        "then": Column("Index then", 3),
        "now": Column("Index now", 3),
        "difference": Column("Difference", 3, "The index then, over the index now, less 1"),
    }
    rows = [(peel.label, peel.last_name, peel.value_then, peel.value_now, peel.relative_difference) for peel in peels]
    rows.append(("Mohn's rho", "", np.nan, np.nan, rho))
    return Table.of("mohn", "Mohn's rho", _CAPTION, columns, rows, discloses="summaries")


def _runs_table(fitted: FittedSeries, peels: Sequence[_Peel]) -> Table:
    runs = [(_FULL_RUN, fitted.index_values), *((peel.label, peel.values) for peel in peels)]
    frame = pd.concat(
        pd.DataFrame({"run": label, "period": fitted.period_names, "index": values}) for label, values in runs
    )
    columns = {"run": Column("Run"), "period": period_column(fitted.periods), "index": Column("Index", 3)}
    return Table.of("retrospective", "Retrospective runs", _CAPTION, columns, frame.dropna(), discloses="summaries")


def _draw(fitted: FittedSeries, peels: Sequence[_Peel], rho: float) -> Figure:
    periods = fitted.periods
    full = line_over_time(periods, fitted.period_names, fitted.index_values, _FULL_RUN)
    layers: list[Layer] = [confidence_band(fitted.series), full]
    for position, peel in enumerate(peels):
        colour = position % _PEEL_COLOURS + 1
        label = peel.label if position < _PEEL_COLOURS else ""
        layers.append(line_over_time(periods, fitted.period_names, peel.values, label, colour=colour, thin=True))
        layers.append(Points(fitted.period_times[[peel.last]], peel.values[[peel.last]], colour=colour))
    caption = join_sentences(_CAPTION, tr("Mohn's rho is {rho:+.3f}.", rho=rho))
    return figure_over_time("retrospective", "Retrospective", periods, layers, caption)


def _judge(peels: Sequence[_Peel], unit: str, rho: float) -> Finding:
    message = tr(
        "With up to {count:,} {unit}{count:|s} taken off the end, the last value differed from today's by "
        "{rho:+z,.0%} on average (Mohn's rho {rho:+.3f}).",
        count=len(peels),
        unit=unit,
        rho=rho,
    )
    failed = [peel.last_name for peel in peels if not peel.has_last_value]
    if failed:
        message = join_sentences(message, tr("The series to {periods:list} had no last value.", periods=failed))
    if abs(rho) > _MAX_RHO:
        advice = (
            "Expect the newest value to be revised in the same way. Look for new vessels, or for drift in an effect."
        )
        return Finding("warning", "retrospective-pattern", message, advice)
    return Finding("ok", "retrospective-steady", message)
