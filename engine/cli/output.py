"""The options that say what to write, and the writing."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from engine.export import Renderer, check_destination, write_report
from engine.export.files import file_names
from engine.progress import Progress
from engine.project import Recipe, run_recipe
from engine.report import Report


def add_output_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--out", required=True, type=Path, metavar="PATH", help="a workbook (.xlsx) or a folder")


def write_one(make: Callable[[Progress], Report], options: argparse.Namespace, renderer: Renderer | None) -> None:
    check_destination(options.out)
    with _progress_bar() as progress:
        report = make(progress.part(0, 0.95))
        write_report(report, options.out, progress.part(0.95, 1), renderer)
    _announce(report, options.out)


def run_and_write(recipe: Recipe, options: argparse.Namespace, renderer: Renderer | None) -> None:
    """The first analysis goes to `--out`; each other one to a workbook beside it or a folder within it."""
    out = options.out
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
