"""Check an installation by using it."""

import tempfile
from pathlib import Path

from engine.examples import EXAMPLES
from engine.export import Renderer, write_report
from engine.manual import manual_pages
from engine.methods.handling_time import Study
from engine.progress import Progress
from engine.project import load_recipe, run_recipe
from engine.project.archive import Project, save_project
from engine.reading import Source, load_sheet
from engine.version import VERSION
from engine.wording import counted

_SMALL_STUDY = {"era": "1950s", "handling": "0.05", "variation": "0", "cells": 50, "replicates": 2, "cores": 1}


def self_test(renderer: Renderer | None) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        for example in ("trawl", "jack-mackerel"):
            _try_example(example, Path(name), renderer)
    Study.from_plain(_SMALL_STUDY).run(Progress())
    print("A worker process ran a simulation.")
    _require(bool(pages := manual_pages()), "the manual is missing")
    print(f"The manual has {counted(len(pages), 'page')}.\nLeadline {VERSION} works.")


def _try_example(name: str, folder: Path, renderer: Renderer | None) -> None:
    """The larger example has maps and smooths; the smaller is also drawn in every format."""
    recipe = load_recipe(EXAMPLES[name].write(folder, Progress()))
    report = next(iter((reports := run_recipe(recipe)).values()))
    write_report(report, folder / "index.xlsx", Progress(), renderer)
    read_back = load_sheet(Source(str(folder / "index.xlsx"), "Index"), Progress())
    _require(len(read_back) > len(report.tables["index"].frame), f"the workbook of the {name} example is not whole")
    if name == "jack-mackerel":
        write_report(report, folder / "tables", Progress(), renderer)
        _require((folder / "tables" / "reproduce.R").exists(), "the R script is missing")
        save_project(Project.of(recipe, reports), folder / "saved.leadline", Progress())
        _require((folder / "saved.leadline").exists(), "the project was not saved")
        if renderer:
            write_report(report, folder / "index.pdf", Progress(), renderer)
            _require(any((folder / "tables" / "figures").glob("*.svg")), "no figure was drawn")
    print(f"{name}: {report.summary}")


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise RuntimeError(f"The self-test failed: {fault}.")
