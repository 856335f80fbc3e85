"""Define the commands and their arguments, and run the one that is asked for."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from engine.cli.importing import add_import_options, make_sources, parse_pairs, print_logbook
from engine.cli.output import add_output_options, make_and_write, run_and_write
from engine.cli.rerun import add_run_options, rerun
from engine.cli.self_test import run_self_test
from engine.errors import InputError
from engine.examples import EXAMPLES
from engine.export import Renderer
from engine.messages import tr
from engine.methods import METHODS
from engine.methods.handling_time import Study
from engine.progress import Progress
from engine.project import Analysis, Recipe
from engine.project.archive import SUFFIX
from engine.project.recipe import find_method_class
from engine.version import VERSION

COMMANDS = ("read", "fit", "run", "example", "study")


def run_command(arguments: Sequence[str], renderer: Renderer | None = None) -> int:
    """Run a command, or the self-test if none is named, and return the exit status. Figures need a `renderer`."""
    options = _build_parser().parse_args(arguments)
    try:
        if options.command:
            options.action(options, renderer)
        else:
            run_self_test(renderer)
    except InputError as error:
        print(tr("leadline: {error}", error=error), file=sys.stderr)
        return 2
    return 0


def _build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="leadline",
        description="Turns fishing logbooks into a standardized CPUE index.",
        epilog="With no command, or with just a project, a recipe or a logbook, it opens its window.",
    )
    parser.add_argument("--version", action="version", version=tr("Leadline {version}", version=VERSION))
    parser.add_argument(
        "--self-test", action="store_true", help="import, fit, draw and export, to check an installation"
    )
    commands = parser.add_subparsers(dest="command")

    read = commands.add_parser("read", help="print a logbook as it is read, as CSV")
    read.set_defaults(action=print_logbook)
    add_import_options(read)

    fit = commands.add_parser("fit", help="fit one model to a logbook")
    fit.set_defaults(action=_fit_model)
    add_import_options(fit)
    add_output_options(fit)
    fit.add_argument("--method", default="regression", help=", ".join(METHODS))
    fit.add_argument("--formula")
    fit.add_argument("--family")
    _add_set_option(fit)

    run = commands.add_parser("run", help="run a recipe or a project")
    run.set_defaults(action=rerun)
    add_run_options(run)
    add_output_options(run)

    example = commands.add_parser("example", help="write a sample logbook and its recipe")
    example.set_defaults(action=_write_example)
    example.add_argument("name", choices=list(EXAMPLES))
    example.add_argument("--out", required=True, type=Path, metavar="FOLDER")

    study = commands.add_parser("study", help="run the simulation study of the handling time estimators")
    study.set_defaults(action=_run_study)
    add_output_options(study)
    _add_set_option(study)
    return parser


def _add_set_option(command: argparse.ArgumentParser) -> None:
    command.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")


def _fit_model(options: argparse.Namespace, renderer: Renderer | None) -> None:
    method_class = find_method_class(options.method)
    settings = parse_pairs(options.set, "--set")
    if options.formula is not None:
        settings["formula"] = options.formula
    if options.family is not None:
        settings["family"] = options.family
    analysis = Analysis(method=method_class.from_plain(settings))
    run_and_write(Recipe(sources=make_sources(options), analyses=(analysis,)), options, renderer)


def _write_example(options: argparse.Namespace, _: Renderer | None) -> None:
    example = EXAMPLES[options.name]
    path = example.write(options.out, Progress())
    print(example.description)
    print(tr("Wrote its files, and the recipe {path}", path=path))


def _run_study(options: argparse.Namespace, renderer: Renderer | None) -> None:
    if options.out.suffix.lower() == SUFFIX:
        raise InputError("The study has no logbook, so it makes no project. Write a workbook, a PDF or a folder.")
    study = Study.from_plain(parse_pairs(options.set, "--set"))
    make_and_write(study.run, options, renderer)
