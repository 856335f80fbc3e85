"""Lay out a sheet that is read from top to bottom like a page: headings, paragraphs, small tables and pictures."""

import math
import textwrap
from collections.abc import Sequence

from openpyxl.chart import ScatterChart
from openpyxl.drawing.image import Image
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from engine.export.drawing import read_png_size
from engine.export.workbook.cells import (
    LINE_HEIGHT,
    add_link,
    compute_row_height,
    count_wrapped_lines,
    make_back_link,
    make_cell,
)
from engine.export.workbook.styles import BODY_SIZE

COLUMN_COUNT = 9
COLUMN_WIDTH = 12.5  # digits

_LABEL_COLUMNS = 2
_LABEL_WIDTH = _LABEL_COLUMNS * COLUMN_WIDTH
_TEXT_WIDTH = (COLUMN_COUNT - _LABEL_COLUMNS) * COLUMN_WIDTH
_MAX_LINES_IN_ROW = 24  # Excel limits a row's height
_MAX_CHARACTERS_IN_ROW = int(_MAX_LINES_IN_ROW * _TEXT_WIDTH / 1.1)  # a letter is a little wider than a digit
_BLANK_ROW_LINES = 0.8  # with its padding, such a row is LINE_HEIGHT high
_PAGE_HEIGHT = 920  # points that fit on a printed page, once the sheet is scaled to its width
# Two pictures of this many pixels fit on a page.
_MAX_PICTURE_WIDTH = 740
_MAX_PICTURE_HEIGHT = 490
_POINTS_PER_PIXEL = 0.75


class _Picture(Image):
    """A picture stands in for openpyxl's own, which needs Pillow only to learn what is known here."""

    def __init__(self, png: bytes) -> None:
        self.ref = png
        self.format = "png"
        width, height = read_png_size(png)
        zoom = min(_MAX_PICTURE_WIDTH / width, _MAX_PICTURE_HEIGHT / height)
        self.width = round(zoom * width)
        self.height = round(zoom * height)

    def _data(self) -> bytes:
        return bytes(self.ref)


class PageSheet:
    """A page sheet is filled by adding things one below another. It breaks the printed pages between them."""

    def __init__(self, sheet: Worksheet) -> None:
        self._sheet = sheet
        self._row_count = 0
        self._height_on_page = 0.0  # points, since the last page break
        sheet.sheet_view.showGridLines = False
        for number in range(1, COLUMN_COUNT + 1):
            sheet.column_dimensions[get_column_letter(number)].width = COLUMN_WIDTH

    def add_space(self, lines: float = _BLANK_ROW_LINES) -> None:
        self._add_row((), lines)

    def add_title(self, text: str) -> None:
        self.add_paragraph(text, "title", font_size=18)

    def add_paragraph(self, text: str, style: str = "wrapped", font_size: float = BODY_SIZE) -> None:
        """Add text across the whole page, with room for letters of `font_size`. The style decides their real size."""
        self._merge_in_next_row(1, COLUMN_COUNT)
        lines = count_wrapped_lines(text, COLUMN_COUNT * COLUMN_WIDTH * BODY_SIZE / font_size)
        self._add_row([make_cell(self._sheet, text, style)], lines * font_size / BODY_SIZE)

    def add_heading(self, text: str) -> None:
        """Add a heading that is ruled across the page, and is not left at the foot of one."""
        self._break_page_unless_room(8 * LINE_HEIGHT)
        self.add_space()
        self._add_row(self._make_run_of_cells(text, COLUMN_COUNT, "heading"), lines=1.1)
        self.add_space(lines=0.1)

    def add_subheading(self, text: str) -> None:
        self._break_page_unless_room(4 * LINE_HEIGHT)
        self._add_row([make_cell(self._sheet, text.upper(), "group")], lines=1.3)

    def add_back_link(self, sheet_name: str) -> None:
        self._add_row([make_back_link(self._sheet, self._next_address, sheet_name)], _BLANK_ROW_LINES)

    def add_labelled_text(self, label: str, text: str, label_style: str, link_to: str = "") -> None:
        """Add a text beside its label, over several rows if need be. The label may link to the sheet of some name."""
        pieces = textwrap.wrap(text, _MAX_CHARACTERS_IN_ROW) if len(text) > _MAX_CHARACTERS_IN_ROW else [text]
        for position, piece in enumerate(pieces):
            label_cell = make_cell(self._sheet, label if position == 0 else None, label_style)
            if link_to:
                add_link(label_cell, self._next_address, link_to)
            self._merge_in_next_row(1, _LABEL_COLUMNS)
            self._merge_in_next_row(_LABEL_COLUMNS + 1, COLUMN_COUNT)
            covered_cells = [None] * (_LABEL_COLUMNS - 1)
            lines = max(count_wrapped_lines(label, _LABEL_WIDTH), count_wrapped_lines(piece, _TEXT_WIDTH))
            self._add_row([label_cell, *covered_cells, make_cell(self._sheet, piece, "wrapped")], lines)

    def add_table_row(
        self, values: Sequence[object], spans: Sequence[int], style: str, number_formats: Sequence[str] = ()
    ) -> None:
        """Add a row of a table, in which each value takes as many columns as its span says."""
        number_formats = number_formats or [""] * len(spans)
        cells: list[object] = []
        lines = 1
        for value, span, number_format in zip(values, spans, number_formats, strict=True):
            if span > 1:
                self._merge_in_next_row(len(cells) + 1, len(cells) + span)
            cells += self._make_run_of_cells(value, span, style, number_format)
            if isinstance(value, str):
                lines = max(lines, count_wrapped_lines(value, span * COLUMN_WIDTH))
        self._add_row(cells, lines - 0.15)  # a little tighter than text

    def add_chart(self, chart: ScatterChart, height: float) -> None:
        """Add a chart that is `height` points high."""
        self._sheet.add_chart(chart, self._next_address)
        self._add_rows_behind_drawing(height)

    def add_picture(self, png: bytes, caption: str) -> None:
        """Add a picture, with its caption on the same printed page."""
        picture = _Picture(png)
        height = _POINTS_PER_PIXEL * picture.height
        self._break_page_unless_room(height + 4 * LINE_HEIGHT)
        self._sheet.add_image(picture, self._next_address)
        self._add_rows_behind_drawing(height)
        self.add_paragraph(caption, "remark", font_size=10)
        self.add_space()

    @property
    def _next_address(self) -> str:
        return f"A{self._row_count + 1}"

    def _make_run_of_cells(self, value: object, count: int, style: str, number_format: str = "") -> list[object]:
        """Make cells of one style, of which the first holds the value and the rest are blank."""
        values = [value] + [None] * (count - 1)
        return [make_cell(self._sheet, item, style, number_format) for item in values]

    def _add_row(self, cells: Sequence[object], lines: float) -> None:
        height = compute_row_height(lines)
        self._break_page_unless_room(height)
        self._row_count += 1
        self._height_on_page += height
        self._sheet.row_dimensions[self._row_count].height = height
        self._sheet.append(cells)

    def _add_rows_behind_drawing(self, height: float) -> None:
        for _ in range(math.ceil(height / LINE_HEIGHT)):
            self.add_space()

    def _break_page_unless_room(self, height: float) -> None:
        """Start a new printed page unless this many points still fit on the present one."""
        if self._height_on_page and self._height_on_page + height > _PAGE_HEIGHT:
            self._sheet.row_breaks.append(Break(id=self._row_count))
            self._height_on_page = 0

    def _merge_in_next_row(self, first_column: int, last_column: int) -> None:
        row = self._row_count + 1
        self._sheet.merged_cells.add(f"{get_column_letter(first_column)}{row}:{get_column_letter(last_column)}{row}")
