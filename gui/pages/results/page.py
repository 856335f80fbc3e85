"""The report: the index first, with its trend and the findings, then the other sections."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout

from engine.wording import counted
from gui.export.exports import ExportBar, Exports
from gui.pages.analyses import AnalysisBar
from gui.pages.page import Page
from gui.pages.results import compare, stability
from gui.pages.results.report_view import ReportView
from gui.state.state import State
from gui.widgets.basics import STRETCH, allow, button, column, holder, label, row

_MARGINS = 50
_OUT_OF_DATE = "Out of date: the logbook, the cleaning or the model has changed since this was fitted."
_CHECKING = "The checks are still running. Wait for them, or press Cancel to export without them."


class ResultsPage(Page):
    key = "results"
    title = "Results"
    icon = "mdi6.chart-line"

    def __init__(self, state: State, exports: Exports) -> None:
        super().__init__(state)
        self.analyses = AnalysisBar(state, edits=False)
        self.exports = ExportBar(exports)
        self.refit_button = button("Fit again", state.fit, "primary")
        warning = label(_OUT_OF_DATE, "banner", wrap=True)
        self.banner = holder(row(warning, self.refit_button, grow=warning))
        self.view = ReportView()
        self.view.figure_wanted.connect(exports.figure)
        self.stability, self.compare = stability.StabilityTab(state), compare.CompareTab(state)
        self._tabs: dict[str, stability.StabilityTab | compare.CompareTab]
        self._tabs = {"stability": self.stability, "compare": self.compare}
        for tab in self._tabs.values():
            tab.setParent(self.view)
            tab.hide()
            tab.figure_wanted.connect(exports.figure)
        self.resume_button = button("Finish them", lambda: state.request(""))
        stopped = label("The checks were stopped before they were done.", "banner", wrap=True)
        self.unfinished = holder(row(stopped, self.resume_button, grow=stopped))
        self._awaits_comparison = False
        self._source = label(role="muted")
        self._heading = holder(row(label("Results", "title"), self._source, STRETCH, self.analyses))
        top = self._top = row(self._heading, self.exports, grow=self._heading)
        top.setAlignment(self.exports, Qt.AlignmentFlag.AlignRight)
        self.set_content(column(top, self.banner, self.unfinished, self.view, grow=self.view))

    def status(self) -> tuple[str, bool]:
        result = self.state.result
        if result is None:
            return "", False
        if not self.state.is_current:
            return "out of date", True
        for level in ("problem", "warning"):
            if count := sum(finding.level == level for finding in result.report.findings):
                return counted(count, level), True
        return "checking…" if self.state.follow_up.pending() and "review" in self.state.tasks else "up to date", False

    def resizeEvent(self, event: object) -> None:
        """In a narrow window the buttons take a row of their own."""
        wanted = self._heading.sizeHint().width() + self.exports.sizeHint().width() + _MARGINS
        directions = QBoxLayout.Direction
        self._top.setDirection(directions.TopToBottom if wanted > self.width() else directions.LeftToRight)

    def await_comparison(self) -> None:
        """Show the next result beside what it is compared with."""
        self._awaits_comparison = True
        self.leads_to.emit(self.key)

    def refresh(self) -> None:
        state, result = self.state, self.state.result
        if not state.is_current and self.lacks_logbook():
            return
        if result is None:
            text = (
                "The model is being fitted…"
                if "fit" in state.tasks
                else f'The analysis "{state.analysis.name}" has not been fitted yet.'
            )
            self.show_notice(text, "Go to Model", "model")
            return
        if state.refusal and not state.is_current:
            self.show_notice(state.refusal, "Go to Model", "model")
            return
        self.show_content()
        self.analyses.refresh()
        self.banner.setVisible(not state.is_current)
        obstacle = f"{_OUT_OF_DATE} Fit again first." if not state.is_current else ""
        waiting = "The cleaning is not done: see the Clean page." if state.cleaned is None else ""
        allow(self.refit_button, waiting or ("A fit is running." if "fit" in state.tasks else ""))
        is_short, is_paused = bool(state.follow_up.pending()), state.follow_up.is_paused
        self.unfinished.setVisible(is_short and is_paused)
        self.exports.allow(obstacle or _CHECKING * (is_short and not is_paused))
        first, *others = dict.fromkeys(Path(source.file).name for source in result.recipe.sources)
        name = f"for {first}" + f" and {len(others)} more" * bool(others)
        self._source.setText(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 260))
        self.resizeEvent(None)
        own = {key: tab for key, tab in self._tabs.items() if tab.applies()}
        self.view.show_report(result.report, obstacle, own)
        for tab in own.values():
            tab.refresh()
        if self._awaits_comparison and state.is_current:
            self._awaits_comparison = False
            if "compare" in own and state.analysis.method.compare:
                self.view.tabs.setCurrentWidget(self.compare)
