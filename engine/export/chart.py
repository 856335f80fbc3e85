"""The main figure as a chart of Excel's own, which a reader can restyle and paste into a report."""

from dataclasses import replace
from typing import Any

import numpy as np
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.utils import get_column_letter

from engine.export.cells import cell, storable
from engine.report import Band, Figure, Line, Points

HEIGHT = 290  # points
_COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7B4FA3", "8A6D3B")
_MOST_WITH_LIMITS = 4


def main_figure(figures: tuple[Figure, ...]) -> Figure | None:
    """Where the first has a line for each of a few series, they get the limits from their own figures."""
    if not figures or not any(isinstance(layer, Line) for layer in figures[0].layers):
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


def write_chart(sheet: Any, figure: Figure) -> ScatterChart:
    """Put a figure's lines and bands on `sheet`, with blanks where they break, and make a native chart of them."""
    curves: list[tuple[str, np.ndarray, np.ndarray, Line | Band | Points]] = []
    bands = sum(isinstance(layer, Band) for layer in figure.layers)
    for layer in figure.layers:
        if isinstance(layer, Band) or (isinstance(layer, Points) and not bands):
            ends = {"Upper 95%": layer.upper, "Lower 95%": layer.lower}
            whose = f", {layer.label}" if bands > 1 else ""
            curves += [(end + whose, layer.x, y, layer) for end, y in ends.items() if y is not None]
        elif isinstance(layer, Line):
            curves.append((layer.label, layer.x, layer.y, layer))
    times = np.unique(np.concatenate([x for _, x, _, _ in curves]))
    lookups = [dict(zip(x.tolist(), y.tolist(), strict=True)) for _, x, y, _ in curves]
    for position, label in enumerate((figure.x_label, *(curve[0] for curve in curves)), 1):
        sheet.column_dimensions[get_column_letter(position)].width = max(len(label) + 3, 14)
    sheet.append([cell(sheet, label, "number header") for label in (figure.x_label, *(curve[0] for curve in curves))])
    for time in times.tolist():
        sheet.append([time, *(storable(lookup.get(time)) for lookup in lookups)])

    chart = ScatterChart(scatterStyle="lineMarker")
    for column, (_, _, _, layer) in enumerate(curves, 2):
        values, along = Reference(sheet, column, 1, column, len(times) + 1), Reference(sheet, 1, 2, 1, len(times) + 1)
        series = Series(values, along, title_from_data=True)
        colour = "7F8C94" if layer.colour is None else _COLOURS[layer.colour % len(_COLOURS)]
        is_main = isinstance(layer, Line) and not layer.dashed
        line = series.graphicalProperties.line
        line.solidFill, line.width = colour, 28_000 if is_main else 13_000
        line.dashStyle = "solid" if is_main else "dash" if isinstance(layer, Line) else "sysDot"
        series.smooth, series.marker.symbol = False, "circle" if is_main and len(times) <= 60 else "none"
        series.marker.graphicalProperties.solidFill = series.marker.graphicalProperties.line.solidFill = colour
        chart.series.append(series)
    for axis, label in ((chart.x_axis, figure.x_label), (chart.y_axis, figure.y_label)):
        axis.title, axis.delete = label, False  # without this Excel hides the axis
        axis.title.overlay = False
    first, last = np.floor(times[0]), np.ceil(times[-1])
    chart.x_axis.scaling.min, chart.x_axis.scaling.max = float(first), float(last)
    chart.x_axis.majorUnit, chart.x_axis.number_format = float(max(np.ceil((last - first) / 12), 1)), "0"
    chart.x_axis.majorGridlines = None
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E1E6EA"))
    chart.y_axis.scaling.min = 0 if figure.from_zero else None
    chart.legend.position, chart.display_blanks, chart.roundedCorners = "b", "gap", False
    chart.width, chart.height = 21, HEIGHT / 72 * 2.54
    return chart
