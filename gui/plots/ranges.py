"""Choose the range of x and of y that a plot shows."""

import math
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg

from engine.report import Band, Bars, Figure, Layer, Line, Points, Raster, Rule
from gui.plots.layers import AxisScale

_MAX_LOG_OVERSHOOT = math.log(30)
_NO_VALUES = np.zeros(0)

_Interval = tuple[float, float]


class _Extent(NamedTuple):
    """The view must hold a layer's `x` and `y`, and should hold its confidence `limits` if they are not too wide."""

    x: np.ndarray = _NO_VALUES
    y: np.ndarray = _NO_VALUES
    limits: np.ndarray = _NO_VALUES


def has_raster(figure: Figure) -> bool:
    return any(isinstance(layer, Raster) for layer in figure.layers)


def set_view_range(plot: pg.PlotItem, figure: Figure, y_scale: AxisScale) -> None:
    """Fit a plot's view to its figure: exactly for a fixed box or a raster, and otherwise with margins."""
    if figure.box:
        left, right, bottom, top = figure.box
        x_range = (left, right)
        y_range = (bottom, top)
    else:
        x_range, y_range = _find_data_ranges(figure, y_scale)
    if figure.box or has_raster(figure):
        _lock_aspect(plot, figure, y_range)
    else:
        x_range = _add_x_margins(figure, x_range)
        y_range = _add_y_margins(figure, y_range)
    plot.setRange(xRange=x_range, yRange=y_range, padding=0)


def _find_extent(layer: Layer, y_scale: AxisScale) -> _Extent:
    match layer:
        case Line():
            return _Extent(x=layer.x, y=y_scale(layer.y))
        case Band():
            return _Extent(x=layer.x, limits=y_scale(np.concatenate([layer.lower, layer.upper])))
        case Points():
            limits = [ends for ends in (layer.lower, layer.upper) if ends is not None]
            return _Extent(x=layer.x, y=y_scale(layer.y), limits=y_scale(np.concatenate([_NO_VALUES, *limits])))
        case Bars():
            edges = np.concatenate([layer.x - layer.width / 2, layer.x + layer.width / 2])
            return _Extent(x=edges, y=np.append(layer.height, 0))
        case Rule(is_upright=True):
            return _Extent(x=np.array([layer.at]))
        case Rule():
            return _Extent(y=y_scale(np.array([layer.at])))
        case Raster():
            return _Extent(x=layer.x, y=layer.y)
    return _Extent()


def _find_data_ranges(figure: Figure, y_scale: AxisScale) -> tuple[_Interval, _Interval]:
    """Return the ranges of x and y.

    One wild confidence limit must not flatten the rest of the figure, so limits count only so far beyond the estimates.
    """
    extents = [_find_extent(layer, y_scale) for layer in figure.layers]
    x_range = _find_range(_join_finite([extent.x for extent in extents]))
    low, high = _find_range(_join_finite([extent.y for extent in extents]))
    limits = _join_finite([extent.limits for extent in extents])
    if figure.log_y:
        max_overshoot = min(2 * max(high - low, 0.5), _MAX_LOG_OVERSHOOT)
    else:
        max_overshoot = 2 * max(high - low, abs(high) / 2)
    bottom = max(limits.min(initial=low), low - max_overshoot)
    top = min(limits.max(initial=high), high + max_overshoot)
    return x_range, (bottom, top)


def _join_finite(arrays: list[np.ndarray]) -> np.ndarray:
    values = np.concatenate(arrays)
    return values[np.isfinite(values)]


def _find_range(values: np.ndarray) -> _Interval:
    return (values.min(), values.max()) if len(values) else (0.0, 1.0)


def _lock_aspect(plot: pg.PlotItem, figure: Figure, y_range: _Interval) -> None:
    """Keep a map in proportion. A degree of longitude is cos(latitude) times as long as a degree of latitude."""
    bottom, top = y_range
    ratio = math.cos(math.radians((bottom + top) / 2)) if figure.is_map else 1
    plot.setAspectLocked(figure.is_map or figure.is_polar, ratio=ratio)


def _add_x_margins(figure: Figure, x_range: _Interval) -> _Interval:
    left, right = x_range
    if figure.x_names:
        margin = 0.6  # names are 1 apart
    else:
        fraction = 0.1 if figure.y_names else 0.025
        margin = fraction * (right - left) or 0.5
    return left - margin, right + margin


def _add_y_margins(figure: Figure, y_range: _Interval) -> _Interval:
    bottom, top = y_range
    if figure.y_names:
        margin = 0.8  # names are 1 apart
    else:
        span = top - min(bottom, 0) if figure.from_zero else top - bottom
        margin = 0.05 * (span or 1)
    if figure.from_zero:
        return 0, top + margin
    return bottom - margin, top + margin
