"""One table on one sheet of a workbook."""

from typing import Any

import pandas as pd
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.utils import get_column_letter

from engine.export.workbook.cells import cell, lines_needed, link, number_format, row_height, text_width
from engine.export.workbook.rows import XmlRowWriter
from engine.progress import Progress
from engine.report import Table

HEADER_ROW = 4
MOST_ROWS = 1_048_576 - HEADER_ROW
_WIDEST = 74
_MOST_WRAPPED = 5000  # rows
_NUMBERS = "fiuM"
_WHOLE = DifferentialStyle(numFmt=NumberFormat(3, "#,##0"))


def write_table(sheet: Any, table: Table, rows: XmlRowWriter, progress: Progress, back_to: str = "") -> None:
    """With `back_to`, a link leads to the sheet of that name."""
    frame = for_readers(table, table.frame)
    columns = [(table.column(name), values) for name, values in frame.items()]
    formats = [number_format(column, values) for column, values in columns]
    widths = [_width(column.label, values, format) for (column, values), format in zip(columns, formats, strict=True)]
    wraps = max(widths) >= _WIDEST and len(frame) < _MOST_WRAPPED
    for position, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    sheet.row_dimensions[1].height = 24
    sheet.freeze_panes = f"A{HEADER_ROW + 1}"
    sheet.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
    if len(frame) > 40 and len(columns) > 1:
        sheet.row_dimensions[HEADER_ROW].height = 32  # or the filter's buttons would cover the labels
        sheet.auto_filter.ref = f"A{HEADER_ROW}:{get_column_letter(len(columns))}{HEADER_ROW + len(frame)}"

    are_numbers = [kind.kind in _NUMBERS for kind in frame.dtypes]
    headers = ["number header" if is_number else "header" for is_number in are_numbers]
    sheet.append([cell(sheet, table.title, "table title")])
    sheet.append([cell(sheet, table.caption, "caption")])
    sheet.append([link(cell(sheet, f"Back to {back_to}", "back"), "A3", back_to)] if back_to else [])
    sheet.append([cell(sheet, column.label, style) for (column, _), style in zip(columns, headers, strict=True)])
    if frame.empty:
        sheet.append([cell(sheet, "There are none.", "caption")])
        return
    for letter in (get_column_letter(n) for n, (column, _) in enumerate(columns, 1) if column.kind == "mixed counts"):
        top = f"{letter}{HEADER_ROW + 1}"
        rule = Rule("expression", dxf=_WHOLE, formula=[f"{top}=INT({top})"])
        sheet.conditional_formatting.add(f"{top}:{letter}{HEADER_ROW + len(frame)}", rule)
    styles = [
        cell(sheet, None, "number" if is_number else "long text" if wraps and width >= _WIDEST else "text", format)
        for is_number, width, format in zip(are_numbers, widths, formats, strict=True)
    ]
    long = frame.loc[:, [width >= _WIDEST for width in widths]].itertuples(index=False) if wraps else ()
    heights = [row_height(max(lines_needed(str(text), _WIDEST - 2) for text in texts)) for texts in long]
    rows.add(sheet, frame, HEADER_ROW + 1, [style.style_id for style in styles], heights, progress)


def for_readers(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Some of a table, with years as numbers and words in place of codes."""
    periods = (name for name in frame if table.column(name).kind == "period")
    frame = frame.astype({name: int for name in periods if frame[name].astype(str).str.isdecimal().all()})
    return frame.assign(**{name: frame[name].map(c.shown) for name in frame if (c := table.column(name)).words})


def _width(label: str, values: pd.Series, format: str) -> float:
    """A number that is too wide for its column shows as ####, so the largest decides."""
    if values.dtype.kind == "M":
        longest = 10.0
    elif values.dtype.kind in _NUMBERS:
        largest = values.abs().replace(float("inf"), 0).max() * (100 if "%" in format else 1)
        is_whole = not format and (values.dropna() % 1 == 0).all()
        longest = (
            len(f"{largest:,.0f}") + len(format.rpartition(";")[2].partition(".")[2]) + 2 if format or is_whole else 11
        )
    else:
        texts = values.iloc[:: len(values) // 20_000 + 1].dropna().astype(str).drop_duplicates()
        longest = max(map(text_width, texts.iloc[texts.str.len().argsort()[-20:]]), default=0)
    return min(round(max(1.1 * text_width(label) + 3, longest + 3, 9), 1), _WIDEST)
