"""Make cells whose values Excel will take for what they are, and estimate the room that their text needs."""

import math
import re
import unicodedata
from datetime import datetime

import pandas as pd
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from engine.messages import tr

LINE_HEIGHT = 15  # points
_ROW_PADDING = 3  # points

# These are Excel's own limits.
_MAX_ROW_HEIGHT = 409  # points
_MAX_TEXT_LENGTH = 32_767
_EARLIEST_DATE = datetime(1900, 3, 1)  # Excel takes 1900 for a leap year

_ILLEGAL_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NARROW_CHARACTERS = frozenset(" .,:;'!|()[]-fijlrtI")
_WIDE_CHARACTERS = frozenset("mwMW%@—…")


def make_storable(value: object) -> object:
    """Return a value as a cell can hold it: None for a blank, and text for an infinity or an early date."""
    if isinstance(value, str):
        text = _ILLEGAL_IN_XML.sub("\ufffd", value)
        if len(text) > _MAX_TEXT_LENGTH:
            return text[: _MAX_TEXT_LENGTH - 1] + "…"
        return text or None
    if isinstance(value, float):
        if math.isfinite(value):
            return value
        return None if math.isnan(value) else str(value)
    if value is pd.NaT:
        return None
    if isinstance(value, datetime) and value < _EARLIEST_DATE:
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return value


def make_cell(sheet: Worksheet, value: object, style: str = "", number_format: str = "") -> Cell:
    """Make a cell. Text is marked as text, or openpyxl would write `=1+1` as a formula and `#N/A` as an error."""
    cell = WriteOnlyCell(sheet, make_storable(value))
    if isinstance(cell.value, str):
        cell.data_type = "s"
    if style:
        cell.style = style
    if number_format:
        cell.number_format = number_format
    return cell


def add_link(cell: Cell, address: str, sheet_name: str) -> None:
    """Make a cell, which will stand at `address`, a link to the top of a sheet."""
    escaped_name = sheet_name.replace("'", "''")
    cell.hyperlink = Hyperlink(address, location=f"'{escaped_name}'!A1")


def make_back_link(sheet: Worksheet, address: str, sheet_name: str) -> Cell:
    """Make a cell, which will stand at `address`, that leads back to the sheet of this name."""
    cell = make_cell(sheet, tr("Back to {sheet}", sheet=sheet_name), "back")
    add_link(cell, address, sheet_name)
    return cell


def estimate_width(text: str) -> float:
    """Estimate the width of a text in digits, which is how Excel measures a column. It errs on the wide side."""
    return sum(map(_estimate_character_width, text))


def _estimate_character_width(character: str) -> float:
    if character in _NARROW_CHARACTERS:
        return 0.6
    if character in _WIDE_CHARACTERS:
        return 1.7
    if not character.isascii() and unicodedata.east_asian_width(character) in ("W", "F"):
        return 2.2
    return 1.25 if character.isupper() else 1.06


def count_wrapped_lines(text: str, width: float) -> int:
    """Count the lines that a text takes in a cell `width` digits wide. Merged cells do not find their own height."""
    count = 0
    for paragraph in text.splitlines() or [""]:
        count += 1
        used_width = 0.0
        for word in paragraph.split(" "):
            word_width = estimate_width(f"{word} ")
            if used_width and used_width + word_width > width:
                count += 1
                used_width = 0.0
            filled_lines, used_width = divmod(used_width + word_width, width)  # a long word is broken
            count += int(filled_lines)
    return count


def compute_row_height(lines: float) -> float:
    """Return the height in points of a row with so many lines, up to the most that Excel allows."""
    return min(lines * LINE_HEIGHT + _ROW_PADDING, _MAX_ROW_HEIGHT)
