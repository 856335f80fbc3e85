"""A report as an Excel workbook: a summary, the methods, and sheets for the tables and figures."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

from engine.export.drawing import Renderer, insets
from engine.export.files import writing
from engine.export.workbook import table_sheet
from engine.export.workbook.cells import storable, styles
from engine.export.workbook.chart import chart_table, main_figure, native_chart
from engine.export.workbook.page_sheet import PageSheet
from engine.export.workbook.rows import XmlRowWriter
from engine.export.workbook.summary_sheet import SUMMARY, Entry, write_figures, write_methods, write_summary
from engine.progress import Progress
from engine.report import Report, Table

_TABS = ("0072B2", "9FB3C0")


def write_workbook(report: Report, path: Path, progress: Progress, renderer: Renderer | None) -> None:
    with _new_book(path, report.title, report.sources, progress) as (book, rows):
        pictures = insets(report, renderer, progress.part(0, 0.6, "Drawing the figures"))
        _fill(book, rows, report, pictures, progress.part(0.6, 0.9, "Writing the workbook"))


def write_one_table(table: Table, path: Path, progress: Progress) -> None:
    with _new_book(path, table.title, (), progress) as (book, rows):
        sheet = _new_sheet(book, table.name.capitalize(), wide=True)
        table_sheet.write_table(sheet, table, rows, progress.part(0, 0.9))


@contextmanager
def _new_book(
    path: Path, title: str, sources: Iterable[Path], progress: Progress
) -> Iterator[tuple[Workbook, XmlRowWriter]]:
    with writing(path, sources) as draft, XmlRowWriter() as rows:
        book = Workbook(write_only=True)
        book.properties.creator, book.properties.title = "Leadline", storable(title)
        for style in styles():
            book.add_named_style(style)
        try:
            yield book, rows
            rows.save(book, draft, progress.part(0.9, 1, "Saving the workbook"))
        except BaseException:
            _discard(book)
            raise
        progress.check()


def _fill(
    book: Workbook, rows: XmlRowWriter, report: Report, pictures: Mapping[str, bytes], progress: Progress
) -> None:
    """The summary and the methods, then each section's tables and figures. Tabs change colour with the section."""
    summary = PageSheet(_new_sheet(book, SUMMARY))
    write_methods(PageSheet(methods := _new_sheet(book, "Methods")), report)
    contents = [Entry("", methods.title, "A paragraph for a report, then the model, records, sources and versions.")]
    total, done = sum(table.frame.size + 1 for table in report.tables.values()), 0
    for position, section in enumerate(report.sections):
        tab = _TABS[position % len(_TABS)]
        tables = [*section.tables[:1], *([] if position else [report.tables["findings"]]), *section.tables[1:]]
        for table in (piece for each in tables for piece in _pieces(each)):
            share = progress.part(done / total, (done := done + table.frame.size + 1) / total)
            table_sheet.write_table(sheet := _new_sheet(book, table.title, tab, wide=True), table, rows, share, SUMMARY)
            caption = (table.caption or table.title) + " There are none." * table.frame.empty
            contents.append(Entry(section.title, sheet.title, caption))
        if figures := [figure for figure in section.figures if figure.name in pictures]:
            sheet = _new_sheet(book, f"{section.title[:23]} figures", tab)
            write_figures(PageSheet(sheet), f"{section.title}: figures", figures, pictures)
            more = f"; and {len(figures) - 4} more" * (len(figures) > 4)
            contents.append(Entry(section.title, sheet.title, f"{'; '.join(f.title for f in figures[:4])}{more}."))
    chart = None
    if main := main_figure(report):
        table = chart_table(main)
        table_sheet.write_table(sheet := _new_sheet(book, table.title, wide=True), table, rows, Progress(), SUMMARY)
        chart = native_chart(sheet, main, table)
        contents.append(Entry(contents[-1].group, sheet.title, table.caption))
    write_summary(summary, report, contents, chart)


def _pieces(table: Table) -> Iterator[Table]:
    """A table longer than a sheet goes on over several, each with a caption that says so."""
    most, count = table_sheet.MOST_ROWS, len(table.frame)
    if count <= most:
        yield table
        return
    for number, start in enumerate(starts := range(0, count, most), 1):
        remark = (
            f"It is too long for one sheet: this is part {number} of {len(starts)}, with rows {start + 1:,} to "
            f"{min(start + most, count):,} of {count:,}."
        )
        yield replace(table, frame=table.frame.iloc[start : start + most], caption=f"{table.caption} {remark}".strip())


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
    sheet.page_margins = PageMargins(0.7, 0.7, 0.6, 0.7, 0.3, 0.3)
    sheet.oddFooter.center.text = "&A, page &P"
    return sheet


def _discard(book: Workbook) -> None:
    """Close the temporary files that hold the sheets of a workbook that will not be saved."""
    for sheet in book.worksheets:
        with suppress(Exception):
            sheet.close()
