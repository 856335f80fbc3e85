"""Show one figure in a widget."""

import html
from dataclasses import replace

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QFontMetrics, QPainter
from PySide6.QtWidgets import QGraphicsItem

from engine.report import Figure, Raster
from gui import theme as themes
from gui.plots.layers import Bubbles
from gui.plots.legends import add_colour_bar, add_legend, count_legend_columns
from gui.plots.panels import PlotGrid, arrange_panels, draw_layers, make_plot
from gui.theme import Theme

_TITLE_ROW = 0
_PANELS_ROW = 1
_LEGEND_ROW = 2
_TITLE_SIZES = (11, 10, 9)  # points
_ROOM_BESIDE_TITLE = 32  # pixels
_HEIGHT_OUTSIDE_PLOTS = 110  # pixels, roughly, for the title and the bottom axis


class FigureView(pg.GraphicsLayoutWidget):
    """Show a figure's title, panels and legend. Unless it is given a theme, the view follows the window's.

    `ci` is pyqtgraph's name for the central item, a grid that holds everything in the view.
    """

    def __init__(self, theme: Theme | None = None) -> None:
        # pyqtgraph's constructor sends events whose handlers read these.
        self._fixed_theme = theme
        self._drawn_theme = theme
        self.figure: Figure | None = None
        self.plots: list[pg.PlotItem] = []
        self._legend_items: dict[str, QGraphicsItem] = {}
        self._legend_columns = 0
        self._title: pg.LabelItem | None = None
        super().__init__()
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.ci.setContentsMargins(4, 4, 18, 2)
        self.ci.setSpacing(2)
        self.setMinimumSize(320, 220)

    def show_figure(self, figure: Figure) -> None:
        """Draw a figure, unless it is on show already in the present theme."""
        theme = self._fixed_theme or replace(themes.current(), pen_scale=self.devicePixelRatioF())
        if figure is self.figure and theme == self._drawn_theme:
            return
        self.figure = figure
        self._drawn_theme = theme
        self.ci.clear()
        self.setBackground(theme.paper)
        self.setAccessibleName(figure.title)
        self._title = self.ci.addLabel("", _TITLE_ROW, 0, color=theme.text, bold=True)
        self._fit_title()
        self._legend_items = self._draw_panels(figure, theme)
        self._legend_columns = 0
        self._fit_joined_panels()
        rasters = [layer for layer in figure.all_layers if isinstance(layer, Raster)]
        if rasters:
            add_colour_bar(self.ci, _PANELS_ROW, rasters[0], theme)
        self._fit_legend()

    def _fit_title(self) -> None:
        """Set the title in the largest size that fits the view, or else cut it short. It would widen the plots."""
        if self.figure is None or self._title is None:
            return
        room = self.width() - _ROOM_BESIDE_TITLE
        font = self.font()
        font.setBold(True)
        for size in _TITLE_SIZES:
            font.setPointSize(size)
            text = QFontMetrics(font).elidedText(self.figure.title, Qt.TextElideMode.ElideRight, room)
            if text == self.figure.title:
                break
        self._title.setText(html.escape(text), size=f"{font.pointSize()}pt")

    def _fit_legend(self) -> None:
        """Lay the legend out, unless it has the number of columns that suits the view's width already."""
        if not self._legend_items or self._drawn_theme is None:
            return
        columns = count_legend_columns(list(self._legend_items), self.width())
        if columns == self._legend_columns:
            return
        if self._legend_columns:
            self.ci.removeItem(self.ci.getItem(_LEGEND_ROW, 0))
        self._legend_columns = columns
        add_legend(self.ci, _LEGEND_ROW, self._legend_items, self._drawn_theme, columns)

    def _draw_panels(self, figure: Figure, theme: Theme) -> dict[str, QGraphicsItem]:
        """Draw each panel, or the figure itself if it has none. Return the items for the legend, by label."""
        self.plots = []
        grid = self.ci.addLayout(_PANELS_ROW, 0)
        grid.setContentsMargins(0, 0, 0, 0)
        placed_plots: PlotGrid = {}
        legend_items: dict[str, QGraphicsItem] = {}
        for row, panels in enumerate(figure.panels or ((figure,),)):
            for column, panel in enumerate(panels):
                if panel is None:
                    continue
                plot = make_plot(panel, theme, shows_title=panel is not figure)
                self.plots.append(plot)
                placed_plots[row, column] = plot
                grid.addItem(plot, row, column)
                legend_items |= draw_layers(plot, panel, theme)
        if figure.panels:
            arrange_panels(grid, placed_plots, figure.joined)
        return legend_items

    def _fit_joined_panels(self) -> None:
        """Limit the height of the panel above a joined one, to which stretch factors alone give almost as much."""
        if not (self.figure and self.figure.joined and len(self.figure.panels) > 1):
            return
        self.plots[0].setMaximumHeight(0.3 * self.height())
        for plot in self.plots:
            for item in plot.items:
                if isinstance(item, Bubbles):
                    item.fit_height(0.7 * self.height() - _HEIGHT_OUTSIDE_PLOTS)

    def resizeEvent(self, event: QEvent | None) -> None:
        super().resizeEvent(event)
        if self.figure and not self.closed:  # closing destroys the plots, and then resizes the view
            self._fit_joined_panels()
            self._fit_title()
            self._fit_legend()
            self.ci.layout.activate()
            self.ci.setGeometry(self.range)  # a title or a legend that was too wide has stretched it

    def changeEvent(self, event: QEvent) -> None:
        """Redraw in a new theme, but not at once: Qt is going through all its widgets, and a redraw destroys some."""
        if self.figure and event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, self._redraw)

    def _redraw(self) -> None:
        if self.figure:
            self.show_figure(self.figure)
