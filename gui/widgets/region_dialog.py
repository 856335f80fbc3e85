"""Draw an area on a map of the records, corner by corner."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from engine.errors import InputError
from engine.geo.maps import Chart
from engine.geo.region import Region
from engine.logbook import Logbook
from gui import theme
from gui.plots.view import FigureView
from gui.widgets.basics import STRETCH, allow, button, column, label, row


class RegionDialog(QDialog):
    """The logbook must have a record with a position."""

    def __init__(self, parent: QWidget, logbook: Logbook, text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Draw an area")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chart = Chart.around(logbook.records)
        self._corners: list[list[float]] = []
        with suppress(InputError):
            corners = Region.parse(text).corners
            corners[:, 0] += 360 * np.rint(((chart.west + chart.east) / 2 - corners[:, 0].mean()) / 360)
            self._corners = corners.tolist()
        self.view = FigureView()
        self.view.show_figure(chart.figure("records", "Where the records lie", [chart.dots(logbook.records)]))
        self._box, colour = self.view.plots[0].vb, theme.current().series[1]
        self._box.setMouseEnabled(True, True)
        self._outline = pg.PlotDataItem(
            pen=theme.current().pen(colour, 2), symbol="o", symbolSize=8, symbolBrush=colour, symbolPen=None
        )
        self._box.addItem(self._outline, ignoreBounds=True)
        self.view.scene().sigMouseClicked.connect(self._click)
        self.use_button = button("Use this area", self.accept, "primary")
        foot = row(
            button("Undo corner", lambda: self._set(self._corners[:-1])),
            button("Clear", lambda: self._set([])),
            STRETCH,
            button("Cancel", self.reject),
            self.use_button,
        )
        hint = label("Click each corner of the area in turn. Scroll to zoom, and drag to move the map.", "muted")
        layout = column(hint, self.view, foot, grow=self.view)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.resize(820, 620)
        self._set(self._corners)

    @property
    def text(self) -> str:
        return str(Region(np.array(self._corners)))

    def _click(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._box.sceneBoundingRect().contains(event.scenePos()):
            point = self._box.mapSceneToView(event.scenePos())
            self._set([*self._corners, [point.x(), min(max(point.y(), -90), 90)]])

    def _set(self, corners: list[list[float]]) -> None:
        self._corners = corners
        self._outline.setData(*np.array([*corners, *corners[:1]]).reshape(-1, 2).T)
        allow(self.use_button, "An area needs at least three corners." if len(corners) < 3 else "")
