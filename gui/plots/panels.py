"""Make the plot for each panel of a figure, and share out the room among the panels."""

import html
import math
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGraphicsItem, QSizePolicy

from engine.report import Band, Bars, Figure, Layer, Line, Points, Rule
from gui.plots.axes import BottomCategoryAxis, DegreeAxis, LeftCategoryAxis, MonthAxis, NumberAxis, RatioAxis
from gui.plots.layers import BAND_OPACITY, AxisScale, choose_colour, make_items
from gui.plots.ranges import has_raster, set_view_range
from gui.theme import Theme

PlotGrid = dict[tuple[int, int], pg.PlotItem]  # by row and column

# The main panel of a joined figure takes 7 parts of the room for every 3 that a marginal panel takes.
_MAIN_STRETCH = 7
_MARGINAL_STRETCH = 3
_MIN_TICK_LABEL_WIDTH = 40  # pixels
_AXIS_TITLE_WIDTH = 22  # pixels
_GRID_ALPHA = 34  # of 255


def make_plot(figure: Figure, theme: Theme, shows_title: bool) -> pg.PlotItem:
    """Make an empty plot with the axes that a figure needs."""
    bottom = _make_bottom_axis(figure)
    left = _make_left_axis(figure)
    plot = pg.PlotItem(axisItems={"bottom": bottom, "left": left}, enableMenu=False)
    for axis, title in ((bottom, figure.x_label), (left, figure.y_label)):
        style_axis(axis, "" if figure.is_map else title, theme)
        axis.setVisible(not figure.is_polar)
    if figure.is_polar:
        left.setWidth(0)
    elif isinstance(left, LeftCategoryAxis):
        _set_left_width(left, figure, left.name_width + 12)
    else:
        _set_left_width(left, figure, _MIN_TICK_LABEL_WIDTH)
    if shows_title and figure.title:
        plot.setTitle(html.escape(figure.title), color=theme.text, size="10pt")
        plot.titleLabel.setMinimumWidth(10)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    if not (figure.is_map or has_raster(figure)):
        left.setGrid(_GRID_ALPHA)
        left.setZValue(-1000)  # the grid lines go beneath the data
    return plot


def _make_bottom_axis(figure: Figure) -> NumberAxis:
    if figure.is_map:
        return DegreeAxis("bottom")
    if figure.has_months:
        return MonthAxis()
    if figure.log_x:
        return RatioAxis("bottom")
    if figure.x_names:
        return BottomCategoryAxis(figure.x_names)
    return NumberAxis("bottom", min_step=1 if figure.whole_x else 0)


def _make_left_axis(figure: Figure) -> NumberAxis:
    if figure.is_map:
        return DegreeAxis("left")
    if figure.y_names:
        return LeftCategoryAxis(figure.y_names)
    if figure.log_y:
        return RatioAxis("left")
    return NumberAxis("left")


def style_axis(axis: pg.AxisItem, title: str, theme: Theme) -> None:
    axis.setPen(theme.make_pen(theme.muted))
    axis.setTextPen(theme.text)
    axis.setLabel(html.escape(title), color=theme.text)


def _set_left_width(axis: pg.AxisItem, figure: Figure, tick_label_width: float) -> None:
    title_width = _AXIS_TITLE_WIDTH if figure.y_label else 0
    axis.setWidth(tick_label_width + title_width)


def draw_layers(plot: pg.PlotItem, figure: Figure, theme: Theme) -> dict[str, QGraphicsItem]:
    """Draw a figure's layers, and fit the view to them. Return the item that stands for each label in the legend."""
    y_scale: AxisScale = _take_logs if figure.log_y else np.asarray
    if figure.log_x:
        figure = replace(figure, layers=tuple(_take_logs_of_x(layer) for layer in figure.layers))
    legend_items = {}
    for layer in figure.layers:
        items = make_items(layer, y_scale, theme)
        for item in items:
            plot.addItem(item, ignoreBounds=True)
        if isinstance(layer, Band) and layer.label:
            legend_items[layer.label] = _make_band_sample(layer, theme)
        elif isinstance(layer, Line | Points | Bars) and layer.label:
            legend_items[layer.label] = items[0]
    set_view_range(plot, figure, y_scale)
    if not (figure.is_map or figure.is_polar or figure.y_names):
        left = plot.getAxis("left")
        _, y_range = plot.viewRange()
        _set_left_width(left, figure, max(left.measure_labels(*y_range), _MIN_TICK_LABEL_WIDTH))
    return legend_items


def _take_logs(values: np.ndarray) -> np.ndarray:
    """Return natural logarithms, with NaN for a value that is not positive."""
    return np.log(np.where(values > 0, values, np.nan))


def _take_logs_of_x(layer: Layer) -> Layer:
    if isinstance(layer, Rule) and layer.is_upright:
        return replace(layer, at=math.log(layer.at))
    if isinstance(layer, Line | Points | Bars):
        return replace(layer, x=_take_logs(layer.x))
    return layer


def _make_band_sample(band: Band, theme: Theme) -> pg.PlotCurveItem:
    """Make the thick, pale line that stands for a band in the legend."""
    pen = theme.make_pen(choose_colour(band.colour, theme, BAND_OPACITY), width=9)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    return pg.PlotCurveItem(pen=pen)


def arrange_panels(grid: pg.GraphicsLayout, plots: PlotGrid, are_joined: bool) -> None:
    """Share the room equally, whatever the length of the panels' labels.

    Joined panels instead lie around a larger main panel, the first of the last row, and share its axes.
    """
    last_row = max(row for row, _ in plots)
    for (row, column), plot in plots.items():
        plot.setPreferredSize(10, 10)
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        is_main_row = are_joined and row == last_row
        is_main_column = are_joined and column == 0
        grid.layout.setRowStretchFactor(row, _MAIN_STRETCH if is_main_row else _MARGINAL_STRETCH)
        grid.layout.setColumnStretchFactor(column, _MAIN_STRETCH if is_main_column else _MARGINAL_STRETCH)
    if are_joined:
        _share_axes(plots, last_row)


def _share_axes(plots: PlotGrid, last_row: int) -> None:
    main = plots[last_row, 0]
    x_range, y_range = main.viewRange()
    left_width = max(plot.getAxis("left").maximumWidth() for (_, column), plot in plots.items() if column == 0)
    for (row, column), plot in plots.items():
        if column == 0:
            plot.getAxis("left").setWidth(left_width)
            plot.setXRange(*x_range, padding=0)
        if row != last_row:
            plot.hideAxis("bottom")
        elif column > 0:
            plot.setYRange(*y_range, padding=0)
            plot.getAxis("left").setStyle(showValues=False)
            plot.getAxis("left").setWidth(8)
            _keep_same_height(plot.getAxis("bottom"), main.getAxis("bottom"))


def _keep_same_height(axis: pg.AxisItem, main_axis: pg.AxisItem) -> None:
    main_axis.geometryChanged.connect(lambda: axis.setHeight(main_axis.maximumHeight()))
