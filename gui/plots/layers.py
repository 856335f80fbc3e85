"""Each kind of layer as items on a plot."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainterPath, QPen, QTransform
from PySide6.QtWidgets import QGraphicsPathItem

from engine.report import Band, Bars, Coast, Labels, Layer, Line, Points, Raster, Rule
from gui.theme import LIGHT, Theme

# Blue through a pale yellow to red, which reads under every common kind of colour blindness and stands off white.
DIVERGING = pg.ColorMap(
    np.linspace(0, 1, 7), ["#274b8f", "#4f8fc0", "#a8d2e4", "#f6f2cf", "#f7be78", "#e0703f", "#a01c28"]
)
_RISING = pg.ColorMap(np.linspace(0, 1, 6), ["#46327e", "#365c8d", "#277f8e", "#1fa187", "#7ad151", "#f4e21e"])
Scale = Callable[[np.ndarray], np.ndarray]
_NO_PEN = QPen(Qt.PenStyle.NoPen)


def colour_of(position: int | None, theme: Theme, opacity: float = 1) -> QColor:
    colour = QColor(theme.muted if position is None else theme.series[position % len(theme.series)])
    colour.setAlphaF(opacity)
    return colour


def colours_of(raster: Raster) -> pg.ColorMap:
    return DIVERGING if raster.has_middle else _RISING


def extent(layer: Layer, scale: Scale) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The x and y values that the view must hold, and the limits that it should hold if they are not too wide."""
    none = np.zeros(0)
    match layer:
        case Line():
            return layer.x, scale(layer.y), none
        case Band():
            return layer.x, none, scale(np.concatenate([layer.lower, layer.upper]))
        case Points():
            bars = [ends for ends in (layer.lower, layer.upper) if ends is not None]
            return layer.x, scale(layer.y), scale(np.concatenate([none, *bars]))
        case Bars():
            return (
                np.concatenate([layer.x - layer.width / 2, layer.x + layer.width / 2]),
                np.append(layer.height, 0),
                none,
            )
        case Rule():
            at = np.array([layer.at])
            return (at, none, none) if layer.is_upright else (none, scale(at), none)
        case Raster():
            return layer.x, layer.y, none
    return none, none, none


class _Caption(pg.ScatterPlotItem):
    """Text centred on a point, dark on a pale plate. As a marker, it keeps its size and is exported as markers are."""

    def __init__(self, text: str, x: float, y: float) -> None:
        font, outline, plate = QFont(), QPainterPath(), QPainterPath()
        font.setPixelSize(11)
        outline.addText(0, 0, font, text)
        box = outline.boundingRect().adjusted(-2, -2, 2, 2)
        plate.addRoundedRect(box, 2, 2)
        size = max(box.width(), box.height())
        fit = QTransform.fromScale(1 / size, 1 / size).translate(-box.center().x(), -box.center().y())
        brushes = [QBrush(QColor(255, 255, 255, 190)), QBrush(QColor(LIGHT.text))]
        super().__init__(
            [x, x],
            [y, y],
            symbol=[fit.map(plate), fit.map(outline)],
            size=size,
            pen=_NO_PEN,
            brush=brushes,
            antialias=True,
        )
        self.setZValue(10)


class Bubbles(pg.ScatterPlotItem):
    """They shrink with a plot that is too low to hold them apart."""

    def __init__(self, layer: Points, sizes: np.ndarray, pen: QPen, brush: QBrush) -> None:
        self._sizes, self._zoom = sizes, 1.0
        super().__init__(layer.x, layer.y, size=np.rint(sizes), pen=pen, brush=brush, antialias=True)

    def fit_height(self, height: float) -> None:
        if (zoom := round(min(max(height / 300, 0.3), 1), 1)) != self._zoom:
            self._zoom = zoom
            self.setSize(np.maximum(np.rint(zoom * self._sizes), 1))


def items_for(layer: Layer, scale: Scale, theme: Theme) -> Iterator[Any]:
    """`scale` takes y values to their positions. The first item stands for the layer in the legend."""
    match layer:
        case Line():
            colour = colour_of(layer.colour, theme, 0.4 if layer.faint else 1)
            pen = theme.pen(
                colour,
                width=0.7 if layer.faint else 1.3 if layer.dashed or layer.thin else 2.2,
                style=Qt.PenStyle.DashLine if layer.dashed else Qt.PenStyle.SolidLine,
            )
            yield pg.PlotCurveItem(layer.x, scale(layer.y), pen=pen, connect="finite", antialias=True)
            if layer.markers:
                yield _markers(layer.x, scale(layer.y), colour, 4 if layer.dashed else 7)
        case Band():
            lower, upper = scale(layer.lower), scale(layer.upper)
            known = np.flatnonzero(np.isfinite(lower + upper))
            runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
            rings = [
                np.vstack([np.c_[layer.x[run], lower[run]], np.c_[layer.x[run], upper[run]][::-1]])
                for run in runs
                if len(run) > 1
            ]
            yield _shapes(rings, _NO_PEN, colour_of(layer.colour, theme, 0.2))
        case Points(areas=np.ndarray() as areas):
            pen, brush = (
                theme.pen(colour_of(layer.colour, theme, 0.8), 0.7),
                QBrush(colour_of(layer.colour, theme, 0.15)),
            )
            yield Bubbles(layer, 26 * np.sqrt(areas), pen, brush)
        case Labels():
            for x, y, text in zip(layer.x, layer.y, layer.texts, strict=True):
                yield _Caption(text, x, y)
        case Points():
            colour = colour_of(layer.colour, theme, 0.35 if layer.faint else 1)
            is_few = len(layer.x) <= 60 and (layer.lower is not None or not layer.label) and not layer.faint
            yield _markers(layer.x, scale(layer.y), colour, 7 if is_few else 3.5)
            if layer.lower is not None and layer.upper is not None:
                ends = np.c_[scale(layer.lower), scale(layer.upper)]
                known = np.isfinite(ends).all(axis=1)
                pen = theme.pen(colour_of(layer.colour, theme, 1 if is_few else 0.35), width=1)
                yield pg.PlotCurveItem(np.repeat(layer.x[known], 2), ends[known].ravel(), pen=pen, connect="pairs")
        case Bars():
            yield pg.BarGraphItem(
                x=layer.x, height=layer.height, width=layer.width, brush=colour_of(layer.colour, theme), pen=_NO_PEN
            )
        case Rule():
            at, angle = (layer.at, 90) if layer.is_upright else (float(scale(np.array(layer.at))), 0)
            pen = theme.pen(theme.text if angle else theme.muted, 1.5 if angle else 1, Qt.PenStyle.DotLine)
            yield pg.InfiniteLine(at, angle, pen=pen)
        case Raster():
            yield _image(layer)
        case Coast():
            yield _shapes(list(layer.rings), _NO_PEN, QColor(theme.land), beneath=True)
            veil = QColor(theme.land)
            veil.setAlphaF(0.6)  # the outline is too coarse to say that nothing was fished behind it
            yield _shapes(list(layer.rings), theme.pen(theme.muted, width=0.7), veil)


def _markers(x: np.ndarray, y: np.ndarray, colour: QColor, size: float) -> pg.ScatterPlotItem:
    known = np.isfinite(y)
    return pg.ScatterPlotItem(x[known], y[known], size=size, pen=_NO_PEN, brush=QBrush(colour), antialias=True)


def _shapes(rings: list[np.ndarray], pen: QPen, fill: QColor, beneath: bool = False) -> QGraphicsPathItem:
    path = QPainterPath()
    for ring in rings:
        path.addPath(pg.arrayToQPath(ring[:, 0], ring[:, 1], connect="all"))
    item = QGraphicsPathItem(path)
    item.setPen(pen)
    item.setBrush(QBrush(fill))
    item.setZValue(-10 if beneath else 0)
    return item


def _image(raster: Raster) -> pg.ImageItem:
    shares = np.nan_to_num((raster.values - raster.centre) / raster.reach).clip(-1, 1) / 2 + 0.5
    colours = colours_of(raster).getLookupTable(nPts=256, alpha=True)[np.rint(255 * shares).astype(int)]
    colours[..., 3] = 255 * np.isfinite(raster.values)
    image = pg.ImageItem(colours, axisOrder="row-major", levels=(0, 255))
    wide, high = (centres[1] - centres[0] if len(centres) > 1 else 1 for centres in (raster.x, raster.y))
    image.setRect(QRectF(raster.x[0] - wide / 2, raster.y[0] - high / 2, wide * len(raster.x), high * len(raster.y)))
    return image
