"""The main figure as a chart of Excel's own, which a reader can restyle and paste into a report."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.data_source import NumData, NumDataSource, NumRef, NumVal, StrData, StrVal
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties

from engine.export.cells import storable
from engine.export.table_sheet import HEADER_ROW
from engine.report import Band, Column, Figure, Line, Points, Table

HEIGHT = 290  # points
_COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7B4FA3", "8A6D3B")
_MOST_WITH_LIMITS, _MOST_WITH_MARKERS = 4, 60


@dataclass(frozen=True)
class _Curve:
    line: Line
    limits: Band | Points | None

    @property
    def label(self) -> str:
        return self.line.label + ", with 95% limits" * bool(self.limits)


def main_figure(figures: tuple[Figure, ...]) -> Figure | None:
    """Where the first has a line for each of a few series, they get the limits from their own figures."""
    if not figures or not any(isinstance(layer, Line) and np.isfinite(layer.y).any() for layer in figures[0].layers):
        return None
    main, by_name = figures[0], {figure.name: figure for figure in figures}
    bands = [
        replace(band, label=line.label, colour=line.colour)
        for line in main.layers
        if isinstance(line, Line) and f"{main.name}-{line.label}" in by_name
        for band in by_name[f"{main.name}-{line.label}"].layers
        if isinstance(band, Band)
    ]
    return replace(main, layers=(*main.layers, *bands)) if len(bands) <= _MOST_WITH_LIMITS else main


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
    _label_axes(chart, figure, table)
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


def _label_axes(chart: ScatterChart, figure: Figure, table: Table) -> None:
    """Ticks count from an axis's start, so that is a round year, and leaves room for the first limits."""
    for axis, label in ((chart.x_axis, table.column("time").label), (chart.y_axis, figure.y_label)):
        axis.title, axis.delete = storable(label) or " ", False  # without this Excel hides the axis
        axis.title.overlay = False
        axis.spPr = GraphicalProperties(ln=LineProperties(solidFill="9FB3C0"))
    first, last = np.ceil(table.frame["time"].min()) - 1, np.floor(table.frame["time"].max()) + 1
    first += figure.has_months and not table.frame["time"].min() % 1
    step = next((step for step in (1, 2, 5, 10, 20, 50) if (last - first) / step <= 18), 100)
    chart.x_axis.scaling.min, chart.x_axis.scaling.max = float(first // step * step), float(last)
    chart.x_axis.majorUnit, chart.x_axis.majorGridlines = float(step), None
    chart.x_axis.number_format, chart.y_axis.number_format = "0", "General"
    chart.x_axis.numFmt.sourceLinked = chart.y_axis.numFmt.sourceLinked = False
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E1E6EA"))
    if figure.from_zero and (top := _highest(table.frame)) > 0:
        unit = min(unit for unit in 10 ** np.floor(np.log10(top)) * np.array([0.2, 0.5, 1, 2]) if top / unit <= 8)
        chart.y_axis.scaling.min, chart.y_axis.scaling.max = 0, float(f"{np.ceil(top / unit) * unit:.6g}")
        chart.y_axis.majorUnit = float(f"{unit:.6g}")


def _highest(frame: pd.DataFrame) -> float:
    """Not every program makes room for limits. One that lies far beyond the lines must not flatten them, though."""
    top = frame.filter(like="line").max(axis=None)
    limits = (frame[name] + frame[name.replace("upper", "line")] for name in frame.filter(like="upper"))
    return float(min(np.nanmax([top, *(limit.max() for limit in limits)]), 3 * top))
