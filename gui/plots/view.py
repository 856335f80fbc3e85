"""A widget that shows one figure."""

import html
import math
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSizePolicy

from engine.report import Band, Bars, Figure, Layer, Line, Points, Raster, Rule
from gui import theme as themes
from gui.plots.axes import DegreeAxis, MonthAxis, NameAxis, NumberAxis, RatioAxis, RowAxis
from gui.plots.layers import Bubbles, Scale, colour_of, colours_of, extent, items_for
from gui.theme import Theme


def _logs(values: np.ndarray) -> np.ndarray:
    return np.log(np.where(values > 0, values, np.nan))


def _on_log_x(layer: Layer) -> Layer:
    if isinstance(layer, Rule) and layer.is_upright:
        return replace(layer, at=math.log(layer.at))
    return replace(layer, x=_logs(layer.x)) if isinstance(layer, Line | Points | Bars) else layer


class FigureView(pg.GraphicsLayoutWidget):
    """Without a `theme` of its own it follows the window's."""

    def __init__(self, theme: Theme | None = None) -> None:
        self._own_theme, self._drawn_in = theme, theme
        self.figure: Figure | None = None
        self.plots: list[pg.PlotItem] = []
        super().__init__()
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.ci.setContentsMargins(4, 4, 18, 2)
        self.ci.setSpacing(2)
        self.setMinimumSize(320, 220)

    def changeEvent(self, event: QEvent) -> None:
        # Not at once: Qt is going through all its widgets, and a redraw destroys some.
        if self.figure and event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, self._redraw)

    def resizeEvent(self, event: QEvent | None) -> None:
        super().resizeEvent(event)
        if not self.closed:  # closing destroys the plots, and then resizes the view
            self._fit_height()

    def _fit_height(self) -> None:
        """Stretch factors alone give the panel above a joined one almost as much of the height."""
        if self.figure and self.figure.joined and len(self.figure.panels) > 1:
            self.plots[0].setMaximumHeight(0.3 * self.height())
            for item in (item for plot in self.plots for item in plot.items if isinstance(item, Bubbles)):
                item.fit_height(0.7 * self.height() - 110)

    def _redraw(self) -> None:
        if self.figure:
            self.show_figure(self.figure)

    def show_figure(self, figure: Figure) -> None:
        theme = self._own_theme or replace(themes.current(), stroke=self.devicePixelRatioF())
        if figure is self.figure and theme == self._drawn_in:
            return
        self.figure, self._drawn_in = figure, theme
        self.ci.clear()
        self.setBackground(theme.paper)
        self.setAccessibleName(figure.title)
        title = self.ci.addLabel(html.escape(figure.title), 0, 0, color=theme.text, bold=True, size="11pt")
        title.setMinimumWidth(10)
        self.plots = []
        entries: dict[str, _Sample] = {}
        grid = self.ci.addLayout(1, 0)
        grid.setContentsMargins(0, 0, 0, 0)
        placed = {}
        for down, panels in enumerate(figure.panels or ((figure,),)):
            for across, panel in enumerate(panels):
                if panel is not None:
                    self.plots.append(plot := _new_plot(panel, theme, is_titled=panel is not figure))
                    grid.addItem(plot, down, across)
                    entries |= _draw(plot, panel, theme)
                    placed[down, across] = plot
        if figure.panels:
            _share_room(grid, placed, figure.joined)
        self._fit_height()
        if raster := next((layer for layer in figure.all_layers if isinstance(layer, Raster)), None):
            self._add_colour_bar(raster, theme)
        if entries:
            self._add_legend([(sample, name[:28]) for name, sample in entries.items()], theme)

    def _add_legend(self, entries: list[tuple["_Sample", str]], theme: Theme) -> None:
        """A grid of our own: pyqtgraph's legend misplaces entries once it has several rows and columns."""
        legend = self.ci.addLayout(2, 0)
        legend.setContentsMargins(40, 0, 0, 0)
        legend.setSpacing(0)
        across = 6 if max(len(name) for _, name in entries) <= 11 and len(entries) <= 6 else 4
        for position, (sample, name) in enumerate(entries):
            row, column = divmod(position, across)
            legend.addItem(sample, row, 2 * column)
            legend.addLabel(
                f"{html.escape(name)}&nbsp;&nbsp;&nbsp;", row, 2 * column + 1, color=theme.text, justify="left"
            )
        legend.setMaximumSize(legend.layout.preferredSize())
        self.ci.layout.setAlignment(legend, Qt.AlignmentFlag.AlignHCenter)

    def _add_colour_bar(self, raster: Raster, theme: Theme) -> None:
        axis = RatioAxis("right") if raster.is_log else NumberAxis("right")
        bar = self.ci.addPlot(1, 1, axisItems={"right": axis}, enableMenu=False)
        for side in ("left", "bottom"):
            bar.hideAxis(side)
        _style(axis, raster.label, theme)
        axis.setWidth(58)
        image = pg.ImageItem(
            colours_of(raster).getLookupTable(nPts=256)[:, None, :], axisOrder="row-major", levels=(0, 255)
        )
        image.setRect(QRectF(0, raster.centre - raster.reach, 1, 2 * raster.reach))
        bar.addItem(image)
        bar.setRange(xRange=(0, 1), yRange=(raster.centre - raster.reach, raster.centre + raster.reach), padding=0)
        bar.layout.setContentsMargins(12, 20, 0, 50)
        bar.setFixedWidth(86)
        bar.setMouseEnabled(False, False)
        bar.hideButtons()


class _Sample(pg.ItemSample):
    """A level stroke, which a click does not hide."""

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


def _share_room(grid: pg.GraphicsLayout, plots: dict[tuple[int, int], pg.PlotItem], are_joined: bool) -> None:
    """Equally, whatever the length of their labels; or, if they are joined, around the first of the last row."""
    last = max(down for down, _ in plots)
    for (down, across), plot in plots.items():
        plot.setPreferredSize(10, 10)
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        grid.layout.setRowStretchFactor(down, 7 if are_joined and down == last else 3)
        grid.layout.setColumnStretchFactor(across, 7 if are_joined and not across else 3)
    if not are_joined:
        return
    main = plots[last, 0]
    bottom = main.getAxis("bottom")
    width = max(plot.getAxis("left").maximumWidth() for (_, across), plot in plots.items() if not across)
    x_range, y_range = main.viewRange()
    for (down, across), plot in plots.items():
        if not across:
            plot.getAxis("left").setWidth(width)
            plot.setXRange(*x_range, padding=0)
        if down != last:
            plot.hideAxis("bottom")
        elif across:
            plot.setYRange(*y_range, padding=0)
            plot.getAxis("left").setStyle(showValues=False)
            plot.getAxis("left").setWidth(8)
            own = plot.getAxis("bottom")
            bottom.geometryChanged.connect(lambda own=own: own.setHeight(bottom.maximumHeight()))


def _new_plot(figure: Figure, theme: Theme, is_titled: bool) -> pg.PlotItem:
    if figure.is_map:
        bottom, left = DegreeAxis("bottom"), DegreeAxis("left")
    else:
        bottom = NameAxis(figure.x_names) if figure.x_names else NumberAxis("bottom", least=figure.whole_x)
        bottom = MonthAxis() if figure.has_months else RatioAxis("bottom") if figure.log_x else bottom
        left = RowAxis(figure.y_names) if figure.y_names else RatioAxis("left") if figure.log_y else NumberAxis("left")
    plot = pg.PlotItem(axisItems={"bottom": bottom, "left": left}, enableMenu=False)
    for axis, text in ((bottom, figure.x_label), (left, figure.y_label)):
        _style(axis, "" if figure.is_map else text, theme)
        axis.setVisible(not figure.is_polar)
    labels = left.widest + 12 if isinstance(left, RowAxis) else 40
    left.setWidth(0 if figure.is_polar else labels + 22 * bool(figure.y_label))
    if is_titled and figure.title:
        plot.setTitle(html.escape(figure.title), color=theme.text, size="10pt")
        plot.titleLabel.setMinimumWidth(10)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    if not (figure.is_map or any(isinstance(layer, Raster) for layer in figure.layers)):
        left.setGrid(34)
        left.setZValue(-1000)
    return plot


def _draw(plot: pg.PlotItem, figure: Figure, theme: Theme) -> dict[str, _Sample]:
    """Returns the entries for the legend."""
    scale: Scale = _logs if figure.log_y else np.asarray
    if figure.log_x:
        figure = replace(figure, layers=tuple(map(_on_log_x, figure.layers)))
    entries = {}
    for layer in figure.layers:
        items = list(items_for(layer, scale, theme))
        for item in items:
            plot.addItem(item, ignoreBounds=True)
        if isinstance(layer, Band) and layer.label:
            pen = theme.pen(colour_of(layer.colour, theme, 0.2), width=9)
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            entries[layer.label] = _Sample(pg.PlotCurveItem(pen=pen))
        elif isinstance(layer, Line | Points | Bars) and layer.label:
            entries[layer.label] = _Sample(items[0])
    _frame(plot, figure, scale)
    if type(left := plot.getAxis("left")) in (NumberAxis, RatioAxis) and not figure.is_polar:
        left.setWidth(max(left.room_for(*plot.viewRange()[1]), 40) + 22 * bool(figure.y_label))
    return entries


def _style(axis: pg.AxisItem, text: str, theme: Theme) -> None:
    axis.setPen(theme.pen(theme.muted))
    axis.setTextPen(theme.text)
    axis.setLabel(html.escape(text), color=theme.text)


def _frame(plot: pg.PlotItem, figure: Figure, scale: Scale) -> None:
    """One wild limit must not flatten the rest of the figure: limits count only so far beyond the estimates."""
    x, y, limits = (
        np.concatenate(each) for each in zip(*(extent(layer, scale) for layer in figure.layers), strict=True)
    )
    x, y, limits = (values[np.isfinite(values)] for values in (x, y, limits))
    left, right = (x.min(), x.max()) if len(x) else (0.0, 1.0)
    low, high = (y.min(), y.max()) if len(y) else (0.0, 1.0)
    reach = min(2 * max(high - low, 0.5), math.log(30)) if figure.log_y else 2 * max(high - low, abs(high) / 2)
    low, high = max(limits.min(initial=low), low - reach), min(limits.max(initial=high), high + reach)
    if figure.box or any(isinstance(layer, Raster) for layer in figure.layers):
        left, right, low, high = figure.box or (left, right, low, high)
        plot.setAspectLocked(
            figure.is_map or figure.is_polar, ratio=math.cos(math.radians((low + high) / 2)) if figure.is_map else 1
        )
        plot.setRange(xRange=(left, right), yRange=(low, high), padding=0)
        return
    margin = 0.05 * ((high - min(low, 0) if figure.from_zero else high - low) or 1)
    margin = 0.8 if figure.y_names else margin
    side = 0.6 if figure.x_names else (0.1 if figure.y_names else 0.025) * (right - left) or 0.5
    plot.setRange(
        xRange=(left - side, right + side), yRange=(0 if figure.from_zero else low - margin, high + margin), padding=0
    )
