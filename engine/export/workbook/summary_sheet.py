"""Write the sheets of a workbook that are meant to be read: the summary, the methods, and the figures."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

import pandas as pd
from openpyxl.chart import ScatterChart

from engine.export.outline import (
    FindingGroup,
    choose_columns_to_show,
    describe_background,
    find_verdict,
    group_findings,
    iterate_columns,
    label_level,
    list_problems,
    write_byline,
)
from engine.export.workbook.cells import estimate_width
from engine.export.workbook.chart import CHART_HEIGHT
from engine.export.workbook.page_sheet import COLUMN_COUNT, COLUMN_WIDTH, PageSheet
from engine.export.workbook.styles import LEVEL_STYLES, choose_number_format
from engine.export.workbook.table_sheet import convert_for_display
from engine.messages import join_sentences, tr
from engine.report import Figure, Report, Table

SUMMARY_SHEET = "Summary"
_MAX_MAIN_TABLE_ROWS = 60


class ContentsEntry(NamedTuple):
    """An entry in the contents names a sheet, and says what it holds and to which section it belongs."""

    section_title: str
    sheet_name: str
    caption: str


def write_summary(
    page: PageSheet, report: Report, contents: Sequence[ContentsEntry], chart: ScatterChart | None
) -> None:
    """Write the main result, the findings and the contents. Doubts about the result stand ahead of its table."""
    page.add_title(report.title)
    page.add_paragraph(write_byline(report), "remark", font_size=10)
    page.add_space()
    if verdict := find_verdict(report):
        page.add_paragraph(verdict.text, LEVEL_STYLES[verdict.level], font_size=12)
    page.add_paragraph(report.summary, "lead", font_size=12.5)
    for problem in list_problems(report):
        page.add_paragraph(problem, LEVEL_STYLES["problem"], font_size=12)
    if chart:
        page.add_space()
        page.add_chart(chart, CHART_HEIGHT)

    doubts, notes, checks_passed = group_findings(report)
    _add_findings(page, doubts)
    _add_main_table(page, next(iter(report.tables.values())))
    _add_findings(page, notes)
    _add_findings(page, checks_passed)
    _add_contents(page, contents)


def write_methods(page: PageSheet, report: Report) -> None:
    """Write the Methods text, then the model, the records, the sources and the versions."""
    page.add_title("Methods")
    page.add_back_link(SUMMARY_SHEET)
    for paragraph in report.methods.splitlines():
        page.add_paragraph(paragraph)
    for heading, lines in describe_background(report):
        page.add_heading(heading)
        for label, text in lines:
            page.add_labelled_text(label, text, "label")


def write_figures(page: PageSheet, title: str, figures: Sequence[Figure], pictures: Mapping[str, bytes]) -> None:
    """Write figures one below another, from their `pictures` by name."""
    page.add_title(title)
    page.add_back_link(SUMMARY_SHEET)
    for figure in figures:
        page.add_picture(pictures[figure.name], figure.caption)


def _add_findings(page: PageSheet, group: FindingGroup) -> None:
    if group.findings:
        page.add_heading(group.heading)
    for finding in group.findings:
        text = join_sentences(finding.message, finding.advice).strip()
        page.add_labelled_text(label_level(finding), text, LEVEL_STYLES[finding.level])


def _add_main_table(page: PageSheet, table: Table) -> None:
    """Add the first rows of the main table, and as many of its columns as fit across the page."""
    frame = convert_for_display(table, table.frame[choose_columns_to_show(table)].iloc[:_MAX_MAIN_TABLE_ROWS])
    spans = [_choose_span(values) for _, values in frame.items()]
    fitting_count = sum(end <= COLUMN_COUNT for end in accumulate(spans))
    frame = frame.iloc[:, :fitting_count]
    spans = spans[:fitting_count]

    caption = table.caption
    if len(frame) < len(table.frame):
        remark = tr("These are its first {count} rows; its own sheet has all.", count=len(frame))
        caption = join_sentences(caption, remark)
    page.add_heading(table.title)
    page.add_paragraph(caption, "remark")
    page.add_table_row([table.column(name).label for name in frame.columns], spans, "narrow header")
    number_formats = [choose_number_format(table.column(name), values) for name, values in iterate_columns(frame)]
    columns = [values.tolist() for _, values in frame.items()]
    for row in zip(*columns, strict=True):
        page.add_table_row(row, spans, "ruled", number_formats)


def _choose_span(values: pd.Series) -> int:
    """Give a table's column two of the page's columns if its text is too wide for one."""
    widest = max((estimate_width(value) for value in values if isinstance(value, str)), default=0)
    return 2 if widest > COLUMN_WIDTH - 1 else 1


def _add_contents(page: PageSheet, contents: Sequence[ContentsEntry]) -> None:
    page.add_heading("Contents")
    for section_title, entries in groupby(contents, lambda entry: entry.section_title):
        if section_title:
            page.add_subheading(section_title)
        for entry in entries:
            page.add_labelled_text(entry.sheet_name, entry.caption, "link", link_to=entry.sheet_name)
