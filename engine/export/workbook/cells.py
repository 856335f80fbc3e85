"""The cells of a workbook: their looks, and values that Excel will take for what they are."""

import math
import re
import unicodedata
from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.worksheet.hyperlink import Hyperlink

from engine.report import Column

NAVY = "17405C"
LINE_HEIGHT = 15  # points
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST = 32_767
_LINK = "0B5CAD"
_NARROW, _WIDE = frozenset(" .,:;'!|()[]-fijlrtI"), frozenset("mwMW%@—…")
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
        style("ruled", border=Border(bottom=Side("thin", "E1E6EA")), alignment=Alignment("right", wrap_text=True)),
        style("wrapped", alignment=wrap),
        style("group", 10, True, "5F6B73"),
        # An indent keeps text off the numbers beside it.
        style("text", alignment=Alignment("left", "top", indent=1)),
        style("long text", alignment=Alignment("left", "top", indent=1, wrap_text=True)),
        style("number", alignment=Alignment("right", "top")),
        style("link", colour=_LINK, alignment=wrap),
        style("back", 9, colour=_LINK),
        style("header", bold=True, colour="FFFFFF", fill=fill, alignment=Alignment("left", "top", indent=1)),
        style("number header", bold=True, colour="FFFFFF", fill=fill, alignment=Alignment("right", "top")),
        style("narrow header", bold=True, colour="FFFFFF", fill=fill, alignment=Alignment("right", wrap_text=True)),
        *(style(f"level {level}", bold=True, colour=colour, alignment=wrap) for level, colour in LEVEL_COLOURS.items()),
    ]


def number_format(column: Column, values: pd.Series) -> str:
    if values.dtype.kind == "M":
        return "yyyy-mm-dd"
    if column.decimals is None:
        return ""
    places = "." + "0" * column.decimals if column.decimals else ""
    if column.kind == "p-value":
        least = f"{10.0**-column.decimals:.{column.decimals}f}"
        return f'[<{least}]"<{least}";0{places}'
    return f"0{places}%" if column.kind == "percent" else f"#,##0{places}"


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


def link(made: Cell, address: str, sheet_name: str) -> Cell:
    """The cell, which will stand at `address`, as a link to the top of a sheet."""
    made.hyperlink = Hyperlink(address, location="'" + sheet_name.replace("'", "''") + "'!A1")
    return made


def text_width(text: str) -> float:
    """In digits, which is how Excel measures a column. It errs on the wide side."""

    def width(letter: str) -> float:
        if letter in _NARROW:
            return 0.6
        if letter in _WIDE or (not letter.isascii() and unicodedata.east_asian_width(letter) in "WF"):
            return 1.7 if letter in _WIDE else 2.2
        return 1.25 if letter.isupper() else 1.06

    return sum(map(width, text))


def lines_needed(text: str, width: float) -> int:
    """For a cell that is `width` digits wide. Merged cells do not find their own height."""
    count = 0
    for line in text.splitlines() or [""]:
        count, used = count + 1, 0.0
        for size in (text_width(f"{word} ") for word in line.split(" ")):
            if used and used + size > width:
                count, used = count + 1, 0.0
            more, used = divmod(used + size, width)
            count += int(more)
    return count


def row_height(lines: float) -> float:
    """In points, up to the most that Excel allows."""
    return min(lines * LINE_HEIGHT + 3, 409)
