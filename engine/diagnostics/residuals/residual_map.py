"""Map the mean residual in squares of the fishing ground."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals
from engine.geo.maps import MapFrame
from engine.messages import join_sentences, tr
from engine.report import Figure, Raster

_MIN_RECORDS = 20
_MIN_SQUARES_ACROSS = 10
_MAX_SQUARES_ACROSS = 45
_COLOURED_SHARE = 0.95  # of the squares, which lie within the range of the colours
_MIN_COLOUR_RANGE = 0.5


def draw_residual_map(fitted: FittedSeries, residuals: Residuals) -> Iterator[Figure]:
    """Draw the map, if enough of the records have a position."""
    if not fitted.has_positions:
        return
    records = fitted.positions(residuals.rows).assign(residual=residuals.values).dropna()
    if len(records) < _MIN_RECORDS:
        return
    records = _drop_outlying_positions(records)
    chart = MapFrame.around(records)
    min_count = _min_records_per_square(len(records))
    x, y, means = _average_in_squares(chart, records, min_count)
    if np.isnan(means).all():
        return
    reach = max(float(np.nanquantile(np.abs(means), _COLOURED_SHARE)), _MIN_COLOUR_RANGE)
    raster = Raster(x, y, means, reach, "Mean residual", is_log=False)

    part = residuals.part
    caption = join_sentences(
        residuals.caption_note,
        "Patches of one colour are ground that the model misjudges: in the red, more was caught than it expects.",
        tr("Squares with under {count} records are blank.", count=min_count) if min_count > 1 else "",
        part.caption_note,
    )
    figure = chart.figure(part.figure_name("residual-map"), part.figure_title("Map of residuals"), [raster], caption)
    yield replace(figure, discloses="places", scope=fitted.series.scope)


def _drop_outlying_positions(records: pd.DataFrame) -> pd.DataFrame:
    """Keep a few wild positions from shrinking the ground to a speck."""
    x, y = MapFrame.around(records).project(records)
    return records[_is_near_median(x) & _is_near_median(y)]


def _is_near_median(values: np.ndarray) -> np.ndarray:
    usual_range = np.ptp(np.quantile(values, [0.005, 0.995]))
    return np.abs(values - np.median(values)) <= 2 * usual_range


def _min_records_per_square(record_count: int) -> int:
    """Ask for more records in a square where there are more to spare, since the mean of a few is mostly noise."""
    if record_count < 500:
        return 1
    if record_count < 50_000:
        return 3
    return 10


def _average_in_squares(
    chart: MapFrame, records: pd.DataFrame, min_count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the x and y of the squares' centres, and the mean residual by y and x."""
    x, y = chart.project(records)
    squares_across = np.clip(np.sqrt(len(x)) / 2, _MIN_SQUARES_ACROSS, _MAX_SQUARES_ACROSS)
    size = max(chart.east - chart.west, chart.north - chart.south) / squares_across
    x_centres, y_centres, _, _ = chart.lay_out_pixels(size)
    edges = [np.append(centres - size / 2, centres[-1] + size / 2) for centres in (y_centres, x_centres)]
    counts, _, _ = np.histogram2d(y, x, edges)
    sums, _, _ = np.histogram2d(y, x, edges, weights=records["residual"])
    return x_centres, y_centres, sums / np.where(counts >= min_count, counts, np.nan)
