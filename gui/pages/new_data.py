"""Add next season's file to the open work. Nothing that is open changes until the last button."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QTabWidget

from engine.messages import tr
from engine.methods.base.account import records_table
from engine.project.new_data import NewDataImport, NewDataPlan, carry_over
from engine.reading.questions import QuestionKey
from engine.reading.stacking import name_first_table
from gui.files.documents import LOGBOOK_FILTERS, Documents
from gui.focus import commit_edits
from gui.pages.new_data_questions import NewDataQuestions
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, button, card, column, enable_unless, escape_ampersands, label, row, scroll_area
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView

_PLAN_TASK = "new data"
_MAX_TABLES_SHOWN = 12
_INTRODUCTION = "It is read, cleaned and fitted as the earlier records were. Check the answers below."


class NewDataPage(Page):
    """The page shows a plan for adding the file, and works it out again after each answer."""

    key = "new-data"
    title = "Add new data"
    added = Signal()

    def __init__(self, state: State, documents: Documents) -> None:
        super().__init__(state)
        self._documents = documents
        self._import: NewDataImport | None = None
        self._answers: dict[QuestionKey, str] = {}
        self._plan: NewDataPlan | None = None
        self._is_plan_current = False  # whether it is that of the present answers

        self._summary = label(role="lead", wrap=True)
        self.message = label(role="warning", wrap=True)
        body = self._make_body()
        self.add_button = button("Add and fit", self._add, "primary")
        cancel_button = button("Cancel", self._cancel)
        footer = row(cancel_button, self.message, self.add_button, grow=self.message)
        introduction = label(_INTRODUCTION, "muted")
        self.set_content(column(label(self.title, "title"), introduction, self._summary, body, footer, grow=body))

    def _make_body(self) -> QBoxLayout:
        """Put the questions on the left, and the findings over the new records on the right."""
        self.questions = NewDataQuestions(self._on_answer)
        self._findings = FindingsList()
        self._tables = QTabWidget()
        self._findings_card = card(column(label("Findings", "heading"), scroll_area(column(self._findings))))
        right = column(self._findings_card, self._tables)
        left = card(column(scroll_area(column(self.questions.layout, STRETCH))))
        body = row(left, right)
        for layout in (body, right):
            layout.setStretch(0, 1)
            layout.setStretch(1, 1)
        return body

    def browse(self) -> None:
        """Ask for the file of new data, and turn to this page with it."""
        commit_edits()
        folder = self._documents.locations.suggest_folder()
        if path := dialogs.choose_file_to_open(self, "Add new data", folder, LOGBOOK_FILTERS):
            self.leads_to.emit(self.key)
            self._begin(path.resolve())

    def leave(self) -> None:
        self.state.tasks.forget(_PLAN_TASK)
        self._import = None
        self._plan = None

    def refresh(self) -> None:
        plan = self._plan
        if self._import is None:
            self.show_notice("Choose the file that holds the new records.", "Choose the file…", self.browse)
        elif self._import.recipe != self.state.recipe:  # as after Undo
            self._begin(self._import.file)
        elif plan is None:
            self.show_notice(tr("Reading {file}…", file=self._import.file.name))
        elif plan.fault and not plan.questions:
            self.show_notice(plan.fault, "Choose another file…", self.browse)
        else:
            self.show_content()
            self._refresh_footer(plan)

    def _refresh_footer(self, plan: NewDataPlan) -> None:
        obstacle = plan.fault
        if plan.unanswered:
            obstacle = tr("Answer {count:# more question|# more questions}.", count=len(plan.unanswered))
        self.message.setText(obstacle)
        if not obstacle and not self._is_plan_current:
            obstacle = "The file is being read."
        enable_unless(self.add_button, obstacle)

    def _begin(self, path: Path) -> None:
        self._import = NewDataImport(self.state.recipe, path)
        self._answers = {}
        self._plan = None
        self.questions.start_afresh()
        self._start_planning()

    def _on_answer(self, key: QuestionKey, answer: str) -> None:
        self._answers[key] = answer
        self._start_planning()

    def _start_planning(self) -> None:
        new_data = self._import
        if new_data is None:
            return

        def on_stopped(fault: str) -> None:
            self._show_plan(NewDataPlan(new_data.recipe, fault=fault or "The reading was stopped."))

        self._is_plan_current = False
        message = tr("Reading {file}", file=new_data.file.name)
        work = partial(new_data.plan, dict(self._answers))
        self.state.tasks.start(_PLAN_TASK, message, work, self._show_plan, on_stopped)

    def _show_plan(self, plan: NewDataPlan) -> None:
        self._plan = plan
        self._is_plan_current = True
        self._summary.setText(plan.summary)
        self._findings.show_findings(plan.findings)
        self._findings_card.setVisible(bool(plan.findings))
        self._show_tables(plan)
        self.questions.display(plan.questions)

    def _show_tables(self, plan: NewDataPlan) -> None:
        while old_view := self._tables.widget(0):
            self._tables.removeTab(0)
            old_view.deleteLater()
        for logbook in plan.tables[:_MAX_TABLES_SHOWN]:
            view = TableView()
            self._tables.addTab(view, escape_ampersands(name_first_table(logbook)))
            view.show_table(records_table(logbook))

    def _add(self) -> None:
        if self._plan is None:
            return
        recipe = carry_over(self._plan.recipe, self.state.results.reports, self.state.current_reports)
        self.leave()
        self.state.edit(recipe)
        self.state.fit()
        self.added.emit()

    def _cancel(self) -> None:
        self.leads_to.emit("results" if self.state.result else "clean")
