"""The step plot: the index as the terms are added one at a time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.diagnostics.case import Case
from engine.index.diagnostics.influence import TITLE
from engine.index.figures import in_rows, over_time, period_column, time_line
from engine.index.index_section import level_with, nominal_rates
from engine.index.rows import RowMaker
from engine.index.series import Series
from engine.index.standardize import Specification
from engine.models.formula import Product, columns_of, label
from engine.progress import Progress
from engine.report import Addition, Column, Figure, Section, Table

_MOST_PANELS = 9


def step_plot(case: Case, progress: Progress) -> Addition:
    if not isinstance(case.specification, Specification):
        return Addition()
    terms = list(dict.fromkeys(term for part in case.series.parts[::-1] for term in part.model.formula.terms))
    kept = [term for term in terms if columns_of(term) <= case.periods.columns]
    added = [term for term in terms if term not in kept]
    if not added or not np.isfinite(case.values).any():
        return Addition()
    steps = {"Nominal": level_with(nominal_rates(case.series), case.values)}
    for count, share in progress.each(range(len(added) + 1)):
        series = (
            case.series
            if count == len(added)
            else _with_terms(case, case.specification, [*kept, *added[:count]], share)
        )
        name = f"+ {label(added[count - 1])}" if count else f"{case.periods.kind.capitalize()} alone"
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
    caption = "The index as each term is added, at the level of the final one."
    caption += " A term enters both parts of the delta model at once." if len(case.series.parts) > 1 else ""
    table = Table.of("steps", "Index by step", caption, columns, frame)
    figure = Figure.of_panels("steps", "Step plot", in_rows(_panels(case, steps)), caption)
    return Addition((Section(TITLE, (table,), (figure,)),))


def _with_terms(case: Case, specification: Specification, terms: list[Product], progress: Progress) -> Series | None:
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


def _panels(case: Case, steps: dict[str, np.ndarray]) -> list[Figure]:
    names, panels = list(steps), []
    times, top = case.periods.times(case.names), 1.05 * float(np.nanmax(list(steps.values())))
    margin = 0.03 * np.ptp(times)
    shown = names[1:] if len(names) <= _MOST_PANELS + 1 else [*names[1:_MOST_PANELS], names[-1]]
    for before, name in zip([names[0], *shown], shown, strict=False):
        lines = (
            time_line(case.periods, case.names, steps[before], "Before (first, the nominal)", colour=None, dashed=True),
            time_line(case.periods, case.names, steps[name], "After"),
        )
        title = name if names.index(name) == names.index(before) + 1 else "+ the other terms"
        panel = over_time("", title, case.periods, lines, y_label="")
        panels.append(replace(panel, x_label="", box=(times.min() - margin, times.max() + margin, 0, top)))
    return panels
