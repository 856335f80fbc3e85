"""Chart the catch per hour by rectangle, month by month and on one colour scale."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.geo.maps import MapFrame
from engine.messages import tr
from engine.report import Figure, Labels, Layer, Raster, Scope, Table
from engine.steps.derived.rectangles import Rectangles

_MAX_CHARTS = 120  # the latest months are drawn
_MAX_LABELLED_SQUARES = 16  # across or up a chart, without its margins
_MARGIN_SQUARES = 1
_COLOUR_QUANTILES = [0.02, 0.98]
_MIN_COLOUR_REACH = 0.05  # on the log scale


@dataclass(frozen=True, eq=False)
class _Grid:
    """A grid of 30' by 1° squares fills a chart. `x` and `y` are the centres of its columns and rows."""

    chart: MapFrame
    x: np.ndarray
    y: np.ndarray
    squares: pd.DataFrame  # the `row` and `column` of each rectangle, by its name

    @property
    def has_room_for_labels(self) -> bool:
        return max(len(self.x), len(self.y)) <= _MAX_LABELLED_SQUARES + 2 * _MARGIN_SQUARES


def draw_monthly_charts(rectangles: Table, hauls: pd.DataFrame) -> Iterator[Figure]:
    """Draw the `rectangles_table` for each month, if the hauls have positions."""
    if "longitude" not in hauls or "latitude" not in hauls:
        return
    placed_hauls = hauls.dropna(subset=["longitude", "latitude"])
    if placed_hauls.empty:
        return
    grid = _lay_out_grid(placed_hauls)
    cells = rectangles.frame.join(grid.squares, on="rectangle", how="inner").dropna(subset="log_value")
    if cells.empty:
        return

    low, high = cells["log_value"].quantile(_COLOUR_QUANTILES)
    for month, month_cells in list(cells.groupby("period"))[-_MAX_CHARTS:]:
        log_rates = month_cells.groupby(["row", "column"])["log_value"].mean()
        rows = log_rates.index.get_level_values("row").to_numpy()
        columns = log_rates.index.get_level_values("column").to_numpy()
        values = np.full((len(grid.y), len(grid.x)), np.nan)
        values[rows, columns] = log_rates
        raster = Raster(
            grid.x,
            grid.y,
            values,
            reach=max((high - low) / 2, _MIN_COLOUR_REACH),
            label=rectangles.column("per_hour").label,
            centre=(low + high) / 2,
        )
        layers: list[Layer] = [raster]
        if grid.has_room_for_labels:
            texts = tuple(_format_rate(rate) for rate in np.exp(log_rates))
            layers.append(Labels(grid.x[columns], grid.y[rows], texts))

        title = tr("Catch per hour: {month}", month=month)
        caption = "Of each area's reference vessel, with the daily cycle taken out."
        figure = grid.chart.figure(f"chart-{month!s}", title, layers, caption)
        yield replace(figure, discloses="places", scope=Scope(levels={"period": str(month)}))


def _lay_out_grid(hauls: pd.DataFrame) -> _Grid:
    """Put each rectangle, which may be just a name, in the square that holds the median position of its hauls."""
    longitudes, latitudes = MapFrame.around(hauls).project(hauls)
    positions = pd.DataFrame({"longitude": longitudes, "latitude": latitudes})
    medians = positions.groupby(hauls["rectangle"].to_numpy(str)).median()

    square = Rectangles()
    x, columns = _lay_out_axis(medians["longitude"], square.width)
    y, rows = _lay_out_axis(medians["latitude"], square.height)
    chart = MapFrame(
        west=x[0] - square.width / 2,
        east=x[-1] + square.width / 2,
        south=y[0] - square.height / 2,
        north=y[-1] + square.height / 2,
        cut_longitude=-180,
    )
    return _Grid(chart, x, y, squares=pd.DataFrame({"row": rows, "column": columns}))


def _lay_out_axis(degrees: pd.Series, step: float) -> tuple[np.ndarray, pd.Series]:
    """Return the centres of the steps that cover these coordinates with a margin, and the step of each coordinate."""
    steps = np.floor(degrees.to_numpy() / step).astype(int)
    first = steps.min() - _MARGIN_SQUARES
    last = steps.max() + _MARGIN_SQUARES
    centres = (np.arange(first, last + 1) + 0.5) * step
    return centres, pd.Series(steps - first, degrees.index)


def _format_rate(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}"
