"""Show the settings of the step that is selected."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.settings import describe
from engine.steps import Step
from gui.state.preparation import Cleaning
from gui.widgets.basics import STRETCH, card, clear_layout, column, label, scroll_area, set_text_or_hide
from gui.widgets.form import Form


class StepDetails(QWidget):
    """Show a step's purpose, its form, and what it found.

    An edit goes to `change`, with the position and type of the step, and the name and new value of the setting.
    """

    def __init__(self, change: Callable[[int, type, str, object], None]) -> None:
        super().__init__()
        self._change = change
        self.form: Form | None = None
        self._form_is_for: tuple[int, type] | None = None
        self._last_shown: tuple[Cleaning, int] | None = None

        self._title = label(role="heading")
        self._purpose = label(role="muted", wrap=True)
        self._notes = label(role="muted", wrap=True)
        self._warnings = label(role="warning", wrap=True)
        self._form_layout = column()
        content = column(self._title, self._purpose, self._form_layout, self._warnings, self._notes, STRETCH)
        self._card = card(column(scroll_area(content)))
        self.setLayout(column(self._card))

    def display(self, cleaning: Cleaning, position: int) -> None:
        self._card.setVisible(bool(cleaning.steps))
        if not cleaning.steps or self._last_shown == (cleaning, position):
            return
        self._last_shown = (cleaning, position)
        step = cleaning.steps[position]
        before, after = cleaning.logbooks_around(position)
        self._prepare_form(position, type(step)).display(step, before)
        self._title.setText(step.title)
        self._purpose.setText(step.purpose)
        self._show_findings(step, before, after)

    def _prepare_form(self, position: int, step_type: type[Step]) -> Form:
        """Return the form for a step. The one on show is kept if it is for the same step, so that the focus stays."""
        if self.form is None or self._form_is_for != (position, step_type):
            clear_layout(self._form_layout)
            settings = [setting for setting in describe(step_type).values() if setting.name != "enabled"]
            self.form = Form(settings, partial(self._change, position, step_type))
            self._form_is_for = (position, step_type)
            self._form_layout.addWidget(self.form)
        return self.form

    def _show_findings(self, step: Step, before: Logbook, after: Logbook) -> None:
        notes = [_describe_range(before, getattr(step, "column", ""))]
        warnings = []
        for finding in after.findings_since(before):
            if finding.level == "note":
                notes.append(finding.message)
            else:
                warnings += [finding.message, finding.advice_in_window]
        set_text_or_hide(self._notes, join_sentences(*notes))
        set_text_or_hide(self._warnings, join_sentences(*warnings))


def _describe_range(logbook: Logbook, name: str) -> str:
    """Give the range of a column of numbers, as a help in choosing limits. Any other column gets empty text."""
    if name not in logbook or not logbook.is_number(name) or logbook.records[name].isna().all():
        return ""
    values = logbook.records[name]
    low = float(f"{values.min():.7g}")
    high = float(f"{values.max():.7g}")
    if unit := logbook.units.get(name):
        return tr("It runs from {low:number} to {high:number} {unit}.", low=low, high=high, unit=unit)
    return tr("It runs from {low:number} to {high:number}.", low=low, high=high)
