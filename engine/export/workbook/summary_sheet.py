"""The sheets of a workbook that are meant to be read: the summary, the methods, and the figures."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from openpyxl.chart import ScatterChart

from engine.export.outline import background, byline, level_word, split_findings, worth_showing
from engine.export.workbook import chart as charts
from engine.export.workbook.cells import number_format, text_width
from engine.export.workbook.page_sheet import COLUMNS, WIDTH, PageSheet
from engine.export.workbook.table_sheet import for_readers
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
    frame = for_readers(table, table.frame[worth_showing(table)].iloc[:_MOST_ROWS])
    widths = (max((text_width(v) for v in values if isinstance(v, str)), default=0) for _, values in frame.items())
    spans = [1 + (width > WIDTH - 1) for width in widths]
    count = sum(used <= COLUMNS for used in accumulate(spans))
    frame, spans = frame.iloc[:, :count], spans[:count]
    page.heading(table.title)
    is_cut = len(frame) < len(table.frame)
    page.paragraph(table.caption + f" These are its first {len(frame)} rows; its own sheet has all." * is_cut, "remark")
    page.row([table.column(name).label for name in frame], spans, "narrow header")
    formats = [number_format(table.column(name), values) for name, values in frame.items()]
    for row in zip(*(values.tolist() for _, values in frame.items()), strict=True):
        page.row(row, spans, "ruled", formats)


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
