"""A report as an Excel workbook: a summary, the methods, and sheets for the tables and figures."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.worksheet.properties import PageSetupProperties

from engine.export import table_sheet
from engine.export.cells import styles
from engine.export.chart import main_figure, write_chart
from engine.export.drawing import Renderer, insets
from engine.export.files import writing
from engine.export.page_sheet import PageSheet
from engine.export.summary_sheet import write_figures, write_methods, write_summary
from engine.progress import Progress
from engine.report import Report, Table

_TABS = ("0072B2", "9FB3C0")


def write_workbook(report: Report, path: Path, progress: Progress, renderer: Renderer | None) -> None:
    with _new_book(path, report.title, report.sources, progress) as book:
        pictures = insets(report, renderer, progress.part(0, 0.5, "Drawing the figures"))
        _fill(book, report, pictures, progress.part(0.5, 0.9, "Writing the workbook"))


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


def _fill(book: Workbook, report: Report, pictures: Mapping[str, bytes], progress: Progress) -> None:
    """The summary and the methods, then each section's tables and figures. Tabs change colour with the section."""
    summary = PageSheet(_new_sheet(book, "Summary"))
    write_methods(PageSheet(methods := _new_sheet(book, "Methods")), report)
    contents = {methods.title: "How the result was made: a paragraph for a report, the records, sources and versions."}
    total, done = sum(table.frame.size + 1 for table in report.tables.values()), 0
    for position, section in enumerate(report.sections):
        tab = _TABS[position % len(_TABS)]
        tables = [*section.tables[:1], *([] if position else [report.tables["findings"]]), *section.tables[1:]]
        for name, remark, table, frame in (piece for each in tables for piece in _pieces(each)):
            share = progress.part(done / total, (done + frame.size + 1) / total)
            table_sheet.write_table(sheet := _new_sheet(book, name, tab, wide=True), table, frame, remark, share)
            contents[sheet.title] = f"{table.caption} {remark}".strip() or table.title
            done += frame.size + 1
        if figures := [figure for figure in section.figures if figure.name in pictures]:
            sheet = _new_sheet(book, f"{section.title[:23]} figures", tab)
            write_figures(PageSheet(sheet), f"{section.title}: figures", figures, pictures)
            contents[sheet.title] = "; ".join(figure.title for figure in figures[:4]) + (
                f"; and {len(figures) - 4} more." if len(figures) > 4 else "."
            )
    chart = None
    if main := main_figure(report.sections[0].figures):
        chart = write_chart(sheet := _new_sheet(book, "Chart data", wide=True), main)
        contents[sheet.title] = "The numbers that the chart above is drawn from."
    write_summary(summary, report, contents, chart)


def _pieces(table: Table) -> Iterator[tuple[str, str, Table, pd.DataFrame]]:
    """A table longer than a sheet goes on over several, each with a remark that says so."""
    most = table_sheet.MOST_ROWS
    starts = range(0, max(len(table.frame), 1), most)
    for number, start in enumerate(starts, 1):
        remark = f"It is too long for one sheet: this is part {number} of {len(starts)}." if len(starts) > 1 else ""
        yield table.title, remark, table, table.frame.iloc[start : start + most]


def _new_sheet(book: Workbook, title: str, tab: str | None = None, wide: bool = False) -> Any:
    """Excel allows a name 31 characters, and not all, and takes capitals for the same as small letters."""
    stem = re.sub(r"[][?*:/\\\x00-\x1f]", "", title).strip("' ") or "Sheet"
    stem = stem if len(stem) <= 31 else stem[:31].rpartition(" ")[0].strip("' ,") or stem[:31]
    taken = {"history", *(name.casefold() for name in book.sheetnames)}
    names = (stem, *(f"{stem[:25]} ({number})" for number in range(2, len(taken) + 2)))
    sheet = book.create_sheet(next(name for name in names if name.casefold() not in taken))
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape" if wide else "portrait", 0
    sheet.sheet_properties.tabColor = tab
    sheet.page_setup.paperSize = 9  # A4
    sheet.oddFooter.center.text = "&A, page &P"
    return sheet


def _discard(book: Workbook) -> None:
    """Close the temporary files that hold the sheets of a workbook that will not be saved."""
    for sheet in book.worksheets:
        with suppress(Exception):
            sheet.close()
