"""Define the options that say what to write, and write and announce the results."""

import argparse
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from engine.disclosure import make_confidential_report
from engine.errors import InputError
from engine.export import ExportOptions, Renderer, check_destination, is_one_file, write_report
from engine.export.files import check_writable, make_file_stems
from engine.export.folder import SUBFOLDERS
from engine.export.outline import find_verdict
from engine.messages import tr
from engine.progress import Progress
from engine.project import Recipe, run_recipe
from engine.project.archive import SUFFIX, HeldFile, Project, save_project
from engine.project.runner import run_on_logbook
from engine.reading.loading import read_all
from engine.reading.source import BY_EVIDENCE
from engine.report import Finding, Report

_BAR_FORMAT = "{desc:32}{percentage:3.0f}% |{bar}| {elapsed}"


def add_output_options(command: argparse.ArgumentParser) -> None:
    """Give a command the options that say where its results go, and in what form."""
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


def make_and_write(
    make_report: Callable[[Progress], Report], options: argparse.Namespace, renderer: Renderer | None
) -> None:
    """Make a report that needs no recipe, and write it to `--out`."""
    export_options = _make_export_options(options)
    check_destination(options.out)
    with _show_progress_bar() as progress:
        report = make_report(progress.part(0, 0.95))
        write_report(report, options.out, progress.part(0.95, 1), renderer, export_options)
    _announce(report, options.out)


def run_and_write(
    recipe: Recipe, options: argparse.Namespace, renderer: Renderer | None, held: Mapping[Path, HeldFile] | None = None
) -> None:
    """Run a recipe, and write its reports or save it as a project. `held` are the files of the project it came from."""
    export_options = _make_export_options(options)
    if options.out.suffix.lower() == SUFFIX:
        _run_and_save_project(recipe, options, held or {})
        return
    paths = _choose_destinations(recipe, options.out, options.confidential)
    for path in paths:
        check_destination(path, recipe.files())
    with _show_progress_bar() as progress:
        if options.confidential:
            reports = _run_confidentially(recipe, progress.part(0, 0.6))
        else:
            reports = list(run_recipe(recipe, progress.part(0, 0.6)).values())
        destinations = list(zip(reports, paths, strict=True))
        for (report, path), report_progress in progress.part(0.6, 1).each(destinations):
            write_report(report, path, report_progress, renderer, export_options)
    for report, path in destinations:
        _announce(report, path)


def print_finding(finding: Finding) -> None:
    """Print a finding on one line of standard error."""
    print(f"{finding.level}: {finding.message} {finding.advice}".strip(), file=sys.stderr)


def _make_export_options(options: argparse.Namespace) -> ExportOptions:
    return ExportOptions(
        csv="semicolon" if options.semicolon else "comma",
        added_cv=options.added_cv,
        cv_floor=options.cv_floor,
        catch_years=options.catch_years,
    )


def _choose_destinations(recipe: Recipe, out: Path, is_confidential: bool) -> list[Path]:
    """Return a path for each analysis: `out` for the first, and a file beside it or a folder within it for the rest."""
    if is_confidential:  # an analysis may be named for a vessel
        names = [f"analysis-{number}" for number in range(2, len(recipe.analyses) + 1)]
    else:
        names = [analysis.name for analysis in recipe.analyses[1:]]
    # No analysis may take the name of a subfolder that the first one writes.
    stems = make_file_stems([*SUBFOLDERS, *names])[len(SUBFOLDERS) :]
    if is_one_file(out):
        return [out, *(out.with_stem(f"{out.stem}-{stem}") for stem in stems)]
    return [out, *(out / stem for stem in stems)]


def _run_confidentially(recipe: Recipe, progress: Progress) -> list[Report]:
    full_reports = run_recipe(recipe, progress.part(0, 0.5))
    return [
        make_confidential_report(full_reports[analysis.name], recipe.behind(analysis), analysis_progress)
        for analysis, analysis_progress in progress.part(0.5, 1).each(recipe.analyses)
    ]


def _run_and_save_project(recipe: Recipe, options: argparse.Namespace, held: Mapping[Path, HeldFile]) -> None:
    if options.confidential:
        raise InputError("A project holds every record, so it cannot be confidential. Write a workbook or a folder.")
    check_writable(options.out, recipe.files())
    with _show_progress_bar() as progress:
        imported = read_all(recipe.sources, progress.part(0, 0.15))
        logbook = imported.require_logbook()
        if any(source.guess == BY_EVIDENCE for source in recipe.sources):
            recipe = replace(recipe, sources=imported.pin_sources())
        reports = run_on_logbook(recipe, logbook, progress.part(0.15, 0.9))
        project = replace(Project.from_reports(recipe, reports), held_files=held)
        save_project(project, options.out, progress.part(0.9, 1, "Saving"))
    for report in reports.values():
        _announce(report, options.out)


def _announce(report: Report, path: Path) -> None:
    """Print a report's verdict, its problems and warnings, its summary, and where it was written."""
    if verdict := find_verdict(report):
        print(verdict.text, flush=True)
    for finding in report.findings:
        if finding.is_doubt:
            print_finding(finding)
    print(report.summary)
    print(tr("Wrote {path}", path=path.resolve()))


@contextmanager
def _show_progress_bar() -> Iterator[Progress]:
    """Provide a Progress that moves a bar, which is shown on a terminal only."""
    with tqdm(total=1.0, disable=None, leave=False, bar_format=_BAR_FORMAT) as bar:

        def move_bar(fraction: float, message: str) -> None:
            bar.set_description_str(message, refresh=False)
            bar.update(fraction - bar.n)

        yield Progress(move_bar)
