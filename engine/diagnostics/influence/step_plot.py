"""The step plot: the index as the terms are added one at a time. Terms about the same thing enter together."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.reporting.figures import in_rows, over_time, period_column, time_line
from engine.index.reporting.index_section import level_with, nominal_rates
from engine.index.rows import RowMaker
from engine.index.series import Series
from engine.index.standardize import Specification
from engine.models import FormulaTerm, columns_of
from engine.progress import Progress
from engine.report import Column, Figure, ReportPatch, Section, Table

_MOST_PANELS = 9


def step_plot(case: FittedSeries, progress: Progress) -> ReportPatch:
    if not isinstance(case.specification, Specification):
        return ReportPatch()
    terms = list(dict.fromkeys(term for part in case.series.parts[::-1] for term in part.model.formula.terms))
    kept = [term for term in terms if columns_of(term) <= case.periods.columns]
    added: dict[frozenset[str], list[FormulaTerm]] = {}
    for term in (term for term in terms if term not in kept):
        added.setdefault(frozenset(case.subjects(term)), []).append(term)
    if not added or not np.isfinite(case.values).any():
        return ReportPatch()
    steps = {"Nominal": level_with(nominal_rates(case.series), case.values)}
    for group, share in progress.each([[], *added.values()]):
        kept = [*kept, *group]
        series = case.series if len(kept) == len(terms) else _with_terms(case, case.specification, kept, share)
        name = f"+ {case.words(group[0])}" if group else f"{case.periods.kind.capitalize()} alone"
        steps[name] = np.exp(case.logs_of(series)) if series else case.values * np.nan
    frame = pd.concat(
        pd.DataFrame({"step": number, "model": name, "period": case.names, "index": values})
        for number, (name, values) in enumerate(steps.items())
    )
    columns = {
        "step": Column("Step"),
        "model": Column("Model"),
        "period": period_column(case.periods),
        "index": Column("Index", 3),
    }
    caption = "The index as each term is added, at the level of the final one. The first step is from the nominal rate."
    caption += " A term enters both parts of the delta model at once." if len(case.series.parts) > 1 else ""
    table = Table.of("steps", "Index by step", caption, columns, frame, discloses="summaries")
    figure = Figure.of_panels("steps", "Step plot", in_rows(_panels(case, steps)), caption, discloses="summaries")
    return ReportPatch((Section("influence", "Influence", (table,), (figure,)),))


def _with_terms(
    case: FittedSeries, specification: Specification, terms: list[FormulaTerm], progress: Progress
) -> Series | None:
    formulas: dict[str, Any] = {}
    for part in case.series.parts:
        own = part.model.formula
        formulas["presence" if part.name == "presence" else "formula"] = own.with_terms(
            t for t in terms if t in own.terms
        )
    # A grid is refused by a model that has none of its columns, and then the rows make no difference.
    for rows in (specification.rows, RowMaker.records):
        try:
            return case.refit(case.records, progress, cluster="", rows=rows, **formulas)
        except InputError:
            continue
    return None


def _panels(case: FittedSeries, steps: dict[str, np.ndarray]) -> list[Figure]:
    names, panels = list(steps), []
    times, low, high = case.periods.times(case.names), *np.nanquantile(list(steps.values()), [0, 1])
    wide, tall = 0.03 * np.ptp(times), 0.05 * (high - low) or 0.5
    box = (times.min() - wide, times.max() + wide, max(low - tall, 0), high + tall)
    shown = names[1:] if len(names) <= _MOST_PANELS + 1 else [*names[1:_MOST_PANELS], names[-1]]
    for before, name in zip([names[0], *shown], shown, strict=False):
        lines = (
            time_line(case.periods, case.names, steps[before], "Before", colour=None, dashed=True),
            time_line(case.periods, case.names, steps[name], "After"),
        )
        title = name if names.index(name) == names.index(before) + 1 else "+ the other terms"
        panel = over_time("", title, case.periods, lines, y_label="")
        panels.append(replace(panel, x_label="", box=box))
    return panels


@dataclass(frozen=True)
class StepPlot(SeriesDiagnostic):
    """Show the index as the terms are added one at a time."""

    key = "steps"
    title = "The step plot"

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        return step_plot(fitted, progress)
