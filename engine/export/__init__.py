"""Write a report as a workbook, as a PDF, or as a folder of CSV files and figures."""

from collections.abc import Iterable
from pathlib import Path

from engine.export.document import write_pdf
from engine.export.drawing import Renderer
from engine.export.files import check_writable, write_atomically
from engine.export.folder import FINDINGS_FILE, write_folder
from engine.export.options import ExportOptions
from engine.export.workbook.workbook import write_workbook
from engine.progress import Progress
from engine.report import Report

__all__ = ["ExportOptions", "Renderer", "check_destination", "is_one_file", "write_atomically", "write_report"]

_WRITER_BY_SUFFIX = {".xlsx": write_workbook, ".pdf": write_pdf}


def write_report(
    report: Report,
    path: Path,
    progress: Progress,
    renderer: Renderer | None = None,
    options: ExportOptions | None = None,
) -> None:
    """Write a workbook or a PDF if the path ends in `.xlsx` or `.pdf`, and otherwise a folder.

    Figures and PDF need a `renderer`.
    """
    if is_one_file(path):
        write_file = _WRITER_BY_SUFFIX[path.suffix.lower()]
        write_file(report, path, progress, renderer)
    else:
        write_folder(report, path, progress, renderer, options or ExportOptions())


def is_one_file(path: Path) -> bool:
    """Tell whether a report would be written to this path as one file, and not as a folder."""
    return path.suffix.lower() in _WRITER_BY_SUFFIX


def check_destination(path: Path, sources: Iterable[Path] = ()) -> None:
    """Refuse a place that a report could not be written to, before the long work of making it."""
    check_writable(path if is_one_file(path) else path / FINDINGS_FILE, sources)
