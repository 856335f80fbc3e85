"""A report as an Excel workbook: a summary, then a sheet for each table."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.worksheet.properties import PageSetupProperties

from engine.export import table_sheet
from engine.export.cells import styles
from engine.export.files import writing
from engine.export.summary_sheet import write_chart, write_summary
from engine.progress import Progress
from engine.report import Line, Report, Table


def write_workbook(report: Report, path: Path, progress: Progress) -> None:
    with _new_book(path, report.title, report.sources, progress) as book:
        _fill(book, report, progress.part(0, 0.9, "Writing the workbook"))


def write_one_table(table: Table, path: Path, progress: Progress) -> None:
    with _new_book(path, table.title, (), progress) as book:
        sheet = _new_sheet(book, table.name.capitalize(), wide=True)
        table_sheet.write_table(sheet, table, table.frame, "", progress.part(0, 0.9))


@contextmanager
def _new_book(path: Path, title: str, sources: Iterable[Path], progress: Progress) -> Iterator[Workbook]:
    with writing(path, sources) as draft:
        book = Workbook(write_only=True)
        book.properties.creator, book.properties.title = "Leadline", title
        for style in styles():
            book.add_named_style(style)
        try:
            yield book
            progress.update(0.9, "Saving the workbook")
            book.save(draft)
        except BaseException:
            _discard(book)
            raise
        progress.check()


def _fill(book: Workbook, report: Report, progress: Progress) -> None:
    summary, contents = _new_sheet(book, "Summary", wide=False), {}
    pieces = [piece for table in report.tables.values() for piece in _pieces(table)]
    total, done = sum(frame.size + 1 for *_, frame in pieces), 0
    for name, remark, table, frame in pieces:
        share = progress.part(done / total, (done + frame.size + 1) / total)
        table_sheet.write_table(_new_sheet(book, name, wide=True), table, frame, remark, share)
        contents[name] = f"{table.caption} {remark}".strip()
        done += frame.size + 1
    main = next(iter(report.sections[0].figures), None)
    chart = None
    if main and any(isinstance(layer, Line) for layer in main.layers):
        chart = write_chart(_new_sheet(book, "Chart data", wide=True), main)
        contents["Chart data"] = "The numbers that the chart above is drawn from."
    write_summary(summary, report, contents, chart)


def _pieces(table: Table) -> Iterator[tuple[str, str, Table, pd.DataFrame]]:
    """A table longer than a sheet goes on over several, each with its name and a remark that says so."""
    most = table_sheet.MOST_ROWS
    starts = range(0, max(len(table.frame), 1), most)
    for number, start in enumerate(starts, 1):
        name = re.sub(r"[][?*:/\\]", "", table.title)[: 31 if len(starts) == 1 else 26] + (
            f" ({number})" if number > 1 else ""
        )
        remark = f"It is too long for one sheet: this is part {number} of {len(starts)}." if len(starts) > 1 else ""
        yield name, remark, table, table.frame.iloc[start : start + most]


def _new_sheet(book: Workbook, name: str, wide: bool) -> Any:
    sheet = book.create_sheet(name)
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape" if wide else "portrait", 0
    return sheet


def _discard(book: Workbook) -> None:
    """Close the temporary files that hold the sheets of a workbook that will not be saved."""
    for sheet in book.worksheets:
        with suppress(Exception):
            sheet.close()
