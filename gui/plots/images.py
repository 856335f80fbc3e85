"""Render a figure as the bytes of a PNG, SVG or PDF file.

pyqtgraph's own exporters are not used: its SVG one fails, and it has none for PDF. The scene is painted at the screen's
logical resolution, since at any other the axes move and the data do not.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QMarginsF, QRect, QRectF, QSize, QSizeF, Qt, QThread, QTimer
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter, QPen
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QGraphicsPathItem

from engine.export.drawing import INSET, Document
from engine.report import Figure
from gui.plots.png import encode_png, to_dots_per_metre
from gui.plots.typesetting import typeset
from gui.plots.view import FigureView
from gui.theme import LIGHT

DEFAULT_SIZE = QSize(780, 480)
_TALL_SIZE = QSize(780, 620)
_WIDE_SIZE = QSize(980, 480)
_PRINT_DPI = 300
_INSET_DPI = 170
_CACHE_MILLISECONDS = 3000
# An export asks for one figure in several formats, so the latest view is kept. The list holds at most one.
_cached_views: list[FigureView] = []


def start_qt() -> QApplication:
    """Return the running application, or start one that needs no display."""
    running = QApplication.instance()
    if isinstance(running, QApplication):
        return running
    if sys.platform == "linux":
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return QApplication(sys.argv[:1])


def render_offscreen(subject: Figure | Document, kind: str) -> bytes:
    """Render a figure in a format, or a document as a PDF. A figure may be drawn only on the window's thread."""
    start_qt()
    if isinstance(subject, Document):
        return typeset(subject)
    return render(prepare_view(subject), kind)


def prepare_view(figure: Figure) -> FigureView:
    """Lay out a figure, and keep its view for a few seconds.

    Laying out is half of the work of rendering. Asked for on its own, it lets the window answer before the other half.
    """
    if not _cached_views or _cached_views[0].figure is not figure:
        _clear_cache()
        view = lay_out(figure)
        _cached_views.append(view)
        QTimer.singleShot(_CACHE_MILLISECONDS, view, _clear_cache)
    return _cached_views[0]


def _clear_cache() -> None:
    while _cached_views:
        view = _cached_views.pop()
        view.close()
        view.deleteLater()
        if not QThread.currentThread().loopLevel():  # on the command line, nothing else would delete it
            QApplication.sendPostedEvents(view, QEvent.Type.DeferredDelete)


def lay_out(figure: Figure) -> FigureView:
    """Make a view of a figure at its size for export.

    A view that was never shown keeps a default size, so it is shown, though not on the screen.
    """
    view = FigureView(LIGHT)
    view.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    view.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
    view.resize(_choose_size(figure))
    view.show_figure(figure)
    view.show()
    for _ in range(2):  # an axis learns its size from being painted, and the plot then moves over
        view.grab()
        for item in view.scene().items(Qt.SortOrder.AscendingOrder):
            if isinstance(item, pg.GraphicsLayout | pg.PlotItem):
                item.layout.activate()
    return view


def _choose_size(figure: Figure) -> QSize:
    if figure.is_map or figure.is_polar or len(figure.panels) > 1:
        return _TALL_SIZE
    return _WIDE_SIZE if figure.panels else DEFAULT_SIZE


def render(view: FigureView, kind: str) -> bytes:
    """Render a view that has been laid out. `kind` is "svg", "pdf", "png" or `INSET`."""
    title = view.figure.title if view.figure else ""
    if kind == "svg":
        return _render_svg(view, title)
    if kind == "pdf":
        return _render_pdf(view, title)
    return _render_png(view, _INSET_DPI if kind == INSET else _PRINT_DPI)


def _render_svg(view: FigureView, title: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default, SVG Tiny, cannot clip
    svg.setOutputDevice(buffer)
    svg.setSize(view.size())
    svg.setViewBox(QRect(0, 0, view.width(), view.height()))
    svg.setResolution(view.logicalDpiX())
    svg.setTitle(title)
    svg.setDescription("Made by Leadline")
    _paint_scene(view, svg)
    return bytes(buffer.data().data())


def _render_pdf(view: FigureView, title: str) -> bytes:
    screen_dpi = view.logicalDpiX()
    inches = QSizeF(view.size()) / screen_dpi
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = QPdfWriter(buffer)
    pdf.setResolution(screen_dpi)
    pdf.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
    pdf.setPageMargins(QMarginsF())
    pdf.setTitle(title)
    pdf.setCreator("Leadline")
    _paint_scene(view, pdf)
    return bytes(buffer.data().data())


def _render_png(view: FigureView, dpi: int) -> bytes:
    """Paint an enlarged image at the screen's resolution, and only then tag it with the resolution wanted."""
    screen_dpi = view.logicalDpiX()
    zoom = dpi / screen_dpi
    image = QImage(view.size() * zoom, QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(to_dots_per_metre(screen_dpi))
    image.setDotsPerMeterY(to_dots_per_metre(screen_dpi))
    with _widening_pens(view, zoom):
        _paint_scene(view, image, zoom)
    return encode_png(image, dpi)


@contextmanager
def _widening_pens(view: FigureView, zoom: float) -> Iterator[None]:
    """Widen every pen while the block runs. Qt keeps a line's width in pixels, however much an image is enlarged."""
    items = view.scene().items()
    # pyqtgraph's items keep their pens as attributes or in `opts`, and may share them. Qt's own hand out copies.
    held_values = [value for item in items for value in (*vars(item).values(), *getattr(item, "opts", {}).values())]
    distinct_pens = {id(value): value for value in held_values if isinstance(value, QPen)}
    shapes = [item for item in items if isinstance(item, QGraphicsPathItem)]

    def scale_widths(factor: float) -> None:
        for pen in distinct_pens.values():
            pen.setWidthF(pen.widthF() * factor)
        for shape in shapes:
            pen = shape.pen()
            pen.setWidthF(pen.widthF() * factor)
            shape.setPen(pen)

    scale_widths(zoom)
    try:
        yield
    finally:
        scale_widths(1 / zoom)


def _paint_scene(view: FigureView, device: QPaintDevice, zoom: float = 1) -> None:
    source = QRectF(0, 0, view.width(), view.height())
    target = QRectF(0, 0, view.width() * zoom, view.height() * zoom)
    with QPainter(device) as painter:
        for item in view.scene().items():
            if hasattr(item, "setExportMode"):  # or markers would be bitmaps
                item.setExportMode(True, {"antialias": True, "painter": painter, "resolutionScale": zoom})
            if hasattr(item, "picture"):  # the item's cached drawing
                item.picture = None
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.fillRect(target.adjusted(0, 0, 1, 1), QColor(LIGHT.paper))
        view.scene().render(painter, target, source)
