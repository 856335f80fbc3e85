"""Refit the index without each vessel, fleet or other level in turn."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import MethodFit, Offer, SeriesDiagnostic
from engine.diagnostics.fitted_series import MATERIAL_LOG_CHANGE, FittedSeries, relative_change
from engine.errors import InputError
from engine.index.estimate import Z_95, select_names
from engine.index.reporting.figures import figure_over_time, line_over_time, period_column
from engine.index.reporting.index_section import confidence_band
from engine.index.series import Series
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.report import Column, Figure, Finding, Layer, ReportPatch, Section, Table
from engine.settings import setting

_CRITICAL_Z = 3.5  # many levels and periods are looked at
_MAX_LEVELS = 2000
_MAX_RUNS_ALL_NAMED = 7  # in the figure; of more than this, only the first few are named
_NAMED_AMONG_MANY = 3
_MAX_STATED_CHANGES = 3  # in the finding
_MAX_STATED_LOSSES = 2


@dataclass(frozen=True)
class LeaveOut(SeriesDiagnostic):
    """Refit without each level of a column in turn."""

    key = "leave_out"
    title = "The leave-out test"
    offer = Offer(
        "Leave one out",
        "Does one vessel or fleet decide the trend? Refits without each in turn.",
        {"leave_out": "vessel"},
    )

    leave_out: str = setting("", "Leave out each", picks="text column")

    @classmethod
    def offered_settings(cls, logbook: Logbook | None) -> dict[str, object]:
        if logbook is not None and "vessel" not in logbook and "fleet" in logbook:
            return {"leave_out": "fleet"}
        return super().offered_settings(logbook)

    @property
    def needs_vessels(self) -> bool:
        return self.leave_out == "vessel"

    def count_refits(self, logbook: Logbook) -> int:
        if self.leave_out not in logbook:
            return 0
        stride = len(logbook) // 50_000 + 1  # a sample is enough, and keeps the window quick
        return logbook.records[self.leave_out].iloc[::stride].nunique()

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        """Examine each series, with a header in the setting turned into the role that it has."""
        resolved = replace(self, leave_out=fit.logbook.resolve(self.leave_out))
        return SeriesDiagnostic.examine(resolved, fit, progress)

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        column = self.leave_out
        codes, levels = _find_levels(fitted, column)
        runs = []
        for code, run_progress in progress.each(range(len(levels))):
            status = tr("Leaving out {column} {number} of {total}", column=column, number=code + 1, total=len(levels))
            run_progress.update(0, status)
            runs.append(refit_without(fitted, levels[code], codes == code, run_progress))
        runs.sort(key=lambda run: -run.largest_log_change)
        section = Section("stability", "Stability", _tabulate(fitted, column, runs), (_draw(fitted, column, runs),))
        test = tr("Leaving out each {column} in turn", column=column)
        return ReportPatch((section,), (judge_runs(fitted, runs, noun=column, code="level-decides", test=test),))


@dataclass(frozen=True, eq=False)
class LeaveOutRun:
    """A run is the index without the records of one level."""

    level: str
    record_count: int  # that were left out
    log_index: np.ndarray  # at the level of the full index
    log_changes: np.ndarray  # from the full index; NaN for a period that has none without this level
    lost_periods: list[str]  # those that have an index only with this level
    is_material: bool  # some period changes by more than is tolerated

    @property
    def worst_period(self) -> int:
        """Return the position of the period that changes most."""
        return int(np.nan_to_num(np.abs(self.log_changes)).argmax())

    @property
    def largest_log_change(self) -> float:
        """Return the size of that period's change, without its sign."""
        return float(np.nan_to_num(np.abs(self.log_changes[self.worst_period])))


def tolerated_log_changes(fitted: FittedSeries) -> np.ndarray:
    """Return how far each period may move while it stays within its confidence interval, or the change is slight."""
    return np.maximum(MATERIAL_LOG_CHANGE, Z_95 * fitted.centred_log_errors)


def refit_without(fitted: FittedSeries, level: str, is_left_out: np.ndarray, progress: Progress) -> LeaveOutRun:
    """Refit without the marked records, which are those of the named level."""
    log_index = np.full(len(fitted.period_names), np.nan)
    tolerated = tolerated_log_changes(fitted)
    with suppress(InputError):
        series = fitted.refit(fitted.records[~is_left_out], progress, cluster="")
        log_index = fitted.align_log_index(series)
        tolerated = np.fmax(tolerated, _CRITICAL_Z * _errors_of_change(fitted, series))
    log_changes = log_index - fitted.series.index.log_values
    return LeaveOutRun(
        level=level,
        record_count=int(is_left_out.sum()),
        log_index=log_index,
        log_changes=log_changes,
        lost_periods=select_names(fitted.period_names, np.isnan(log_changes) & fitted.has_index),
        is_material=bool((np.abs(log_changes) > tolerated).any()),
    )


def _errors_of_change(fitted: FittedSeries, reduced: Series) -> np.ndarray:
    """Return the standard error of each period's change, if the records left out are like the rest.

    Its variance is that of the reduced fit less that of the full one. It is large where a level has much of a period.
    """
    errors = pd.Series(replace(fitted, series=reduced).centred_log_errors, reduced.index.period_names)
    # Both variances must have one dispersion, or losing a large residual would seem to cost no precision.
    own_dispersion = reduced.parts[-1].model.dispersion
    ratio = fitted.series.parts[-1].model.dispersion / own_dispersion if own_dispersion else 1
    variances = ratio * errors.reindex(fitted.period_names).to_numpy() ** 2 - fitted.centred_log_errors**2
    return np.sqrt(np.maximum(variances, 0))


def judge_runs(
    fitted: FittedSeries, runs: Sequence[LeaveOutRun], *, noun: str, code: str, test: str, further_advice: str = ""
) -> Finding:
    """Warn under `code` if any run changes the index materially or loses a period, and otherwise pass.

    `noun` says what a level is, and `test` names what was done, as the subject of a sentence.
    """
    ranked = sorted(runs, key=lambda run: -run.largest_log_change)
    changes = [_describe_change(fitted, noun, run) for run in ranked if run.is_material]
    losses = [_describe_loss(noun, run) for run in ranked if run.lost_periods]
    if changes or losses:
        effects, *others = [*changes[:_MAX_STATED_CHANGES], *losses[:_MAX_STATED_LOSSES]]
        for other in others:  # the values of the first, which is the gravest, are those that the finding keeps
            effects = tr("{first}; {second}", second=other, first=effects)
        message = tr("A single {noun} moves the index: {effects}.", noun=noun, effects=effects)
        advice = tr(
            "Check that {noun}'s records for a change of gear, target or reporting, and show both indices.", noun=noun
        )
        return Finding("warning", code, message, join_sentences(advice, further_advice))
    largest = ranked[0].largest_log_change
    if largest > MATERIAL_LOG_CHANGE:
        message = tr(
            "{test} changes the index by {change:.1%} at most, which is within its limits.",
            test=test,
            change=np.expm1(largest),
        )
    else:
        message = tr("{test} changes the index by {change:.1%} at most.", test=test, change=np.expm1(largest))
    return Finding("ok", f"no-{code}", message)


def _find_levels(fitted: FittedSeries, column: str) -> tuple[np.ndarray, list[str]]:
    """Return the records' codes and the names of a column's levels. Raise InputError if it will not do."""
    if column not in fitted.logbook_records:
        raise InputError(tr("This method's rows have no {column}. Choose another column.", column=column))
    if not fitted.varies(column):
        raise InputError(tr("The records do not have more than one {column}. Choose another column.", column=column))
    codes, levels = fitted.factorize(column)
    if len(levels) > _MAX_LEVELS:
        raise InputError(
            tr(
                "There are {count:,} values of {column}. Choose a column with at most {maximum:,}.",
                count=len(levels),
                column=column,
                maximum=_MAX_LEVELS,
            )
        )
    return codes, levels


def _describe_change(fitted: FittedSeries, noun: str, run: LeaveOutRun) -> str:
    return tr(
        "without {noun} {level}, {period} changes by {change:+z,.0%}",
        noun=noun,
        level=run.level,
        period=fitted.period_names[run.worst_period],
        change=relative_change(run.log_changes[run.worst_period]),
    )


def _describe_loss(noun: str, run: LeaveOutRun) -> str:
    return tr(
        "without {noun} {level}, there is no index for {periods:list 4}",
        noun=noun,
        level=run.level,
        periods=run.lost_periods,
    )


def _tabulate(fitted: FittedSeries, column: str, runs: Sequence[LeaveOutRun]) -> tuple[Table, Table]:
    """Return a table with a row for each run, and one with each run's whole index."""
    left_out = Column(tr("{column} left out", column=column.capitalize()))
    period = period_column(fitted.periods)
    caption = "Each run keeps the smoothness of the full fit, and is brought to its level."

    columns = {
        "left_out": left_out,
        "records": Column("Its records", 0),
        "largest_change": Column("Largest change", 1, "In the index of any period", kind="percent"),
        "period": period,
        "periods_lost": Column("Left without an index", idle=""),
    }
    rows = [
        {
            "left_out": run.level,
            "records": run.record_count,
            "largest_change": np.expm1(run.log_changes[run.worst_period]),
            "period": fitted.period_names[run.worst_period],
            "periods_lost": ", ".join(run.lost_periods),
        }
        for run in runs
    ]
    summary_caption = join_sentences("The largest change first.", caption)
    summary = Table.of("leave_out", "Leaving out each", summary_caption, columns, rows, discloses="summaries")

    columns = {"left_out": left_out, "period": period, "index": Column("Index", 3)}
    frame = pd.concat(
        pd.DataFrame({"left_out": run.level, "period": fitted.period_names, "index": np.exp(run.log_index)})
        for run in runs
    )
    return summary, Table.of("leave_out_indices", "Index without each", caption, columns, frame, discloses="summaries")


def _draw(fitted: FittedSeries, column: str, runs: Sequence[LeaveOutRun]) -> Figure:
    periods = fitted.periods
    lines = []
    for colour, run in enumerate(runs, start=1):
        if run.level.isdecimal():  # a bare number would not say what it is
            label = tr("Without {column} {level}", column=column, level=run.level)
        else:
            label = tr("Without {level}", level=run.level)
        lines.append(
            line_over_time(periods, fitted.period_names, np.exp(run.log_index), label, colour=colour, thin=True)
        )
    named_count = len(runs) if len(runs) <= _MAX_RUNS_ALL_NAMED else _NAMED_AMONG_MANY
    unnamed = [replace(line, label="Without one of the rest", colour=None, faint=True) for line in lines[named_count:]]
    full = line_over_time(periods, fitted.period_names, fitted.index_values, "All records", markers=True)
    layers: list[Layer] = [confidence_band(fitted.series), *unnamed, full, *lines[:named_count]]
    title = tr("Leaving out each {column}", column=column)
    caption = tr("The index without each {column} in turn, over the 95% limits of the full one.", column=column)
    return figure_over_time("leave-out", title, periods, layers, caption)
