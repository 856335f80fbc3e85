"""Turn each kind of layer into items on a plot."""

from collections.abc import Callable, Iterable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainterPath, QPen, QTransform
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from engine.report import Band, Bars, Coast, Labels, Layer, Line, Points, Raster, Rule
from gui.theme import LIGHT, Theme

AxisScale = Callable[[np.ndarray], np.ndarray]  # takes values to their positions on an axis

BAND_OPACITY = 0.2
_FAINT_POINT_OPACITY = 0.35
_MAX_PROMINENT_POINTS = 60
_UNIT_BUBBLE_DIAMETER = 26  # pixels, for an area of 1
_FULL_BUBBLE_PLOT_HEIGHT = 300  # pixels; in a lower plot the bubbles shrink
_NO_PEN = QPen(Qt.PenStyle.NoPen)

# Blue through a pale yellow to red, which reads under every common kind of colour blindness and stands off white.
_DIVERGING_COLOURS = pg.ColorMap(
    np.linspace(0, 1, 7), ["#274b8f", "#4f8fc0", "#a8d2e4", "#f6f2cf", "#f7be78", "#e0703f", "#a01c28"]
)
_SEQUENTIAL_COLOURS = pg.ColorMap(
    np.linspace(0, 1, 6), ["#46327e", "#365c8d", "#277f8e", "#1fa187", "#7ad151", "#f4e21e"]
)


def choose_colour(position: int | None, theme: Theme, opacity: float = 1) -> QColor:
    """Return the colour at a position in the theme's palette, which repeats, or grey for None."""
    colour = QColor(theme.muted if position is None else theme.series[position % len(theme.series)])
    colour.setAlphaF(opacity)
    return colour


def choose_colour_map(raster: Raster) -> pg.ColorMap:
    return _DIVERGING_COLOURS if raster.has_middle else _SEQUENTIAL_COLOURS


class _MapLabel(pg.ScatterPlotItem):
    """Centre dark text on a point, over a pale plate. As a marker, it keeps its size and is exported as markers are."""

    def __init__(self, text: str, x: float, y: float) -> None:
        font = QFont()
        font.setPixelSize(11)
        letters = QPainterPath()
        letters.addText(0, 0, font, text)
        bounds = letters.boundingRect().adjusted(-2, -2, 2, 2)
        plate = QPainterPath()
        plate.addRoundedRect(bounds, 2, 2)
        # pyqtgraph wants a symbol that fits a unit square around the origin.
        size = max(bounds.width(), bounds.height())
        to_unit = QTransform.fromScale(1 / size, 1 / size).translate(-bounds.center().x(), -bounds.center().y())
        super().__init__(
            [x, x],
            [y, y],
            symbol=[to_unit.map(plate), to_unit.map(letters)],
            size=size,
            pen=_NO_PEN,
            brush=[QBrush(QColor(255, 255, 255, 190)), QBrush(QColor(LIGHT.text))],
            antialias=True,
        )
        self.setZValue(10)


class Bubbles(pg.ScatterPlotItem):
    """Bubbles are circles whose areas show a quantity."""

    def __init__(self, layer: Points, areas: np.ndarray, theme: Theme) -> None:
        self._diameters = _UNIT_BUBBLE_DIAMETER * np.sqrt(areas)
        self._zoom = 1.0
        pen = theme.make_pen(choose_colour(layer.colour, theme, opacity=0.8), width=0.7)
        brush = QBrush(choose_colour(layer.colour, theme, opacity=0.15))
        super().__init__(layer.x, layer.y, size=np.rint(self._diameters), pen=pen, brush=brush, antialias=True)

    def fit_height(self, height: float) -> None:
        """Shrink the bubbles, in steps of a tenth, with a plot that is too low to hold them apart."""
        zoom = round(min(max(height / _FULL_BUBBLE_PLOT_HEIGHT, 0.3), 1), 1)
        if zoom != self._zoom:
            self._zoom = zoom
            self.setSize(np.maximum(np.rint(zoom * self._diameters), 1))


def make_items(layer: Layer, y_scale: AxisScale, theme: Theme) -> list[QGraphicsItem]:
    """Make the items that draw a layer. The first stands for the layer in the legend."""
    match layer:
        case Line():
            return _make_line(layer, y_scale, theme)
        case Band():
            return [_make_band(layer, y_scale, theme)]
        case Points(areas=np.ndarray() as areas):
            return [Bubbles(layer, areas, theme)]
        case Points():
            return _make_points(layer, y_scale, theme)
        case Labels():
            return [_MapLabel(text, x, y) for x, y, text in zip(layer.x, layer.y, layer.texts, strict=True)]
        case Bars():
            colour = choose_colour(layer.colour, theme)
            return [pg.BarGraphItem(x=layer.x, height=layer.height, width=layer.width, brush=colour, pen=_NO_PEN)]
        case Rule():
            return [_make_rule(layer, y_scale, theme)]
        case Raster():
            return [_make_image(layer)]
        case Coast():
            return _make_coast(layer, theme)


def _make_line(line: Line, y_scale: AxisScale, theme: Theme) -> list[QGraphicsItem]:
    colour = choose_colour(line.colour, theme, opacity=0.4 if line.faint else 1)
    style = Qt.PenStyle.DashLine if line.dashed else Qt.PenStyle.SolidLine
    pen = theme.make_pen(colour, _choose_line_width(line), style)
    y = y_scale(line.y)
    items = [pg.PlotCurveItem(line.x, y, pen=pen, connect="finite", antialias=True)]
    if line.markers:
        items.append(_make_markers(line.x, y, colour, size=4 if line.dashed else 7))
    return items


def _choose_line_width(line: Line) -> float:
    if line.faint:
        return 0.7
    if line.dashed or line.thin:
        return 1.3
    return 2.2


def _make_band(band: Band, y_scale: AxisScale, theme: Theme) -> QGraphicsPathItem:
    """Make a polygon for each unbroken run of points that have both limits."""
    lower = y_scale(band.lower)
    upper = y_scale(band.upper)
    known = np.flatnonzero(np.isfinite(lower + upper))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    rings = []
    for run in runs:
        if len(run) > 1:
            lower_edge = np.c_[band.x[run], lower[run]]
            upper_edge = np.c_[band.x[run], upper[run]]
            rings.append(np.vstack([lower_edge, upper_edge[::-1]]))
    return _make_polygons(rings, _NO_PEN, choose_colour(band.colour, theme, BAND_OPACITY))


def _make_points(points: Points, y_scale: AxisScale, theme: Theme) -> list[QGraphicsItem]:
    """Make markers, with error bars if the points have limits."""
    is_few = len(points.x) <= _MAX_PROMINENT_POINTS
    is_prominent = is_few and not points.faint and (points.lower is not None or not points.label)
    colour = choose_colour(points.colour, theme, _FAINT_POINT_OPACITY if points.faint else 1)
    markers = _make_markers(points.x, y_scale(points.y), colour, size=7 if is_prominent else 3.5)
    if points.lower is None or points.upper is None:
        return [markers]
    ends = np.c_[y_scale(points.lower), y_scale(points.upper)]
    known = np.isfinite(ends).all(axis=1)
    pen = theme.make_pen(choose_colour(points.colour, theme, 1 if is_prominent else _FAINT_POINT_OPACITY))
    error_bars = pg.PlotCurveItem(np.repeat(points.x[known], 2), ends[known].ravel(), pen=pen, connect="pairs")
    return [markers, error_bars]


def _make_markers(x: np.ndarray, y: np.ndarray, colour: QColor, size: float) -> pg.ScatterPlotItem:
    known = np.isfinite(y)
    return pg.ScatterPlotItem(x[known], y[known], size=size, pen=_NO_PEN, brush=QBrush(colour), antialias=True)


def _make_rule(rule: Rule, y_scale: AxisScale, theme: Theme) -> pg.InfiniteLine:
    if rule.is_upright:
        return pg.InfiniteLine(rule.at, angle=90, pen=theme.make_pen(theme.text, 1.5, Qt.PenStyle.DotLine))
    height = float(y_scale(np.array(rule.at)))
    return pg.InfiniteLine(height, angle=0, pen=theme.make_pen(theme.muted, 1, Qt.PenStyle.DotLine))


def _make_coast(coast: Coast, theme: Theme) -> list[QGraphicsItem]:
    """Make solid land beneath the data, and a translucent copy over them.

    The outline is too coarse to say that nothing was fished behind it, so it must not hide the data.
    """
    land = _make_polygons(coast.rings, _NO_PEN, QColor(theme.land))
    land.setZValue(-10)
    translucent = QColor(theme.land)
    translucent.setAlphaF(0.6)
    overlay = _make_polygons(coast.rings, theme.make_pen(theme.muted, width=0.7), translucent)
    return [land, overlay]


def _make_polygons(rings: Iterable[np.ndarray], pen: QPen, fill: QColor) -> QGraphicsPathItem:
    path = QPainterPath()
    for ring in rings:
        path.addPath(pg.arrayToQPath(ring[:, 0], ring[:, 1], connect="all"))
    item = QGraphicsPathItem(path)
    item.setPen(pen)
    item.setBrush(QBrush(fill))
    return item


def _make_image(raster: Raster) -> pg.ImageItem:
    """Colour each cell of a raster. A cell without a value is transparent."""
    deviations = np.nan_to_num((raster.values - raster.centre) / raster.reach).clip(-1, 1)
    fractions = deviations / 2 + 0.5
    lookup_table = choose_colour_map(raster).getLookupTable(nPts=256, alpha=True)
    rgba = lookup_table[np.rint(255 * fractions).astype(int)]
    rgba[..., 3] = 255 * np.isfinite(raster.values)
    image = pg.ImageItem(rgba, axisOrder="row-major", levels=(0, 255))
    cell_width = _measure_spacing(raster.x)
    cell_height = _measure_spacing(raster.y)
    left = raster.x[0] - cell_width / 2
    bottom = raster.y[0] - cell_height / 2
    image.setRect(QRectF(left, bottom, cell_width * len(raster.x), cell_height * len(raster.y)))
    return image


def _measure_spacing(centres: np.ndarray) -> float:
    return centres[1] - centres[0] if len(centres) > 1 else 1
