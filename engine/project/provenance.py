"""Record in a report how it was made: from which files, by which recipe and with which software."""

import platform
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from engine.messages import tr
from engine.methods import Method
from engine.progress import Progress
from engine.project.methods_text import write_methods_text
from engine.project.recipe import Analysis, Recipe
from engine.project.recipe_file import format_recipe
from engine.reading import Source, interpret, load_sheet
from engine.reading.source import NO_GUESS
from engine.report import Column, Report, Table
from engine.version import VERSION


def add_provenance(report: Report, recipe: Recipe, analysis: Analysis, others: Mapping[str, Report]) -> Report:
    """Return the report with its recipe, the versions of the software, its sources and its Methods text.

    `others` are the reports of the analyses that it is compared with, whose chosen models the recipe also has.
    """
    written_out = recipe.behind(analysis).with_chosen_models({**others, analysis.name: report})
    last_section = report.sections[-1].extended([_tabulate_versions(), _tabulate_recipe(written_out)])
    title = report.title
    if analysis.name != Analysis.name:
        title = tr("{title}: {analysis}", title=title, analysis=analysis.name)
    report = replace(
        report,
        title=title,
        sections=(*report.sections[:-1], last_section),
        sources=recipe.files(),
        first_month=analysis.method.first_month,
    )
    return replace(report, methods=write_methods_text(report, recipe, written_out.analyses[0]))


def replace_recipe_table(report: Report, recipe: Recipe) -> Report:
    """Return a finished report with another recipe in its table."""
    last_section = report.sections[-1]
    tables = [_tabulate_recipe(recipe) if table.name == "recipe" else table for table in last_section.tables]
    return replace(report, sections=(*report.sections[:-1], replace(last_section, tables=tuple(tables))))


def add_side_tables(report: Report, method: Method) -> Report:
    """List among a report's sources the files that the method read itself, such as a grid. This reads them again."""
    last_section = report.sections[-1]
    tables = [_extend_file_table(table, method) if table.name == "files" else table for table in last_section.tables]
    return replace(report, sections=(*report.sections[:-1], replace(last_section, tables=tuple(tables))))


def _extend_file_table(files: Table, method: Method) -> Table:
    frames = [files.frame]
    for file in _list_files_read(method):
        source = Source(file, guess=NO_GUESS)
        sheet = load_sheet(source, Progress())
        is_listed = any(sheet.checksum in set(frame["sha256"]) for frame in frames)
        if not is_listed:
            frames.append(interpret(sheet, source, Progress()).logbook.files)
    return replace(files, frame=pd.concat(frames, ignore_index=True))


def _list_files_read(method: Method) -> Iterator[str]:
    """Yield the files that a method names, except in a setting that its other settings make irrelevant."""
    for name, file in method.files().items():
        if method.is_relevant(name):
            yield file


def _tabulate_recipe(recipe: Recipe) -> Table:
    """List the lines of a recipe, with bare file names, so that a reader can run it again."""
    text = format_recipe(recipe.with_paths(lambda path: Path(path.name)))
    return Table(
        name="recipe",
        title="Recipe",
        frame=pd.DataFrame({"line": text.splitlines()}),
        caption="Save these lines as a .toml file beside the logbook, and open it in Leadline, "
        "to repeat this analysis.",
        columns={"line": Column("Line")},
        discloses="summaries",
    )


def _tabulate_versions() -> Table:
    rows = [("Leadline", VERSION), ("Python", platform.python_version())]
    rows += [(module.__name__, module.__version__) for module in (np, scipy, pd)]
    columns = {"software": Column("Software"), "version": Column("Version")}
    caption = "What the result was worked out with."
    return Table.of("versions", "Versions", caption, columns, rows, discloses="summaries")
