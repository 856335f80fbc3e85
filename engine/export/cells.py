"""The cells of a workbook: their looks, and values that Excel will take for what they are."""

import math
import re
from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side

from engine.report import Column

NAVY = "17405C"
LINE_HEIGHT = 15  # points
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST = 32_767
LEVEL_COLOURS = {"problem": "B3261E", "warning": "9A5B00", "note": NAVY, "ok": "1B6E3C"}


def styles() -> list[NamedStyle]:
    def style(name: str, size: int = 11, bold: bool = False, colour: str = "000000", **looks: Any) -> NamedStyle:
        return NamedStyle(name, Font("Calibri", size, b=bold, color=colour), **looks)

    fill, wrap = PatternFill("solid", NAVY), Alignment(wrap_text=True, vertical="top")
    return [
        style("title", 16, True, NAVY, alignment=wrap),
        style("table title", 16, True, NAVY),
        style("heading", 12, True, NAVY, border=Border(bottom=Side("thin", NAVY))),
        style("lead", 12, alignment=wrap),
        style("caption", 10, colour="5F6B73"),
        style("remark", 10, colour="5F6B73", alignment=wrap),
        style("label", bold=True, alignment=wrap),
        style("ruled", border=Border(bottom=Side("thin", "E1E6EA")), alignment=Alignment("right")),
        style("wrapped", alignment=wrap),
        style("top", alignment=Alignment(vertical="top")),
        style("link", colour="0B5CAD", alignment=wrap),
        style("header", bold=True, colour="FFFFFF", fill=fill, alignment=Alignment(vertical="center")),
        style("number header", bold=True, colour="FFFFFF", fill=fill, alignment=Alignment("right", "center")),
        style("narrow header", bold=True, colour="FFFFFF", fill=fill, alignment=Alignment("right", wrap_text=True)),
        *(style(f"level {level}", bold=True, colour=colour, alignment=wrap) for level, colour in LEVEL_COLOURS.items()),
    ]


def number_format(column: Column, values: pd.Series) -> str:
    if values.dtype.kind == "M":
        return "yyyy-mm-dd"
    if column.decimals is None:
        return ""
    places = "." + "0" * column.decimals if column.decimals else ""
    if column.is_p_value:
        least = f"{10.0**-column.decimals:.{column.decimals}f}"
        return f'[<{least}]"<{least}";0{places}'
    return f"0{places}%" if column.percent else f"#,##0{places}"


def storable(value: object) -> object:
    """None for a blank. What a workbook cannot hold, such as an infinity or an early date, becomes text."""
    if isinstance(value, str):
        text = _UNWRITABLE.sub("\ufffd", value)
        return (text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…") or None
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if value is pd.NaT:
        return None
    if isinstance(value, datetime) and value < datetime(1900, 3, 1):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return value


def cell(sheet: Any, value: object, style: str = "", format: str = "") -> Cell:
    """Text is marked as text, or openpyxl would write `=1+1` as a formula and `#N/A` as an error."""
    made = WriteOnlyCell(sheet, storable(value))
    if isinstance(made.value, str):
        made.data_type = "s"
    if style:
        made.style = style
    if format:
        made.number_format = format
    return made


def lines_needed(text: str, width: float) -> int:
    """Roughly, for a cell that is `width` characters wide. Merged cells do not find their own height."""
    return sum(math.ceil(len(line) * 1.04 / width) or 1 for line in text.splitlines()) or 1


def row_height(lines: float) -> float:
    """In points, up to the most that Excel allows."""
    return min(lines * LINE_HEIGHT + 3, 409)
