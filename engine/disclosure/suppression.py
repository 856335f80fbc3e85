"""Take single records and thinly fished cells out of a report, by what each part declares, and list what went."""

from dataclasses import replace

from engine.disclosure.identifiers import MIN_VESSELS
from engine.disclosure.maps import mask_map
from engine.disclosure.vessel_counts import VesselCounts
from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.report import Coast, Column, Disclosure, Figure, Finding, Layer, Line, Raster, Report, Rule, Table

_RECIPE_CAPTION = (
    "The recipe, with codes for vessels and other names for files. To repeat the analysis, use the original."
)
_UNDECLARED = "It does not declare what it discloses"
_WITHHELD_COLUMNS = {"item": Column("Item"), "reason": Column("What was left out")}


def suppress(report: Report, counts: VesselCounts, left_out: list[tuple[str, str]]) -> Report:
    """Return the report without what must not leave the office. `left_out` is what it lacks already, and why."""
    main_table = report.sections[0].tables[0]
    if main_table.discloses not in ("summaries", "places"):
        raise InputError(
            tr(
                'The main table, "{table}", may hold single records, so nothing was written. '
                "Export the full report, and pass on only what may be shared.",
                table=main_table.title,
            )
        )

    suppressor = _Suppressor(counts)
    sections = []
    for section in report.sections:
        tables = tuple(filter(None, map(suppressor.screen_table, section.tables)))
        figures = tuple(filter(None, map(suppressor.screen_figure, section.figures)))
        sections.append(replace(section, tables=tables, figures=figures))

    withheld = suppressor.withheld + left_out
    if report.attachments:
        withheld.append(("The R script and its data", "They hold single records"))
    caption = "What this confidential report leaves out."
    listing = Table.of("withheld", "Withheld", caption, _WITHHELD_COLUMNS, withheld, discloses="summaries")
    sections[-1] = sections[-1].extended([listing])
    message = tr(
        "Vessels go by codes, single records are left out, and map cells with fewer than {least} vessels are hidden. "
        'The index is the same as in the full report. The table "Withheld" lists what is missing.',
        least=MIN_VESSELS,
    )
    findings = [replace(finding, remedies=()) for finding in report.findings]  # the coded recipe cannot be run
    return replace(
        report,
        sections=tuple(section for section in sections if not section.is_empty),
        findings=(Finding("note", "confidential", message), *findings),
        attachments={},
        is_confidential=True,
    )


class _Suppressor:
    """Each `screen` method returns what may be kept, or None, and notes in `withheld` what was taken out."""

    def __init__(self, counts: VesselCounts) -> None:
        self._counts = counts
        self.withheld: list[tuple[str, str]] = []

    def screen_table(self, table: Table) -> Table | None:
        if table.name == "recipe":
            return replace(table, caption=_RECIPE_CAPTION)
        if table.discloses == "summaries":
            return table
        if table.discloses == "places":
            return self._without_thin_rows(table)
        if table.discloses is None:
            self.withheld.append((table.title, _UNDECLARED))
        elif not table.frame.empty:
            reason = tr("The table lists single records: {count:# row|# rows}", count=len(table.frame))
            self.withheld.append((table.title, reason))
        return None

    def _without_thin_rows(self, table: Table) -> Table:
        is_safe = self._counts.find_safe_rows(table)
        if is_safe is None:
            self.withheld.append((table.title, "Its places cannot be matched with those of the records"))
            return replace(table, frame=table.frame.iloc[:0])
        if is_safe.all():
            return table
        reason = tr(
            "{hidden:,} of {count:# row|# rows}, with fewer than {least} vessels",
            hidden=(~is_safe).sum(),
            count=len(is_safe),
            least=MIN_VESSELS,
        )
        self.withheld.append((table.title, reason))
        remark = tr("Rows with fewer than {least} vessels are left out.", least=MIN_VESSELS)
        frame = table.frame[is_safe].reset_index(drop=True)
        return replace(table, frame=frame, caption=join_sentences(table.caption, remark))

    def screen_figure(self, figure: Figure) -> Figure | None:
        panels = [panel for row in figure.panels for panel in row if panel] or [figure]
        declarations = [panel.discloses or figure.discloses for panel in panels]
        if None in declarations:
            self.withheld.append((figure.title, _UNDECLARED))
            return None
        screened = {
            panel: self._screen_panel(panel, declaration, figure)
            for panel, declaration in zip(panels, declarations, strict=True)
        }
        if all(screened[panel] is panel for panel in panels):
            return figure

        has_cells = "places" in declarations and any(isinstance(layer, Raster) for layer in figure.all_layers)
        if has_cells:
            all_lost = tr("The figure shows only cells with fewer than {least} vessels", least=MIN_VESSELS)
            part_lost = tr("Cells with fewer than {least} vessels", least=MIN_VESSELS)
            remark: str = tr("Cells with fewer than {least} vessels are hidden.", least=MIN_VESSELS)
        else:
            all_lost = tr("The figure shows only points for single records")
            part_lost = tr("Points for single records")
            remark = "Points for single records are hidden."
        if not any(screened.values()):
            self.withheld.append((figure.title, all_lost))
            return None
        self.withheld.append((figure.title, part_lost))
        rows = tuple(tuple(panel and screened[panel] for panel in row) for row in figure.panels)
        return replace(screened.get(figure) or figure, panels=rows, caption=join_sentences(figure.caption, remark))

    def _screen_panel(self, panel: Figure, declaration: Disclosure | None, figure: Figure) -> Figure | None:
        """Screen one panel of a figure, or the figure if it has none. Return the panel itself if all may be shown."""
        if declaration == "places":
            return mask_map(panel, self._counts.within(figure.scope), figure.cell_degrees)
        kept = [layer for layer in panel.layers if (layer.discloses or declaration) == "summaries"]
        if len(kept) == len(panel.layers):
            return panel
        if all(map(_is_guide, kept)):
            return None
        return replace(panel, layers=tuple(kept))


def _is_guide(layer: Layer) -> bool:
    """Tell whether a layer is there only to read others against, and so is not worth keeping alone."""
    return isinstance(layer, Rule | Coast) or (isinstance(layer, Line) and len(layer.x) <= 2)
