"""Run the simulation study of the handling time estimators. It needs no logbook, and leaves the open work alone."""

from PySide6.QtWidgets import QStackedWidget, QWidget

from engine.errors import InputError
from engine.messages import tr
from engine.methods.handling_time import Study
from engine.report import Report
from engine.settings import describe
from gui.export.exports import Exports
from gui.focus import commit_edits
from gui.pages.page import Page
from gui.pages.results.report_view import ReportView
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, card, column, container, enable_unless, label, row, set_text_or_hide
from gui.widgets.form import Form

_STUDY_TASK = "study"
_MAX_SETTINGS_WIDTH = 105  # characters
_INTRODUCTION = (
    "How well can the handling time be estimated? This simulates whaling seasons catcher by catcher, with a known "
    "handling time and known densities, and puts each season to the exact estimator and to the paper's two."
)


class StudyPage(Page):
    """The page shows either the study's settings or its last results."""

    key = "study"
    title = "Simulation study"

    def __init__(self, state: State, exports: Exports) -> None:
        super().__init__(state)
        self._exports = exports
        self._study = Study()
        self._run_fault = ""  # why the last run with these settings failed
        self._settings_panel = self._make_settings_panel()
        self.view = ReportView()
        self.view.figure_wanted.connect(exports.export_figure)
        self._stack = QStackedWidget()
        self._stack.addWidget(self._settings_panel)
        self._stack.addWidget(self.view)
        self._switch_button = button("", self._switch_panel)
        self.export_button = button("Export workbook…", self._export, "primary")
        title = label("Simulation study of handling time", "title")
        header = row(title, STRETCH, self._switch_button, self.export_button)
        self.set_content(column(header, self._stack, grow=self._stack))

    def _make_settings_panel(self) -> QWidget:
        self.form = Form(describe(Study).values(), self._change_setting)
        self._size_note = label(role="muted", wrap=True)
        self._message = label(role="problem", wrap=True)
        self.run_button = button("Run", self._run, "primary")
        self.cancel_button = button("Cancel", self.state.tasks.cancel_all)
        footer = row(self._size_note, self.cancel_button, self.run_button, grow=self._size_note)
        settings = card(column(label(_INTRODUCTION, wrap=True), self.form, self._message, footer))
        settings.setMaximumWidth(self.fontMetrics().averageCharWidth() * _MAX_SETTINGS_WIDTH)
        return container(column(settings, STRETCH))

    def refresh(self) -> None:
        self._refresh_settings_panel()
        self._switch_button.setText("Change settings" if self._shows_results else "Show the last results")
        self._switch_button.setVisible(self.view.report is not None)
        self.export_button.setVisible(self._shows_results)

    @property
    def _shows_results(self) -> bool:
        return self._stack.currentWidget() is self.view

    def _refresh_settings_panel(self) -> None:
        is_running = _STUDY_TASK in self.state.tasks
        settings_fault = ""
        try:
            self._size_note.setText(_describe_size(self._study))
        except InputError as error:
            settings_fault = str(error)
        self.form.display(self._study)
        self.form.setEnabled(not is_running)
        set_text_or_hide(self._message, settings_fault or self._run_fault)
        busy = "The study is running." if is_running else ""
        enable_unless(self.run_button, settings_fault or busy)
        self.cancel_button.setVisible(is_running)

    def _switch_panel(self) -> None:
        self._stack.setCurrentWidget(self._settings_panel if self._shows_results else self.view)
        self.refresh()

    def _change_setting(self, name: str, value: object) -> None:
        self._study = self._study.with_values({name: value})
        self._run_fault = ""
        self.refresh()

    def _run(self) -> None:
        commit_edits()
        self.state.tasks.start(_STUDY_TASK, "Starting the study", self._study.run, self._on_done, self._on_stopped)

    def _on_done(self, report: Report) -> None:
        self.view.show_report(report)
        self._stack.setCurrentWidget(self.view)
        self.refresh()

    def _on_stopped(self, fault: str) -> None:
        self._run_fault = fault

    def _export(self) -> None:
        if self.view.report:
            self._exports.export_study(self.view.report)


def _describe_size(study: Study) -> str:
    """Say how much the study will simulate. Raise InputError if its settings are at fault."""
    return tr(
        "{count:# season|# seasons} in all. One of 1,000 cells keeps a core busy for a few seconds.",
        count=len(study.scenarios()) * study.replicates,
    )
