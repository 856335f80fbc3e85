"""Draw the spatial effect s(x) + s(y) + s(xy) as a contour map."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from contourpy import contour_generator

from engine.geo.maps import MapFrame
from engine.index.reporting.effect_figures import find_near_records
from engine.index.series import Series, title_for_series
from engine.messages import tr
from engine.methods.net_catcher_days.fitting import SpanFit, project_orthographic
from engine.methods.net_catcher_days.model import SPATIAL_COLUMNS
from engine.models import Effect
from engine.report import Figure, Labels, Line, Raster

_CONTOUR_STEP = 0.1  # on the log scale
_MAX_STEPS_EITHER_SIDE = 25
_MAX_UNLABELLED_POINTS = 25  # a contour with no more points than this is too short to carry a label
_PIXELS_ACROSS = 130
_MAX_DISTANCE_FROM_DATA = 0.05  # as a share of the map's size


def draw_contour_maps(spans: Sequence[SpanFit], centre: tuple[float, float]) -> Iterator[Figure]:
    """Draw a map for each span whose model has a spatial effect. `centre` is that of the projection."""
    for span in spans:
        if span.df:
            yield _draw_contour_map(span.series, centre)


def _draw_contour_map(series: Series, centre: tuple[float, float]) -> Figure:
    chart = MapFrame.around(series.records)
    x = np.linspace(chart.west, chart.east, _PIXELS_ACROSS)
    y = np.linspace(chart.south, chart.north, _PIXELS_ACROSS)
    surface = _predict_surface(series, chart, x, y, centre)

    reach = max(float(np.nanmax(np.abs(surface), initial=0)), _CONTOUR_STEP)
    contours = _trace_contours(x, y, surface, reach)
    layers = (
        Raster(x, y, surface, reach, "Spatial effect (log scale)", is_log=False),
        _join_contours(contours),
        _label_contours(contours),
    )
    caption = tr(
        "On the log scale, against the average boat-year, with contours at steps of {step}. It is blank "
        "far from the data.",
        step=_CONTOUR_STEP,
    )
    title = title_for_series("Spatial effect", series.name)
    figure = chart.figure(f"spatial-effect-{series.name}", title, layers, caption)
    return replace(figure, discloses="places", scope=series.scope)


def _predict_surface(
    series: Series, chart: MapFrame, x: np.ndarray, y: np.ndarray, centre: tuple[float, float]
) -> np.ndarray:
    """Return the effect at each pixel, as rows by columns. It is centred on the boat-years, and NaN far from them."""
    longitudes, latitudes = chart.project(series.records)
    bounds = ((chart.south, chart.north), (chart.west, chart.east))
    counts, _, _ = np.histogram2d(latitudes, longitudes, _PIXELS_ACROSS, bounds)
    is_near = find_near_records(counts, x, y, is_map=True, reach=_MAX_DISTANCE_FROM_DATA)

    pixel_longitudes, pixel_latitudes = np.meshgrid(x, y)
    pixels = pd.DataFrame({"longitude": pixel_longitudes[is_near], "latitude": pixel_latitudes[is_near]})
    covariates = project_orthographic(pixels, centre)[list(SPATIAL_COLUMNS)]
    surface = np.full(is_near.shape, np.nan)
    surface[is_near] = Effect(series.parts[0].model, SPATIAL_COLUMNS).values(covariates, counts[is_near])
    return surface


def _trace_contours(x: np.ndarray, y: np.ndarray, surface: np.ndarray, reach: float) -> list[tuple[float, np.ndarray]]:
    """Return the level and the points of each unbroken contour line."""
    levels = _CONTOUR_STEP * np.arange(-_MAX_STEPS_EITHER_SIDE, _MAX_STEPS_EITHER_SIDE + 1)
    levels = levels[np.abs(levels) < reach]
    tracer = contour_generator(x, y, np.ma.masked_invalid(surface), line_type="Separate")
    return [(level, np.asarray(points)) for level in levels for points in tracer.lines(level)]


def _join_contours(contours: Sequence[tuple[float, np.ndarray]]) -> Line:
    """Make one line of all the contours, with a break after each."""
    line_break = np.full((1, 2), np.nan)
    pieces = [np.zeros((0, 2))]  # a flat surface has no contours
    for _, points in contours:
        pieces += [points, line_break]
    path = np.vstack(pieces)
    return Line(path[:, 0], path[:, 1], colour=None, thin=True)


def _label_contours(contours: Sequence[tuple[float, np.ndarray]]) -> Labels:
    """Write its level at the middle of each contour that is long enough."""
    long_contours = [(level, points) for level, points in contours if len(points) > _MAX_UNLABELLED_POINTS]
    middles = np.array([points[len(points) // 2] for _, points in long_contours]).reshape(-1, 2)
    texts = tuple(f"{level:z.1f}" for level, _ in long_contours)
    return Labels(middles[:, 0], middles[:, 1], texts)
