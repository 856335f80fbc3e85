"""Add next season's file to the open work. Nothing that is open changes until the last button."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QTabWidget

from engine.methods.base.account import records_table
from engine.project.new_data import COLUMN, EARLIER, NEW, SHEET, VESSEL, NewDataImport, NewDataPlan, with_last_indices
from engine.reading.questions import Question
from engine.reading.stacking import place_of
from engine.wording import counted
from gui.files.documents import LOGBOOKS, Documents, commit_edits
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, DropDown, allow, button, card, clear, column, label, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView

_TASK = "new data"
_GROUPS = {SHEET: "Sheets", COLUMN: "Columns", EARLIER: "Earlier files", "": "How to read it", VESSEL: "Vessels"}
_MOST_VESSELS = 60  # of those that look like no earlier one
_MOST_TABS = 12


class NewDataPage(Page):
    key = "new-data"
    title = "Add new data"
    added = Signal()

    def __init__(self, state: State, documents: Documents) -> None:
        super().__init__(state)
        self._documents = documents
        self._arrival: NewDataImport | None = None
        self._answers: dict[tuple[str, str], str] = {}
        self.plan: NewDataPlan | None = None
        self.choices: dict[tuple[str, str], DropDown] = {}
        self._words: dict[tuple[str, str], QLabel] = {}
        self._asked: list[tuple[object, ...]] = []
        self._is_ready = False  # the plan is that of the present answers
        self.summary, self.message = label(role="lead", wrap=True), label(role="warning", wrap=True)
        self._questions, self.findings, self._tabs = column(), FindingsList(), QTabWidget()
        self._remarks = card(column(label("Findings", "heading"), scrolling(column(self.findings))))
        beside = column(self._remarks, self._tabs)
        body = row(card(column(scrolling(column(self._questions, STRETCH)))), beside)
        for layout in (body, beside):
            layout.setStretch(0, 1)
            layout.setStretch(1, 1)
        self.add_button, self.cancel_button = (
            button("Add and fit", self._add, "primary"),
            button("Cancel", self._cancel),
        )
        foot = row(self.cancel_button, self.message, self.add_button, grow=self.message)
        lead = label("It is read, cleaned and fitted as the earlier records were. Check the answers below.", "muted")
        self.set_content(column(label(self.title, "title"), lead, self.summary, body, foot, grow=body))

    def browse(self) -> None:
        commit_edits()
        kinds = f"Logbooks ({LOGBOOKS});;All files (*)"
        if path := dialogs.file_to_open(self, "Add new data", self._documents.folder(), kinds):
            self.leads_to.emit(self.key)
            self._begin(path.resolve())

    def _begin(self, path: Path) -> None:
        self._arrival, self._answers, self.plan, self._asked = NewDataImport(self.state.recipe, path), {}, None, []
        self._work()

    def leave(self) -> None:
        self.state.tasks.forget(_TASK)
        self._arrival = self.plan = None

    def _work(self) -> None:
        def done(plan: NewDataPlan) -> None:
            self.plan, self._is_ready = plan, True
            self._display(plan)

        if arrival := self._arrival:
            answers, self._is_ready = dict(self._answers), False
            self.state.tasks.start(
                _TASK,
                f"Reading {arrival.file.name}",
                lambda progress: arrival.plan(answers, progress),
                done,
                lambda fault: done(NewDataPlan(arrival.recipe, fault=fault or "The reading was stopped.")),
            )

    def refresh(self) -> None:
        arrival, plan = self._arrival, self.plan
        if arrival is None:
            self.show_notice("Choose the file that holds the new records.", "Choose the file…", self.browse)
        elif arrival.recipe != self.state.recipe:  # by Undo
            self._begin(arrival.file)
        elif plan is None:
            self.show_notice(f"Reading {arrival.file.name}…")
        elif plan.fault and not plan.questions:
            self.show_notice(plan.fault, "Choose another file…", self.browse)
        else:
            self.show_content()
            count = len(plan.unanswered)
            obstacle = f"Answer {counted(count, 'more question')}." if count else plan.fault
            self.message.setText(obstacle)
            allow(self.add_button, obstacle or ("" if self._is_ready else "The file is being read."))

    def _display(self, plan: NewDataPlan) -> None:
        self.summary.setText(plan.summary)
        self.findings.show_findings(plan.findings)
        self._remarks.setVisible(bool(plan.findings))
        while view := self._tabs.widget(0):
            self._tabs.removeTab(0)
            view.deleteLater()
        for logbook in plan.tables[:_MOST_TABS]:
            self._tabs.addTab(table := TableView(), place_of(logbook).replace("&", "&&"))
            table.show_table(records_table(logbook))
        # While the questions stay the same, so do their controls, with the focus and the place scrolled to.
        asked: list[tuple[object, ...]] = [(each.setting, each.column, each.text) for each in plan.questions]
        if asked != self._asked:
            self._asked = asked
            self._lay_out(plan.questions)
        for question in plan.questions:
            if choice := self.choices.get((question.setting, question.column)):
                choice.offer({**({} if question.answer else {"": "Choose…"}), **question.options}, question.answer)
                words = self._words[question.setting, question.column]
                words.setProperty("role", "warning" if question.is_needed and not question.answer else "")
                words.style().polish(words)

    def _lay_out(self, questions: list[Question]) -> None:
        clear(self._questions)
        self.choices, self._words = {}, {}
        plain = [each for each in questions if each.setting == VESSEL and each.answer == NEW]
        hidden = {each.column for each in plain[_MOST_VESSELS:]}
        for setting, title in _GROUPS.items():
            own = [each for each in questions if (each.setting if each.setting in _GROUPS else "") == setting]
            if not own:
                continue
            self._questions.addWidget(label(title, "heading"))
            self._questions.addLayout(grid := QGridLayout())
            grid.setContentsMargins(0, 0, 0, 8)
            grid.setColumnStretch(0, 1)
            for line, question in enumerate(each for each in own if setting != VESSEL or each.column not in hidden):
                self._words[question.setting, question.column] = words = label(question.text, wrap=True)
                grid.addWidget(words, line, 0)
                grid.addWidget(self._choice(question), line, 1)
        if hidden:
            more = f"There are {len(hidden):,} more new vessels, which look like no earlier one."
            self._questions.addWidget(label(more, "muted", wrap=True))

    def _choice(self, question: Question) -> DropDown:
        def answer() -> None:
            if value := choice.currentData():
                self._answers[key] = value
                self._work()

        key = question.setting, question.column
        self.choices[key] = choice = DropDown(22)
        choice.setAccessibleName(question.text)
        choice.activated.connect(answer)
        return choice

    def _add(self) -> None:
        if plan := self.plan:
            state = self.state
            recipe = with_last_indices(plan.recipe, {name: result.report for name, result in state.results.items()})
            self.leave()
            state.edit(recipe)
            state.fit()
            self.added.emit()

    def _cancel(self) -> None:
        self.leads_to.emit("results" if self.state.result else "clean")
