"""One table on one sheet of a workbook."""

from typing import Any

import pandas as pd
from openpyxl.utils import get_column_letter

from engine.export.cells import cell, lines_needed, number_format, row_height, storable
from engine.progress import Progress
from engine.report import Table

HEADER_ROW = 4
MOST_ROWS = 1_048_576 - HEADER_ROW
_WIDEST = 80
_ROWS_AT_ONCE = 1000


def write_table(sheet: Any, table: Table, frame: pd.DataFrame, remark: str, progress: Progress) -> None:
    """`frame` is the part of the table's rows that this sheet holds."""
    columns = [table.column(name) for name in frame.columns]
    frame = with_years_as_numbers(table, frame)
    formats = [number_format(column, frame[name]) for column, name in zip(columns, frame.columns, strict=True)]
    widths = [
        _width(column.label, frame[name], format)
        for column, name, format in zip(columns, frame.columns, formats, strict=True)
    ]
    wraps = max(widths) >= _WIDEST and len(frame) < 5000
    styles = ["wrapped" if width >= _WIDEST else "top" for width in widths] if wraps else [""] * len(widths)
    for position, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    for number, values in enumerate(frame.itertuples(index=False) if wraps else (), HEADER_ROW + 1):
        lines = max(lines_needed(str(value), _WIDEST) for value in values)
        sheet.row_dimensions[number].height = row_height(lines)
    sheet.freeze_panes = f"A{HEADER_ROW + 1}"
    sheet.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
    if len(frame) > 40 and len(columns) > 1:
        sheet.auto_filter.ref = f"A{HEADER_ROW}:{get_column_letter(len(columns))}{HEADER_ROW + len(frame)}"

    sheet.append([cell(sheet, table.title, "table title")])
    sheet.append([cell(sheet, f"{table.caption} {remark}".strip(), "caption")])
    sheet.append([])
    kinds = ["number header" if kind.kind in "fiuM" else "header" for kind in frame.dtypes]
    sheet.append([cell(sheet, column.label, kind) for column, kind in zip(columns, kinds, strict=True)])
    if frame.empty:
        sheet.append([cell(sheet, "There are none.", "caption")])
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        progress.update(start / len(frame))
        piece = frame.iloc[start : start + _ROWS_AT_ONCE]
        for row in zip(*(piece[name].tolist() for name in piece.columns), strict=True):
            sheet.append(
                [
                    cell(sheet, value, style, format)
                    if style or format or (isinstance(value, str) and value.startswith(("=", "#")))
                    else storable(value)
                    for value, style, format in zip(row, styles, formats, strict=True)
                ]
            )


def with_years_as_numbers(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    periods = (name for name in frame if table.column(name).is_period)
    return frame.astype({name: int for name in periods if frame[name].astype(str).str.isdecimal().all()})


def _width(label: str, values: pd.Series, format: str) -> float:
    sample = values.iloc[:: max(len(values) // 300, 1)].dropna()
    if values.dtype.kind == "M":
        longest = 10
    elif values.dtype.kind in "fiu":
        longest = len(f"{sample.abs().max():,.0f}") + len(format.rpartition(".")[2]) + 2 if format else 10
    else:
        longest = max((len(str(value)) for value in sample), default=0)
    return min(max(len(label) + 4, longest + 3, 9), _WIDEST)
