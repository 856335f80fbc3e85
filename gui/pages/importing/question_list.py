"""Ask what the files of an import leave open."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QRadioButton, QWidget

from engine.reading.drafting.draft import Attempt
from engine.reading.drafting.editing import with_answer
from engine.reading.questions import Question, QuestionKey
from gui.pages.importing.draft import Draft
from gui.widgets.basics import DropDown, clear_layout, column, container, escape_ampersands, format_tooltip, label

_MAX_RADIO_BUTTONS = 6  # more answers go into a drop-down list
_MAX_ANSWER_LENGTH = 52  # characters


class QuestionList:
    """Keep a layout filled with the questions of an attempt, and pass each answer to the draft."""

    def __init__(self, owner: QWidget, draft: Draft) -> None:
        self._owner = owner
        self._draft = draft
        self._controls: dict[QuestionKey, list[QWidget]] = {}
        self.layout = column()

    @property
    def is_empty(self) -> bool:
        return not self._controls

    def display(self, attempt: Attempt) -> None:
        """Ask about roles first, and only where the answer is needed. Then ask the other questions."""
        clear_layout(self.layout)
        self._controls = {}
        asked = attempt.questions()
        for question, positions in asked:
            if question.setting == "columns" and question.is_needed:
                self._add_question(question, positions)
        for question, positions in asked:
            if question.setting != "columns":
                self._add_question(question, positions)

    def find_focused(self) -> QuestionKey | None:
        """Find the question whose answer has the focus, if any has."""
        focused = self._owner.window().focusWidget()
        for key, controls in self._controls.items():
            if focused in controls:
                return key
        return None

    def focus_answer(self, key: QuestionKey | None = None) -> None:
        """Give the focus to the answer of one question or, if that is not asked, of the first that is open."""
        if key in self._controls:
            controls = self._controls[key]
            (_find_checked(controls) or controls[0]).setFocus()
            return
        for controls in self._controls.values():
            if _find_checked(controls) is None:
                controls[0].setFocus()
                return

    def _add_question(self, question: Question, positions: list[int]) -> None:
        """Add a question whose answer holds for the tables at these positions."""

        def on_answered(answer: str) -> None:
            self._draft.revise(partial(with_answer, question=question, positions=positions, answer=answer))

        controls: list[QWidget]
        if len(question.options) > _MAX_RADIO_BUTTONS:
            controls = [_make_drop_down(question, on_answered)]
        else:
            controls = [_make_radio_button(question, answer, on_answered) for answer in question.options]
        self._controls[question.key] = controls
        content = column(label(question.text, "heading", wrap=True), *controls)
        content.setSpacing(5)
        content.setContentsMargins(0, 0, 0, 8)
        box = container(content)
        self.layout.addWidget(box)
        box.show()  # at once, so that it can take the focus


def _find_checked(controls: list[QWidget]) -> QRadioButton | None:
    for control in controls:
        if isinstance(control, QRadioButton) and control.isChecked():
            return control
    return None


def _make_drop_down(question: Question, on_answered: Callable[[str], None]) -> DropDown:
    options = dict(question.options)
    if not question.answer:
        options = {"": "Choose…"} | options
    choice = DropDown()
    choice.set_options(options, question.answer)
    choice.activated.connect(lambda: on_answered(choice.currentData()))
    return choice


def _make_radio_button(question: Question, answer: str, on_answered: Callable[[str], None]) -> QRadioButton:
    text = question.options[answer]
    is_too_long = len(text) > _MAX_ANSWER_LENGTH
    shown_text = f"{text[: _MAX_ANSWER_LENGTH - 1]}…" if is_too_long else text
    radio = QRadioButton(escape_ampersands(shown_text))
    radio.setToolTip(format_tooltip(text) if is_too_long else "")
    radio.setChecked(answer == question.answer)
    radio.clicked.connect(lambda: on_answered(answer))
    return radio
