"""The main figure as a chart of Excel's own, which a reader can restyle and paste into a report."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.data_source import NumData, NumDataSource, NumFmt, NumRef, NumVal, StrData, StrVal
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.utils.datetime import to_excel

from engine.export.workbook.cells import storable
from engine.export.workbook.table_sheet import HEADER_ROW
from engine.report import Band, Column, Figure, Line, Points, Report, Table

HEIGHT = 290  # points
_COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7B4FA3", "8A6D3B")
_MONTH = 365.25 / 12  # days
_MOST_WITH_LIMITS, _MOST_WITH_MARKERS = 4, 60


@dataclass(frozen=True)
class _Curve:
    line: Line
    limits: Band | Points | None

    @property
    def label(self) -> str:
        return self.line.label + ", with 95% limits" * bool(self.limits)


def main_figure(report: Report) -> Figure | None:
    """Where it has a line for each of a few series, they get their limits from the index."""
    main = next(iter(report.sections[0].figures), None)
    lines = [layer for layer in main.layers if isinstance(layer, Line) and np.isfinite(layer.y).any()] if main else []
    if main is None or not lines:
        return None
    index = report.tables["index"].frame if "index" in report.tables else None
    if index is None or not 1 < index["series"].nunique() <= _MOST_WITH_LIMITS:
        return main
    bands = []
    series_by_colour = dict(enumerate(index["series"].unique()))
    for line in lines:
        if line.dashed or line.colour not in series_by_colour:
            continue
        own, x = (
            index[(index["series"] == series_by_colour[line.colour]) & np.isfinite(index["index"])],
            line.x[np.isfinite(line.y)],
        )
        if len(own) == len(x):
            bands.append(Band(x, own["lower"].to_numpy(), own["upper"].to_numpy(), colour=line.colour))
    return replace(main, layers=(*main.layers, *bands))


def _curves(figure: Figure) -> Iterator[_Curve]:
    """Limits belong to the first solid line of their colour."""
    limits: dict[int | None, Band | Points] = {
        layer.colour: layer for layer in figure.layers if isinstance(layer, Points) and layer.lower is not None
    }
    limits |= {layer.colour: layer for layer in figure.layers if isinstance(layer, Band)}
    for line in (layer for layer in figure.layers if isinstance(layer, Line)):
        yield _Curve(line, None if line.dashed else limits.pop(line.colour, None))


def chart_table(figure: Figure) -> Table:
    """A column for each line, blank where it breaks. Excel takes limits as distances from the line."""
    curves = list(_curves(figure))
    times = np.unique(np.concatenate([curve.line.x for curve in curves]))
    times = times[np.isfinite(times)]

    def at_times(x: np.ndarray, y: np.ndarray | None) -> pd.Series:
        values = pd.Series(y, x, float).replace([np.inf, -np.inf], np.nan)
        return values[~values.index.duplicated()].reindex(times)

    time = Column("Year" if figure.has_months else figure.x_label, 3 if (times % 1).any() else None)
    columns, values = {"time": time}, {"time": pd.Series(times, times)}
    is_monthly = figure.has_months and (np.diff(times) < 1 / 6).any()  # quarters lie further apart
    if is_monthly and times[0] > 1900 and times[-1] - times[0] < 6:  # too few years to label an axis
        months = (np.floor(12 * times + 0.01) - 12 * 1970).astype("datetime64[M]")
        columns["time"], values["time"] = Column("Month"), pd.Series(months + np.timedelta64(14, "D"), times)
    for number, curve in enumerate(curves):
        columns[f"line {number}"] = Column(curve.label, 3)
        middle = values[f"line {number}"] = at_times(curve.line.x, curve.line.y)
        if limits := curve.limits:
            for end, sign, limit in (("lower", -1, limits.lower), ("upper", 1, limits.upper)):
                columns[f"{end} {number}"] = Column(f"To the {end} limit", 3)
                values[f"{end} {number}"] = sign * (at_times(limits.x, limit) - middle)
    caption = "The numbers that the chart on the first sheet is drawn from."
    return Table.of("chart", "Chart data", caption, columns, pd.DataFrame(values))


def native_chart(sheet: Any, figure: Figure, table: Table) -> ScatterChart:
    """`sheet` holds `table`. The chart has a copy of its numbers too, for viewers that work nothing out."""
    frame, chart = table.frame, ScatterChart(scatterStyle="lineMarker")
    if has_dates := frame["time"].dtype.kind == "M":
        frame = frame.assign(time=frame["time"].map(to_excel))

    def cells(name: str, first: int = HEADER_ROW + 1) -> Reference:
        position = frame.columns.get_loc(name) + 1
        return Reference(sheet, position, first, position, HEADER_ROW + len(frame))

    def numbers(name: str) -> NumRef:
        points = [NumVal(at, v=value) for at, value in enumerate(frame[name].tolist()) if np.isfinite(value)]
        return NumRef(str(cells(name)), NumData(ptCount=len(frame), pt=points))

    is_short = len(frame) <= _MOST_WITH_MARKERS
    for number, curve in enumerate(_curves(figure)):
        series = Series(cells(f"line {number}", HEADER_ROW), cells("time"), title_from_data=True)
        series.xVal.numRef, series.yVal.numRef = numbers("time"), numbers(f"line {number}")
        series.tx.strRef.strCache = StrData(1, [StrVal(0, storable(curve.label))])
        _paint(series, curve, is_short)
        if curve.limits:
            below, above = (NumDataSource(numbers(f"{end} {number}")) for end in ("lower", "upper"))
            pen = LineProperties(solidFill=_colour(curve.line), w=9_500 if is_short else 4_000)
            looks = GraphicalProperties(ln=pen)
            series.errBars = ErrorBars("y", "both", "cust", not is_short, plus=above, minus=below, spPr=looks)
        chart.series.append(series)
    _label_axes(chart, table.column("time").label, figure.y_label)
    _scale_time(chart.x_axis, frame["time"], has_dates)
    _scale_values(chart.y_axis, _highest(frame) if figure.from_zero else 0)
    chart.legend.position, chart.display_blanks, chart.roundedCorners = "b", "gap", False
    chart.graphical_properties = GraphicalProperties(ln=LineProperties(noFill=True))
    chart.width, chart.height = 22, HEIGHT / 72 * 2.54
    return chart


def _colour(line: Line) -> str:
    return "7F8C94" if line.colour is None else _COLOURS[line.colour % len(_COLOURS)]


def _paint(series: Any, curve: _Curve, is_short: bool) -> None:
    is_main = bool(curve.limits) or not (curve.line.dashed or curve.line.thin)
    pen, marker, colour = series.graphicalProperties.line, series.marker, _colour(curve.line)
    pen.solidFill, pen.width = colour, 26_000 if is_main else 14_000
    pen.dashStyle = "dash" if curve.line.dashed else "solid"
    series.smooth, marker.symbol, marker.size = False, "circle" if is_main else "none", 6 if is_short else 2
    marker.graphicalProperties.solidFill = marker.graphicalProperties.line.solidFill = colour


def _label_axes(chart: ScatterChart, *labels: str) -> None:
    for axis, label in zip((chart.x_axis, chart.y_axis), labels, strict=True):
        axis.title, axis.delete = storable(label) or " ", False  # without this Excel hides the axis
        axis.title.overlay = False
        axis.spPr = GraphicalProperties(ln=LineProperties(solidFill="9FB3C0"))


def _scale_time(axis: Any, times: pd.Series, has_dates: bool) -> None:
    """Ticks count from the start, which leaves room for the first limits. From mid-month they stay in their months."""
    if has_dates:
        first, last = times.min() - _MONTH, times.max() + _MONTH
        step = _MONTH * next(months for months in (1, 2, 3, 6, 12) if (last - first) / months <= 10 * _MONTH)
    else:
        first, last = np.ceil(times.min()) - 1, np.floor(times.max()) + 1
        step = next((step for step in (1, 2, 5, 10, 20, 50) if (last - first) / step <= 18), 100)
        first -= first % step
    axis.scaling.min, axis.scaling.max, axis.majorUnit = float(first), float(last), float(step)
    axis.numFmt, axis.majorGridlines = NumFmt("yyyy-mm" if has_dates else "0", sourceLinked=False), None


def _scale_values(axis: Any, top: float) -> None:
    """From zero, unless `top` is that."""
    axis.numFmt = NumFmt("General", sourceLinked=False)
    axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E1E6EA"))
    if top > 0:
        unit = min(unit for unit in 10 ** np.floor(np.log10(top)) * np.array([0.2, 0.5, 1, 2]) if top / unit <= 8)
        axis.scaling.min, axis.scaling.max = 0, float(f"{np.ceil(top / unit) * unit:.6g}")
        axis.majorUnit = float(f"{unit:.6g}")


def _highest(frame: pd.DataFrame) -> float:
    """Not every program makes room for limits. One that lies far beyond the lines must not flatten them, though."""
    top = frame.filter(like="line").max(axis=None)
    limits = (frame[name] + frame[name.replace("upper", "line")] for name in frame.filter(like="upper"))
    return float(min(np.nanmax([top, *(limit.max() for limit in limits)]), 3 * top))
