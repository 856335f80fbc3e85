"""Write a report as a folder: a CSV file for each table, each figure in three formats, and files for other programs."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from engine.errors import InputError
from engine.export.assessment import ASSESSMENT_FOLDER, make_assessment_files
from engine.export.drawing import IMAGE_FORMATS, Renderer
from engine.export.files import check_writable, make_file_stems, write_atomically
from engine.export.options import ExportOptions
from engine.export.text import write_csv
from engine.messages import tr
from engine.progress import Progress
from engine.report import Figure, Report

FINDINGS_FILE = "findings.csv"  # every export has one
_CONTENTS_FILE = "contents.txt"
_FIGURE_FOLDER = "figures"
SUBFOLDERS = (_FIGURE_FOLDER, ASSESSMENT_FOLDER)


@dataclass(frozen=True, eq=False)
class _TextFile:
    name: str
    title: str
    content: str | pd.DataFrame
    is_for_excel: bool = False


@dataclass(frozen=True, eq=False)
class _ImageFile:
    name: str
    figure: Figure
    image_format: str


def write_folder(
    report: Report, folder: Path, progress: Progress, renderer: Renderer | None, options: ExportOptions
) -> None:
    """Write a report's files and a list of them, and remove what is left of an earlier export.

    All the files take their places at the end, so that a refusal or Cancel leaves an earlier export whole.
    """
    if report.is_confidential and any(folder.rglob("set_aside.csv")):
        raise InputError(
            tr("{folder} holds results that name vessels. Choose another folder for confidential ones.", folder=folder)
        )
    text_files = _list_text_files(report, options)
    image_files = _list_image_files(report) if renderer and not report.is_brief else []
    titles = {file.name: file.title for file in text_files} | {file.name: file.figure.title for file in image_files}
    earlier_names = _read_earlier_names(folder)

    with ExitStack() as drafts:

        def start_draft(name: str) -> Path:
            if not _is_within(folder, name):
                raise InputError(
                    tr('The results hold a file named "{name}", which cannot be. Fit the model again.', name=name)
                )
            return drafts.enter_context(write_atomically(folder / name, report.sources))

        end_of_tables = 0.3 if image_files else 1
        for file, file_progress in progress.part(0, end_of_tables, "Writing the tables").each(text_files):
            _write_text_file(file, start_draft(file.name), file_progress, options)
        for image, _ in progress.part(end_of_tables, 1, "Drawing the figures").each(image_files):
            assert renderer is not None
            start_draft(image.name).write_bytes(renderer(image.figure, image.image_format))
        start_draft(_CONTENTS_FILE).write_text(_format_contents(report.summary, titles), encoding="utf-8")
    _remove_stale_files(folder, [name for name in earlier_names if name not in titles], report.sources)


def _list_text_files(report: Report, options: ExportOptions) -> list[_TextFile]:
    files = [
        _TextFile(f"{name}.csv", table.title, table.frame, is_for_excel=True) for name, table in report.tables.items()
    ]
    if report.methods:
        files.append(_TextFile("methods.txt", "How the result was made, in a paragraph", report.methods + "\n"))
    for name, content in make_assessment_files(report, options).items():
        files.append(_TextFile(name, "For an assessment model", content))
    for name, content in report.attachments.items():
        files.append(_TextFile(name, "To refit the model in R", content))
    return files


def _list_image_files(report: Report) -> list[_ImageFile]:
    figures = report.figures
    return [
        _ImageFile(f"{_FIGURE_FOLDER}/{stem}.{image_format}", figure, image_format)
        for stem, figure in zip(make_file_stems(figures.keys()), figures.values(), strict=True)
        for image_format in IMAGE_FORMATS
    ]


def _write_text_file(file: _TextFile, path: Path, progress: Progress, options: ExportOptions) -> None:
    # Excel needs a byte-order mark to see UTF-8; R and the assessment models stumble over one.
    encoding = "utf-8-sig" if file.is_for_excel else "utf-8"
    with path.open("w", encoding=encoding, newline="") as stream:
        if isinstance(file.content, str):
            stream.write(file.content)
        else:
            write_csv(file.content, stream, progress, semicolons=file.is_for_excel and options.csv == "semicolon")


def _format_contents(summary: str, titles: Mapping[str, str]) -> str:
    """Write the summary, then one line for each file, with a tab between its name and its title."""
    entries = [summary, "", *(f"{name}\t{title}" for name, title in titles.items())]
    return "".join(" ".join(entry.splitlines()) + "\n" for entry in entries)


def _read_earlier_names(folder: Path) -> list[str]:
    """Return the names of the files that an earlier export to this folder listed, if there was one."""
    if not (folder / FINDINGS_FILE).exists():
        return []
    try:
        lines = (folder / _CONTENTS_FILE).read_text(encoding="utf-8").splitlines()
    except (OSError, UnicodeError):
        return []
    return [line.partition("\t")[0] for line in lines if "\t" in line]


def _is_within(folder: Path, name: str) -> bool:
    """Tell whether a name, which may come from a file that is not trusted, leads to a place inside the folder."""
    path = Path(name)
    return not path.anchor and ".." not in path.parts and "\0" not in name and folder / name != folder


def _remove_stale_files(folder: Path, names: Iterable[str], sources: Iterable[Path]) -> None:
    """Delete the files of an earlier model where that is allowed, so that they do not pass for part of this result."""
    for name in names:
        if _is_within(folder, name):
            with suppress(OSError, InputError):
                check_writable(folder / name, sources)
                (folder / name).unlink()
