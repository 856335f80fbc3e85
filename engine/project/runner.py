"""Run a recipe: read, clean, fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook, read_logbook
from engine.progress import Progress
from engine.project.recipe import Analysis, Recipe
from engine.project.recipe_file import recipe_text
from engine.report import Column, Report, Table
from engine.steps import Step


def apply_steps(logbook: Logbook, steps: Sequence[Step], progress: Progress) -> Iterator[Logbook]:
    """The logbook after each step in turn; one that is switched off leaves it as it was."""
    for number, (step, _) in enumerate(progress.each(steps), 1):
        try:
            logbook = step.apply(logbook) if step.enabled else logbook
        except InputError as error:
            raise InputError(f"Cleaning step {number} ({step.title}): {error}") from None
        yield logbook


def run_analysis(recipe: Recipe, analysis: Analysis, cleaned: Logbook, progress: Progress) -> Report:
    """The report carries the recipe that made it, with bare file names, so that a reader can run it again."""
    report = analysis.method.run(cleaned, progress)
    text = recipe_text(recipe.behind(analysis).with_paths(lambda path: Path(path.name)))
    caption = "Save these lines as a .toml file beside the logbook, and open it in Leadline, to repeat this analysis."
    table = Table("recipe", "Recipe", pd.DataFrame({"line": text.splitlines()}), caption, {"line": Column("Line")})
    *others, last = report.sections
    sections = (*others, replace(last, tables=(*last.tables, table)))
    title = f"{report.title}: {analysis.name}" if analysis.name != Analysis.name else report.title
    return replace(report, title=title, sections=sections, sources=recipe.files())


def run_recipe(recipe: Recipe, progress: Progress | None = None) -> dict[str, Report]:
    """The report of each analysis, by its name. Raises InputError for a fault in a file or a setting."""
    progress = progress or Progress()
    logbook = read_logbook(recipe.sources, progress.part(0, 0.15))
    *_, cleaned = logbook, *apply_steps(logbook, recipe.steps, progress.part(0.15, 0.2, "Cleaning"))
    reports = {}
    for analysis, share in progress.part(0.2, 1).each(recipe.analyses):
        try:
            reports[analysis.name] = run_analysis(recipe, analysis, cleaned, share)
        except InputError as error:
            raise InputError(
                (f'Analysis "{analysis.name}": ' if len(recipe.analyses) > 1 else "") + str(error)
            ) from None
    return reports
