"""A figure as the bytes of a PNG, SVG or PDF file.

pyqtgraph's own exporters are not used: its SVG one fails, and it has none for PDF. The scene is painted at the screen's
logical resolution, since at any other the axes move and the data do not.
"""

import os
import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QMarginsF, QRect, QRectF, QSize, QSizeF, Qt, QThread, QTimer
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter, QPen
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QGraphicsPathItem

from engine.export.drawing import INSET, Document
from engine.report import Figure
from gui.plots.typesetting import typeset
from gui.plots.view import FigureView
from gui.theme import LIGHT

SIZE, TALL_SIZE, WIDE_SIZE = QSize(780, 480), QSize(780, 620), QSize(980, 480)
_PRINT_DPI, _INSET_DPI = 300, 170
_METRE = 39.37  # inches
_KEPT_FOR = 3000  # ms
_latest: list[FigureView] = []  # an export asks for one figure in several formats, and it is laid out once


def start_qt() -> QApplication:
    """Without a display, unless it is running already."""
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    if sys.platform == "linux":
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return QApplication(sys.argv[:1])


def render_offscreen(subject: Figure | Document, kind: str) -> bytes:
    """A figure may be drawn only on the window's thread."""
    start_qt()
    if isinstance(subject, Document):
        return typeset(subject)
    return render(ready(subject), kind)


def ready(figure: Figure) -> FigureView:
    """Laying out is half of the work. Asked for on its own, it lets the window answer before the other half."""
    if not _latest or _latest[0].figure is not figure:
        _forget()
        _latest.append(view := laid_out(figure))
        QTimer.singleShot(_KEPT_FOR, view, _forget)
    return _latest[0]


def _forget() -> None:
    while _latest:
        view = _latest.pop()
        view.close()
        view.deleteLater()
        if not QThread.currentThread().loopLevel():  # on the command line, nothing else would delete it
            QApplication.sendPostedEvents(view, QEvent.Type.DeferredDelete)


def laid_out(figure: Figure) -> FigureView:
    """A view that was never shown keeps a default size, so it is shown, though not on the screen."""
    view = FigureView(LIGHT)
    view.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    view.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
    is_tall = figure.is_map or figure.is_polar or len(figure.panels) > 1
    view.resize(TALL_SIZE if is_tall else WIDE_SIZE if figure.panels else SIZE)
    view.show_figure(figure)
    view.show()
    for _ in range(2):  # an axis learns its size from being painted, and the plot then moves over
        view.grab()
        for item in view.scene().items(Qt.SortOrder.AscendingOrder):
            if isinstance(item, pg.GraphicsLayout | pg.PlotItem):
                item.layout.activate()
    return view


def render(view: FigureView, kind: str) -> bytes:
    size, dpi = view.size(), view.logicalDpiX()
    file = QBuffer()
    file.open(QBuffer.OpenModeFlag.WriteOnly)
    title = view.figure.title if view.figure else ""
    if kind == "svg":
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default, SVG Tiny, cannot clip
        svg.setOutputDevice(file)
        svg.setSize(size)
        svg.setViewBox(QRect(0, 0, size.width(), size.height()))
        svg.setResolution(dpi)
        svg.setTitle(title)
        svg.setDescription("Made by Leadline")
        _paint(view, svg, 1)
    elif kind == "pdf":
        pdf = QPdfWriter(file)
        pdf.setResolution(dpi)
        pdf.setPageSize(QPageSize(QSizeF(size) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
        pdf.setPageMargins(QMarginsF())
        pdf.setTitle(title)
        pdf.setCreator("Leadline")
        _paint(view, pdf, 1)
    else:
        wanted = _INSET_DPI if kind == INSET else _PRINT_DPI
        image = QImage(size * (wanted / dpi), QImage.Format.Format_RGB32)
        image.setDotsPerMeterX(round(dpi * _METRE))
        image.setDotsPerMeterY(round(dpi * _METRE))
        with _widened(view, wanted / dpi):
            _paint(view, image, wanted / dpi)
        return _png(image, wanted)
    return bytes(file.data().data())


@contextmanager
def _widened(view: FigureView, zoom: float) -> Iterator[None]:
    """Qt keeps a line's width in pixels, so an enlarged image needs wider pens than the vector formats."""
    items = view.scene().items()
    held = [value for item in items for value in (*vars(item).values(), *getattr(item, "opts", {}).values())]
    pens = {id(value): value for value in held if isinstance(value, QPen)}
    shapes = [item for item in items if isinstance(item, QGraphicsPathItem)]

    def widen(factor: float) -> None:
        for pen in pens.values():
            pen.setWidthF(pen.widthF() * factor)
        for shape in shapes:
            (pen := shape.pen()).setWidthF(pen.widthF() * factor)
            shape.setPen(pen)

    widen(zoom)
    try:
        yield
    finally:
        widen(1 / zoom)


def _png(image: QImage, dpi: int) -> bytes:
    """Qt's own writer tries five filters on every row, which takes most of an export's time and gains little here."""
    image = image.convertToFormat(QImage.Format.Format_RGB888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)[:, : 3 * image.width()]
    rows = np.empty((len(pixels), 1 + pixels.shape[1]), np.uint8)
    rows[:, 0], rows[0, 1:] = 2, pixels[0]  # each row as its difference from the one above
    np.subtract(pixels[1:], pixels[:-1], out=rows[1:, 1:])
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", image.width(), image.height(), 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", round(dpi * _METRE), round(dpi * _METRE), 1),
        b"IDAT" + zlib.compress(rows.data, 2),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def _paint(view: FigureView, device: QPaintDevice, zoom: float) -> None:
    source = QRectF(0, 0, view.width(), view.height())
    target = QRectF(0, 0, view.width() * zoom, view.height() * zoom)
    with QPainter(device) as painter:
        for item in view.scene().items():
            if hasattr(item, "setExportMode"):
                item.setExportMode(True, {"antialias": True, "painter": painter, "resolutionScale": zoom})
            if hasattr(item, "picture"):
                item.picture = None
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.fillRect(target.adjusted(0, 0, 1, 1), QColor(LIGHT.paper))
        view.scene().render(painter, target, source)
