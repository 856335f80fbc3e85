"""A figure as the bytes of a PNG, SVG or PDF file.

pyqtgraph's own exporters are not used: its SVG one fails, and it has none for PDF. The scene is painted at the screen's
logical resolution, since at any other the axes move and the data do not.
"""

import os
import sys
from dataclasses import replace

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QMarginsF, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from engine.report import Figure
from gui.plots.view import FigureView
from gui.theme import LIGHT

SIZE, TALL_SIZE, WIDE_SIZE = QSize(780, 480), QSize(780, 620), QSize(980, 480)
_PRINT_DPI = 300
_FORMAT = QImage.Format.Format_RGB32
_METRE = 39.37  # inches


def render_offscreen(figure: Figure, kind: str) -> bytes:
    """Only for the window's thread. Starts Qt without a display if it is not running."""
    if QApplication.instance() is None:
        if sys.platform == "linux":
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        QApplication(sys.argv[:1])
    view = laid_out(figure, kind)
    try:
        return render(view, kind)
    finally:
        view.close()
        view.deleteLater()


def laid_out(figure: Figure, kind: str) -> FigureView:
    """A view that was never shown keeps a default size, so it is shown, though not on the screen."""
    view = FigureView(replace(LIGHT, stroke=_PRINT_DPI / QImage(1, 1, _FORMAT).logicalDpiX() if kind == "png" else 1))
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
        image = QImage(size * (_PRINT_DPI / dpi), _FORMAT)
        _set_resolution(image, dpi)
        _paint(view, image, _PRINT_DPI / dpi)
        _set_resolution(image, _PRINT_DPI)
        image.save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())


def _set_resolution(image: QImage, dpi: float) -> None:
    image.setDotsPerMeterX(round(dpi * _METRE))
    image.setDotsPerMeterY(round(dpi * _METRE))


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
