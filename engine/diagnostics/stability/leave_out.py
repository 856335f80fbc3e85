"""The index without each vessel, fleet or other level in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import MethodFit, Offer, SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries, change
from engine.diagnostics.residuals.residuals import Residuals
from engine.diagnostics.stability.jackknife import approximate_jackknife
from engine.errors import InputError
from engine.index.estimate import Z
from engine.index.reporting.figures import over_time, period_column, time_line
from engine.index.reporting.index_section import limits_band
from engine.logbook import Logbook
from engine.messages import tr
from engine.progress import Progress
from engine.report import Column, Figure, Finding, Layer, ReportPatch, Section, Table
from engine.settings import setting
from engine.wording import listed

_MATTERS = np.log(1.1)
_SUSPECTS = 3
_MOST_LEVELS = 2000


@dataclass(frozen=True, eq=False)
class Without:
    level: str
    records: int
    logs: np.ndarray  # at the level of the full index
    moves: np.ndarray  # from the full index; NaN for a period that has none without this level
    lost: list[str]
    matters: bool

    @property
    def worst(self) -> int:
        return int(np.nan_to_num(np.abs(self.moves)).argmax())

    @property
    def size(self) -> float:
        return float(np.nan_to_num(np.abs(self.moves[self.worst])))


def _without(case: FittedSeries, level: str, rows: np.ndarray, progress: Progress) -> Without:
    index = case.series.index
    try:
        logs = case.logs_of(case.refit(case.records[~rows], progress, cluster=""))
    except InputError:
        logs = index.log_values * np.nan
    moves = logs - index.log_values
    lost = [name for name, flag in zip(case.names, np.isnan(moves) & np.isfinite(case.values), strict=True) if flag]
    matters = bool((np.abs(moves) > np.maximum(_MATTERS, Z * case.errors)).any())
    return Without(level, int(rows.sum()), logs, moves, lost, matters)


def _verdict(case: FittedSeries, noun: str, runs: Sequence[Without], code: str, passed: str) -> Finding:
    ranked = sorted(runs, key=lambda run: -run.size)
    moved = [
        f"without {noun} {run.level}, {case.names[run.worst]} changes by {change(run.moves[run.worst])}"
        for run in ranked
        if run.matters
    ]
    lost = [f"without {noun} {run.level}, there is no index for {listed(run.lost, 4)}" for run in ranked if run.lost]
    if moved or lost:
        message = f"A single {noun} moves the index: {'; '.join([*moved[:3], *lost[:2]])}."
        advice = f"Check that {noun}'s records for a change of gear, target or reporting, and show both indices."
        return Finding("warning", code, message, advice)
    within = ", which is within its limits" if ranked[0].size > _MATTERS else ""
    return Finding("ok", f"no-{code}", f"{passed} changes the index by {np.expm1(ranked[0].size):.1%} at most{within}.")


def check_vessels(case: FittedSeries, every: Sequence[Residuals], progress: Progress) -> Iterator[Finding]:
    """Refit without the few vessels that seem likeliest to move a period beyond its limits."""
    if not (case.who and every and np.isfinite(case.values).any()):
        return
    codes, names = case.levels(case.who)
    pulls = approximate_jackknife(case, every, len(names), progress.part(0, 0))
    reach = np.maximum(_MATTERS, Z * case.errors)
    suspects = np.argsort(-np.nan_to_num(np.abs(pulls) / reach).max(axis=1), kind="stable")[:_SUSPECTS]
    runs = [_without(case, names[at], codes == at, share) for at, share in progress.each(list(suspects))]
    passed = f"Leaving out any of the {len(runs)} vessels that pull hardest"
    verdict = _verdict(case, "vessel", runs, "vessel-decides", passed)
    if verdict.level != "ok" and len(runs) < len(names):
        more = f" Only {len(runs)} vessels were tried: Leave one out, under Stability, tries them all."
        verdict = replace(verdict, advice=verdict.advice + more)
    yield verdict


def leave_out(case: FittedSeries, column: str, progress: Progress) -> ReportPatch:
    if not case.varies(column):
        raise InputError(f"The records do not have more than one {column}. Choose another column.")
    codes, names = case.levels(column)
    if len(names) > _MOST_LEVELS:
        raise InputError(f"There are {len(names):,} values of {column}. Choose a column with at most {_MOST_LEVELS:,}.")
    runs = []
    for at, share in progress.each(range(len(names))):
        share.update(0, f"Leaving out {column} {at + 1} of {len(names)}")
        runs.append(_without(case, names[at], codes == at, share))
    runs.sort(key=lambda run: -run.size)
    passed = f"Leaving out each {column} in turn"
    section = Section("stability", "Stability", _tables(case, column, runs), (_figure(case, column, runs),))
    return ReportPatch((section,), (_verdict(case, column, runs, "level-decides", passed),))


def _tables(case: FittedSeries, column: str, runs: Sequence[Without]) -> tuple[Table, Table]:
    left_out, period = Column(f"{column.capitalize()} left out"), period_column(case.periods)
    columns = {
        "left_out": left_out,
        "records": Column("Its records", 0),
        "largest_change": Column("Largest change", 1, "In the index of any period", kind="percent"),
        "period": period,
        "periods_lost": Column("Left without an index", idle=""),
    }
    rows = [
        (run.level, run.records, np.expm1(run.moves[run.worst]), case.names[run.worst], ", ".join(run.lost))
        for run in runs
    ]
    caption = "Each run keeps the smoothness of the full fit, and is brought to its level."
    frame = pd.concat(pd.DataFrame({"left_out": r.level, "period": case.names, "index": np.exp(r.logs)}) for r in runs)
    every = {"left_out": left_out, "period": period, "index": Column("Index", 3)}
    return (
        Table.of(
            "leave_out",
            "Leaving out each",
            f"The largest change first. {caption}",
            columns,
            rows,
            discloses="summaries",
        ),
        Table.of("leave_out_indices", "Index without each", caption, every, frame, discloses="summaries"),
    )


def _figure(case: FittedSeries, column: str, runs: Sequence[Without]) -> Figure:
    named, noun = len(runs) if len(runs) <= 7 else _SUSPECTS, f"{column} "
    lines = [
        time_line(
            case.periods,
            case.names,
            np.exp(run.logs),
            f"Without {noun * run.level.isdecimal()}{run.level}",
            colour=at + 1,
            thin=True,
        )
        for at, run in enumerate(runs)
    ]
    others = [replace(line, label="Without one of the rest", colour=None, faint=True) for line in lines[named:]]
    full = time_line(case.periods, case.names, case.values, "All records", markers=True)
    caption = f"The index without each {column} in turn, over the 95% limits of the full one."
    layers: list[Layer] = [limits_band(case.series), *others, full, *lines[:named]]
    return over_time("leave-out", f"Leaving out each {column}", case.periods, layers, caption)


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
        if self.leave_out not in fitted.logbook:
            raise InputError(tr("This method's rows have no {column}. Choose another column.", column=self.leave_out))
        return leave_out(fitted, self.leave_out, progress)
