"""Check an installation by using it."""

import tempfile
from pathlib import Path

from engine.examples import EXAMPLES
from engine.export import Renderer, write_report
from engine.manual import manual_pages
from engine.messages import tr
from engine.methods.handling_time import Study
from engine.progress import Progress
from engine.project import load_recipe, run_recipe
from engine.project.archive import Project, save_project
from engine.reading import Source, load_sheet
from engine.report import Report
from engine.version import VERSION

_SMALL_STUDY = {"era": "1950s", "handling": "0.05", "variation": "0", "cells": 50, "replicates": 2, "cores": 1}


def run_self_test(renderer: Renderer | None) -> None:
    """Import, fit, draw and export two examples, and run a small study. Raise RuntimeError if anything is missing."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # The larger example has maps and smooths, and the smaller is quick to draw in every format.
        larger = _try_example("trawl", Path(folder), renderer, in_every_format=False)
        smaller = _try_example("jack-mackerel", Path(folder), renderer, in_every_format=True)
    if "autocorrelation" not in larger.tables or "second_opinion" not in smaller.tables:
        raise RuntimeError("The self-test failed: the checks that need statsmodels were not made.")
    Study.from_plain(_SMALL_STUDY).run(Progress())
    print("A worker process ran a simulation.")
    pages = manual_pages()
    if not pages:
        raise RuntimeError("The self-test failed: the manual is missing.")
    print(tr("The manual has {count:# page|# pages}.", count=len(pages)))
    print(tr("Leadline {version} works.", version=VERSION))


def _try_example(name: str, folder: Path, renderer: Renderer | None, *, in_every_format: bool) -> Report:
    """Run an example, write its workbook and read that back."""
    recipe = load_recipe(EXAMPLES[name].write(folder, Progress()))
    reports = run_recipe(recipe)
    report = reports[recipe.analyses[0].name]
    workbook = folder / "index.xlsx"
    write_report(report, workbook, Progress(), renderer)
    index_sheet = load_sheet(Source(str(workbook), "Index"), Progress())
    if len(index_sheet) <= len(report.tables["index"].frame):
        raise RuntimeError(f"The self-test failed: the workbook of the {name} example is not whole.")
    if in_every_format:
        _try_other_formats(report, Project.from_reports(recipe, reports), folder, renderer)
    print(f"{name}: {report.summary}")
    return report


def _try_other_formats(report: Report, project: Project, folder: Path, renderer: Renderer | None) -> None:
    """Write a folder of tables, a project and, if figures can be drawn, a PDF."""
    write_report(report, folder / "tables", Progress(), renderer)
    if not (folder / "tables" / "reproduce.R").exists():
        raise RuntimeError("The self-test failed: the R script is missing.")
    save_project(project, folder / "saved.leadline", Progress())
    if not (folder / "saved.leadline").exists():
        raise RuntimeError("The self-test failed: the project was not saved.")
    if renderer:
        write_report(report, folder / "index.pdf", Progress(), renderer)
        if not any((folder / "tables" / "figures").glob("*.svg")):
            raise RuntimeError("The self-test failed: no figure was drawn.")
