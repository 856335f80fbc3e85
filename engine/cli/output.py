"""The options that say what to write, and the writing."""

import argparse
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from engine.disclosure import confidential_report
from engine.errors import InputError
from engine.export import ExportOptions, Renderer, check_destination, is_one_file, write_report
from engine.export.files import check_writable, file_names
from engine.progress import Progress
from engine.project import Recipe, run_recipe
from engine.project.archive import SUFFIX, Held, Project, save_project
from engine.project.runner import run_on_logbook
from engine.reading.loading import read_all
from engine.reading.source import BY_EVIDENCE
from engine.report import Report


def add_output_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="PATH",
        help="a workbook (.xlsx), a .pdf, a project (.leadline) or a folder",
    )
    command.add_argument("--confidential", action="store_true", help="codes for vessels, and no single records")
    command.add_argument("--semicolon", action="store_true", help="CSV with semicolons and decimal commas")
    command.add_argument("--added-cv", metavar="CV", help="add this, in squares, to the CVs for assessment models")
    command.add_argument("--cv-floor", metavar="CV", help="the least CV for assessment models")
    command.add_argument("--catch-years", default="", metavar="FIRST-LAST", help="the rows of JABBA's files")


def _export_options(options: argparse.Namespace) -> ExportOptions:
    csv = "semicolon" if options.semicolon else "comma"
    return ExportOptions(csv, options.added_cv, options.cv_floor, options.catch_years)


def write_one(make: Callable[[Progress], Report], options: argparse.Namespace, renderer: Renderer | None) -> None:
    choices = _export_options(options)
    check_destination(options.out)
    with _progress_bar() as progress:
        report = make(progress.part(0, 0.95))
        write_report(report, options.out, progress.part(0.95, 1), renderer, choices)
    _announce(report, options.out)


def run_and_write(
    recipe: Recipe, options: argparse.Namespace, renderer: Renderer | None, held: Mapping[Path, Held] | None = None
) -> None:
    """The first analysis goes to `--out`; each other one to a file beside it or a folder within it."""
    out, choices = options.out, _export_options(options)
    if out.suffix.lower() == SUFFIX:
        _run_and_save(recipe, options, held or {})
        return
    # An analysis may be named for a vessel.
    names = [f"analysis {n}" if options.confidential else each.name for n, each in enumerate(recipe.analyses, 1)]
    others = file_names(["figures", "assessment", *names[1:]])[2:]
    paths = [out, *(out.with_stem(f"{out.stem}-{name}") if is_one_file(out) else out / name for name in others)]
    for path in paths:
        check_destination(path, recipe.files())
    with _progress_bar() as progress:
        reports = list(run_recipe(recipe, progress.part(0, 0.3 if options.confidential else 0.6)).values())
        if options.confidential:
            shares = progress.part(0.3, 0.6).each(list(zip(reports, recipe.analyses, strict=True)))
            reports = [confidential_report(report, recipe.behind(each), share) for (report, each), share in shares]
        for (report, path), share in progress.part(0.6, 1).each(list(zip(reports, paths, strict=True))):
            write_report(report, path, share, renderer, choices)
    for report, path in zip(reports, paths, strict=True):
        _announce(report, path)


def _run_and_save(recipe: Recipe, options: argparse.Namespace, held: Mapping[Path, Held]) -> None:
    if options.confidential:
        raise InputError("A project holds every record, so it cannot be confidential. Write a workbook or a folder.")
    check_writable(options.out, recipe.files())
    with _progress_bar() as progress:
        whole = read_all(recipe.sources, progress.part(0, 0.15))
        logbook = whole.settled()
        if any(source.guess == BY_EVIDENCE for source in recipe.sources):
            recipe = replace(recipe, sources=whole.pinned_sources())
        reports = run_on_logbook(recipe, logbook, progress.part(0.15, 0.9))
        project = replace(Project.of(recipe, reports), held=held)
        save_project(project, options.out, progress.part(0.9, 1, "Saving"))
    for report in reports.values():
        _announce(report, options.out)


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
