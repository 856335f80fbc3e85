"""Write a report as a workbook, or as a folder of CSV files and figures."""

from collections.abc import Iterable
from pathlib import Path

from engine.export.files import Renderer, check_writable, writing
from engine.export.folder import write_folder
from engine.export.workbook import write_workbook
from engine.progress import Progress
from engine.report import Report

__all__ = ["Renderer", "check_destination", "write_report", "writing"]


def write_report(report: Report, path: Path, progress: Progress, renderer: Renderer | None = None) -> None:
    """A path that ends in `.xlsx` gets the workbook; any other is a folder. Figures need a `renderer`."""
    if path.suffix.lower() == ".xlsx":
        write_workbook(report, path, progress)
    else:
        write_folder(report, path, progress, renderer)


def check_destination(path: Path, sources: Iterable[Path] = ()) -> None:
    """Before long work, refuse a place that its report could not be written to."""
    check_writable(path if path.suffix.lower() == ".xlsx" else path / "findings.csv", sources)
