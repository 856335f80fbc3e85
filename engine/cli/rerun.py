"""The `run` command: a recipe or a project, on its own files or with next season's."""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from engine.cli.importing import pairs
from engine.cli.output import run_and_write
from engine.errors import InputError
from engine.export import Renderer
from engine.progress import Progress
from engine.project import Recipe, load_recipe
from engine.project.archive import Project, is_project, open_project
from engine.project.new_data import (
    COLUMN,
    EARLIER,
    KEEP,
    NEW,
    REPLACE,
    SHEET,
    VESSEL,
    NewDataImport,
    NewDataPlan,
    with_last_indices,
)
from engine.reading.source import BLANKS, GRIDS, Source
from engine.wording import alternatives

_UNSAID = ("records-gone", "years-lost", "rows-not-linked", "years-without-catches")
_PLAIN = ("blank_catch", "species", "grid")


def add_run_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("recipe", metavar="RECIPE_OR_PROJECT")
    new = command.add_mutually_exclusive_group().add_argument
    new("--data", action="append", default=[], metavar="FILE", help="read this instead of the earlier files")
    new("--add", action="append", default=[], metavar="FILE", help="read this as well as the earlier files")
    option = command.add_argument_group("answers about the new files").add_argument
    option("--sheet", action="append", default=[], help="give it once for each sheet to read")
    option("--column", action="append", default=[], metavar="ROLE_OR_OLD_HEADER=HEADER")
    option("--vessel", action="append", default=[], metavar="NEW=OLD", help="NEW= says that it is a new vessel")
    option("--reading", action="append", default=[], metavar="HEADER=READING")
    option("--blank-catch", choices=BLANKS)
    option("--species", metavar="NAME")
    option("--grid", choices=GRIDS)


def rerun(options: argparse.Namespace, renderer: Renderer | None) -> None:
    path = Path(options.recipe)
    if not (options.data or options.add) and (options.sheet or _answers(options)):
        raise InputError("Options such as --column and --sheet are about a new file. Name it with --data or --add.")
    with tempfile.TemporaryDirectory(prefix="leadline-", ignore_cleanup_errors=True) as folder:
        project = open_project(path, Path(folder), Progress()) if is_project(path) else Project(load_recipe(path))
        recipe = _instead(project.recipe, options) if options.data else _as_well(project.recipe, options)
        if options.data or options.add:
            recipe = with_last_indices(recipe, {name: result.report for name, result in project.results.items()})
        for origin in (origin for copy, origin in project.changed.items() if copy in recipe.files()):
            message = f"{origin} has changed since the project was saved. The project's own copy is used."
            print(f"warning: {message}", file=sys.stderr)
        run_and_write(recipe, options, renderer, project.held)


def _instead(recipe: Recipe, options: argparse.Namespace) -> Recipe:
    """Each file is read as the earlier one in the same position from the end was."""
    earlier = list(dict.fromkeys(source.file for source in recipe.sources)) or [""]
    likes = [*earlier[:1] * len(options.data), *earlier][-len(options.data) :]
    sources: list[Source] = []
    unaffected = set(earlier)
    for file, like in zip(options.data, likes, strict=True):
        plan = _settled(NewDataImport(recipe, Path(file).resolve(), like), REPLACE, options)
        sources += [source for source in plan.recipe.sources if source.file not in plan.unaffected]
        unaffected &= set(plan.unaffected)
        recipe = replace(plan.recipe, sources=recipe.sources)
    return replace(recipe, sources=(*(source for source in recipe.sources if source.file in unaffected), *sources))


def _as_well(recipe: Recipe, options: argparse.Namespace) -> Recipe:
    for file in options.add:
        recipe = _settled(NewDataImport(recipe, Path(file).resolve()), KEEP, options).recipe
    return recipe


def _answers(options: argparse.Namespace) -> dict[tuple[str, str], str]:
    return {
        **{(COLUMN, key): header for key, header in pairs(options.column, "--column").items()},
        **{(VESSEL, new): old or NEW for new, old in pairs(options.vessel, "--vessel").items()},
        **{("readings", key): each for key, each in pairs(options.reading, "--reading", from_right=True).items()},
        **{(name, ""): value for name in _PLAIN if (value := getattr(options, name))},
    }


def _settled(arrival: NewDataImport, fate: str, options: argparse.Namespace) -> NewDataPlan:
    """Nobody sees a guess here, so one about a column that the recipe needs is not taken."""
    answers = _answers(options) | {(EARLIER, source.file): fate for source in arrival.recipe.sources}
    plan = arrival.plan(answers, Progress())
    if options.sheet and (sheets := [each.column for each in plan.questions if each.setting == SHEET]):
        for name in (name for name in options.sheet if name not in sheets):
            raise InputError(f'{arrival.file.name} has no sheet "{name}". {alternatives(name, sheets)}')
        answers |= {(SHEET, name): "yes" if name in options.sheet else "no" for name in sheets}
        plan = arrival.plan(answers, Progress())
    for fault in _faults(plan, answers):
        raise InputError(fault)
    # What --data does is known to whoever gave it, and how the tables link is known only once all are there.
    for finding in (each for each in plan.findings if each.code not in _UNSAID):
        print(f"{finding.level}: {finding.message} {finding.advice}".strip(), file=sys.stderr)
    return plan


def _faults(plan: NewDataPlan, answers: Mapping[tuple[str, str], str]) -> Iterator[str]:
    for question in plan.questions:
        is_open = (COLUMN, question.column) not in answers if question.setting == COLUMN else not question.answer
        if is_open and question.is_needed and question.refusal:
            yield question.refusal
    if plan.fault:
        yield plan.fault
    for finding in plan.findings:
        if (finding.level, finding.code) == ("problem", "records-repeated"):
            yield f"{finding.message} They would count double. For a file that has all the seasons, use --data."
