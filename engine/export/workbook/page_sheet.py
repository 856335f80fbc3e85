"""A sheet that is read from top to bottom like a page: headings, paragraphs, small tables and pictures."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from openpyxl.drawing.image import Image
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from engine.export.drawing import png_size
from engine.export.workbook.cells import LINE_HEIGHT, cell, lines_needed, link, row_height

COLUMNS = 9
WIDTH = 12.5  # of each, in characters
_LABEL = 2  # columns
_PICTURE_WIDTH, _PICTURE_HEIGHT = 740, 490  # at most, in pixels: two fit on a page
_PRINTED_HEIGHT = 920  # points that fit on a page, once the sheet is scaled to its width
_MOST_LINES = 24  # in one row, whose height Excel limits


class _Picture(Image):
    """openpyxl's own needs Pillow, only to learn what is known here."""

    def __init__(self, png: bytes) -> None:
        width, height = png_size(png)
        self.ref, self.format = png, "png"
        zoom = min(_PICTURE_WIDTH / width, _PICTURE_HEIGHT / height)
        self.width, self.height = round(zoom * width), round(zoom * height)

    def _data(self) -> bytes:
        return bytes(self.ref)


class PageSheet:
    def __init__(self, sheet: Any) -> None:
        self.sheet, self._count, self._printed = sheet, 0, 0.0
        sheet.sheet_view.showGridLines = False
        for position in range(1, COLUMNS + 1):
            sheet.column_dimensions[get_column_letter(position)].width = WIDTH

    def add(self, cells: Sequence[object] = (), lines: float = 0.8) -> None:
        self._keep_together(row_height(lines))
        self._count += 1
        self._printed += row_height(lines)
        self.sheet.row_dimensions[self._count].height = row_height(lines)
        self.sheet.append(cells)

    def _keep_together(self, height: float) -> None:
        """In print, start a new page unless this many points still fit."""
        if self._printed and self._printed + height > _PRINTED_HEIGHT:
            self.sheet.row_breaks.append(Break(id=self._count))
            self._printed = 0

    def _merge(self, first: int, last: int) -> None:
        row = self._count + 1
        self.sheet.merged_cells.add(f"{get_column_letter(first)}{row}:{get_column_letter(last)}{row}")

    def paragraph(self, text: str, style: str = "wrapped", size: float = 11) -> None:
        self._merge(1, COLUMNS)
        self.add([cell(self.sheet, text, style)], lines_needed(text, COLUMNS * WIDTH * 11 / size) * size / 11)

    def heading(self, text: str) -> None:
        self._keep_together(8 * LINE_HEIGHT)
        self.add()
        self.add([cell(self.sheet, None if position else text, "heading") for position in range(COLUMNS)], 1.1)
        self.add(lines=0.1)

    def group(self, text: str) -> None:
        self._keep_together(4 * LINE_HEIGHT)
        self.add([cell(self.sheet, text.upper(), "group")], 1.3)

    def link_to(self, sheet_name: str) -> None:
        self.add([link(cell(self.sheet, f"Back to {sheet_name}", "back"), f"A{self._count + 1}", sheet_name)])

    def pair(self, label: str, text: str, style: str = "wrapped", sheet_name: str = "") -> None:
        """With `sheet_name`, the label is a link to that sheet."""
        width = (COLUMNS - _LABEL) * WIDTH
        room = int(_MOST_LINES * width / 1.1)
        for position, piece in enumerate(textwrap.wrap(text, room) if len(text) > room else [text]):
            first = cell(self.sheet, None if position else label, style)
            if sheet_name:
                link(first, f"A{self._count + 1}", sheet_name)
            self._merge(1, _LABEL)
            self._merge(_LABEL + 1, COLUMNS)
            lines = max(lines_needed(label, _LABEL * WIDTH), lines_needed(piece, width))
            self.add([first, *[None] * (_LABEL - 1), cell(self.sheet, piece, "wrapped")], lines)

    def row(self, values: Sequence[object], spans: Sequence[int], style: str, formats: Sequence[str] = ()) -> None:
        """Of a table. Each value takes as many columns as its span says."""
        cells: list[object] = []
        for value, span, format in zip(values, spans, formats or [""] * len(spans), strict=True):
            if span > 1:
                self._merge(len(cells) + 1, len(cells) + span)
            cells += [cell(self.sheet, None if at else value, style, format) for at in range(span)]
        texts = ((value, span) for value, span in zip(values, spans, strict=True) if isinstance(value, str))
        self.add(cells, max((lines_needed(text, span * WIDTH) for text, span in texts), default=1) - 0.15)

    def place(self, drawing: Any, height: float) -> None:
        """A chart or a picture that is `height` points high, with empty rows behind it."""
        (self.sheet.add_image if isinstance(drawing, Image) else self.sheet.add_chart)(drawing, f"A{self._count + 1}")
        for _ in range(math.ceil(height / LINE_HEIGHT)):
            self.add()

    def picture(self, png: bytes, caption: str) -> None:
        picture = _Picture(png)
        height = 0.75 * picture.height
        self._keep_together(height + 4 * LINE_HEIGHT)
        self.place(picture, height)
        self.paragraph(caption, "remark", 10)
        self.add()
