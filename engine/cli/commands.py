"""The commands and their arguments."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from engine.cli.importing import add_import_options, pairs, print_logbook, sources_from
from engine.cli.output import add_output_options, run_and_write, write_one
from engine.cli.rerun import add_run_options, rerun
from engine.cli.self_test import self_test
from engine.errors import InputError
from engine.examples import EXAMPLES
from engine.export import Renderer
from engine.methods import METHODS
from engine.methods.handling_time import Study
from engine.progress import Progress
from engine.project import Analysis, Recipe
from engine.project.archive import SUFFIX
from engine.project.recipe import method_named
from engine.version import VERSION

COMMANDS = ("read", "fit", "run", "example", "study")


def run_command(arguments: Sequence[str], renderer: Renderer | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        if options.command:
            options.action(options, renderer)
        else:
            self_test(renderer)
    except InputError as error:
        print(f"leadline: {error}", file=sys.stderr)
        return 2
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="leadline",
        description="Turns fishing logbooks into a standardized CPUE index.",
        epilog="With no command, or with just a project, a recipe or a logbook, it opens its window.",
    )
    parser.add_argument("--version", action="version", version=f"Leadline {VERSION}")
    parser.add_argument(
        "--self-test", action="store_true", help="import, fit, draw and export, to check an installation"
    )
    commands = parser.add_subparsers(dest="command")
    read = commands.add_parser("read", help="print a logbook as it is read, as CSV")
    fit = commands.add_parser("fit", help="fit one model to a logbook")
    run = commands.add_parser("run", help="run a recipe or a project")
    example = commands.add_parser("example", help="write a sample logbook and its recipe")
    study = commands.add_parser("study", help="run the simulation study of the handling time estimators")
    for command, action in ((read, print_logbook), (fit, _fit), (run, rerun), (example, _example), (study, _study)):
        command.set_defaults(action=action)
    for command in (read, fit):
        add_import_options(command)
    add_run_options(run)
    for command in (fit, run, study):
        add_output_options(command)
    fit.add_argument("--method", default="regression", help=", ".join(METHODS))
    fit.add_argument("--formula")
    fit.add_argument("--family")
    for command in (fit, study):
        command.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    example.add_argument("name", choices=list(EXAMPLES))
    example.add_argument("--out", required=True, type=Path, metavar="FOLDER")
    return parser


def _fit(options: argparse.Namespace, renderer: Renderer | None) -> None:
    given = {name: getattr(options, name) for name in ("formula", "family") if getattr(options, name) is not None}
    method = method_named(options.method).from_plain(pairs(options.set, "--set") | given)
    run_and_write(Recipe(sources_from(options), (), (Analysis(method=method),)), options, renderer)


def _example(options: argparse.Namespace, _: Renderer | None) -> None:
    path = EXAMPLES[options.name].write(options.out, Progress())
    print(f"{EXAMPLES[options.name].description}\nWrote its files, and the recipe {path}")


def _study(options: argparse.Namespace, renderer: Renderer | None) -> None:
    if options.out.suffix.lower() == SUFFIX:
        raise InputError("The study has no logbook, so it makes no project. Write a workbook, a PDF or a folder.")
    study = Study.from_plain(pairs(options.set, "--set"))
    write_one(study.run, options, renderer)
