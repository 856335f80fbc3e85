"""The report: the index first, with its trend and the findings, then the other sections."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget

from engine.report import Report
from engine.wording import counted
from gui.documents import Documents
from gui.pages.analyses import AnalysisBar
from gui.pages.page import Page
from gui.pages.section_view import SectionView
from gui.plots.view import FigureView
from gui.state import State
from gui.widgets.basics import STRETCH, allow, button, card, column, holder, label, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView

_OUT_OF_DATE = "Out of date: the logbook, the cleaning or the model has changed since this was fitted."


class ResultsPage(Page):
    title = "Results"
    icon = "mdi6.chart-line"

    def __init__(self, state: State, documents: Documents) -> None:
        super().__init__(state)
        self._documents = documents
        self._report: Report | None = None
        self.analyses = AnalysisBar(state, edits=False)
        self.export_button = button("Export workbook…", documents.export_workbook, "primary")
        self.folder_button = button("CSV and figures…", documents.export_folder)
        self.refit_button = button("Fit again", state.fit, "primary")
        warning = label(_OUT_OF_DATE, "banner", wrap=True)
        self.banner = holder(row(warning, self.refit_button, grow=warning))
        self.summary = label(role="lead", wrap=True)
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

        self.figure, self.table, self.findings = FigureView(), TableView(), FindingsList()
        self._figure_card = card(column(self.figure), margin=4)
        left = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=10)
        left.addWidget(self._figure_card)
        left.addWidget(self.table)
        left.setSizes([700, 300])
        right = card(column(label("Findings", "heading"), scrolling(column(self.findings))))
        overview = row(left, right)
        overview.setStretch(0, 2)
        overview.setStretch(1, 1)
        overview.setContentsMargins(0, 10, 0, 0)
        self.tabs = QTabWidget()
        self.tabs.addTab(holder(overview), "Overview")
        self._source = label(role="muted")
        top = row(
            label("Results", "title"), self._source, STRETCH, self.analyses, self.folder_button, self.export_button
        )
        self.set_content(column(top, self.banner, self.summary, self.tabs, grow=self.tabs))

    def status(self) -> tuple[str, bool]:
        result = self.state.result
        if result is None:
            return "", False
        if not self.state.is_current:
            return "out of date", True
        for level in ("problem", "warning"):
            if count := sum(finding.level == level for finding in result.report.findings):
                return counted(count, level), True
        return "up to date", False

    def refresh(self) -> None:
        state, result = self.state, self.state.result
        if self.lacks_logbook():
            return
        if result is None:
            text = (
                "The model is being fitted…"
                if "fit" in state.tasks
                else f'The analysis "{state.analysis.name}" has not been fitted yet.'
            )
            self.show_notice(text, "Go to Model", "Model")
            return
        if state.refusal and not state.is_current:
            self.show_notice(state.refusal, "Go to Model", "Model")
            return
        self.show_content()
        self.analyses.refresh()
        self.banner.setVisible(not state.is_current)
        self.summary.setEnabled(state.is_current)
        obstacle = f"{_OUT_OF_DATE} Fit again first." if not state.is_current else ""
        waiting = "The cleaning is not done: see the Clean page." if state.cleaned is None else ""
        allow(self.refit_button, waiting or ("A fit is running." if "fit" in state.tasks else ""))
        allow(
            self.export_button, obstacle, "One Excel file with the index, the model and the records set aside (Ctrl+E)"
        )
        allow(self.folder_button, obstacle, "A folder with each table as CSV, and each figure as PNG, SVG and PDF")
        if result.report is not self._report:
            self._show_report(result.report)
        for view in self.findChildren(SectionView):
            allow(view.save_button, obstacle, "As PNG, SVG or PDF")

    def _show_report(self, report: Report) -> None:
        self._report = report
        self.summary.setText(report.summary)
        self._source.setText(
            self.fontMetrics().elidedText(f"for {report.sources[0].name}", Qt.TextElideMode.ElideMiddle, 260)
        )
        main = report.sections[0]
        self._figure_card.setVisible(bool(main.figures))
        if main.figures:
            self.figure.show_figure(main.figures[0])
        self.table.show_table(main.tables[0])
        self.findings.show_findings(report.findings)
        self.tabs.setCurrentIndex(0)
        while (old := self.tabs.widget(1)) is not None:
            self.tabs.removeTab(1)
            old.deleteLater()
        for section in report.sections:
            view = SectionView(section)
            view.figure_wanted.connect(self._documents.export_figure)
            self.tabs.addTab(view, section.title)
