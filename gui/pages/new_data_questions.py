"""Put the questions about a file of new data to the user, in groups, each with a drop-down for its answer."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QGridLayout, QLabel

from engine.messages import tr
from engine.project.new_data import COLUMN, EARLIER, NEW_VESSEL, SHEET, VESSEL
from engine.reading.questions import Question, QuestionKey
from gui.widgets.basics import DropDown, clear_layout, column, label

_OTHER_SETTINGS = ""
_GROUP_TITLES = {
    SHEET: "Sheets",
    COLUMN: "Columns",
    EARLIER: "Earlier files",
    _OTHER_SETTINGS: "How to read it",
    VESSEL: "Vessels",
}
_MAX_LISTED_NEW_VESSELS = 60  # of those that look like no earlier one


class NewDataQuestions:
    """Keep the controls for the questions in `layout`, and call `on_answer` with a question's key and its answer."""

    def __init__(self, on_answer: Callable[[QuestionKey, str], None]) -> None:
        self._on_answer = on_answer
        self.layout = column()
        self.choices: dict[QuestionKey, DropDown] = {}
        self._labels: dict[QuestionKey, QLabel] = {}
        self._laid_out: list[tuple[QuestionKey, str]] = []

    def start_afresh(self) -> None:
        """Make new controls for the next questions, even if they are the same as the last."""
        self._laid_out = []

    def display(self, questions: Sequence[Question]) -> None:
        """Show questions with their answers. While they stay the same, so do the controls, the focus and the scroll."""
        asked = [(question.key, question.text) for question in questions]
        if asked != self._laid_out:
            self._laid_out = asked
            self._lay_out(questions)
        for question in questions:
            if question.key in self.choices:
                self._show_answer(question)

    def _show_answer(self, question: Question) -> None:
        options = dict(question.options)
        if not question.answer:
            options = {"": "Choose…"} | options
        self.choices[question.key].set_options(options, question.answer)
        question_label = self._labels[question.key]
        question_label.setProperty("role", "warning" if question.is_needed and not question.answer else "")
        question_label.style().polish(question_label)  # or the style sheet would not notice the new role

    def _lay_out(self, questions: Sequence[Question]) -> None:
        clear_layout(self.layout)
        self.choices = {}
        self._labels = {}
        new_vessels = [
            question for question in questions if question.setting == VESSEL and question.answer == NEW_VESSEL
        ]
        unlisted = {question.key for question in new_vessels[_MAX_LISTED_NEW_VESSELS:]}
        listed = [question for question in questions if question.key not in unlisted]
        for group, title in _GROUP_TITLES.items():
            members = [question for question in listed if _group_of(question) == group]
            if members:
                self._add_group(title, members)
        if unlisted:
            note = tr("There are {count:,} more new vessels, which look like no earlier one.", count=len(unlisted))
            self.layout.addWidget(label(note, "muted", wrap=True))

    def _add_group(self, title: str, questions: Sequence[Question]) -> None:
        self.layout.addWidget(label(title, "heading"))
        grid = QGridLayout()
        self.layout.addLayout(grid)
        grid.setContentsMargins(0, 0, 0, 8)
        grid.setColumnStretch(0, 1)
        for grid_row, question in enumerate(questions):
            key = question.key
            self._labels[key] = label(question.text, wrap=True)
            self.choices[key] = self._make_choice(question)
            grid.addWidget(self._labels[key], grid_row, 0)
            grid.addWidget(self.choices[key], grid_row, 1)

    def _make_choice(self, question: Question) -> DropDown:
        choice = DropDown(22)
        choice.setAccessibleName(question.text)

        def on_activated() -> None:
            if answer := choice.currentData():
                self._on_answer(question.key, answer)

        choice.activated.connect(on_activated)
        return choice


def _group_of(question: Question) -> str:
    return question.setting if question.setting in _GROUP_TITLES else _OTHER_SETTINGS
