"""The sheets of a workbook that are meant to be read: the summary, the methods, and the figures."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from openpyxl.chart import ScatterChart

from engine.export import chart as charts
from engine.export.cells import cell, lines_needed, number_format
from engine.export.outline import background, byline, level_word, split_findings, worth_showing
from engine.export.page_sheet import COLUMNS, PageSheet
from engine.export.table_sheet import with_years_as_numbers
from engine.report import Figure, Finding, Report, Table
from engine.wording import counted

SUMMARY = "Summary"
_MOST_ROWS = 60


class Entry(NamedTuple):
    """A line of the contents."""

    group: str
    sheet: str
    caption: str


def write_summary(page: PageSheet, report: Report, contents: Sequence[Entry], chart: ScatterChart | None) -> None:
    """What casts doubt on the result stands ahead of its table."""
    page.paragraph(report.title, "title", 18)
    page.paragraph(byline(report), "remark", 10)
    page.add()
    page.paragraph(report.summary, "lead", 12.5)
    for finding in (finding for finding in report.findings if finding.level == "problem"):
        page.paragraph(f"Problem: {finding.message}", "level problem", 12)
    if warnings := sum(finding.level == "warning" for finding in report.findings):
        page.paragraph(f"The findings below have {counted(warnings, 'warning')}.", "level warning")
    if chart:
        page.add()
        page.place(chart, charts.HEIGHT)
    doubts, *others = split_findings(report)
    _add_findings(page, *doubts)
    _add_main_table(page, next(iter(report.tables.values())))
    for heading, findings in others:
        _add_findings(page, heading, findings)
    page.heading("Contents")
    for group, entries in groupby(contents, lambda entry: entry.group):
        if group:
            page.group(group)
        for entry in entries:
            page.pair(entry.sheet, entry.caption, "link", entry.sheet)


def _add_findings(page: PageSheet, heading: str, findings: Sequence[Finding]) -> None:
    if findings:
        page.heading(heading)
    for finding in findings:
        page.pair(level_word(finding), f"{finding.message} {finding.advice}".strip(), f"level {finding.level}")


def _add_main_table(page: PageSheet, table: Table) -> None:
    names = worth_showing(table)[:COLUMNS]
    frame = with_years_as_numbers(table, table.frame[names].iloc[:_MOST_ROWS])
    columns = [table.column(name) for name in names]
    page.heading(table.title)
    is_cut = len(frame) < len(table.frame)
    page.paragraph(table.caption + f" These are its first {len(frame)} rows; its own sheet has all." * is_cut, "remark")
    headers = [cell(page.sheet, column.label, "narrow header") for column in columns]
    page.add(headers, max(lines_needed(column.label, 12) for column in columns))
    formats = [number_format(column, frame[name]) for column, name in zip(columns, names, strict=True)]
    for row in zip(*(frame[name].tolist() for name in names), strict=True):
        page.add([cell(page.sheet, value, "ruled", format) for value, format in zip(row, formats, strict=True)])


def write_methods(page: PageSheet, report: Report) -> None:
    page.paragraph("Methods", "title", 18)
    page.link_to(SUMMARY)
    for paragraph in report.methods.splitlines():
        page.paragraph(paragraph)
    for heading, pairs in background(report):
        page.heading(heading)
        for label, text in pairs:
            page.pair(label, text, "label")


def write_figures(page: PageSheet, title: str, figures: Sequence[Figure], pictures: Mapping[str, bytes]) -> None:
    page.paragraph(title, "title", 18)
    page.link_to(SUMMARY)
    for figure in figures:
        page.picture(pictures[figure.name], figure.caption)
