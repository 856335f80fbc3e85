"""Show why the index differs from the nominal rate: the influence of each term, in tables, figures and a sentence."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.influence.cdi import draw_cdi
from engine.diagnostics.influence.summary import Shift, summarize_influence
from engine.diagnostics.influence.term_influence import TermInfluence, measure_influences, merge_by_subject
from engine.index.parts import DELTA_PARTS
from engine.index.reporting.figures import figure_over_time, line_over_time, period_column
from engine.index.reporting.trend import TrendEnds
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.report import Column, Figure, Finding, Layer, ReportPatch, Rule, Section, Table
from engine.wording import listed


@dataclass(frozen=True)
class Influence(SeriesDiagnostic):
    """Show how far each term moves the index away from the nominal rate."""

    key = "influence"
    title = "The influence of the terms"

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        ends = TrendEnds.find(fitted.series)
        by_term: list[TermInfluence] = []
        by_subject: list[TermInfluence] = []
        for part, part_progress in progress.each(fitted.series.parts[::-1]):
            influences = list(measure_influences(fitted, part, ends.contrast, part_progress))
            by_term += influences
            by_subject += merge_by_subject(influences)
        log_influences = _combine_parts(fitted, by_subject, key=lambda influence: listed(influence.subjects))

        figures = []
        if by_subject:
            figures.append(_draw_influences(fitted, log_influences))
            figures += [draw_cdi(fitted, influence) for influence in by_subject]
        variances = dict.fromkeys(log_influences, 0.0)
        for influence in by_subject:
            variances[listed(influence.subjects)] += influence.shift_variance(fitted, ends.contrast)
        shifts = [
            Shift(subject, ends.compare(logs), np.sqrt(max(variances[subject], 0)))
            for subject, logs in log_influences.items()
        ]
        tables = (_table_by_term(fitted, by_term), _overall_table(fitted, log_influences, shifts))
        section = Section("influence", "Influence", tables, tuple(figures))
        summary = summarize_influence(fitted, ends, shifts)
        if not summary:
            return ReportPatch((section,))
        finding = Finding("note", "influence", summary, "The section on influence shows each shift.")
        return ReportPatch((section,), (finding,), summary)


def _combine_parts(
    fitted: FittedSeries, influences: Sequence[TermInfluence], key: Callable[[TermInfluence], str]
) -> dict[str, np.ndarray]:
    """Return the log influence on the catch rate under each key. The parts of a delta model multiply."""
    logs: dict[str, np.ndarray] = {}
    for influence in influences:
        name = key(influence)
        logs[name] = logs.get(name, 0) + influence.log_ratios(fitted)
    return logs


def _table_by_term(fitted: FittedSeries, influences: Sequence[TermInfluence]) -> Table:
    in_parts = {(influence.terms[0].label, influence.part.name): influence.by_period for influence in influences}
    frames = []
    for term, logs in _combine_parts(fitted, influences, key=lambda influence: influence.terms[0].label).items():
        frame = pd.DataFrame({"term": term, "period": fitted.period_names, "influence": np.exp(logs)})
        for part in DELTA_PARTS:
            frame[part] = np.exp(in_parts.get((term, part), np.nan))
        frames.append(frame)
    columns = {
        "term": Column("Term"),
        "period": period_column(fitted.periods),
        "influence": Column("Influence", 3, "What the mix of this term's values multiplied the catch rate by"),
        "presence": Column("Presence part", 3, "What it multiplied the odds of a catch by", idle=""),
        "positive": Column("Positive part", 3, "What it multiplied the size of a catch by", idle=""),
    }
    caption = "Above 1, a period had more than its share of records where this term gives good catches."
    rows = pd.concat(frames) if frames else pd.DataFrame(columns=list(columns))
    return Table.of("influence", "Influence by term", caption, columns, rows, discloses="summaries")


def _overall_table(fitted: FittedSeries, log_influences: Mapping[str, np.ndarray], shifts: Sequence[Shift]) -> Table:
    rows = []
    for shift in shifts:
        logs = log_influences[shift.subject]
        is_known = np.isfinite(logs) & fitted.has_index
        if is_known.sum() < 2:
            continue
        overall = np.abs(logs[is_known]).mean()
        slope, _ = np.polyfit(fitted.period_times[is_known], logs[is_known], 1)
        rows.append((shift.subject, np.expm1(overall), np.expm1(slope), np.expm1(shift.size), shift.error))
    columns = {
        "subject": Column("Allowed for"),
        "overall": Column(
            "Overall", 1, "The typical size of its influence: exp(mean |log influence|) - 1", kind="percent"
        ),
        "trend": Column("Trend a year", 1, "The slope of its influence", kind="percent"),
        "change": Column(
            "First to last", 1, "How much it alone changed the catch rate over the series", kind="percent"
        ),
        "change_log_se": Column("SE of log", 3, "The standard error of the log of that change"),
    }
    caption = "Terms about the same thing are taken together, and so are the parts of a delta model."
    return Table.of("influence_overall", "Overall influence", caption, columns, rows, discloses="summaries")


def _draw_influences(fitted: FittedSeries, log_influences: Mapping[str, np.ndarray]) -> Figure:
    periods = fitted.periods
    layers: list[Layer] = [Rule(1)]
    for colour, (subject, logs) in enumerate(log_influences.items()):
        label = subject.capitalize()
        layers.append(
            line_over_time(periods, fitted.period_names, np.exp(logs), label, colour=colour, markers=True, thin=True)
        )
    caption = tr(
        "Above 1, that {unit}'s vessels, places or seasons were better than usual, so the index lies below the nominal "
        "rate.",
        unit=periods.kind,
    )
    if len(fitted.series.parts) > 1:
        caption = join_sentences(caption, "Both parts of the delta model are included.")
    figure = figure_over_time("influence", "Influence on the catch rate", periods, layers, caption, "Influence")
    return replace(figure, from_zero=False, log_y=True)
