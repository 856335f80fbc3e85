"""Run a recipe: read, clean, fit."""

from collections.abc import Iterator, Sequence

from engine.errors import InputError
from engine.logbook import Logbook, read_logbook
from engine.progress import Progress
from engine.project.provenance import with_provenance
from engine.project.recipe import Analysis, Recipe
from engine.report import Report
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
    return with_provenance(analysis.method.run(cleaned, progress), recipe, analysis)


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
