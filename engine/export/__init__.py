"""Write a report as a workbook, as a PDF, or as a folder of CSV files and figures."""

from collections.abc import Iterable
from pathlib import Path

from engine.export.document import write_pdf
from engine.export.drawing import Renderer
from engine.export.files import check_writable, writing
from engine.export.folder import write_folder
from engine.export.options import ExportOptions
from engine.export.workbook.workbook import write_workbook
from engine.progress import Progress
from engine.report import Report

__all__ = ["ExportOptions", "Renderer", "check_destination", "is_one_file", "write_report", "writing"]

_WRITERS = {".xlsx": write_workbook, ".pdf": write_pdf}


def write_report(
    report: Report,
    path: Path,
    progress: Progress,
    renderer: Renderer | None = None,
    options: ExportOptions | None = None,
) -> None:
    """A path that ends in `.xlsx` or `.pdf` gets that; any other is a folder. Figures and PDF need a `renderer`."""
    if is_one_file(path):
        _WRITERS[path.suffix.lower()](report, path, progress, renderer)
    else:
        write_folder(report, path, progress, renderer, options or ExportOptions())


def is_one_file(path: Path) -> bool:
    return path.suffix.lower() in _WRITERS


def check_destination(path: Path, sources: Iterable[Path] = ()) -> None:
    """Before long work, refuse a place that its report could not be written to."""
    check_writable(path if is_one_file(path) else path / "findings.csv", sources)
