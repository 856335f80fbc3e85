"""Draw the main figure as a chart of Excel's own, which a reader can restyle and paste into a report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.axis import NumericAxis
from openpyxl.chart.data_source import NumData, NumDataSource, NumFmt, NumRef, NumVal, StrData, StrVal
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.series import XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.worksheet import Worksheet

from engine.export.palette import BLUE_GREY, LINE_COLOURS, NEUTRAL_LINE, PALE_GREY
from engine.export.workbook.cells import make_storable
from engine.export.workbook.chart_data import TIME_COLUMN, ChartCurve, list_curves
from engine.export.workbook.table_sheet import FIRST_DATA_ROW, HEADER_ROW
from engine.report import Figure, Line, Table

CHART_HEIGHT = 290  # points
_CHART_WIDTH = 22  # centimetres
_POINTS_PER_INCH = 72
_CENTIMETRES_PER_INCH = 2.54

_MAX_UNCROWDED_POINTS = 60  # a longer chart has smaller markers and finer error bars
# The widths of lines are in Office's own unit, of which 12,700 make a point.
_MAIN_LINE_WIDTH = 26_000
_MINOR_LINE_WIDTH = 14_000
_ERROR_BAR_WIDTH = 9_500
_CROWDED_ERROR_BAR_WIDTH = 4_000

_DAYS_PER_MONTH = 365.25 / 12
_MAX_MONTH_INTERVALS = 10
_MAX_YEAR_INTERVALS = 18
_MAX_VALUE_INTERVALS = 8
_MAX_LIMIT_RATIO = 3  # the axis makes room for limits up to this many times the highest line


def make_chart(sheet: Worksheet, figure: Figure, table: Table) -> ScatterChart:
    """Make a chart of a figure, whose `table` from `tabulate_chart` has been written to `sheet`."""
    frame = table.frame
    has_dates = frame[TIME_COLUMN].dtype.kind == "M"
    if has_dates:
        frame = frame.assign(**{TIME_COLUMN: frame[TIME_COLUMN].map(to_excel)})
    curves = list_curves(figure)

    chart = ScatterChart(scatterStyle="lineMarker")
    for curve in curves:
        chart.series.append(_make_series(sheet, frame, curve))
    _label_axis(chart.x_axis, table.column(TIME_COLUMN).label)
    _label_axis(chart.y_axis, figure.y_label)
    _set_up_time_axis(chart.x_axis, frame[TIME_COLUMN], has_dates)
    _set_up_value_axis(chart.y_axis, _find_highest_value(frame, curves) if figure.from_zero else 0)
    chart.legend.position = "b"
    chart.display_blanks = "gap"
    chart.roundedCorners = False
    chart.graphical_properties = GraphicalProperties(ln=LineProperties(noFill=True))
    chart.width = _CHART_WIDTH
    chart.height = CHART_HEIGHT / _POINTS_PER_INCH * _CENTIMETRES_PER_INCH
    return chart


def _make_series(sheet: Worksheet, frame: pd.DataFrame, curve: ChartCurve) -> XYSeries:
    """Make a series that refers to the sheet, and has a copy of its numbers for viewers that work nothing out."""

    def refer_to_cells(name: str, first_row: int = FIRST_DATA_ROW) -> Reference:
        column = list(frame.columns).index(name) + 1
        return Reference(sheet, min_col=column, min_row=first_row, max_col=column, max_row=HEADER_ROW + len(frame))

    def refer_with_copy(name: str) -> NumRef:
        points = [NumVal(row, v=value) for row, value in enumerate(frame[name].tolist()) if np.isfinite(value)]
        return NumRef(str(refer_to_cells(name)), NumData(ptCount=len(frame), pt=points))

    series = Series(refer_to_cells(curve.line_column, HEADER_ROW), refer_to_cells(TIME_COLUMN), title_from_data=True)
    series.xVal.numRef = refer_with_copy(TIME_COLUMN)
    series.yVal.numRef = refer_with_copy(curve.line_column)
    series.tx.strRef.strCache = StrData(1, [StrVal(0, make_storable(curve.label))])
    is_crowded = len(frame) > _MAX_UNCROWDED_POINTS
    _style_series(series, curve, is_crowded)
    if curve.limits:
        width = _CROWDED_ERROR_BAR_WIDTH if is_crowded else _ERROR_BAR_WIDTH
        series.errBars = ErrorBars(
            errDir="y",
            errBarType="both",
            errValType="cust",
            noEndCap=is_crowded,
            plus=NumDataSource(refer_with_copy(curve.upper_column)),
            minus=NumDataSource(refer_with_copy(curve.lower_column)),
            spPr=GraphicalProperties(ln=LineProperties(solidFill=_choose_colour(curve.line), w=width)),
        )
    return series


def _choose_colour(line: Line) -> str:
    return NEUTRAL_LINE if line.colour is None else LINE_COLOURS[line.colour % len(LINE_COLOURS)]


def _style_series(series: XYSeries, curve: ChartCurve, is_crowded: bool) -> None:
    is_main = bool(curve.limits) or not (curve.line.dashed or curve.line.thin)
    colour = _choose_colour(curve.line)
    series.smooth = False

    pen = series.graphicalProperties.line
    pen.solidFill = colour
    pen.width = _MAIN_LINE_WIDTH if is_main else _MINOR_LINE_WIDTH
    pen.dashStyle = "dash" if curve.line.dashed else "solid"

    marker = series.marker
    marker.symbol = "circle" if is_main else "none"
    marker.size = 2 if is_crowded else 6
    marker.graphicalProperties.solidFill = colour
    marker.graphicalProperties.line.solidFill = colour


def _label_axis(axis: NumericAxis, label: str) -> None:
    axis.title = make_storable(label) or " "
    axis.title.overlay = False
    axis.delete = False  # without this Excel hides the axis
    axis.spPr = GraphicalProperties(ln=LineProperties(solidFill=BLUE_GREY))


def _set_up_time_axis(axis: NumericAxis, times: pd.Series, has_dates: bool) -> None:
    """Set the range and the ticks, with room for the limits at either end.

    Ticks count from the axis's start. Dates start in mid-month, so that their ticks stay in their months.
    """
    if has_dates:
        first = times.min() - _DAYS_PER_MONTH
        last = times.max() + _DAYS_PER_MONTH
        months = _choose_step(last - first, (1, 2, 3, 6, 12), _MAX_MONTH_INTERVALS * _DAYS_PER_MONTH)
        step = _DAYS_PER_MONTH * months
    else:
        first = np.ceil(times.min()) - 1
        last = np.floor(times.max()) + 1
        step = _choose_step(last - first, (1, 2, 5, 10, 20, 50, 100), _MAX_YEAR_INTERVALS)
        first -= first % step
    axis.scaling.min = float(first)
    axis.scaling.max = float(last)
    axis.majorUnit = float(step)
    axis.numFmt = NumFmt("yyyy-mm" if has_dates else "0", sourceLinked=False)
    axis.majorGridlines = None


def _set_up_value_axis(axis: NumericAxis, highest: float) -> None:
    """Make the axis run from zero to a round number above `highest`. If that is not positive, Excel chooses."""
    axis.numFmt = NumFmt("General", sourceLinked=False)
    axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=PALE_GREY))
    if highest > 0:
        magnitude = 10 ** np.floor(np.log10(highest))
        step = _choose_step(highest, [magnitude * factor for factor in (0.2, 0.5, 1, 2)], _MAX_VALUE_INTERVALS)
        axis.scaling.min = 0
        axis.scaling.max = float(f"{np.ceil(highest / step) * step:.6g}")
        axis.majorUnit = float(f"{step:.6g}")


def _choose_step(span: float, steps: Sequence[float], max_ratio: float) -> float:
    """Return the first of the steps for which span / step is within `max_ratio`, or else the last."""
    for step in steps:
        if span / step <= max_ratio:
            return step
    return steps[-1]


def _find_highest_value(frame: pd.DataFrame, curves: Sequence[ChartCurve]) -> float:
    """Return the height that the axis must reach, since not every program makes room for limits.

    A limit that lies far beyond the lines must not flatten them, though.
    """
    highest_line = frame[[curve.line_column for curve in curves]].max().max()
    upper_limits = [(frame[curve.upper_column] + frame[curve.line_column]).max() for curve in curves if curve.limits]
    return float(min(np.nanmax([highest_line, *upper_limits]), _MAX_LIMIT_RATIO * highest_line))
