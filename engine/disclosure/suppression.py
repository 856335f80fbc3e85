"""Take single records and thinly fished cells out of a report, and list what went."""

from dataclasses import replace

import numpy as np

from engine.disclosure.codes import LEAST_VESSELS
from engine.disclosure.vessel_counts import VesselCounts
from engine.report import Column, Figure, Finding, Labels, Layer, Line, Points, Raster, Report, Rule, Section, Table
from engine.wording import counted

_OF_A_RECORD = {"row", "date", "time", "latitude", "longitude", "easting", "northing", "residual", "fitted"}
_OF_A_CELL = {"rectangle", "south", "west"}
_THIN = f"fewer than {LEAST_VESSELS} vessels"
_RECIPE = "The recipe, with codes for vessels and other names for files. To repeat the analysis, use the original."


def suppress(report: Report, grounds: VesselCounts, left_out: list[tuple[str, str]]) -> Report:
    """`left_out` is what it lacks already, and why."""
    sieve = _Sieve(report, grounds)
    sections = [
        Section(
            section.key,
            section.title,
            tuple(filter(None, map(sieve.table, section.tables))),
            tuple(filter(None, map(sieve.figure, section.figures))),
        )
        for section in report.sections
    ]
    script = [("The R script and its data", "They hold single records")] * bool(report.attachments)
    withheld = sieve.withheld + left_out + script
    columns = {"item": Column("Item"), "reason": Column("What was left out")}
    listing = Table.of("withheld", "Withheld", "What this confidential report leaves out.", columns, withheld)
    sections[-1] = replace(sections[-1], tables=(*sections[-1].tables, listing))
    message = (
        f"Vessels go by codes, single records are left out, and map cells with {_THIN} are hidden. The index is the "
        'same as in the full report. The table "Withheld" lists what is missing.'
    )
    return replace(
        report,
        sections=tuple(section for section in sections if section.tables or section.figures),
        findings=(Finding("note", "confidential", message), *report.findings),
        attachments={},
        is_confidential=True,
    )


class _Sieve:
    def __init__(self, report: Report, grounds: VesselCounts) -> None:
        self._grounds, self._main = grounds, report.sections[0].tables[0]
        self.withheld: list[tuple[str, str]] = []
        account, fits = report.tables["account"].frame, report.tables["fit"].frame
        rows = fits["value"][fits["statistic"] == "records"]
        self._record_counts = {count for count in (account["records"].iloc[-1], rows.sum()) if count > 100}

    def table(self, table: Table) -> Table | None:
        names = {str(name).casefold() for name in table.frame.columns}
        if table is self._main:
            return table
        if table.name == "recipe":
            return replace(table, caption=_RECIPE)
        if names & _OF_A_RECORD or len(table.frame) in self._record_counts:
            what = f"The table lists single records: {counted(len(table.frame), 'row')}"
            self.withheld += [(table.title, what)] * (not table.frame.empty)
            return None
        if not names & _OF_A_CELL or (shown := self._grounds.shown_rows(table.frame)).all():
            return table
        self.withheld.append((table.title, f"{(~shown).sum():,} of {counted(len(shown), 'row')}, with {_THIN}"))
        caption = f"{table.caption} Rows with {_THIN} are left out."
        return replace(table, frame=table.frame[shown].reset_index(drop=True), caption=caption)

    def figure(self, figure: Figure) -> Figure | None:
        panels = [panel for row in figure.panels or ((figure,),) for panel in row if panel]
        left = {id(panel): self._panel(panel, f"{figure.title}, {panel.title}") for panel in panels}
        if all(left[id(panel)] is panel for panel in panels):
            return figure
        has_cells = any(map(self._grounds.is_map, panels)) and any(isinstance(x, Raster) for x in figure.all_layers)
        what = f"Cells with {_THIN}" if has_cells else "Points for single records"
        if not any(left.values()):
            self.withheld.append((figure.title, f"The figure shows only {what.lower()}"))
            return None
        self.withheld.append((figure.title, what))
        rows = tuple(tuple(panel and left[id(panel)] for panel in row) for row in figure.panels)
        return replace(left.get(id(figure)) or figure, panels=rows, caption=f"{figure.caption} {what} are hidden.")

    def _panel(self, panel: Figure, title: str) -> Figure | None:
        if self._grounds.is_map(panel):
            return self._grounds.about(title).masked(panel)
        dots = [layer for layer in panel.layers if isinstance(layer, Points) and _are_records(layer, panel)]
        if not dots:
            return panel
        layers = tuple(layer for layer in panel.layers if layer not in dots and not isinstance(layer, Labels))
        return replace(panel, layers=layers) if not all(map(_is_guide, layers)) else None


def _is_guide(layer: Layer) -> bool:
    return isinstance(layer, Rule) or (isinstance(layer, Line) and len(layer.x) <= 2)


def _are_records(points: Points, figure: Figure) -> bool:
    """Points that have limits or sizes, stand one to a named level, or only mark a line, are estimates or totals."""
    is_by_level = bool(figure.x_names or figure.y_names) and len(points.x) <= len(figure.x_names or figure.y_names)
    if points.lower is not None or points.areas is not None or is_by_level:
        return False
    on_lines = [layer.x + 1j * layer.y for layer in figure.layers if isinstance(layer, Line)]
    places = points.x + 1j * points.y
    return not np.isin(places[np.isfinite(places)], np.concatenate([[], *on_lines])).all()
