"""A report as a PDF: the workbook's content in reading order, with long listings cut short."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

from engine.errors import InputError
from engine.export.drawing import Document, DocumentBlock, Renderer, insets
from engine.export.files import writing
from engine.export.outline import background, byline, level_word, split_findings, worth_showing
from engine.export.workbook.cells import LEVEL_COLOURS, NAVY
from engine.progress import Progress
from engine.report import Figure, Finding, Report, Table
from engine.wording import counted

_MOST_ROWS, _ROWS_OF_A_LONGER = 150, 15
_MOST_COLUMNS = 14
_NUMBER, _TEXT = (f'align="{side}" style="padding-left: 5; padding-right: 4"' for side in ("right", "left"))
_TOLD_ELSEWHERE = ("model", "account", "roles", "files", "versions")
_FOR_PROGRAMS = ("covariance",)


def write_pdf(report: Report, path: Path, progress: Progress, renderer: Renderer | None) -> None:
    if renderer is None:
        raise InputError(f"{path.name} needs the window or the leadline command to draw it. Export a workbook instead.")
    with writing(path, report.sources) as draft:
        pictures = insets(report, renderer, progress.part(0, 0.6, "Drawing the figures"))
        document = Document(report.title, tuple(_blocks(report, pictures)), progress.part(0.6, 1, "Setting the pages"))
        draft.write_bytes(renderer(document, "pdf"))


def _blocks(report: Report, pictures: Mapping[str, bytes]) -> Iterator[DocumentBlock]:
    def figures(some: Sequence[Figure]) -> list[DocumentBlock]:
        return [
            DocumentBlock(_remark(figure.caption), pictures[figure.name]) for figure in some if figure.name in pictures
        ]

    first = report.sections[0]
    yield _heading(report.title, 17)
    yield DocumentBlock(_remark(byline(report)))
    yield DocumentBlock(f'<p style="font-size: 11pt">{escape(report.summary)}</p>')
    for finding in (finding for finding in report.findings if finding.level == "problem"):
        yield DocumentBlock(_coloured(f"Problem: {finding.message}", "problem"))
    yield from figures(first.figures[:1])
    doubts, *others = split_findings(report)
    yield from _findings(*doubts)
    yield from _table(first.tables[0], is_main=True)
    for heading, findings in others:
        yield from _findings(heading, findings)
    yield _heading("Methods")
    yield from (DocumentBlock(f"<p>{escape(paragraph)}</p>") for paragraph in report.methods.splitlines())
    for heading, pairs in background(report):
        yield _heading(heading, 10.5)
        yield from (_pair(f"<b>{escape(label)}</b>", text, 22) for label, text in pairs)
    for section in report.sections:
        skipped = int(section is first)
        tables = [table for table in section.tables[skipped:] if table.name not in (*_TOLD_ELSEWHERE, *_FOR_PROGRAMS)]
        blocks = [*figures(section.figures[skipped:]), *(block for table in tables for block in _table(table))]
        yield from [_heading(section.title), *blocks] if blocks else []


def _findings(heading: str, findings: Sequence[Finding]) -> Iterator[DocumentBlock]:
    yield from [_heading(heading)] if findings else []
    for finding in findings:
        yield _pair(_coloured(level_word(finding), finding.level), f"{finding.message} {finding.advice}", 11)


def _table(table: Table, is_main: bool = False) -> Iterator[DocumentBlock]:
    if table.name == "recipe":
        yield _heading(table.title, 10.5)
        yield from (DocumentBlock(f"<tt>{escape(part)}</tt>".replace("\n", "<br>")) for part in _paragraphs(table))
        return
    names = worth_showing(table)
    frame = table.frame[names[:_MOST_COLUMNS]]
    frame = frame if is_main or len(frame) <= _MOST_ROWS else frame.iloc[:_ROWS_OF_A_LONGER]
    cuts = [f"{len(frame)} of its {len(table.frame):,} rows"] if len(frame) < len(table.frame) else []
    cuts += [f"{_MOST_COLUMNS} of its {counted(len(names), 'column')}"] if len(names) > _MOST_COLUMNS else []
    remark = f" Only the first {' and '.join(cuts)} are shown; the workbook has all." if cuts else ""
    yield _heading(table.title, 10.5)
    yield DocumentBlock(_remark(table.caption + (" There are none." if frame.empty else remark)), leads=not frame.empty)
    columns = [table.column(name) for name in frame.columns]
    sides = [_NUMBER if kind.kind in "fiu" else _TEXT for kind in frame.dtypes]

    def row(texts: Iterable[str], tag: str, looks: str) -> str:
        cells = (f"<{tag} {side}>{escape(text[:300])}</{tag}>" for text, side in zip(texts, sides, strict=True))
        return f'<tr style="{looks}">{"".join(cells)}</tr>'

    header = row((column.label for column in columns), "th", f"background-color: #{NAVY}; color: white")
    rows = [
        row((c.shown(v) for c, v in zip(columns, values, strict=True)), "td", "background-color: #F2F5F7" * (n % 2))
        for n, values in enumerate(frame.itertuples(index=False))
    ]
    opening = '<table width="100%" cellspacing="0" cellpadding="2" style="font-size: 8pt">'
    yield from [DocumentBlock(opening + header, rows=tuple(rows))] if rows else []


def _paragraphs(table: Table) -> list[str]:
    return "\n".join(table.frame.iloc[:, 0]).split("\n\n")


def _heading(text: str, size: float = 13) -> DocumentBlock:
    return DocumentBlock(f'<p style="font-size: {size}pt; color: #{NAVY}"><b>{escape(text)}</b></p>', leads=True)


def _remark(text: str) -> str:
    return f'<p style="font-size: 8pt; color: #5F6B73">{escape(text)}</p>'


def _coloured(text: str, level: str) -> str:
    return f'<b style="color: #{LEVEL_COLOURS[level]}">{escape(text)}</b>'


def _pair(label_html: str, text: str, share: int) -> DocumentBlock:
    cells = f'<td width="{share}%">{label_html}</td><td width="{100 - share}%">{escape(text)}</td>'
    return DocumentBlock(f'<table width="100%" cellspacing="0"><tr>{cells}</tr></table>')
