"""Carry each analysis over to new data: its model, and its last index to be drawn beside the next."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from engine.logbook.names import make_distinct_name
from engine.messages import tr
from engine.methods.base.external_index import ExternalIndex
from engine.project.acceptance import EARLIER_RECORDS
from engine.project.recipe import Analysis, Recipe
from engine.report import WHOLE, Report

# The indices that are kept here are known by this start of their names. Recipes save it, so it can never be reworded.
_KEY_PREFIX = "Last index"
_MIN_PERIODS = 2


def carry_over(recipe: Recipe, reports: Mapping[str, Report], current_reports: Mapping[str, Report]) -> Recipe:
    """Ready a recipe that has been given new data, from the last reports and those of them that were up to date.

    The chosen models are kept. The warnings that were accepted are marked as being about the earlier records.
    """
    for analysis in recipe.analyses:
        if analysis.method.accepted and not analysis.method.accepted_for:
            recipe = recipe.with_method(analysis, replace(analysis.method, accepted_for=EARLIER_RECORDS))
    return with_last_indices(recipe.with_chosen_models(current_reports), reports)


def with_last_indices(recipe: Recipe, reports: Mapping[str, Report]) -> Recipe:
    """Add the index in each analysis's report to the recipe, and have that analysis draw it.

    The indices of earlier seasons stay in the recipe, but are no longer drawn unless they are ticked again.
    """
    for analysis in recipe.analyses:
        report = reports.get(analysis.name)
        if report is None or "index" not in report.tables:
            continue
        frame = report.tables["index"].frame
        frame = frame[frame["index"] > 0]
        if len(frame) < _MIN_PERIODS:
            continue
        index = ExternalIndex(_name_index(recipe, analysis, frame["period"].max()), _write_rows(frame))
        other_indices = [name for name in analysis.method.compare if not name.startswith(_KEY_PREFIX)]
        recipe = recipe.with_method(analysis, replace(analysis.method, compare=(index.name, *other_indices)))
        recipe = replace(recipe, indices=(*recipe.indices, index))
    return recipe


def _name_index(recipe: Recipe, analysis: Analysis, last_period: str) -> str:
    if len(recipe.analyses) > 1:
        name = tr("{prefix} of {analysis}, to {period}", prefix=_KEY_PREFIX, analysis=analysis.name, period=last_period)
    else:
        name = tr("{prefix}, to {period}", prefix=_KEY_PREFIX, period=last_period)
    return make_distinct_name(str(name), recipe.names)


def _write_rows(frame: pd.DataFrame) -> tuple[str, ...]:
    """Write an index as lines of tab-separated text, with the headers first."""
    numbers = frame[["index", "lower", "upper"]].map(_format_number)
    cells = pd.concat([frame["period"], numbers], axis=1)
    if (frame["series"] != WHOLE).any():
        cells["series"] = frame["series"].astype(str).str.replace(r"\s", " ", regex=True)
    header = "\t".join(cells.columns)
    rows = ["\t".join(row) for row in cells.to_numpy()]
    return (header, *rows)


def _format_number(value: float) -> str:
    """Write a positive, finite number. Any other is left blank."""
    return f"{value:.7g}" if 0 < value < math.inf else ""
