"""The index as it would have looked in earlier years, and Mohn's rho."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import Offer, SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries, change
from engine.errors import InputError
from engine.index.reporting.figures import over_time, period_column, time_line
from engine.index.reporting.index_section import limits_band
from engine.logbook import Logbook
from engine.progress import Progress
from engine.report import Column, Finding, Layer, Points, ReportPatch, Section, Table
from engine.settings import setting
from engine.wording import counted, listed

_MATTERS = 0.1


def retrospective(case: FittedSeries, peels: int, progress: Progress) -> ReportPatch:
    """Whole years are taken off, or single periods where the series is under three years long."""
    times = case.periods.times(case.names)
    by_year = len(np.unique(np.floor(times))) >= 3
    steps, unit = (np.floor(times), "year") if by_year else (times, case.periods.kind)
    ends = np.unique(steps[np.isfinite(case.values)])[1:-1][::-1][:peels]
    if not len(ends):
        raise InputError(f"It needs an index for at least three {case.periods.kind}s.")
    runs, finals, refused = {"All records": case.series.index.log_values}, {}, []
    for end, share in progress.each(list(ends)):
        last = np.flatnonzero((steps == end) & np.isfinite(case.values))[-1]
        name, rows = f"To {case.names[last]}", steps[case.period_of(case.records)] <= end
        try:
            runs[name] = case.logs_of(case.refit(case.records[rows], share, afresh=True, cluster=""))
        except InputError:
            runs[name] = case.values * np.nan
        if np.isfinite(runs[name][last]):
            finals[name] = last
        else:
            refused.append(case.names[last])
    if not finals:
        raise InputError("None of the shorter series gives an index for its last period.")

    rows_of_rho = [
        (name, case.names[at], np.exp(runs[name][at]), case.values[at], np.exp(runs[name][at]) / case.values[at] - 1)
        for name, at in finals.items()
    ]
    rho = float(np.mean([row[-1] for row in rows_of_rho]))
    period, run = period_column(case.periods), Column("Run")
    columns = {
        "run": run,
        "period": Column(f"Last {case.periods.kind}"),
        "then": Column("Index then", 3),
        "now": Column("Index now", 3),
        "difference": Column("Difference", 3, "The index then, over the index now, less 1"),
    }
    caption = "Each shorter series is fitted afresh, and brought to the level of the full one over its own periods."
    frame = pd.concat(pd.DataFrame({"run": n, "period": case.names, "index": np.exp(v)}) for n, v in runs.items())
    every = {"run": run, "period": period, "index": Column("Index", 3)}
    tables = (
        Table.of(
            "mohn",
            "Mohn's rho",
            caption,
            columns,
            [*rows_of_rho, ("Mohn's rho", "", np.nan, np.nan, rho)],
            discloses="summaries",
        ),
        Table.of("retrospective", "Retrospective runs", caption, every, frame.dropna(), discloses="summaries"),
    )
    layers: list[Layer] = [limits_band(case.series), time_line(case.periods, case.names, case.values, "All records")]
    for position, (name, at) in enumerate(finals.items()):
        values, colour = np.exp(runs[name]), position % 7 + 1
        layers.append(time_line(case.periods, case.names, values, name * (position < 7), colour=colour, thin=True))
        layers.append(Points(times[[at]], values[[at]], colour=colour))
    figure = over_time("retrospective", "Retrospective", case.periods, layers, f"{caption} Mohn's rho is {rho:+.3f}.")
    message = (
        f"With up to {counted(len(ends), unit)} taken off the end, the last value differed from today's by "
        f"{change(np.log1p(rho))} on average (Mohn's rho {rho:+.3f})."
    ) + (f" The series to {listed(refused)} had no last value." if refused else "")
    advice = "Expect the newest value to be revised in the same way. Look for new vessels, or for drift in an effect."
    finding = (
        Finding("warning", "retrospective-pattern", message, advice)
        if abs(rho) > _MATTERS
        else Finding("ok", "retrospective-steady", message)
    )
    return ReportPatch((Section("stability", "Stability", tables, (figure,)),), (finding,))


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
        return retrospective(fitted, self.retrospective, progress)
