"""Write a report as a PDF: the workbook's content in reading order, with long listings cut short."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

import pandas as pd

from engine.errors import InputError
from engine.export.drawing import Document, DocumentBlock, Renderer, render_insets
from engine.export.files import write_atomically
from engine.export.outline import (
    FindingGroup,
    choose_columns_to_show,
    describe_background,
    find_verdict,
    group_findings,
    label_level,
    list_problems,
    write_byline,
)
from engine.export.palette import GREY, LEVEL_COLOURS, NAVY, STRIPE
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.report import Figure, Report, Table

_MAX_ROWS = 150
_EXCERPT_ROWS = 15  # shown of a table that is longer than that
_MAX_COLUMNS = 14
_MAX_CELL_LENGTH = 300
# The sizes of headings are in points.
_TITLE_SIZE = 17
_HEADING_SIZE = 13
_SUBHEADING_SIZE = 10.5
_CELL_PADDING = "padding-left: 5; padding-right: 4"
_HEADER_STYLE = f"background-color: #{NAVY}; color: white"
_TABLE_TAG = '<table width="100%" cellspacing="0" cellpadding="2" style="font-size: 8pt">'
# The Methods pages tell what the first five hold, and the last is only for programs.
_OMITTED_TABLES = ("model", "account", "roles", "files", "versions", "covariance")


def write_pdf(report: Report, path: Path, progress: Progress, renderer: Renderer | None) -> None:
    """Write a report as a PDF, or raise InputError if there is no renderer to set its pages."""
    if renderer is None:
        raise InputError(
            tr("{file} needs the window or the leadline command to draw it. Export a workbook instead.", file=path.name)
        )
    with write_atomically(path, report.sources) as draft:
        pictures = render_insets(report, renderer, progress.part(0, 0.6, "Drawing the figures"))
        blocks = (*_lay_out_summary(report, pictures), *_lay_out_methods(report), *_lay_out_sections(report, pictures))
        document = Document(report.title, blocks, progress.part(0.6, 1, "Setting the pages"))
        draft.write_bytes(renderer(document, "pdf"))


def _lay_out_summary(report: Report, pictures: Mapping[str, bytes]) -> Iterator[DocumentBlock]:
    """Yield the main result and the findings. What casts doubt on the result stands ahead of its table."""
    main_section = report.sections[0]
    yield _make_heading(report.title, _TITLE_SIZE)
    yield DocumentBlock(_format_caption(write_byline(report)))
    if verdict := find_verdict(report):
        yield DocumentBlock(f'<p style="font-size: 11pt">{_format_in_level_colour(verdict.text, verdict.level)}</p>')
    yield DocumentBlock(f'<p style="font-size: 11pt">{escape(report.summary)}</p>')
    for problem in list_problems(report):
        yield DocumentBlock(_format_in_level_colour(problem, "problem"))
    yield from _lay_out_figures(main_section.figures[:1], pictures)
    doubts, notes, checks_passed = group_findings(report)
    yield from _lay_out_findings(doubts)
    yield from _lay_out_table(main_section.tables[0], is_main=True)
    yield from _lay_out_findings(notes)
    yield from _lay_out_findings(checks_passed)


def _lay_out_methods(report: Report) -> Iterator[DocumentBlock]:
    yield _make_heading("Methods", _HEADING_SIZE)
    for paragraph in report.methods.splitlines():
        yield DocumentBlock(f"<p>{escape(paragraph)}</p>")
    for heading, lines in describe_background(report):
        yield _make_heading(heading, _SUBHEADING_SIZE)
        for label, text in lines:
            yield _make_labelled_line(f"<b>{escape(label)}</b>", text, label_percent=22)


def _lay_out_sections(report: Report, pictures: Mapping[str, bytes]) -> Iterator[DocumentBlock]:
    """Yield the figures and tables of each section, apart from the main ones, which the summary has."""
    for position, section in enumerate(report.sections):
        start = 1 if position == 0 else 0
        blocks = list(_lay_out_figures(section.figures[start:], pictures))
        for table in section.tables[start:]:
            if table.name == "recipe":
                blocks.extend(_lay_out_recipe(table))
            elif table.name not in _OMITTED_TABLES:
                blocks.extend(_lay_out_table(table))
        if blocks:
            yield _make_heading(section.title, _HEADING_SIZE)
            yield from blocks


def _lay_out_figures(figures: Sequence[Figure], pictures: Mapping[str, bytes]) -> Iterator[DocumentBlock]:
    for figure in figures:
        if figure.name in pictures:
            yield DocumentBlock(_format_caption(figure.caption), pictures[figure.name])


def _lay_out_findings(group: FindingGroup) -> Iterator[DocumentBlock]:
    if group.findings:
        yield _make_heading(group.heading, _HEADING_SIZE)
    for finding in group.findings:
        label_html = _format_in_level_colour(label_level(finding), finding.level)
        yield _make_labelled_line(label_html, f"{finding.message} {finding.advice}", label_percent=11)


def _lay_out_recipe(table: Table) -> Iterator[DocumentBlock]:
    """Yield the recipe as typewritten text, with a block for each entry so that none is split between pages."""
    yield _make_heading(table.title, _SUBHEADING_SIZE)
    text = "\n".join(table.frame.iloc[:, 0])
    for entry in text.split("\n\n"):
        yield DocumentBlock(f"<tt>{escape(entry)}</tt>".replace("\n", "<br>"))


def _lay_out_table(table: Table, is_main: bool = False) -> Iterator[DocumentBlock]:
    """Yield a table's title, caption and cells. Only the main table is given in full however long it is."""
    names = choose_columns_to_show(table)
    frame = table.frame[names[:_MAX_COLUMNS]]
    if not is_main and len(frame) > _MAX_ROWS:
        frame = frame.iloc[:_EXCERPT_ROWS]
    remark = "There are none." if frame.empty else _describe_cuts(len(frame), len(table.frame), len(names))
    yield _make_heading(table.title, _SUBHEADING_SIZE)
    yield DocumentBlock(_format_caption(join_sentences(table.caption, remark)), keep_with_next=not frame.empty)
    if not frame.empty:
        yield _make_table_block(table, frame)


def _describe_cuts(shown_rows: int, row_count: int, column_count: int) -> str:
    """Say how much of a table is shown, or return nothing if all of it is."""
    are_rows_cut = shown_rows < row_count
    are_columns_cut = column_count > _MAX_COLUMNS
    if are_rows_cut and are_columns_cut:
        return tr(
            "Only the first {shown_rows} of its {rows:,} rows and {shown_columns} of its {columns:,} columns are "
            "shown; the workbook has all.",
            shown_rows=shown_rows,
            rows=row_count,
            shown_columns=_MAX_COLUMNS,
            columns=column_count,
        )
    if are_rows_cut:
        return tr(
            "Only the first {shown} of its {rows:,} rows are shown; the workbook has all.",
            shown=shown_rows,
            rows=row_count,
        )
    if are_columns_cut:
        return tr(
            "Only the first {shown} of its {columns:,} columns are shown; the workbook has all.",
            shown=_MAX_COLUMNS,
            columns=column_count,
        )
    return ""


def _make_table_block(table: Table, frame: pd.DataFrame) -> DocumentBlock:
    """Set `frame`, which is all or part of a table, with numbers to the right and every second row shaded."""
    columns = [table.column(name) for name in frame.columns]
    alignments = ["right" if dtype.kind in "fiu" else "left" for dtype in frame.dtypes]
    labels = [column.label for column in columns]
    header = _format_row(labels, alignments, "th", _HEADER_STYLE)
    rows = []
    for position, values in enumerate(frame.itertuples(index=False)):
        texts = [column.shown(value) for column, value in zip(columns, values, strict=True)]
        style = f"background-color: #{STRIPE}" if position % 2 else ""
        rows.append(_format_row(texts, alignments, "td", style))
    return DocumentBlock(_TABLE_TAG + header, rows=tuple(rows))


def _format_row(texts: Iterable[str], alignments: Iterable[str], tag: str, style: str) -> str:
    cells = "".join(
        f'<{tag} align="{alignment}" style="{_CELL_PADDING}">{escape(text[:_MAX_CELL_LENGTH])}</{tag}>'
        for text, alignment in zip(texts, alignments, strict=True)
    )
    return f'<tr style="{style}">{cells}</tr>'


def _make_heading(text: str, size: float) -> DocumentBlock:
    return DocumentBlock(
        f'<p style="font-size: {size}pt; color: #{NAVY}"><b>{escape(text)}</b></p>',
        keep_with_next=True,
        is_heading=True,
    )


def _make_labelled_line(label_html: str, text: str, label_percent: int) -> DocumentBlock:
    """Set a text beside its label, which takes this percentage of the page's width."""
    cells = f'<td width="{label_percent}%">{label_html}</td><td width="{100 - label_percent}%">{escape(text)}</td>'
    return DocumentBlock(f'<table width="100%" cellspacing="0"><tr>{cells}</tr></table>')


def _format_caption(text: str) -> str:
    return f'<p style="font-size: 8pt; color: #{GREY}">{escape(text)}</p>'


def _format_in_level_colour(text: str, level: str) -> str:
    return f'<b style="color: #{LEVEL_COLOURS[level]}">{escape(text)}</b>'
