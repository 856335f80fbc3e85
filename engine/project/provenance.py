"""What a report says of how it was made."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from engine.project.recipe import Analysis, Recipe
from engine.project.recipe_file import recipe_text
from engine.report import Column, Report, Table


def with_provenance(report: Report, recipe: Recipe, analysis: Analysis) -> Report:
    """The report carries the recipe that made it, with bare file names, so that a reader can run it again."""
    text = recipe_text(recipe.behind(analysis).with_paths(lambda path: Path(path.name)))
    caption = "Save these lines as a .toml file beside the logbook, and open it in Leadline, to repeat this analysis."
    table = Table("recipe", "Recipe", pd.DataFrame({"line": text.splitlines()}), caption, {"line": Column("Line")})
    *others, last = report.sections
    sections = (*others, replace(last, tables=(*last.tables, table)))
    title = f"{report.title}: {analysis.name}" if analysis.name != Analysis.name else report.title
    return replace(report, title=title, sections=sections, sources=recipe.files())
