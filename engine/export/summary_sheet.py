"""The first sheet of a workbook: the result in a sentence and a chart, the findings, and the contents."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.worksheet.hyperlink import Hyperlink

from engine.export.cells import LINE_HEIGHT, cell, lines_needed, row_height, storable
from engine.report import Band, Figure, Line, Points, Report
from engine.version import VERSION

_WIDTHS = {"A": 28, "B": 84}
_CHART_ROWS = 20
_COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7B4FA3", "8A6D3B")


class _Rows:
    def __init__(self, sheet: Any) -> None:
        self.sheet, self.count = sheet, 0

    def add(self, *cells: object, lines: float = 0, across: bool = False) -> None:
        self.count += 1
        if lines:
            self.sheet.row_dimensions[self.count].height = row_height(lines)
        if across:
            self.sheet.merged_cells.add(f"A{self.count}:B{self.count}")
        self.sheet.append(cells)

    def heading(self, text: str) -> None:
        self.add()
        self.add(cell(self.sheet, text, "heading"), cell(self.sheet, None, "heading"))

    def pair(self, label: str, text: str, style: str = "wrapped") -> None:
        lines = max(lines_needed(label, _WIDTHS["A"]), lines_needed(text, _WIDTHS["B"]))
        self.add(cell(self.sheet, label, style), cell(self.sheet, text, "wrapped"), lines=lines)


def write_summary(sheet: Any, report: Report, contents: Mapping[str, str], chart: ScatterChart | None) -> None:
    """`contents` has the caption of each other sheet, by its name."""
    for letter, width in _WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    sheet.sheet_view.showGridLines = False
    rows = _Rows(sheet)
    rows.add(cell(sheet, report.title, "title"), lines=1.5)
    rows.add(cell(sheet, f"Made by Leadline {VERSION} on {date.today().isoformat()}", "caption"))
    rows.add()
    rows.add(cell(sheet, report.summary, "lead"), lines=1.1 * lines_needed(report.summary, 95), across=True)
    grave = [finding for finding in report.findings if finding.level == "problem"]
    for finding in grave:
        rows.add(
            cell(sheet, f"Problem: {finding.message}", "level problem"),
            lines=lines_needed(finding.message, 90),
            across=True,
        )
    if chart:
        sheet.add_chart(chart, f"A{rows.count + 2}")
        for _ in range(_CHART_ROWS + 1):
            rows.add(lines=0.8)

    rows.heading("Findings")
    for finding in report.findings:
        rows.pair(
            finding.level.capitalize().replace("Ok", "OK"),
            f"{finding.message} {finding.advice}".strip(),
            f"level {finding.level}",
        )
    if "model" in report.tables:
        rows.heading("Model")
        for item, value in report.tables["model"].frame.itertuples(index=False):
            rows.pair(item, value)
    if "account" in report.tables:
        _add_records(rows, report)
    rows.heading("Contents")
    for name, caption in contents.items():
        link = cell(sheet, name, "link")
        link.hyperlink = Hyperlink(f"A{rows.count + 1}", location=f"'{name}'!A1")
        rows.add(link, cell(sheet, caption, "wrapped"), lines=lines_needed(caption, _WIDTHS["B"]))


def _add_records(rows: _Rows, report: Report) -> None:
    rows.heading("Records")
    rows.pair("Files", ", ".join(report.tables["files"].frame["file"].unique()))
    roles = report.tables["roles"].frame.itertuples(index=False)
    rows.pair(
        "Columns", ", ".join(f'{role} is "{header}"' + (f" in {unit}" if unit else "") for role, header, unit in roles)
    )
    for stage, records, share in report.tables["account"].frame.itertuples(index=False):
        label, _, reason = stage.partition(": ")
        rows.pair(
            label, f"{records:,}" + (f" ({share:.1%})" if label != "Read" else "") + (f": {reason}" if reason else "")
        )


def write_chart(sheet: Any, figure: Figure) -> ScatterChart:
    """Put a figure's lines and bands on `sheet`, with blanks where they break, and make a native chart of them."""
    curves: list[tuple[str, np.ndarray, np.ndarray, Line | Band | Points]] = []
    has_band = any(isinstance(layer, Band) for layer in figure.layers)
    for layer in figure.layers:
        if isinstance(layer, Band) or (isinstance(layer, Points) and not has_band):
            assert layer.lower is not None and layer.upper is not None
            curves += [("Upper 95%", layer.x, layer.upper, layer), ("Lower 95%", layer.x, layer.lower, layer)]
        elif isinstance(layer, Line):
            curves.append((layer.label, layer.x, layer.y, layer))
    times = np.unique(np.concatenate([x for _, x, _, _ in curves]))
    lookups = [dict(zip(x.tolist(), y.tolist(), strict=True)) for _, x, y, _ in curves]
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
    chart.width, chart.height = 20, _CHART_ROWS * LINE_HEIGHT / 72 * 2.54
    return chart
