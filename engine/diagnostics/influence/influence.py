"""Why the index differs from the nominal rate: the influence of each term, in tables, figures and a sentence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.influence.cdi import cdi_figure
from engine.diagnostics.influence.term_influence import TermInfluence, by_subject, pulls_of
from engine.index.reporting.figures import over_time, period_column, time_line
from engine.index.reporting.index_section import end_to_end
from engine.progress import Progress
from engine.report import Column, Figure, Finding, ReportPatch, Rule, Section, Table
from engine.wording import listed

_LEAST = np.log(1.05)
_SHIFTS = {
    "vessel": "The fleet shifted to {} vessels",
    "fleet": "Fishing shifted to {} fleets",
    "gear": "Fishing shifted to {} gear",
    "position": "Fishing moved to {} grounds",
    "area": "Fishing moved to {} areas",
    "rectangle": "Fishing moved to {} rectangles",
    "depth": "Fishing moved to {} depths",
    "month": "Fishing shifted to {} months",
    "quarter": "Fishing shifted to {} seasons",
    "time": "Fishing shifted to {} times of day",
}


def influence(case: FittedSeries, progress: Progress) -> ReportPatch:
    parts = [list(pulls_of(case, part, share)) for part, share in progress.each(case.series.parts[::-1])]
    pulls, groups = [pull for own in parts for pull in own], [group for own in parts for group in by_subject(own)]
    subjects = _on_catch_rate(case, groups, lambda pull: listed(pull.subjects))
    tables = (_by_term(case, pulls), _overall(case, subjects))
    figures = (_figure(case, subjects), *(cdi_figure(case, group) for group in groups)) if groups else ()
    sentence = _sentence(case, subjects)
    findings = (Finding("note", "influence", sentence, "The section on influence shows each shift."),)
    return ReportPatch((Section("influence", "Influence", tables, figures),), findings if sentence else (), sentence)


def _on_catch_rate(
    case: FittedSeries, pulls: Sequence[TermInfluence], key: Callable[[TermInfluence], str]
) -> dict[str, np.ndarray]:
    """The parts of a delta model multiply."""
    logs: dict[str, np.ndarray] = {}
    for pull in pulls:
        logs[key(pull)] = logs.get(key(pull), 0) + pull.log_ratios(case)
    return logs


def _by_term(case: FittedSeries, pulls: Sequence[TermInfluence]) -> Table:
    own = {(pull.terms[0].label, pull.part.name): np.exp(pull.by_period) for pull in pulls}
    frames = [
        pd.DataFrame({"term": term, "period": case.names, "influence": np.exp(logs)}).assign(
            **{part: own.get((term, part), np.nan) for part in ("presence", "positive")}
        )
        for term, logs in _on_catch_rate(case, pulls, lambda pull: pull.terms[0].label).items()
    ]
    columns = {
        "term": Column("Term"),
        "period": period_column(case.periods),
        "influence": Column("Influence", 3, "What the mix of this term's values multiplied the catch rate by"),
        "presence": Column("Presence part", 3, "What it multiplied the odds of a catch by", idle=""),
        "positive": Column("Positive part", 3, "What it multiplied the size of a catch by", idle=""),
    }
    caption = "Above 1, a period had more than its share of records where this term gives good catches."
    return Table.of(
        "influence", "Influence by term", caption, columns, pd.concat(frames) if frames else [], discloses="summaries"
    )


def _overall(case: FittedSeries, subjects: dict[str, np.ndarray]) -> Table:
    rows = []
    for subject, logs in subjects.items():
        known = np.isfinite(logs) & np.isfinite(case.values)
        if known.sum() > 1:
            slope = np.polyfit(case.periods.times(case.names)[known], logs[known], 1)[0]
            rows.append((subject, np.expm1(np.abs(logs[known]).mean()), np.expm1(slope), np.expm1(_shift(case, logs))))
    columns = {
        "subject": Column("Allowed for"),
        "overall": Column(
            "Overall", 1, "The typical size of its influence: exp(mean |log influence|) - 1", kind="percent"
        ),
        "trend": Column("Trend a year", 1, "The slope of its influence", kind="percent"),
        "change": Column(
            "First to last", 1, "How much it alone changed the catch rate over the series", kind="percent"
        ),
    }
    caption = "Terms about the same thing are taken together, and so are the parts of a delta model."
    return Table.of("influence_overall", "Overall influence", caption, columns, rows, discloses="summaries")


def _shift(case: FittedSeries, logs: np.ndarray) -> float:
    """Between the same ends as the sentence on the trend compares."""
    known = np.isfinite(case.values)
    if known.sum() < 2:
        return np.nan
    contrast = end_to_end(int(known.sum()), case.periods)
    return float(contrast[contrast != 0] @ logs[known][contrast != 0])


def _figure(case: FittedSeries, subjects: dict[str, np.ndarray]) -> Figure:
    lines = [
        time_line(case.periods, case.names, np.exp(logs), subject.capitalize(), colour=at, markers=True, thin=True)
        for at, (subject, logs) in enumerate(subjects.items())
    ]
    caption = (
        "Above 1, that year's vessels, places or seasons were better than usual, so the index lies below the nominal "
        "rate.".replace("year", case.periods.kind)
    ) + (" Both parts of the delta model are included." if len(case.series.parts) > 1 else "")
    figure = over_time(
        "influence", "Influence on the catch rate", case.periods, (Rule(1), *lines), caption, "Influence"
    )
    return replace(figure, from_zero=False, log_y=True)


def _sentence(case: FittedSeries, subjects: dict[str, np.ndarray]) -> str:
    shifts = {subject: shift for subject, logs in subjects.items() if np.isfinite(shift := _shift(case, logs))}
    if not shifts:
        return ""
    rate = "the odds of a catch" if case.series.parts[-1].kind == "binomial" else "the catch rate"
    (subject, shift), *others = sorted(shifts.items(), key=lambda item: -abs(item[1]))
    if abs(shift) < _LEAST:
        return f"Changes in {listed(shifts, last='or')} each moved {rate} by under 5% from start to end."
    opening, trend = _opening(case, subject, shift), _shift(case, case.series.index.log_values)
    # Left unsaid, a shift that undoes much of the first would make it seem that the two series are far apart.
    for other, against in (each for each in others if each[1] / shift < -0.5 and abs(each[1]) >= _LEAST):
        second = _opening(case, other, against)
        return (
            f"{opening}, which alone {_moved(shift, rate)}, but {second[0].lower()}{second[1:]}, "
            f"which {_moved(against, 'it')}."
        )
    # It can have hidden only as much of a change as the index shows.
    if rate == "the catch rate" and trend * shift < 0 and abs(trend) >= abs(shift):
        return f"{opening}, which hid a {'fall' if shift > 0 else 'rise'} of {abs(np.expm1(-shift)):,.0%}."
    return f"{opening}, which alone {_moved(shift, rate)}."


def _opening(case: FittedSeries, subject: str, shift: float) -> str:
    if subject in ("month", "quarter") and (partial := case.part_years()):
        return f"Some months are missing from {listed(partial)}"
    return _SHIFTS.get(subject, "").format("better" if shift > 0 else "poorer") or f"The mix of {subject} changed"


def _moved(shift: float, what: str) -> str:
    return f"{'raised' if shift > 0 else 'lowered'} {what} by {abs(np.expm1(shift)):,.0%}"


@dataclass(frozen=True)
class Influence(SeriesDiagnostic):
    """Show how far each term moves the index away from the nominal rate."""

    key = "influence"
    title = "The influence of the terms"

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        return influence(fitted, progress)
