"""Keep each analysis's last index in the recipe, to be drawn beside the next."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from engine.logbook.names import distinct_name
from engine.methods.base.external_index import ExternalIndex
from engine.project.recipe import Recipe
from engine.report import Report

_NAME = "Last index"


def with_last_indices(recipe: Recipe, reports: Mapping[str, Report]) -> Recipe:
    """Those of earlier seasons stay in the recipe, but are no longer drawn unless they are ticked again."""
    for analysis in recipe.analyses:
        table = reports[analysis.name].tables.get("index") if analysis.name in reports else None
        if table is None or len(frame := table.frame[table.frame["index"] > 0]) < 2:
            continue
        whose = f" of {analysis.name}" * (len(recipe.analyses) > 1)
        index = ExternalIndex(distinct_name(f"{_NAME}{whose}, to {frame['period'].max()}", recipe.names), _rows(frame))
        others = (name for name in analysis.method.compare if not name.startswith(_NAME))
        recipe = recipe.with_method(analysis, replace(analysis.method, compare=(index.name, *others)))
        recipe = replace(recipe, indices=(*recipe.indices, index))
    return recipe


def _rows(frame: pd.DataFrame) -> tuple[str, ...]:
    numbers = frame[["index", "lower", "upper"]].map(lambda value: f"{value:.7g}" if 0 < value < float("inf") else "")
    cells = pd.concat([frame["period"], numbers], axis=1)
    if (frame["series"] != "all").any():
        cells["series"] = frame["series"].astype(str).str.replace(r"\s", " ", regex=True)
    return tuple("\t".join(row) for row in (cells.columns, *cells.itertuples(index=False)))
