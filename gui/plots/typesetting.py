"""A document as the pages of a PDF. It uses no widget, so a worker's thread can do it."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import QAbstractTextDocumentLayout as Layout
from PySide6.QtGui import QColor, QFont, QImage, QPageLayout, QPageSize, QPainter, QPalette, QPdfWriter, QTextDocument

from engine.export.drawing import Document, DocumentBlock, png_size

_DPI = 96
_GAP = 5
_FOOT = 26
_FEWEST_ROWS = 4  # of a table, at the foot of a page
_PICTURE_SHARE = 0.96  # of the page's width


@dataclass(frozen=True)
class _Laid:
    block: DocumentBlock
    text: QTextDocument
    zoom: float  # under 1 for a table that is too large for the page
    picture_height: float

    @property
    def above(self) -> float:
        return _GAP * (2 if self.block.leads and "<b>" in self.block.html else 0)

    @property
    def height(self) -> float:
        return self.above + self.picture_height + self.zoom * self.text.size().height() + _GAP


def typeset(document: Document) -> bytes:
    file = QBuffer()
    file.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = QPdfWriter(file)
    pdf.setResolution(_DPI)
    pdf.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    pdf.setPageMargins(QMarginsF(18, 16, 18, 12), QPageLayout.Unit.Millimeter)
    pdf.setTitle(document.title)
    pdf.setCreator("Leadline")
    width, height = pdf.width(), pdf.height() - _FOOT
    blocks = (block for block, _ in document.progress.part(0, 0.5).each(document.blocks))
    pages = _pages(blocks, lambda block: _laid_out(block, pdf, height), height)
    with QPainter(pdf) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number, (page, _) in enumerate(document.progress.part(0.5, 1).each(pages), 1):
            if number > 1:
                pdf.newPage()
            top = 0.0
            for laid in page:
                _paint(painter, laid, top + laid.above, width)
                top += laid.height
            painter.setFont(_font(8))
            painter.setPen(QColor("#5F6B73"))
            foot = QRectF(0, height, width, _FOOT)
            title = painter.fontMetrics().elidedText(document.title, Qt.TextElideMode.ElideRight, width - 120)
            painter.drawText(foot, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, title)
            painter.drawText(
                foot, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight, f"{number} of {len(pages)}"
            )
    return bytes(file.data().data())


def _font(points: float) -> QFont:
    font = QFont()
    font.setPointSizeF(points)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _laid_out(block: DocumentBlock, pdf: QPdfWriter, height: float) -> _Laid:
    """A block is given more room, and then drawn smaller, until it fits without breaking a word."""
    text = QTextDocument()
    text.documentLayout().setPaintDevice(pdf)
    text.setDefaultFont(_font(9))
    text.setDocumentMargin(0)
    text.setUseDesignMetrics(True)
    text.setHtml(block.html + "".join(block.rows) + "</table>" * bool(block.rows))
    zoom = 1.0
    text.setTextWidth(pdf.width())
    most = float("inf") if len(block.rows) > 1 else 0.85 * height
    while zoom > 0.2 and (text.size().width() * zoom > pdf.width() + 1 or text.size().height() * zoom > most):
        zoom *= 0.93
        text.setTextWidth(pdf.width() / zoom)
    across, down = png_size(block.picture) if block.picture else (1, 0)
    return _Laid(block, text, zoom, min(_PICTURE_SHARE * pdf.width() * down / across, 0.44 * height))


def _pages(blocks: Iterable[DocumentBlock], lay: Callable[[DocumentBlock], _Laid], height: float) -> list[list[_Laid]]:
    pages: list[list[_Laid]] = [[]]
    leading: list[_Laid] = []
    for block in blocks:
        laid = lay(block)
        if block.leads:
            leading.append(laid)
            continue
        while laid.height > (room := height - sum(each.height for each in (*pages[-1], *leading))):
            rows = laid.block.rows
            count = _rows_that_fit(laid.block, lay, room)
            if not pages[-1] and len(rows) < 2:
                break
            if count >= _FEWEST_ROWS or not pages[-1]:
                count = max(count, 1)
                pages[-1] += [*leading, lay(replace(block, rows=rows[:count]))]
                leading, laid = [], lay(replace(block, rows=rows[count:]))
            pages.append([])
        pages[-1] += [*leading, laid]
        leading = []
    pages[-1] += leading
    return pages


def _rows_that_fit(block: DocumentBlock, lay: Callable[[DocumentBlock], _Laid], room: float) -> int:
    """Never all, nor all but one."""
    counts = range(1, min(len(block.rows) - 1, 100))
    return bisect_right(counts, room, key=lambda count: lay(replace(block, rows=block.rows[:count])).height)


def _paint(painter: QPainter, laid: _Laid, top: float, width: float) -> None:
    if laid.block.picture:
        image = QImage.fromData(laid.block.picture)
        across = laid.picture_height * image.width() / image.height()
        painter.drawImage(QRectF((width - across) / 2, top, across, laid.picture_height), image)
    context = Layout.PaintContext()
    context.palette.setColor(QPalette.ColorRole.Text, QColor("#1c262e"))  # also when the window is dark
    painter.save()
    painter.translate(0, top + laid.picture_height)
    painter.scale(laid.zoom, laid.zoom)
    laid.text.documentLayout().draw(painter, context)
    painter.restore()
