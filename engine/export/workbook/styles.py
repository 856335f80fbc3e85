"""Define the named styles and the number formats of a workbook."""

import pandas as pd
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side

from engine.export.palette import BLACK, GREY, LEVEL_COLOURS, LINK, NAVY, PALE_GREY, WHITE
from engine.report import Column

BODY_SIZE = 11  # points
LEVEL_STYLES = {"problem": "level problem", "warning": "level warning", "note": "level note", "ok": "level ok"}


def make_styles() -> list[NamedStyle]:
    """Make every style that a cell may name. Each workbook needs a set of its own."""
    wrapped = Alignment(wrap_text=True, vertical="top")
    text = Alignment("left", "top", indent=1)  # an indent keeps text off the numbers beside it
    number = Alignment("right", "top")
    wrapped_number = Alignment("right", wrap_text=True)
    navy_fill = PatternFill("solid", NAVY)
    styles = [
        NamedStyle("title", _make_font(16, bold=True, colour=NAVY), alignment=wrapped),
        NamedStyle("table title", _make_font(16, bold=True, colour=NAVY)),
        NamedStyle("heading", _make_font(12, bold=True, colour=NAVY), border=Border(bottom=Side("thin", NAVY))),
        NamedStyle("lead", _make_font(12), alignment=wrapped),
        NamedStyle("caption", _make_font(10, colour=GREY)),
        NamedStyle("remark", _make_font(10, colour=GREY), alignment=wrapped),
        NamedStyle("label", _make_font(bold=True), alignment=wrapped),
        NamedStyle("ruled", _make_font(), border=Border(bottom=Side("thin", PALE_GREY)), alignment=wrapped_number),
        NamedStyle("wrapped", _make_font(), alignment=wrapped),
        NamedStyle("group", _make_font(10, bold=True, colour=GREY)),
        NamedStyle("text", _make_font(), alignment=text),
        NamedStyle("long text", _make_font(), alignment=Alignment("left", "top", indent=1, wrap_text=True)),
        NamedStyle("number", _make_font(), alignment=number),
        NamedStyle("link", _make_font(colour=LINK), alignment=wrapped),
        NamedStyle("back", _make_font(9, colour=LINK)),
        NamedStyle("header", _make_font(bold=True, colour=WHITE), fill=navy_fill, alignment=text),
        NamedStyle("number header", _make_font(bold=True, colour=WHITE), fill=navy_fill, alignment=number),
        NamedStyle("narrow header", _make_font(bold=True, colour=WHITE), fill=navy_fill, alignment=wrapped_number),
    ]
    for level, colour in LEVEL_COLOURS.items():
        styles.append(NamedStyle(LEVEL_STYLES[level], _make_font(bold=True, colour=colour), alignment=wrapped))
    return styles


def _make_font(size: int = BODY_SIZE, *, bold: bool = False, colour: str = BLACK) -> Font:
    return Font("Calibri", size, b=bold, color=colour)


def choose_number_format(column: Column, values: pd.Series) -> str:
    """Return Excel's format code for a column, or nothing for its General format."""
    if values.dtype.kind == "M":
        return "yyyy-mm-dd"
    if column.decimals is None:
        return ""
    decimal_places = "." + "0" * column.decimals if column.decimals else ""
    if column.kind == "p-value":
        smallest_shown = f"{10.0**-column.decimals:.{column.decimals}f}"
        return f'[<{smallest_shown}]"<{smallest_shown}";0{decimal_places}'
    if column.kind == "percent":
        return f"0{decimal_places}%"
    return f"#,##0{decimal_places}"
