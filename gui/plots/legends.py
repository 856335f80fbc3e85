"""Explain a figure's colours, with a legend for its series and a colour bar for its raster."""

import html

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QGuiApplication, QPainter
from PySide6.QtWidgets import QGraphicsItem

from engine.report import Raster
from gui.plots.axes import NumberAxis, RatioAxis
from gui.plots.layers import choose_colour_map
from gui.plots.panels import style_axis
from gui.theme import Theme

_MAX_LABEL_LENGTH = 44  # characters
_ENTRIES_PER_ROW = 4
# A few short labels all go on one row.
_MAX_SHORT_ENTRIES = 6
_MAX_SHORT_LABEL_LENGTH = 11
# Lengths are in pixels.
_LEFT_MARGIN = 10
_VIEW_MARGINS = 22
_ROOM_BESIDE_LABEL = 40  # for the sample, and the gap before the next


class _LegendSample(pg.ItemSample):
    """Show a line as a level stroke, and anything else as a dot. A click on it does not hide the series."""

    def paint(self, painter: QPainter, *_: object) -> None:
        if isinstance(self.item, pg.PlotCurveItem):
            painter.setPen(self.item.opts["pen"])
            painter.drawLine(2, 11, 19, 11)
        else:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(self.item.opts["brush"])
            painter.drawEllipse(6, 7, 8, 8)

    def mouseClickEvent(self, event: QEvent) -> None:
        event.ignore()


def add_legend(
    layout: pg.GraphicsLayout, row: int, items: dict[str, QGraphicsItem], theme: Theme, entries_per_row: int
) -> None:
    """Add a grid of labels, each beside a sample of its item.

    pyqtgraph's own legend misplaces entries once it has several rows and columns.
    """
    legend = layout.addLayout(row, 0)
    legend.setContentsMargins(_LEFT_MARGIN, 0, 0, 0)
    legend.setSpacing(0)
    for position, (label, item) in enumerate(items.items()):
        legend_row, entry = divmod(position, entries_per_row)
        markup = html.escape(_shorten(label)) + "&nbsp;" * 3
        legend.addItem(_LegendSample(item), legend_row, 2 * entry)
        legend.addLabel(markup, legend_row, 2 * entry + 1, color=theme.text, justify="left")
    legend.setMaximumSize(legend.layout.preferredSize())
    layout.layout.setAlignment(legend, Qt.AlignmentFlag.AlignHCenter)


def count_legend_columns(labels: list[str], width: int) -> int:
    """Return how many entries of a legend can stand side by side in a view of this width."""
    measure = QFontMetrics(QGuiApplication.font()).horizontalAdvance
    widths = [measure(_shorten(label)) + _ROOM_BESIDE_LABEL for label in labels]
    are_short = len(labels) <= _MAX_SHORT_ENTRIES and max(map(len, labels)) <= _MAX_SHORT_LABEL_LENGTH
    most = min(len(labels), _MAX_SHORT_ENTRIES if are_short else _ENTRIES_PER_ROW)
    for count in range(most, 1, -1):
        if sum(max(widths[column::count]) for column in range(count)) <= width - _LEFT_MARGIN - _VIEW_MARGINS:
            return count
    return 1


def _shorten(label: str) -> str:
    return label if len(label) <= _MAX_LABEL_LENGTH else f"{label[: _MAX_LABEL_LENGTH - 1]}…"


def add_colour_bar(layout: pg.GraphicsLayout, row: int, raster: Raster, theme: Theme) -> None:
    """Add a raster's scale of colours, to the right of the plots."""
    axis = RatioAxis("right") if raster.is_log else NumberAxis("right")
    bar = layout.addPlot(row, 1, axisItems={"right": axis}, enableMenu=False)
    bar.hideAxis("left")
    bar.hideAxis("bottom")
    style_axis(axis, raster.label, theme)
    axis.setWidth(58)

    low = raster.centre - raster.reach
    high = raster.centre + raster.reach
    column_of_colours = choose_colour_map(raster).getLookupTable(nPts=256)[:, None, :]
    image = pg.ImageItem(column_of_colours, axisOrder="row-major", levels=(0, 255))
    image.setRect(QRectF(0, low, 1, 2 * raster.reach))
    bar.addItem(image)
    bar.setRange(xRange=(0, 1), yRange=(low, high), padding=0)

    bar.layout.setContentsMargins(12, 20, 0, 50)
    bar.setFixedWidth(86)
    bar.setMouseEnabled(False, False)
    bar.hideButtons()
