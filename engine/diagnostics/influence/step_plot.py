"""Draw the step plot of Bentley et al. (2012): the index as the terms are added one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.parts import ModelPart
from engine.index.reporting.figures import arrange_in_rows, figure_over_time, line_over_time, period_column
from engine.index.reporting.index_section import match_level, nominal_rates
from engine.index.rows import RowMaker
from engine.index.standardize import Specification
from engine.messages import join_sentences, tr
from engine.models import Formula, FormulaTerm, columns_of
from engine.progress import Progress
from engine.report import Column, Figure, ReportPatch, Section, Table

_MAX_PANELS = 9


@dataclass(frozen=True)
class StepPlot(SeriesDiagnostic):
    """Show the index as the terms are added one at a time. Terms about the same thing enter together.

    Noise terms enter last. They would stand in for the terms still to come, and are most of a fit's cost.
    """

    key = "steps"
    title = "The step plot"

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        if not isinstance(fitted.specification, Specification) or not fitted.has_index.any():
            return ReportPatch()
        steps = _fit_steps(fitted, fitted.specification, progress)
        if not steps:
            return ReportPatch()
        caption = (
            "The index as each term is added, at the level of the final one. The first step is from the nominal rate."
        )
        if len(fitted.series.parts) > 1:
            caption = join_sentences(caption, "A term enters both parts of the delta model at once.")
        panels = arrange_in_rows(_draw_panels(fitted, steps))
        figure = Figure.of_panels("steps", "Step plot", panels, caption, discloses="summaries")
        return ReportPatch((Section("influence", "Influence", (_steps_table(fitted, steps, caption),), (figure,)),))


class _Step(NamedTuple):
    label: str
    values: np.ndarray  # at the level of the final index


def _fit_steps(fitted: FittedSeries, specification: Specification, progress: Progress) -> list[_Step]:
    """Return the nominal rate and then the index of each model, or nothing if the period is the only term."""
    all_terms = list(dict.fromkeys(term for part in fitted.series.parts[::-1] for term in part.model.formula.terms))
    included = [term for term in all_terms if columns_of(term) <= fitted.periods.columns]
    terms_by_subjects: dict[frozenset[str], list[FormulaTerm]] = {}
    for term in all_terms:
        if term not in included:
            terms_by_subjects.setdefault(frozenset(fitted.term_subjects(term)), []).append(term)
    has_noise = any(part.model.noise_terms for part in fitted.series.parts)
    if not terms_by_subjects and not has_noise:
        return []

    steps = [_Step("Nominal", match_level(nominal_rates(fitted.series), fitted.index_values))]
    for added, step_progress in progress.each([[], *terms_by_subjects.values()]):
        included += added
        if len(included) == len(all_terms) and not has_noise:
            logs = fitted.align_log_index(fitted.series)
        else:
            logs = _log_index_with_terms(fitted, specification, included, step_progress)
        if added:
            label = f"+ {fitted.describe_term(added[0])}"
        else:
            label = tr("{unit} alone", unit=fitted.periods.kind.capitalize())
        steps.append(_Step(label, np.exp(logs)))
    if has_noise:
        steps.append(_Step("+ shared noise", fitted.index_values))
    return steps


def _log_index_with_terms(
    fitted: FittedSeries, specification: Specification, terms: list[FormulaTerm], progress: Progress
) -> np.ndarray:
    """Refit each part with those of these terms that it has. The log index is all NaN if that cannot be done."""

    def reduce_formula(part: ModelPart) -> Formula:
        full = part.model.formula
        return replace(full.with_terms(term for term in terms if term in full.terms), noise=())

    parts = fitted.series.parts
    formula = reduce_formula(parts[-1])
    presence = reduce_formula(parts[0]) if parts[0].name == "presence" else specification.presence
    # A grid is refused by a model that has none of its columns, and then the rows make no difference.
    for rows in (specification.rows, RowMaker.records):
        try:
            series = fitted.refit(fitted.records, progress, cluster="", rows=rows, formula=formula, presence=presence)
        except InputError:
            continue
        return fitted.align_log_index(series)
    return np.full(len(fitted.period_names), np.nan)


def _steps_table(fitted: FittedSeries, steps: Sequence[_Step], caption: str) -> Table:
    frame = pd.concat(
        pd.DataFrame({"step": number, "model": step.label, "period": fitted.period_names, "index": step.values})
        for number, step in enumerate(steps)
    )
    columns = {
        "step": Column("Step"),
        "model": Column("Model"),
        "period": period_column(fitted.periods),
        "index": Column("Index", 3),
    }
    return Table.of("steps", "Index by step", caption, columns, frame, discloses="summaries")


def _draw_panels(fitted: FittedSeries, steps: Sequence[_Step]) -> list[Figure]:
    """Draw each step beside the one before, all on the same axes. The last panel takes in any that have no room."""
    box = _find_common_box(fitted, steps)
    if len(steps) > _MAX_PANELS + 1:
        steps = [*steps[:_MAX_PANELS], _Step("+ the other terms", steps[-1].values)]
    panels = []
    for before, after in pairwise(steps):
        lines = (
            line_over_time(fitted.periods, fitted.period_names, before.values, "Before", colour=None, dashed=True),
            line_over_time(fitted.periods, fitted.period_names, after.values, "After"),
        )
        panel = figure_over_time("", after.label, fitted.periods, lines, y_label="")
        panels.append(replace(panel, x_label="", box=box))
    return panels


def _find_common_box(fitted: FittedSeries, steps: Sequence[_Step]) -> tuple[float, float, float, float]:
    """Return the left, right, bottom and top of axes that hold every step, with a small margin."""
    times = fitted.period_times
    low, high = np.nanquantile([step.values for step in steps], [0, 1])
    x_margin = 0.03 * np.ptp(times)
    y_margin = 0.05 * (high - low) or 0.5
    return times.min() - x_margin, times.max() + x_margin, max(low - y_margin, 0), high + y_margin
