"""Show a figure whose marks can be clicked."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsRectItem

from engine.explore.picture import NO_GROUP, Marks
from engine.report import Figure
from gui import theme as themes
from gui.plots.view import FigureView


class PickingView(FigureView):
    """Report which group of records is clicked, and outline the marks of the group that is picked."""

    picked = Signal(int)  # a group, or NO_GROUP for a click on nothing

    def __init__(self) -> None:
        super().__init__()
        self._marks: Sequence[Marks] = ()
        self._picked_group = NO_GROUP
        self._outlines: list[tuple[pg.PlotItem, QGraphicsRectItem]] = []

    def show_marks(self, figure: Figure, marks: Sequence[Marks], group: int) -> None:
        """Show a figure with one group outlined. `marks` has an entry for each panel."""
        self._marks = marks
        self._picked_group = group
        self.show_figure(figure)

    def show_figure(self, figure: Figure) -> None:
        for plot, outline in self._outlines:
            plot.removeItem(outline)
        super().show_figure(figure)
        self._outlines = []
        for plot, marks in zip(self.plots, self._marks, strict=True):
            if edges := marks.outline(self._picked_group):
                self._add_outline(plot, *edges)

    def _add_outline(self, plot: pg.PlotItem, left: float, right: float, bottom: float, top: float) -> None:
        if math.isnan(top):  # a bar's outline takes up the whole height
            _, (bottom, top) = plot.viewRange()
        theme = themes.current()
        outline = QGraphicsRectItem(QRectF(left, bottom, right - left, top - bottom))
        outline.setPen(theme.make_pen(theme.series[1], 2 * self.devicePixelRatioF()))
        outline.setZValue(20)
        plot.addItem(outline, ignoreBounds=True)
        self._outlines.append((plot, outline))

    def _find_group_under(self, event: QMouseEvent) -> int:
        scene_point = self.mapToScene(event.position().toPoint())
        for plot, marks in zip(self.plots, self._marks, strict=True):
            if plot.vb.sceneBoundingRect().contains(scene_point):
                point = plot.vb.mapSceneToView(scene_point)
                return marks.group_at(point.x(), point.y())
        return NO_GROUP

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        is_over_mark = self._find_group_under(event) >= 0
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if is_over_mark else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.picked.emit(self._find_group_under(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()
