"""Show the chosen analysis's report, with its verdict, let the user settle its findings, and offer to export it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout

from engine.errors import InputError
from engine.messages import tr
from engine.methods import Method
from engine.project import Recipe
from engine.report import Finding, Remedy, Report
from gui.export.export_bar import ExportBar
from gui.export.exports import Exports
from gui.pages.analyses import AnalysisBar
from gui.pages.model.area_sizes import ask_for_area_sizes
from gui.pages.page import Page
from gui.pages.results.compare import CompareTab
from gui.pages.results.report_view import ReportView
from gui.pages.results.stability import StabilityTab
from gui.pages.results.trial_bar import TrialBar
from gui.pages.results.verdict_bar import VerdictBar
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, column, container, label, row

# Lengths are in pixels.
_HEADER_MARGINS = 50
_MAX_SOURCE_WIDTH = 260

_OTHER_CHOICES_KEY = "choices"  # of the diagnostic that draws them
_AREA_SIZES_ASSUMED = "area-sizes-assumed"  # the code of the finding that a dialog settles
_OUT_OF_DATE = "The result is out of date. Fit again first."
_CHECKS_RUNNING = "The checks are still running. Wait for them, or press Cancel to export without them."


class ResultsPage(Page):
    """A result that is out of date stays on show under a verdict that says so, but cannot be exported."""

    key = "results"
    title = "Results"
    icon = "mdi6.chart-line"
    roles_wanted = Signal()  # a finding is to be settled where the roles of the columns are chosen
    finding_taken_along = Signal(object)  # with the Finding for which the user has been led to another page

    def __init__(self, state: State, exports: Exports) -> None:
        super().__init__(state)
        self._awaits_comparison = False
        self.analyses = AnalysisBar(state, is_editable=False)
        self.export_bar = ExportBar(exports)
        self.verdict_bar = VerdictBar(state)
        self.trial_bar = TrialBar(state)
        self.view = ReportView(actions=self)
        self.view.figure_wanted.connect(exports.export_figure)
        self.stability = StabilityTab(state)
        self.compare = CompareTab(state)
        self._interactive_tabs: list[StabilityTab | CompareTab] = [self.stability, self.compare]
        for tab in self._interactive_tabs:
            tab.setParent(self.view)
            tab.hide()
            tab.figure_wanted.connect(exports.export_figure)

        self._source_label = label(role="muted")
        self._heading = container(row(label("Results", "title"), self._source_label, STRETCH, self.analyses))
        self._header = row(self._heading, self.export_bar, grow=self._heading)
        self._header.setAlignment(self.export_bar, Qt.AlignmentFlag.AlignRight)
        self.set_content(column(self._header, self.verdict_bar, self.trial_bar, self.view, grow=self.view))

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

    def take_remedy(self, finding: Finding, remedy: Remedy) -> None:
        """Make the change that a finding offers, or else turn to the page on which the user can make it."""
        if remedy.changes_recipe:
            try:
                self.state.try_remedy(remedy)
            except InputError as error:
                dialogs.show_message(self.window(), str(error), "The analysis is left as it was.")
        elif finding.code == _AREA_SIZES_ASSUMED:
            ask_for_area_sizes(self, self.state, partial(self._try_method, remedy.label))
        elif remedy.page:
            if remedy.page == "import":
                self.roles_wanted.emit()
            else:
                self.leads_to.emit(remedy.page)
            self.finding_taken_along.emit(finding)

    def _try_method(self, change: str, method: Method) -> None:
        state = self.state
        state.try_change(change, state.recipe.with_method(state.analysis, method))

    def show_records_set_aside(self) -> None:
        self.view.turn_to("records", "set_aside")

    def answer(self, key: str, is_accepted: bool) -> None:
        self.state.answer_warning(key, is_accepted)

    def refresh(self) -> None:
        state = self.state
        result = state.result
        if not state.is_current and self.show_notice_if_no_logbook():
            return
        if result is None:
            self.show_notice(self._explain_missing_result(), "Go to Model", "model")
            return
        if state.refusal and not state.is_current and state.trial is None:
            self.show_notice(state.refusal, "Go to Model", "model")
            return
        self.show_content()
        self.analyses.refresh()
        staleness = "" if state.is_current else _OUT_OF_DATE
        self.trial_bar.refresh()
        self.verdict_bar.show_report(result.report)
        self.verdict_bar.setVisible(not (state.trial and state.awaits_fit))
        self._refresh_header(result.recipe, staleness)
        self._show_report(result.report, staleness)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_header()

    def _explain_missing_result(self) -> str:
        if self.state.is_fitting:
            return "The model is being fitted…"
        return tr('The analysis "{name}" has not been fitted yet.', name=self.state.analysis.name)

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
        follow_up = self.state.follow_up
        awaits_choices = not follow_up.is_paused and follow_up.has_pending_diagnostic(_OTHER_CHOICES_KEY)
        self.view.overview.await_other_choices(awaits_choices)
        self.view.show_report(report, staleness, tabs, self.trial_bar.figure)
        for tab in tabs:
            tab.refresh()
        if self._awaits_comparison and self.state.is_current:
            self._awaits_comparison = False
            if self.compare in tabs and self.state.analysis.method.compare:
                self.view.tabs.setCurrentWidget(self.compare)


def _describe_sources(recipe: Recipe) -> str:
    """Name the first file that the result was made from, and count the others."""
    first, *others = dict.fromkeys(Path(source.file).name for source in recipe.sources)
    if others:
        return tr("for {file} and {count} more", file=first, count=len(others))
    return tr("for {file}", file=first)
