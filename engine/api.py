"""Gather the public names, which `engine` offers."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path

from engine.errors import InputError
from engine.export import write_report
from engine.methods.handling_time import Study
from engine.progress import Progress
from engine.project import Recipe, load_recipe, run_recipe, save_recipe
from engine.report import Report

__all__ = [
    "InputError",
    "Recipe",
    "Report",
    "export_report",
    "load_recipe",
    "run_handling_study",
    "run_recipe",
    "save_recipe",
]


def export_report(report: Report, path: str | os.PathLike[str]) -> None:
    """Write the workbook if `path` ends in `.xlsx`, and otherwise a folder with a CSV file for each table."""
    write_report(report, Path(path), Progress())


def run_handling_study(settings: Mapping[str, object] | None = None, executor: Executor | None = None) -> Report:
    """Run the simulation study of handling time. Without an `executor`, it spawns a process for each core."""
    return Study.from_plain(settings or {}).run(Progress(), executor)
