"""Assemble an Excel workbook from a report: a summary, the methods, and sheets for the tables and figures."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from openpyxl import Workbook
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from engine.export.drawing import Renderer, render_insets
from engine.export.files import write_atomically
from engine.export.palette import BLUE, BLUE_GREY
from engine.export.workbook import table_sheet
from engine.export.workbook.cells import make_storable
from engine.export.workbook.chart import make_chart
from engine.export.workbook.chart_data import choose_chart_figure, tabulate_chart
from engine.export.workbook.page_sheet import PageSheet
from engine.export.workbook.rows import XmlRowWriter
from engine.export.workbook.styles import make_styles
from engine.export.workbook.summary_sheet import (
    SUMMARY_SHEET,
    ContentsEntry,
    write_figures,
    write_methods,
    write_summary,
)
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.report import Figure, Report, Table

_TAB_COLOURS = (BLUE, BLUE_GREY)  # the sections take these in turn
_MAX_LISTED_FIGURES = 4
_A4_PAPER = 9
_FOOTER = "&A, page &P"  # Excel fills in the sheet's name and the page's number

_MAX_NAME_LENGTH = 31
_MAX_LENGTH_BEFORE_NUMBER = 25  # leaves room for " (100)"
_MAX_LENGTH_BEFORE_FIGURES = 23  # leaves room for " figures"
_FORBIDDEN_IN_NAME = re.compile(r"[][?*:/\\\x00-\x1f]")
_RESERVED_NAME = "history"


def write_workbook(report: Report, path: Path, progress: Progress, renderer: Renderer | None) -> None:
    """Write a report as a workbook. Without a renderer, it has the chart but no pictures."""
    with _create_workbook(path, report.title, report.sources, progress) as (book, row_writer):
        pictures = render_insets(report, renderer, progress.part(0, 0.6, "Drawing the figures"))
        _add_sheets(book, row_writer, report, pictures, progress.part(0.6, 0.9, "Writing the workbook"))


def write_one_table(table: Table, path: Path, progress: Progress) -> None:
    """Write a workbook that has just one table, on a sheet named for it."""
    with _create_workbook(path, table.title, (), progress) as (book, row_writer):
        sheet = _create_sheet(book, table.name.capitalize(), is_landscape=True)
        table_sheet.write_table(sheet, table, row_writer, progress.part(0, 0.9))


@contextmanager
def _create_workbook(
    path: Path, title: str, sources: Iterable[Path], progress: Progress
) -> Iterator[tuple[Workbook, XmlRowWriter]]:
    """Provide an empty workbook, and save it in the last tenth of `progress` if the block ends without an error."""
    with write_atomically(path, sources) as draft, XmlRowWriter() as row_writer:
        book = Workbook(write_only=True)
        book.properties.creator = "Leadline"
        book.properties.title = make_storable(title)
        for style in make_styles():
            book.add_named_style(style)
        try:
            yield book, row_writer
            row_writer.save(book, draft, progress.part(0.9, 1, "Saving the workbook"))
        except BaseException:
            _discard(book)
            raise
        progress.check()


def _add_sheets(
    book: Workbook, row_writer: XmlRowWriter, report: Report, pictures: Mapping[str, bytes], progress: Progress
) -> None:
    """Add the summary, the methods, the sections and the chart's data. The summary lists them, so it is filled last."""
    summary = PageSheet(_create_sheet(book, SUMMARY_SHEET))
    methods_sheet = _create_sheet(book, "Methods")
    write_methods(PageSheet(methods_sheet), report)
    caption = "A paragraph for a report, then the model, records, sources and versions."
    contents = [ContentsEntry("", methods_sheet.title, caption)]
    contents += _add_sections(book, row_writer, report, pictures, progress)

    chart = None
    if figure := choose_chart_figure(report):
        table = tabulate_chart(figure)
        sheet = _create_sheet(book, table.title, is_landscape=True)
        table_sheet.write_table(sheet, table, row_writer, Progress(), back_to=SUMMARY_SHEET)
        chart = make_chart(sheet, figure, table)
        contents.append(ContentsEntry(contents[-1].section_title, sheet.title, table.caption))
    write_summary(summary, report, contents, chart)


def _add_sections(
    book: Workbook, row_writer: XmlRowWriter, report: Report, pictures: Mapping[str, bytes], progress: Progress
) -> list[ContentsEntry]:
    """Add a sheet for each table and one for each section's figures, and return their entries for the contents."""
    contents = []
    total_work = sum(map(_measure_work, report.tables.values()))
    work_done = 0
    for position, section in enumerate(report.sections):
        tab_colour = _TAB_COLOURS[position % len(_TAB_COLOURS)]
        tables = list(section.tables)
        if position == 0:
            tables.insert(1, report.tables["findings"])
        for table in _split_long_tables(tables):
            work = _measure_work(table)
            table_progress = progress.part(work_done / total_work, (work_done + work) / total_work)
            work_done += work
            sheet = _create_sheet(book, table.title, tab_colour, is_landscape=True)
            table_sheet.write_table(sheet, table, row_writer, table_progress, back_to=SUMMARY_SHEET)
            contents.append(ContentsEntry(section.title, sheet.title, _describe_table(table)))

        figures = [figure for figure in section.figures if figure.name in pictures]
        if figures:
            sheet_name = tr("{section} figures", section=section.title[:_MAX_LENGTH_BEFORE_FIGURES])
            sheet = _create_sheet(book, sheet_name, tab_colour)
            write_figures(PageSheet(sheet), tr("{section}: figures", section=section.title), figures, pictures)
            contents.append(ContentsEntry(section.title, sheet.title, _describe_figures(figures)))
    return contents


def _measure_work(table: Table) -> int:
    """Count a table's cells, and one more so that an empty table counts too."""
    return table.frame.size + 1


def _describe_table(table: Table) -> str:
    description = table.caption or table.title
    if table.frame.empty:
        return join_sentences(description, "There are none.")
    return description


def _describe_figures(figures: Sequence[Figure]) -> str:
    titles = "; ".join(figure.title for figure in figures[:_MAX_LISTED_FIGURES])
    if len(figures) > _MAX_LISTED_FIGURES:
        return tr("{titles}; and {count} more.", titles=titles, count=len(figures) - _MAX_LISTED_FIGURES)
    return f"{titles}."


def _split_long_tables(tables: Iterable[Table]) -> Iterator[Table]:
    """Yield each table whole or, if it is longer than a sheet, in parts with captions that say so."""
    for table in tables:
        row_count = len(table.frame)
        if row_count <= table_sheet.MAX_ROWS:
            yield table
            continue
        starts = range(0, row_count, table_sheet.MAX_ROWS)
        for number, start in enumerate(starts, 1):
            end = min(start + table_sheet.MAX_ROWS, row_count)
            remark = tr(
                "It is too long for one sheet: this is part {part} of {parts}, with rows {first:,} to {last:,} "
                "of {count:,}.",
                part=number,
                parts=len(starts),
                first=start + 1,
                last=end,
                count=row_count,
            )
            yield replace(table, frame=table.frame.iloc[start:end], caption=join_sentences(table.caption, remark))


def _create_sheet(
    book: Workbook, title: str, tab_colour: str | None = None, *, is_landscape: bool = False
) -> Worksheet:
    """Add a sheet that prints one A4 page wide, with a name as like the title as Excel allows."""
    sheet = book.create_sheet(_choose_sheet_name(title, book.sheetnames))
    sheet.sheet_properties.tabColor = tab_colour
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0  # as many pages as it takes
    sheet.page_setup.orientation = "landscape" if is_landscape else "portrait"
    sheet.page_setup.paperSize = _A4_PAPER
    sheet.page_margins = PageMargins(left=0.7, right=0.7, top=0.6, bottom=0.7, header=0.3, footer=0.3)
    sheet.oddFooter.center.text = _FOOTER
    return sheet


def _choose_sheet_name(title: str, existing_names: Iterable[str]) -> str:
    """Make a title into a new name. Excel limits the length and the characters, and ignores capitals."""
    stem = _FORBIDDEN_IN_NAME.sub("", title).strip("' ") or "Sheet"
    if len(stem) > _MAX_NAME_LENGTH:
        truncated = stem[:_MAX_NAME_LENGTH]
        whole_words = truncated.rpartition(" ")[0].strip("' ,")
        stem = whole_words or truncated
    taken = {_RESERVED_NAME, *(name.casefold() for name in existing_names)}
    name = stem
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem[:_MAX_LENGTH_BEFORE_NUMBER]} ({number})"
    return name


def _discard(book: Workbook) -> None:
    """Close the temporary files that hold the sheets of a workbook that will not be saved."""
    for sheet in book.worksheets:
        with suppress(Exception):
            sheet.close()
