"""Show the chosen analysis's report, say whether it is up to date and complete, and offer to export it."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QPushButton, QWidget

from engine.messages import join_sentences, tr
from engine.project import Recipe
from engine.report import Report
from gui.export.export_bar import ExportBar
from gui.export.exports import Exports
from gui.pages.analyses import AnalysisBar
from gui.pages.page import Page
from gui.pages.results.compare import CompareTab
from gui.pages.results.report_view import ReportView
from gui.pages.results.stability import StabilityTab
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, container, enable_unless, label, row

# Lengths are in pixels.
_HEADER_MARGINS = 50
_MAX_SOURCE_WIDTH = 260

_OUT_OF_DATE = "Out of date: the logbook, the cleaning or the model has changed since this was fitted."
_CHECKS_RUNNING = "The checks are still running. Wait for them, or press Cancel to export without them."
_CHECKS_STOPPED = "The checks were stopped before they were done."


class ResultsPage(Page):
    """A result that is out of date stays on show under a banner, but cannot be exported."""

    key = "results"
    title = "Results"
    icon = "mdi6.chart-line"

    def __init__(self, state: State, exports: Exports) -> None:
        super().__init__(state)
        self._awaits_comparison = False
        self.analyses = AnalysisBar(state, is_editable=False)
        self.export_bar = ExportBar(exports)
        self.refit_button = button("Fit again", state.fit, "primary")
        self.out_of_date_banner = _make_banner(_OUT_OF_DATE, self.refit_button)
        self.view = ReportView()
        self.view.figure_wanted.connect(exports.export_figure)
        self.stability = StabilityTab(state)
        self.compare = CompareTab(state)
        self._interactive_tabs: list[StabilityTab | CompareTab] = [self.stability, self.compare]
        for tab in self._interactive_tabs:
            tab.setParent(self.view)
            tab.hide()
            tab.figure_wanted.connect(exports.export_figure)
        self.resume_button = button("Finish them", state.resume_follow_up)
        self._stopped_banner = _make_banner(_CHECKS_STOPPED, self.resume_button)

        self._source_label = label(role="muted")
        self._heading = container(row(label("Results", "title"), self._source_label, STRETCH, self.analyses))
        self._header = row(self._heading, self.export_bar, grow=self._heading)
        self._header.setAlignment(self.export_bar, Qt.AlignmentFlag.AlignRight)
        self.set_content(column(self._header, self.out_of_date_banner, self._stopped_banner, self.view, grow=self.view))

    def status(self) -> tuple[str, bool]:
        state = self.state
        if state.result is None:
            return "", False
        if not state.is_current:
            return "out of date", True
        levels = [finding.level for finding in state.result.report.findings]
        if "problem" in levels:
            return tr("{count:# problem|# problems}", count=levels.count("problem")), True
        if "warning" in levels:
            return tr("{count:# warning|# warnings}", count=levels.count("warning")), True
        if state.follow_up.is_running and state.follow_up.has_pending_jobs():
            return "checking…", False
        return "up to date", False

    def await_comparison(self) -> None:
        """Turn to this page, and show the next result beside what it is compared with."""
        self._awaits_comparison = True
        self.leads_to.emit(self.key)

    def refresh(self) -> None:
        state = self.state
        result = state.result
        if not state.is_current and self.show_notice_if_no_logbook():
            return
        if result is None:
            self.show_notice(self._explain_missing_result(), "Go to Model", "model")
            return
        if state.refusal and not state.is_current:
            self.show_notice(state.refusal, "Go to Model", "model")
            return
        self.show_content()
        self.analyses.refresh()
        staleness = "" if state.is_current else join_sentences(_OUT_OF_DATE, "Fit again first.")
        self._refresh_banners()
        self._refresh_header(result.recipe, staleness)
        self._show_report(result.report, staleness)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_header()

    def _explain_missing_result(self) -> str:
        if self.state.is_fitting:
            return "The model is being fitted…"
        return tr('The analysis "{name}" has not been fitted yet.', name=self.state.analysis.name)

    def _refresh_banners(self) -> None:
        state = self.state
        self.out_of_date_banner.setVisible(not state.is_current)
        if state.cleaned is None:
            obstacle = "The cleaning is not done: see the Clean page."
        elif state.is_fitting:
            obstacle = "A fit is running."
        else:
            obstacle = ""
        enable_unless(self.refit_button, obstacle)
        self._stopped_banner.setVisible(state.follow_up.is_paused and state.follow_up.has_pending_jobs())

    def _refresh_header(self, recipe: Recipe, staleness: str) -> None:
        follow_up = self.state.follow_up
        obstacle = staleness
        if not obstacle and not follow_up.is_paused and follow_up.has_pending_jobs():
            obstacle = _CHECKS_RUNNING
        self.export_bar.set_obstacle(obstacle)
        sources = _describe_sources(recipe)
        elided = self.fontMetrics().elidedText(sources, Qt.TextElideMode.ElideMiddle, _MAX_SOURCE_WIDTH)
        self._source_label.setText(elided)
        self._fit_header()

    def _fit_header(self) -> None:
        """Give the export buttons a row of their own in a narrow window."""
        needed_width = self._heading.sizeHint().width() + self.export_bar.sizeHint().width() + _HEADER_MARGINS
        if needed_width > self.width():
            self._header.setDirection(QBoxLayout.Direction.TopToBottom)
        else:
            self._header.setDirection(QBoxLayout.Direction.LeftToRight)

    def _show_report(self, report: Report, staleness: str) -> None:
        tabs = [tab for tab in self._interactive_tabs if tab.applies()]
        self.view.show_report(report, staleness, tabs)
        for tab in tabs:
            tab.refresh()
        if self._awaits_comparison and self.state.is_current:
            self._awaits_comparison = False
            if self.compare in tabs and self.state.analysis.method.compare:
                self.view.tabs.setCurrentWidget(self.compare)


def _make_banner(text: str, way_out: QPushButton) -> QWidget:
    warning = label(text, "banner", wrap=True)
    return container(row(warning, way_out, grow=warning))


def _describe_sources(recipe: Recipe) -> str:
    """Name the first file that the result was made from, and count the others."""
    first, *others = dict.fromkeys(Path(source.file).name for source in recipe.sources)
    if others:
        return tr("for {file} and {count} more", file=first, count=len(others))
    return tr("for {file}", file=first)
