"""The command line. It exits with 0 when results were written, and with 2 for a fault in the input."""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from engine.errors import InputError
from engine.examples import EXAMPLES
from engine.export import Renderer, check_destination, write_report
from engine.export.files import file_names
from engine.export.text import write_csv
from engine.logbook import Source, interpret, load_sheet
from engine.methods import METHODS
from engine.methods.handling_time import Study
from engine.progress import Progress
from engine.project import Analysis, Recipe, load_recipe, run_recipe
from engine.project.recipe import method_named
from engine.report import Report
from engine.version import VERSION
from engine.wording import counted

COMMANDS = ("read", "fit", "run", "example", "study")


def run_command(arguments: Sequence[str], renderer: Renderer | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        if options.command:
            options.action(options, renderer)
        else:
            _self_test(renderer)
    except InputError as error:
        print(f"leadline: {error}", file=sys.stderr)
        return 2
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="leadline",
        description="Turns fishing logbooks into a standardized CPUE index.",
        epilog="With no command, or with just a logbook or a recipe, it opens its window.",
    )
    parser.add_argument("--version", action="version", version=f"Leadline {VERSION}")
    parser.add_argument(
        "--self-test", action="store_true", help="import, fit, draw and export, to check an installation"
    )
    commands = parser.add_subparsers(dest="command")
    read = commands.add_parser("read", help="print a logbook as it is read, as CSV")
    fit = commands.add_parser("fit", help="fit one model to a logbook")
    run = commands.add_parser("run", help="run a recipe")
    example = commands.add_parser("example", help="write a sample logbook and its recipe")
    study = commands.add_parser("study", help="run the simulation study of the handling time estimators")
    for command, action in ((read, _read), (fit, _fit), (run, _run), (example, _example), (study, _study)):
        command.set_defaults(action=action)
    for command in (read, fit):
        command.add_argument("file", metavar="FILE")
        command.add_argument("--sheet", default="")
        command.add_argument("--column", action="append", default=[], metavar="ROLE=HEADER")
        command.add_argument("--header-row", metavar="ROW")
        command.add_argument("--encoding", default="")
        command.add_argument("--reading", action="append", default=[], metavar="HEADER=READING")
        command.add_argument("--blank-catch", default="unknown", choices=("unknown", "zero"))
    run.add_argument("recipe", metavar="RECIPE")
    run.add_argument(
        "--data", action="append", default=[], metavar="FILE", help="read this instead of the recipe's files"
    )
    for command in (fit, run, study):
        command.add_argument("--out", required=True, type=Path, metavar="PATH", help="a workbook (.xlsx) or a folder")
    fit.add_argument("--method", default="regression", help=", ".join(METHODS))
    fit.add_argument("--formula")
    fit.add_argument("--family")
    for command in (fit, study):
        command.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    example.add_argument("name", choices=list(EXAMPLES))
    example.add_argument("--out", required=True, type=Path, metavar="FOLDER")
    return parser


def _pairs(items: Sequence[str], flag: str, from_right: bool = False) -> dict[str, str]:
    if faulty := next((item for item in items if "=" not in item), None):
        raise InputError(f'{flag} "{faulty}" has no "=". Write it like {flag} NAME=VALUE.')
    pieces = (item.rpartition("=") if from_right else item.partition("=") for item in items)
    return {key.strip(): value.strip() for key, _, value in pieces}


def _source(options: argparse.Namespace) -> Source:
    columns, readings = _pairs(options.column, "--column"), _pairs(options.reading, "--reading", from_right=True)
    return Source(
        options.file, options.sheet, options.header_row, options.encoding, columns, {}, readings, options.blank_catch
    )


def _read(options: argparse.Namespace, _: Renderer | None) -> None:
    source = _source(options)
    reading = interpret(load_sheet(source, Progress()), source, Progress())
    logbook = reading.settled()
    write_csv(logbook.records, sys.stdout, Progress())
    lines = [f"{counted(len(logbook), 'record')}, below the column names in row {reading.source.header_row}"]
    for role, header in logbook.headers.items():
        lines.append(f'{role}: "{header}"' + (f" in {logbook.units.get(role)}" if role in logbook.units else ""))
    lines += ["No catch column was recognized. Name it with --column catch=HEADER."] if "catch" not in logbook else []
    lines += [f"{finding.level}: {finding.message} {finding.advice}" for finding in logbook.findings]
    print("\n".join(lines), file=sys.stderr)


def _fit(options: argparse.Namespace, renderer: Renderer | None) -> None:
    given = {name: getattr(options, name) for name in ("formula", "family") if getattr(options, name) is not None}
    method = method_named(options.method).from_plain(_pairs(options.set, "--set") | given)
    _run_and_write(Recipe((_source(options),), (), (Analysis(method=method),)), options.out, renderer)


def _run(options: argparse.Namespace, renderer: Renderer | None) -> None:
    recipe = load_recipe(options.recipe)
    if options.data:
        # Each file is read as the recipe's source in the same position was, or as its last.
        models = [*recipe.sources, *(recipe.sources[-1:] or (Source(),)) * len(options.data)]
        recipe = replace(recipe, sources=tuple(replace(m, file=f) for m, f in zip(models, options.data, strict=False)))
    _run_and_write(recipe, options.out, renderer)


def _example(options: argparse.Namespace, _: Renderer | None) -> None:
    path = EXAMPLES[options.name].write(options.out, Progress())
    print(f"{EXAMPLES[options.name].description}\nWrote its files, and the recipe {path}")


def _study(options: argparse.Namespace, renderer: Renderer | None) -> None:
    study = Study.from_plain(_pairs(options.set, "--set"))
    check_destination(options.out)
    with _progress_bar() as progress:
        report = study.run(progress.part(0, 0.95))
        write_report(report, options.out, progress.part(0.95, 1), renderer)
    _announce(report, options.out)


def _run_and_write(recipe: Recipe, out: Path, renderer: Renderer | None) -> None:
    """The first analysis goes to `out`; each other one to a workbook beside it or a folder within it."""
    is_workbook = out.suffix.lower() == ".xlsx"
    others = file_names(["figures", *(analysis.name for analysis in recipe.analyses[1:])])[1:]
    paths = [out, *(out.with_stem(f"{out.stem}-{name}") if is_workbook else out / name for name in others)]
    for path in paths:
        check_destination(path, recipe.files())
    with _progress_bar() as progress:
        reports = list(run_recipe(recipe, progress.part(0, 0.8)).values())
        for (report, path), share in progress.part(0.8, 1).each(list(zip(reports, paths, strict=True))):
            write_report(report, path, share, renderer)
    for report, path in zip(reports, paths, strict=True):
        _announce(report, path)


def _announce(report: Report, path: Path) -> None:
    for finding in report.findings:
        if finding.level in ("problem", "warning"):
            print(f"{finding.level}: {finding.message} {finding.advice}".strip(), file=sys.stderr)
    print(f"{report.summary}\nWrote {path.resolve()}")


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """Shown on a terminal only."""
    with tqdm(total=1.0, disable=None, leave=False, bar_format="{desc:32}{percentage:3.0f}% |{bar}| {elapsed}") as bar:

        def show(fraction: float, message: str) -> None:
            bar.set_description_str(message, refresh=False)
            bar.update(fraction - bar.n)

        yield Progress(show)


def _self_test(renderer: Renderer | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for example in (EXAMPLES["trawl"], EXAMPLES["jack-mackerel"]):
            recipe = load_recipe(example.write(folder, Progress()))
            for report in run_recipe(recipe).values():
                write_report(report, folder / "index.xlsx", Progress())
                write_report(report, folder / "tables", Progress(), renderer)
                read_back = load_sheet(Source(str(folder / "index.xlsx"), "Index"), Progress())
                images = list((folder / "tables" / "figures").glob("*.*"))
                if len(read_back) < len(report.tables["index"].frame) or (renderer and not images):
                    raise RuntimeError(f"The self-test failed: the {example.name} example was not exported whole.")
                print(f"{example.name}: {report.summary} {counted(len(images), 'image')} drawn.")
    print(f"Leadline {VERSION} works.")
