"""Run a recipe or a project again, on its own files or with next season's. This is the `run` command."""

import argparse
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from engine.cli.importing import parse_pairs
from engine.cli.output import print_finding, run_and_write
from engine.errors import InputError
from engine.export import Renderer
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.project import Recipe, load_recipe
from engine.project.archive import Project, is_project, open_project
from engine.project.new_data import (
    COLUMN,
    EARLIER,
    KEEP,
    NEW_VESSEL,
    REPLACE,
    SHEET,
    VESSEL,
    NewDataImport,
    NewDataPlan,
    carry_over,
)
from engine.reading.source import BLANKS, GRIDS, Source
from engine.wording import alternatives

# What --data does is known to whoever gave it, and how the tables link is known only once all are there.
_UNPRINTED_FINDINGS = ("records-gone", "years-lost", "rows-not-linked", "years-without-catches")
_WHOLE_FILE_SETTINGS = ("blank_catch", "species", "grid")


def add_run_options(command: argparse.ArgumentParser) -> None:
    """Give a command the recipe or project to run, and the options that bring in new files."""
    command.add_argument("recipe", metavar="RECIPE_OR_PROJECT")
    new_files = command.add_mutually_exclusive_group()
    new_files.add_argument(
        "--data", action="append", default=[], metavar="FILE", help="read this instead of the earlier files"
    )
    new_files.add_argument(
        "--add", action="append", default=[], metavar="FILE", help="read this as well as the earlier files"
    )
    answers = command.add_argument_group("answers about the new files")
    answers.add_argument("--sheet", action="append", default=[], help="give it once for each sheet to read")
    answers.add_argument("--column", action="append", default=[], metavar="ROLE_OR_OLD_HEADER=HEADER")
    answers.add_argument(
        "--vessel", action="append", default=[], metavar="NEW=OLD", help="NEW= says that it is a new vessel"
    )
    answers.add_argument("--reading", action="append", default=[], metavar="HEADER=READING")
    answers.add_argument("--blank-catch", choices=BLANKS)
    answers.add_argument("--species", metavar="NAME")
    answers.add_argument("--grid", choices=GRIDS)


def rerun(options: argparse.Namespace, renderer: Renderer | None) -> None:
    """Run a recipe or a project, with any new files in place of its own or as well as them, and write the results."""
    path = Path(options.recipe)
    has_new_files = bool(options.data or options.add)
    if not has_new_files and (options.sheet or _collect_answers(options)):
        raise InputError("Options such as --column and --sheet are about a new file. Name it with --data or --add.")
    with tempfile.TemporaryDirectory(prefix="leadline-", ignore_cleanup_errors=True) as folder:
        project = open_project(path, Path(folder), Progress()) if is_project(path) else Project(load_recipe(path))
        recipe = project.recipe
        if has_new_files:
            recipe = _replace_files(recipe, options) if options.data else _add_files(recipe, options)
            reports = {name: result.report for name, result in project.results.items()}
            recipe = carry_over(recipe, reports, project.current_reports)
        _warn_of_changed_originals(project, recipe)
        run_and_write(recipe, options, renderer, project.held_files)


def _warn_of_changed_originals(project: Project, recipe: Recipe) -> None:
    for copy, origin in project.changed_originals.items():
        if copy in recipe.files():
            message = tr(
                "warning: {path} has changed since the project was saved. The project's own copy is used.", path=origin
            )
            print(message, file=sys.stderr)


def _replace_files(recipe: Recipe, options: argparse.Namespace) -> Recipe:
    """Return the recipe with the files of `--data` in place of its own.

    Each is read as the earlier file in the same position from the end was, or else as the first was.
    """
    earlier_files = list(dict.fromkeys(source.file for source in recipe.sources)) or [""]
    count = len(options.data)
    padded_files = [earlier_files[0]] * count + earlier_files
    new_sources: list[Source] = []
    kept_files = set(earlier_files)
    for file, counterpart in zip(options.data, padded_files[-count:], strict=True):
        plan = _plan_import(NewDataImport(recipe, Path(file).resolve(), counterpart), REPLACE, options)
        new_sources += [source for source in plan.recipe.sources if source.file not in plan.unaffected_files]
        kept_files &= set(plan.unaffected_files)
        recipe = replace(plan.recipe, sources=recipe.sources)
    kept_sources = [source for source in recipe.sources if source.file in kept_files]
    return replace(recipe, sources=(*kept_sources, *new_sources))


def _add_files(recipe: Recipe, options: argparse.Namespace) -> Recipe:
    """Return the recipe with the files of `--add` after its own."""
    for file in options.add:
        recipe = _plan_import(NewDataImport(recipe, Path(file).resolve()), KEEP, options).recipe
    return recipe


def _collect_answers(options: argparse.Namespace) -> dict[tuple[str, str], str]:
    """Turn the options into answers to the questions that a new file raises, by setting and subject."""
    answers = {}
    for subject, header in parse_pairs(options.column, "--column").items():
        answers[COLUMN, subject] = header
    for new_name, old_name in parse_pairs(options.vessel, "--vessel").items():
        answers[VESSEL, new_name] = old_name or NEW_VESSEL
    for header, reading in parse_pairs(options.reading, "--reading", from_right=True).items():
        answers["readings", header] = reading
    for name in _WHOLE_FILE_SETTINGS:
        if value := getattr(options, name):
            answers[name, ""] = value
    return answers


def _plan_import(new_data: NewDataImport, keep_or_replace: str, options: argparse.Namespace) -> NewDataPlan:
    """Plan the import of a new file and print its findings, or raise InputError if the options do not settle it."""
    answers = _collect_answers(options)
    answers |= {(EARLIER, source.file): keep_or_replace for source in new_data.recipe.sources}
    plan = new_data.plan(answers, Progress())
    sheets = [question.column for question in plan.questions if question.setting == SHEET]
    if options.sheet and sheets:
        for name in options.sheet:
            if name not in sheets:
                message = tr('{file} has no sheet "{sheet}".', file=new_data.file.name, sheet=name)
                raise InputError(join_sentences(message, alternatives(name, sheets)))
        answers |= {(SHEET, name): "yes" if name in options.sheet else "no" for name in sheets}
        plan = new_data.plan(answers, Progress())
    _check_plan(plan, answers)
    for finding in plan.findings:
        if finding.code not in _UNPRINTED_FINDINGS:
            print_finding(finding)
    return plan


def _check_plan(plan: NewDataPlan, answers: Mapping[tuple[str, str], str]) -> None:
    """Raise InputError if a needed answer is missing, the plan has a fault, or records would be repeated."""
    for question in plan.questions:
        # Nobody sees a guess here, so one about a column that the recipe needs is not taken.
        is_answered = (COLUMN, question.column) in answers if question.setting == COLUMN else bool(question.answer)
        if not is_answered and question.is_needed and question.refusal:
            raise InputError(question.refusal)
    if plan.fault:
        raise InputError(plan.fault)
    for finding in plan.findings:
        if finding.level == "problem" and finding.code == "records-repeated":
            advice = "They would count double. For a file that has all the seasons, use --data."
            raise InputError(join_sentences(finding.message, advice))
