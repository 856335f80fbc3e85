"""Steps that the records seem to call for, each with a button that adds it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from engine.steps import STEPS, Step
from engine.steps.suggestions import Suggestion, suggest_steps
from gui.state.background_value import BackgroundValue
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, card, clear, column, label, row, scrolling


class SuggestionList(QWidget):
    """While they are counted afresh after an edit, the earlier suggestions stay, so that several can be added."""

    def __init__(self, state: State, set_steps: Callable[[tuple[Step, ...], int], None]) -> None:
        super().__init__()
        self._state, self._set_steps = state, set_steps
        self.search: BackgroundValue[list[Suggestion]] = BackgroundValue(state.tasks, "suggest", "Looking for faults")
        self._found: list[Suggestion] = []
        self._found_in = state.logbook
        self._after = 0  # the steps from the first that adds records up: a suggestion goes before them
        self.buttons: list[tuple[Suggestion, QPushButton]] = []
        self.note, self._rows = label(role="muted", wrap=True), column()
        self._rows.setSpacing(6)
        layout = column(self.note, scrolling(column(self._rows, STRETCH)))
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)

    def refresh(self) -> str:
        """Returns their number, as far as it is known."""
        state, found = self._state, None
        if state.logbook is not self._found_in:
            self._found, self._found_in = [], state.logbook
        if cleaning := state.cleaning:
            *_, (position, stage) = ((at, each) for at, each in enumerate(cleaning.stages) if each.members is None)
            self._after = len(cleaning.steps) - position
            found = self.search.get(stage, lambda progress: suggest_steps(stage, STEPS.values(), progress))
        self._found = self._found if found is None else found
        steps = [replace(step, enabled=True) for step in state.recipe.steps]
        offered = [each for each in self._found if each.added_to(steps, len(steps))[0] != tuple(steps)]
        offered = [each for each in offered if each.step not in steps]
        if offered != [suggestion for suggestion, _ in self.buttons]:
            self._lay_out(offered)
        if found is None:
            self.note.setText(self.search.fault or ("Counting again…" if offered else "Looking through the records…"))
            return "…"
        self.note.setText(
            "Nothing is done until you add it. Each count is for the records that are left after your steps."
            if offered
            else "Leadline has nothing to suggest for these records as they now stand. You may know of faults."
        )
        return str(len(offered))

    def _lay_out(self, offered: list[Suggestion]) -> None:
        clear(self._rows)
        self.buttons = [(each, button("Add", partial(self._add, each))) for each in offered]
        for suggestion, adder in self.buttons:
            adder.setAccessibleName(f"Add: {suggestion.step.summary()}")
            words = column(
                label(suggestion.step.summary(), "heading", wrap=True), label(suggestion.reason, "muted", wrap=True)
            )
            words.setSpacing(2)
            self._rows.addWidget(card(row(words, label(suggestion.effect), adder, grow=words), margin=9))

    def _add(self, suggestion: Suggestion) -> None:
        steps = self._state.recipe.steps
        self._set_steps(*suggestion.added_to(steps, max(len(steps) - self._after, 0)))
