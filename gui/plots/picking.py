"""A figure whose marks can be clicked."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsRectItem

from engine.explore import Marks
from engine.report import Figure
from gui import theme as themes
from gui.plots.view import FigureView


class PickingView(FigureView):
    picked = Signal(int)  # a group, or -1 for a click on nothing

    def __init__(self) -> None:
        super().__init__()
        self._marks: Sequence[Marks] = ()
        self._group = -1
        self._frames: list[tuple[pg.PlotItem, QGraphicsRectItem]] = []

    def show_marks(self, figure: Figure, marks: Sequence[Marks], group: int) -> None:
        self._marks, self._group = marks, group
        self.show_figure(figure)

    def show_figure(self, figure: Figure) -> None:
        for plot, frame in self._frames:
            plot.removeItem(frame)
        super().show_figure(figure)
        self._frames = []
        for plot, marks in zip(self.plots, self._marks, strict=True):
            if outline := marks.outline(self._group):
                left, right, bottom, top = outline
                bottom, top = plot.viewRange()[1] if math.isnan(top) else (bottom, top)
                frame = QGraphicsRectItem(QRectF(left, bottom, right - left, top - bottom))
                frame.setPen(themes.current().pen(themes.current().series[1], 2 * self.devicePixelRatioF()))
                frame.setZValue(20)
                plot.addItem(frame, ignoreBounds=True)
                self._frames.append((plot, frame))

    def _group_under(self, event: QMouseEvent) -> int:
        place = self.mapToScene(event.position().toPoint())
        for plot, marks in zip(self.plots, self._marks, strict=True):
            if plot.vb.sceneBoundingRect().contains(place):
                point = plot.vb.mapSceneToView(place)
                return marks.at(point.x(), point.y())
        return -1

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        is_mark = self._group_under(event) >= 0
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if is_mark else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.picked.emit(self._group_under(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()
