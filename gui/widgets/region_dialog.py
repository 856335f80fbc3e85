"""Let the user draw an area on a map of the records, corner by corner."""

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from engine.errors import InputError
from engine.geo.maps import MapFrame
from engine.geo.region import Region
from engine.logbook import Logbook
from gui import theme
from gui.plots.view import FigureView
from gui.widgets.basics import STRETCH, button, column, enable_unless, label, row

_MIN_CORNERS = 3


class RegionDialog(QDialog):
    """Draw a polygon, starting from the one written in `text`. The logbook must have a record with a position."""

    def __init__(self, parent: QWidget, logbook: Logbook, text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Draw an area")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chart = MapFrame.around(logbook.records)
        self._corners = _parse_corners(text, chart)

        self.view = FigureView()
        self.view.show_figure(chart.figure("records", "Where the records lie", [chart.draw_dots(logbook.records)]))
        self.view.scene().sigMouseClicked.connect(self._on_click)
        self._view_box = self.view.plots[0].vb
        self._view_box.setMouseEnabled(True, True)
        self._outline = _make_outline()
        self._view_box.addItem(self._outline, ignoreBounds=True)
        self.use_button = button("Use this area", self.accept, "primary")

        self.setLayout(self._lay_out())
        self.resize(820, 620)
        self._set_corners(self._corners)

    def _lay_out(self) -> QLayout:
        buttons = row(
            button("Undo corner", lambda: self._set_corners(self._corners[:-1])),
            button("Clear", lambda: self._set_corners([])),
            STRETCH,
            button("Cancel", self.reject),
            self.use_button,
        )
        hint = label("Click each corner of the area in turn. Scroll to zoom, and drag to move the map.", "muted")
        layout = column(hint, self.view, buttons, grow=self.view)
        layout.setContentsMargins(12, 12, 12, 12)
        return layout

    @property
    def text(self) -> str:
        """Return the area as it is written in a recipe."""
        return str(Region(np.array(self._corners)))

    def _on_click(self, event: MouseClickEvent) -> None:
        is_on_map = self._view_box.sceneBoundingRect().contains(event.scenePos())
        if event.button() == Qt.MouseButton.LeftButton and is_on_map:
            point = self._view_box.mapSceneToView(event.scenePos())
            latitude = min(max(point.y(), -90), 90)
            self._set_corners([*self._corners, [point.x(), latitude]])

    def _set_corners(self, corners: list[list[float]]) -> None:
        self._corners = corners
        closed_ring = np.array([*corners, *corners[:1]]).reshape(-1, 2)
        self._outline.setData(closed_ring[:, 0], closed_ring[:, 1])
        enable_unless(self.use_button, "An area needs at least three corners." if len(corners) < _MIN_CORNERS else "")


def _parse_corners(text: str, chart: MapFrame) -> list[list[float]]:
    """Return a region's (longitude, latitude) corners, moved by whole turns to lie nearest to the chart's middle.

    Text that is not a region has no corners.
    """
    try:
        corners = Region.parse(text).corners
    except InputError:
        return []
    middle = (chart.west + chart.east) / 2
    turns = np.rint((middle - corners[:, 0].mean()) / 360)
    corners[:, 0] += 360 * turns
    return corners.tolist()


def _make_outline() -> pg.PlotDataItem:
    colour = theme.current().series[1]
    pen = theme.current().make_pen(colour, 2)
    return pg.PlotDataItem(pen=pen, symbol="o", symbolSize=8, symbolBrush=colour, symbolPen=None)
