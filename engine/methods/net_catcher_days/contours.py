"""The spatial effect as a contour map."""

from dataclasses import replace

import numpy as np
import pandas as pd
from contourpy import contour_generator

from engine.geo.maps import Chart
from engine.index.reporting.effect_figures import near_records
from engine.index.series import Series
from engine.methods.net_catcher_days.fitting import SPLINES, projected
from engine.models import Effect
from engine.report import Figure, Labels, Layer, Line, Raster

_STEP = 0.1
_PIXELS = 130
_MOST_LEVELS = 25


def contour_map(series: Series, centre: tuple[float, float]) -> Figure:
    chart = Chart.around(series.records)
    x, y = np.linspace(chart.west, chart.east, _PIXELS), np.linspace(chart.south, chart.north, _PIXELS)
    east, north = chart.positions(series.records)
    counts = np.histogram2d(north, east, _PIXELS, ((chart.south, chart.north), (chart.west, chart.east)))[0]
    near = near_records(counts, x, y, is_map=True, reach=0.05)
    longitude, latitude = np.meshgrid(x, y)
    grid = projected(pd.DataFrame({"longitude": longitude[near], "latitude": latitude[near]}), centre)
    surface = np.full(near.shape, np.nan)
    surface[near] = Effect(series.parts[0].model, SPLINES).values(grid[list(SPLINES)], counts[near])

    reach = max(float(np.nanmax(np.abs(surface), initial=0)), _STEP)
    levels = _STEP * np.arange(-_MOST_LEVELS, _MOST_LEVELS + 1)
    tracer = contour_generator(x, y, np.ma.masked_invalid(surface), line_type="Separate")
    pieces = [(level, np.asarray(line)) for level in levels[np.abs(levels) < reach] for line in tracer.lines(level)]
    path = np.vstack([np.zeros((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for _, line in pieces)])
    named = [(level, line[len(line) // 2]) for level, line in pieces if len(line) > 25]
    at = np.array([point for _, point in named]).reshape(-1, 2)
    layers: list[Layer] = [
        Raster(x, y, surface, reach, "Spatial effect (log scale)", is_log=False),
        Line(path[:, 0], path[:, 1], colour=None, thin=True),
        Labels(at[:, 0], at[:, 1], tuple(f"{level + 0.0:.1f}" for level, _ in named)),
    ]
    caption = (
        f"On the log scale, against the average boat-year, with contours at steps of {_STEP}. It is blank "
        "far from the data."
    )
    figure = chart.figure(
        f"spatial-effect-{series.name}",
        "Spatial effect" + (f": {series.name}" if series.name != "all" else ""),
        layers,
        caption,
    )
    return replace(figure, discloses="places", scope=series.scope)
