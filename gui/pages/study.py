"""The simulation study of the handling time estimators. It needs no logbook, and leaves the open work alone."""

from dataclasses import replace

from PySide6.QtWidgets import QStackedWidget

from engine.errors import InputError
from engine.methods.handling_time import Study
from engine.report import Report
from engine.settings import describe
from engine.wording import counted
from gui.export.exports import Exports
from gui.files.documents import commit_edits
from gui.pages.page import Page
from gui.pages.results.report_view import ReportView
from gui.state.state import State
from gui.widgets.basics import STRETCH, allow, button, card, column, holder, label, row, say
from gui.widgets.form import Form

_LEAD = (
    "How well can the handling time be estimated? This simulates whaling seasons catcher by catcher, with a known "
    "handling time and known densities, and puts each season to the exact estimator and to the paper's two."
)


class StudyPage(Page):
    key = "study"
    title = "Simulation study"

    def __init__(self, state: State, exports: Exports) -> None:
        super().__init__(state)
        self._study, self._fault = Study(), ""
        self.form = Form(describe(Study).values(), self._change)
        self._size, self.message = label(role="muted", wrap=True), label(role="problem", wrap=True)
        self.run_button = button("Run", self._run, "primary")
        self.cancel_button = button("Cancel", state.tasks.cancel_all)
        foot = row(self._size, self.cancel_button, self.run_button, grow=self._size)
        settings = card(column(label(_LEAD, wrap=True), self.form, self.message, foot))
        settings.setMaximumWidth(self.fontMetrics().averageCharWidth() * 105)
        self.view, self._stack = ReportView(), QStackedWidget()
        self.view.figure_wanted.connect(exports.figure)
        self._stack.addWidget(holder(column(settings, STRETCH)))
        self._stack.addWidget(self.view)
        self.switch_button = button("", lambda: self._show(1 - self._stack.currentIndex()))
        self.export_button = button(
            "Export workbook…",
            lambda: exports.study(self.view.report) if self.view.report else None,
            "primary",
        )
        top = row(label("Simulation study of handling time", "title"), STRETCH, self.switch_button, self.export_button)
        self.set_content(column(top, self._stack, grow=self._stack))

    def refresh(self) -> None:
        is_running, fault = "study" in self.state.tasks, ""
        try:
            seasons = counted(len(self._study.scenarios()) * self._study.replicates, "season")
            self._size.setText(f"{seasons} in all. One of 1,000 cells keeps a core busy for a few seconds.")
        except InputError as error:
            fault = str(error)
        self.form.display(self._study)
        self.form.setEnabled(not is_running)
        say(self.message, fault or self._fault)
        allow(self.run_button, fault or ("The study is running." if is_running else ""))
        self.cancel_button.setVisible(is_running)
        self.switch_button.setText("Change settings" if self._stack.currentIndex() else "Show the last results")
        self.switch_button.setVisible(self.view.report is not None)
        self.export_button.setVisible(bool(self._stack.currentIndex()))

    def _show(self, position: int) -> None:
        self._stack.setCurrentIndex(position)
        self.refresh()

    def _change(self, name: str, value: object) -> None:
        self._study, self._fault = replace(self._study, **{name: value}), ""  # type: ignore[arg-type]
        self.refresh()

    def _run(self) -> None:
        def done(report: Report) -> None:
            self.view.show_report(report)
            self._show(1)

        def stopped(fault: str) -> None:
            self._fault = fault

        commit_edits()
        self.state.tasks.start("study", "Starting the study", self._study.run, done, stopped)
