"""List the steps that the records seem to call for, each with a button that adds it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from engine.messages import tr
from engine.steps import STEPS, Step
from engine.steps.suggestions import Suggestion, suggest_steps
from gui.state.background_value import BackgroundValue
from gui.state.preparation import Cleaning
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, card, clear_layout, column, label, row, scroll_area


class SuggestionList(QWidget):
    """Look for suggestions on a worker, and show them as cards.

    While they are counted afresh after an edit, the earlier suggestions stay, so that several can be added in turn.
    """

    def __init__(self, state: State, set_steps: Callable[[tuple[Step, ...], int], None]) -> None:
        super().__init__()
        self._state = state
        self._set_steps = set_steps
        self.search: BackgroundValue[list[Suggestion]] = BackgroundValue(state.tasks, "suggest", "Looking for faults")
        self._suggestions: list[Suggestion] = []
        self._searched_logbook = state.logbook
        # A suggestion goes before the first step that adds records up. This counts the steps from that one on.
        self._trailing_step_count = 0
        self.buttons: list[tuple[Suggestion, QPushButton]] = []

        self._note = label(role="muted", wrap=True)
        self._cards = column()
        self._cards.setSpacing(6)
        layout = column(self._note, scroll_area(column(self._cards, STRETCH)))
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)

    def refresh(self) -> int | None:
        """Show the suggestions. Return their number, or None while it is not known."""
        if self._state.logbook is not self._searched_logbook:
            self._searched_logbook = self._state.logbook
            self._suggestions = []
        cleaning = self._state.cleaning
        latest = self._request_suggestions(cleaning) if cleaning else None
        if latest is not None:
            self._suggestions = latest
        offered = self._list_untaken()
        if offered != [suggestion for suggestion, _ in self.buttons]:
            self._show_cards(offered)
        self._note.setText(self._write_note(is_finished=latest is not None, has_offers=bool(offered)))
        return None if latest is None else len(offered)

    def _request_suggestions(self, cleaning: Cleaning) -> list[Suggestion] | None:
        """Return the suggestions for the last stage that still has single records, or None until they are found."""
        position = max(position for position, stage in enumerate(cleaning.stages) if stage.members is None)
        stage = cleaning.stages[position]
        self._trailing_step_count = len(cleaning.steps) - position
        return self.search.get(stage, lambda progress: suggest_steps(stage, STEPS.values(), progress))

    def _list_untaken(self) -> list[Suggestion]:
        """Return the suggestions that no step covers yet, even one that is switched off."""
        steps = tuple(replace(step, enabled=True) for step in self._state.recipe.steps)
        untaken = []
        for suggestion in self._suggestions:
            steps_if_added, _ = suggestion.insert_into(steps, len(steps))
            if steps_if_added != steps and suggestion.step not in steps:
                untaken.append(suggestion)
        return untaken

    def _write_note(self, is_finished: bool, has_offers: bool) -> str:
        if not is_finished:
            return self.search.fault or ("Counting again…" if has_offers else "Looking through the records…")
        if has_offers:
            return "Nothing is done until you add it. Each count is for the records that are left after your steps."
        return "Leadline has nothing to suggest for these records as they now stand. You may know of faults."

    def _show_cards(self, suggestions: list[Suggestion]) -> None:
        clear_layout(self._cards)
        self.buttons = [(suggestion, button("Add", partial(self._add, suggestion))) for suggestion in suggestions]
        for suggestion, add_button in self.buttons:
            summary = suggestion.step.summary()
            add_button.setAccessibleName(tr("Add: {step}", step=summary))
            description = column(label(summary, "heading", wrap=True), label(suggestion.reason, "muted", wrap=True))
            description.setSpacing(2)
            content = row(description, label(suggestion.effect), add_button, grow=description)
            self._cards.addWidget(card(content, margin=9))

    def _add(self, suggestion: Suggestion) -> None:
        steps = self._state.recipe.steps
        new_steps, position = suggestion.insert_into(steps, max(len(steps) - self._trailing_step_count, 0))
        self._set_steps(new_steps, position)
