"""Turn a report's main figure into the table of numbers that a workbook's chart is drawn from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.messages import tr
from engine.report import Band, Column, Figure, Line, Points, Report, Table

TIME_COLUMN = "time"

_MAX_SERIES_WITH_LIMITS = 4
_DECIMALS = 3
_MAX_MONTHLY_STEP = 1 / 6  # years; quarters lie further apart
_MAX_YEARS_AS_DATES = 6  # a shorter series has too few whole years to label its axis, so it gets dates
_FIRST_EXCEL_YEAR = 1900
_NUMPY_EPOCH_YEAR = 1970


@dataclass(frozen=True)
class ChartCurve:
    """A curve is a line of the figure with any confidence limits. It has up to three columns in the chart's table."""

    number: int
    line: Line
    limits: Band | Points | None

    @property
    def label(self) -> str:
        if self.limits:
            return tr("{label}, with 95% limits", label=self.line.label)
        return self.line.label

    @property
    def line_column(self) -> str:
        return f"line_{self.number}"

    @property
    def lower_column(self) -> str:
        return f"lower_{self.number}"

    @property
    def upper_column(self) -> str:
        return f"upper_{self.number}"


def choose_chart_figure(report: Report) -> Figure | None:
    """Return the main figure, or None if it has no line to draw.

    If it has a line for each of a few series, they are given their confidence limits from the index.
    """
    if not report.sections[0].figures:
        return None
    figure = report.sections[0].figures[0]
    lines = [layer for layer in figure.layers if isinstance(layer, Line) and np.isfinite(layer.y).any()]
    if not lines:
        return None
    if "index" not in report.tables:
        return figure
    index = report.tables["index"].frame
    if not 1 < index["series"].nunique() <= _MAX_SERIES_WITH_LIMITS:
        return figure
    return replace(figure, layers=(*figure.layers, *_make_bands(lines, index)))


def _make_bands(lines: list[Line], index: pd.DataFrame) -> list[Band]:
    """Make a confidence band for each solid line. The series are taken to have their colours in order."""
    series_by_colour = dict(enumerate(index["series"].unique()))
    bands = []
    for line in lines:
        if line.dashed or line.colour not in series_by_colour:
            continue
        rows = index[(index["series"] == series_by_colour[line.colour]) & np.isfinite(index["index"])]
        times = line.x[np.isfinite(line.y)]
        if len(rows) == len(times):
            bands.append(Band(times, rows["lower"].to_numpy(), rows["upper"].to_numpy(), colour=line.colour))
    return bands


def list_curves(figure: Figure) -> list[ChartCurve]:
    """Pair the figure's lines with their limits, which belong to the first solid line of their colour."""
    limits_by_colour: dict[int | None, Band | Points] = {
        layer.colour: layer for layer in figure.layers if isinstance(layer, Points) and layer.lower is not None
    }
    limits_by_colour |= {layer.colour: layer for layer in figure.layers if isinstance(layer, Band)}
    lines = [layer for layer in figure.layers if isinstance(layer, Line)]
    curves = []
    for number, line in enumerate(lines):
        limits = None if line.dashed else limits_by_colour.pop(line.colour, None)
        curves.append(ChartCurve(number, line, limits))
    return curves


def tabulate_chart(figure: Figure) -> Table:
    """Make a column for each line, blank where it breaks. Its limits are given as distances from it, as Excel needs."""
    curves = list_curves(figure)
    times = np.unique(np.concatenate([curve.line.x for curve in curves]))
    times = times[np.isfinite(times)]
    time_column, time_values = _make_time_column(figure, times)
    columns = {TIME_COLUMN: time_column}
    values = {TIME_COLUMN: time_values}
    for curve in curves:
        estimates = _align(curve.line.x, curve.line.y, times)
        columns[curve.line_column] = Column(curve.label, _DECIMALS)
        values[curve.line_column] = estimates
        if limits := curve.limits:
            columns[curve.lower_column] = Column("To the lower limit", _DECIMALS)
            values[curve.lower_column] = estimates - _align(limits.x, limits.lower, times)
            columns[curve.upper_column] = Column("To the upper limit", _DECIMALS)
            values[curve.upper_column] = _align(limits.x, limits.upper, times) - estimates
    caption = "The numbers that the chart on the first sheet is drawn from."
    return Table.of("chart", "Chart data", caption, columns, pd.DataFrame(values))


def _make_time_column(figure: Figure, times: np.ndarray) -> tuple[Column, pd.Series]:
    """Give the times as they are or, for a short monthly series, as the dates of the middles of the months."""
    is_monthly = figure.has_months and (np.diff(times) < _MAX_MONTHLY_STEP).any()
    if is_monthly and times[0] > _FIRST_EXCEL_YEAR and times[-1] - times[0] < _MAX_YEARS_AS_DATES:
        month_numbers = np.floor(12 * times + 0.01)  # rounding may have put a month's start a little early
        months = (month_numbers - 12 * _NUMPY_EPOCH_YEAR).astype("datetime64[M]")
        return Column("Month"), pd.Series(months + np.timedelta64(14, "D"), index=times)
    label = "Year" if figure.has_months else figure.x_label
    decimals = _DECIMALS if (times % 1).any() else None
    return Column(label, decimals), pd.Series(times, index=times)


def _align(x: np.ndarray, y: np.ndarray | None, times: np.ndarray) -> pd.Series:
    """Return the first `y` at each of the times, or NaN where there is none or it is infinite."""
    values = pd.Series(y, index=x, dtype=float).replace([np.inf, -np.inf], np.nan)
    return values[~values.index.duplicated()].reindex(times)
