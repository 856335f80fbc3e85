"""Typeset a document as the pages of a PDF. No widget is used, so a worker's thread can do it.

Lengths are in pixels at 96 to the inch.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextDocument,
)

from engine.export.drawing import Document, DocumentBlock, read_png_size
from engine.messages import tr
from gui.theme import LIGHT

_DPI = 96
_BLOCK_GAP = 5
_FOOTER_HEIGHT = 26
_FOOTER_COLOUR = "#5F6B73"
_PAGE_NUMBER_WIDTH = 120
_MIN_ROWS_AT_FOOT = 4  # a table is not begun at the foot of a page with fewer
_MAX_ROWS_PER_PAGE = 99
_MIN_ZOOM = 0.2
_ZOOM_STEP = 0.93
# These are fractions of the page.
_MAX_PICTURE_WIDTH = 0.96
_MAX_PICTURE_HEIGHT = 0.44
_MAX_UNSPLIT_HEIGHT = 0.85


@dataclass(frozen=True)
class _Box:
    """A box is a block that has been laid out for the width of the page."""

    block: DocumentBlock
    text: QTextDocument
    zoom: float  # under 1 for a table that is too large for the page
    picture_height: float

    @property
    def space_above(self) -> float:
        return 2 * _BLOCK_GAP if self.block.is_heading else 0

    @property
    def height(self) -> float:
        return self.space_above + self.picture_height + self.zoom * self.text.size().height() + _BLOCK_GAP


_Page = list[_Box]
_LayOut = Callable[[DocumentBlock], _Box]


def typeset(document: Document) -> bytes:
    """Return a PDF of A4 pages, each with the title and its number at the foot."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = _make_writer(buffer, document.title)
    width = pdf.width()
    body_height = pdf.height() - _FOOTER_HEIGHT
    footer = QRectF(0, body_height, width, _FOOTER_HEIGHT)

    blocks = (block for block, _ in document.progress.part(0, 0.5).each(document.blocks))
    pages = _paginate(blocks, partial(_lay_out_block, pdf=pdf, page_height=body_height), body_height)
    with QPainter(pdf) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number, (page, _) in enumerate(document.progress.part(0.5, 1).each(pages), 1):
            if number > 1:
                pdf.newPage()
            _paint_page(painter, page, width)
            _paint_footer(painter, footer, document.title, tr("{page} of {count}", page=number, count=len(pages)))
    return bytes(buffer.data().data())


def _make_writer(buffer: QBuffer, title: str) -> QPdfWriter:
    pdf = QPdfWriter(buffer)
    pdf.setResolution(_DPI)
    pdf.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    pdf.setPageMargins(QMarginsF(18, 16, 18, 12), QPageLayout.Unit.Millimeter)
    pdf.setTitle(title)
    pdf.setCreator("Leadline")
    return pdf


def _make_font(points: float) -> QFont:
    font = QFont()
    font.setPointSizeF(points)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _lay_out_block(block: DocumentBlock, pdf: QPdfWriter, page_height: float) -> _Box:
    markup = block.html
    if block.rows:
        markup += "".join(block.rows) + "</table>"
    text = QTextDocument()
    text.documentLayout().setPaintDevice(pdf)
    text.setDefaultFont(_make_font(9))
    text.setDocumentMargin(0)
    text.setUseDesignMetrics(True)
    text.setHtml(markup)
    max_height = math.inf if _can_split(block) else _MAX_UNSPLIT_HEIGHT * page_height
    zoom = _shrink_to_fit(text, pdf.width(), max_height)
    return _Box(block, text, zoom=zoom, picture_height=_fit_picture_height(block, pdf.width(), page_height))


def _can_split(block: DocumentBlock) -> bool:
    return len(block.rows) > 1


def _shrink_to_fit(text: QTextDocument, page_width: float, max_height: float) -> float:
    """Give a text more width, to be drawn smaller, until it fits without breaking a word. Return the zoom."""
    zoom = 1.0
    text.setTextWidth(page_width)
    while zoom > _MIN_ZOOM:
        size = text.size()
        if size.width() * zoom <= page_width + 1 and size.height() * zoom <= max_height:
            break
        zoom *= _ZOOM_STEP
        text.setTextWidth(page_width / zoom)
    return zoom


def _fit_picture_height(block: DocumentBlock, page_width: float, page_height: float) -> float:
    if not block.picture:
        return 0
    width, height = read_png_size(block.picture)
    return min(_MAX_PICTURE_WIDTH * page_width * height / width, _MAX_PICTURE_HEIGHT * page_height)


def _paginate(blocks: Iterable[DocumentBlock], lay_out: _LayOut, page_height: float) -> list[_Page]:
    """Fill pages in order. A block that leads stays with the next one, and only a table is split between pages."""
    pages: list[_Page] = [[]]
    leading: list[_Box] = []
    for block in blocks:
        box = lay_out(block)
        if block.keep_with_next:
            leading.append(box)
        else:
            _place_box(pages, leading, box, lay_out, page_height)
            leading = []
    pages[-1] += leading
    return pages


def _place_box(pages: list[_Page], leading: list[_Box], box: _Box, lay_out: _LayOut, page_height: float) -> None:
    """Add a box to the pages, after those that lead up to it, and start as many new pages as it needs."""
    while True:
        page = pages[-1]
        room = page_height - sum(earlier.height for earlier in (*page, *leading))
        new_page_would_help = bool(page) or _can_split(box.block)
        if box.height <= room or not new_page_would_help:
            page += [*leading, box]
            return
        row_count = _count_fitting_rows(box.block, lay_out, room)
        if row_count >= _MIN_ROWS_AT_FOOT or not page:
            head, rest = _split_table(box.block, max(row_count, 1))
            page += [*leading, lay_out(head)]
            leading = []
            box = lay_out(rest)
        pages.append([])


def _split_table(block: DocumentBlock, row_count: int) -> tuple[DocumentBlock, DocumentBlock]:
    """Split a table after so many rows. Both parts have the header."""
    return replace(block, rows=block.rows[:row_count]), replace(block, rows=block.rows[row_count:])


def _count_fitting_rows(block: DocumentBlock, lay_out: _LayOut, room: float) -> int:
    """Count the rows of a table that fit into a height, always leaving at least two for the next page."""

    def measure(row_count: int) -> float:
        head, _ = _split_table(block, row_count)
        return lay_out(head).height

    max_count = min(len(block.rows) - 2, _MAX_ROWS_PER_PAGE)
    return bisect_right(range(1, max_count + 1), room, key=measure)


def _paint_page(painter: QPainter, page: _Page, width: float) -> None:
    top = 0.0
    for box in page:
        _paint_box(painter, box, top + box.space_above, width)
        top += box.height


def _paint_box(painter: QPainter, box: _Box, top: float, page_width: float) -> None:
    if box.block.picture:
        image = QImage.fromData(box.block.picture)
        picture_width = box.picture_height * image.width() / image.height()
        painter.drawImage(QRectF((page_width - picture_width) / 2, top, picture_width, box.picture_height), image)
    context = QAbstractTextDocumentLayout.PaintContext()
    context.palette.setColor(QPalette.ColorRole.Text, QColor(LIGHT.text))  # also when the window is dark
    painter.save()
    painter.translate(0, top + box.picture_height)
    painter.scale(box.zoom, box.zoom)
    box.text.documentLayout().draw(painter, context)
    painter.restore()


def _paint_footer(painter: QPainter, area: QRectF, title: str, page_number: str) -> None:
    painter.setFont(_make_font(8))
    painter.setPen(QColor(_FOOTER_COLOUR))
    title_width = int(area.width()) - _PAGE_NUMBER_WIDTH
    short_title = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, title_width)
    painter.drawText(area, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, short_title)
    painter.drawText(area, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight, page_number)
