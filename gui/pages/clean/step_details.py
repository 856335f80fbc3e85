"""The settings of the step that is selected."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from engine.settings import describe
from gui.state.state import Cleaning
from gui.widgets.basics import STRETCH, card, clear, column, label, say, scrolling
from gui.widgets.editors import describe_numbers
from gui.widgets.form import Form


class StepDetails(QWidget):
    def __init__(self, change: Callable[[int, type, str, object], None]) -> None:
        """`change` gets the position and kind of the step, and the name and new value of a setting."""
        super().__init__()
        self._change = change
        self.form: Form | None = None
        self._form_is_for: tuple[int, type] | None = None
        self._shown: tuple[Cleaning, int] | None = None
        self._name, self._purpose = label(role="heading"), label(role="muted", wrap=True)
        self._hint, self._warning = label(role="muted", wrap=True), label(role="warning", wrap=True)
        self._place = column()
        content = column(self._name, self._purpose, self._place, self._warning, self._hint, STRETCH)
        self._card = card(column(scrolling(content)))
        self.setLayout(column(self._card))

    def display(self, cleaning: Cleaning, position: int) -> None:
        self._card.setVisible(bool(cleaning.steps))
        if not cleaning.steps or self._shown == (cleaning, position):
            return
        self._shown, step = (cleaning, position), cleaning.steps[position]
        before, after = cleaning.around(position)
        if self.form is None or self._form_is_for != (position, type(step)):
            clear(self._place)
            settings = (each for each in describe(type(step)).values() if each.name != "enabled")
            self.form = Form(settings, lambda name, value: self._change(position, type(step), name, value))
            self._form_is_for = position, type(step)
            self._place.addWidget(self.form)
        self.form.display(step, before)
        self._name.setText(step.title)
        self._purpose.setText(step.purpose)
        findings = after.findings_since(before)
        notes = [finding.message for finding in findings if finding.level == "note"]
        say(self._hint, " ".join([describe_numbers(before, getattr(step, "column", "")), *notes]).strip())
        say(self._warning, " ".join(f"{each.message} {each.advice}" for each in findings if each.level != "note"))
