"""What a report says of how it was made."""

import platform
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from engine.methods import Method
from engine.progress import Progress
from engine.project.methods_text import methods_text
from engine.project.recipe import Analysis, Recipe
from engine.project.recipe_file import recipe_text
from engine.reading import Source, interpret, load_sheet
from engine.reading.source import NO_GUESS
from engine.report import Column, Report, Table
from engine.settings import describe
from engine.version import VERSION


def with_provenance(report: Report, recipe: Recipe, analysis: Analysis) -> Report:
    """The report carries the recipe that made it, with bare file names, so that a reader can run it again."""
    text = recipe_text(recipe.behind(analysis).with_paths(lambda path: Path(path.name)))
    caption = "Save these lines as a .toml file beside the logbook, and open it in Leadline, to repeat this analysis."
    table = Table(
        "recipe",
        "Recipe",
        pd.DataFrame({"line": text.splitlines()}),
        caption,
        {"line": Column("Line")},
        discloses="summaries",
    )
    *others, last = report.sections
    sections = (*others, replace(last, tables=(*last.tables, _versions(), table)))
    title = f"{report.title}: {analysis.name}" if analysis.name != Analysis.name else report.title
    report = replace(
        report, title=title, sections=sections, sources=recipe.files(), first_month=analysis.method.first_month
    )
    return replace(report, methods=methods_text(report, recipe, analysis))


def with_side_tables(report: Report, method: Method) -> Report:
    """The files that the method read itself, such as a grid, are sources as much as the logbook is. It reads them."""
    *others, last = report.sections
    tables = tuple(_with_side_tables(each, method) if each.name == "files" else each for each in last.tables)
    return replace(report, sections=(*others, replace(last, tables=tables)))


def _with_side_tables(files: Table, method: Method) -> Table:
    frames = [files.frame]
    for file in _files_read(method):
        source = Source(file, guess=NO_GUESS)
        sheet = load_sheet(source, Progress())
        if not any(sheet.checksum in set(frame["sha256"]) for frame in frames):
            frames.append(interpret(sheet, source, Progress()).logbook.files)
    return replace(files, frame=pd.concat(frames, ignore_index=True))


def _files_read(method: Method) -> Iterator[str]:
    for name, file in method.files().items():
        governor, *values = describe(type(method))[name].only_for or ("",)
        if not governor or getattr(method, governor) in values:
            yield file


def _versions() -> Table:
    rows = [("Leadline", VERSION), ("Python", platform.python_version())]
    rows += [(module.__name__, module.__version__) for module in (np, scipy, pd)]
    columns = {"software": Column("Software"), "version": Column("Version")}
    return Table.of(
        "versions", "Versions", "What the result was worked out with.", columns, rows, discloses="summaries"
    )
