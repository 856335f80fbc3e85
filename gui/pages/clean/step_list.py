"""List the steps in their order, each with its switch and what it did."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QWidget

from engine.messages import tr
from engine.steps import STEPS, Step
from engine.steps.step import StepGroup
from gui.state.preparation import Cleaning
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, card, column, enable_unless, format_tooltip, label, plain_list, row
from gui.widgets.lists import is_checked, refilling, to_check_state

_MAX_STEPS_IN_VIEW = 4.5  # half of a step shows that the list scrolls
_NO_STEPS_NOTE = (
    "No steps yet, and none is required: the model itself sets aside records without a usable catch, effort "
    "or date. Take a suggestion, or add a step to leave out what you know to be wrong or beside the point."
)


class StepList(QWidget):
    """Let the user add, move, switch off and remove steps. `position` is that of the selected step."""

    chosen = Signal()  # the user has picked a step, or added one

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._listed_cleaning = state.cleaning
        self.position = 0

        menu = QMenu(self)
        self.add_actions = self._fill_menu(menu)
        self.add_button = button("Add a step", lambda: None)
        self.add_button.setMenu(menu)
        self.list = self._make_list()
        self.up_button = button("Move up", partial(self._move_selected, -1), "link")
        self.down_button = button("Move down", partial(self._move_selected, 1), "link")
        self.remove_button = button("Remove", self._remove_selected, "link")
        self._no_steps_note = label(_NO_STEPS_NOTE, "muted", wrap=True)

        heading = row(label("Steps", "heading"), STRETCH, self.add_button)
        buttons = row(self.up_button, self.down_button, STRETCH, self.remove_button)
        self.setLayout(column(card(column(heading, self._no_steps_note, self.list, buttons))))

    def _fill_menu(self, menu: QMenu) -> dict[str, QAction]:
        """Give each type of step an action in the submenu of its group. Return the actions by the steps' keys."""
        submenus: dict[StepGroup, QMenu] = {}
        actions = {}
        for step_type in STEPS.values():
            if step_type.group not in submenus:
                submenus[step_type.group] = menu.addMenu(step_type.group.value)
                submenus[step_type.group].setToolTipsVisible(True)
            action = submenus[step_type.group].addAction(step_type.title, partial(self.add, step_type))
            action.setToolTip(format_tooltip(step_type.purpose))
            actions[step_type.key] = action
        return actions

    def _make_list(self) -> QListWidget:
        widget = plain_list()
        widget.setAccessibleName("Steps")
        widget.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        widget.currentRowChanged.connect(self._on_row_changed)
        widget.itemClicked.connect(self.chosen)
        widget.itemChanged.connect(self._on_item_changed, Qt.ConnectionType.QueuedConnection)
        return widget

    def display(self, cleaning: Cleaning) -> None:
        count = len(cleaning.steps)
        self.position = min(self.position, max(count - 1, 0))
        self.list.blockSignals(True)
        if cleaning is not self._listed_cleaning:
            self._listed_cleaning = cleaning
            self._fill_list(cleaning)
        self.list.setCurrentRow(self.position)
        self.list.blockSignals(False)
        for widget in (self.list, self.up_button, self.down_button, self.remove_button):
            widget.setVisible(count > 0)
        self._no_steps_note.setVisible(count == 0)
        enable_unless(self.up_button, "It is the first." if self.position == 0 else "")
        enable_unless(self.down_button, "It is the last." if self.position == count - 1 else "")

    def _fill_list(self, cleaning: Cleaning) -> None:
        with refilling(self.list):
            for position, step in enumerate(cleaning.steps):
                text = tr(
                    "{number}. {summary}\n{outcome}",
                    number=position + 1,
                    summary=step.summary(),
                    outcome=_describe_outcome(cleaning, position),
                )
                item = QListWidgetItem(text, self.list)
                item.setToolTip(format_tooltip(step.summary()))
                item.setCheckState(to_check_state(step.enabled))
            row_height = max(self.list.sizeHintForRow(0), 0)  # Qt gives -1 for an empty list
            self.list.setFixedHeight(int(row_height * min(len(cleaning.steps), _MAX_STEPS_IN_VIEW)) + 4)

    def set_steps(self, steps: Sequence[Step], position: int) -> None:
        """Put new steps into the recipe, and select the one at a position."""
        self.position = position
        self._state.edit(replace(self._state.recipe, steps=tuple(steps)))

    def add(self, step_type: type[Step]) -> None:
        """Add a step with its default settings after the others."""
        steps = self._state.recipe.steps
        self.set_steps([*steps, step_type()], len(steps))
        self.chosen.emit()

    def _remove_selected(self) -> None:
        steps = self._state.recipe.steps
        self.set_steps(steps[: self.position] + steps[self.position + 1 :], self.position)

    def _move_selected(self, offset: int) -> None:
        steps = list(self._state.recipe.steps)
        target = self.position + offset
        if 0 <= target < len(steps) and self.position < len(steps):
            steps.insert(target, steps.pop(self.position))
            self.set_steps(steps, target)

    def _on_row_changed(self, position: int) -> None:
        self.position = max(position, 0)
        self.chosen.emit()

    def _on_item_changed(self) -> None:
        """Switch each step on or off as it is ticked, unless the list is out of date."""
        steps = self._state.recipe.steps
        if self.list.count() != len(steps):
            return
        switched = [replace(step, enabled=is_checked(self.list.item(index))) for index, step in enumerate(steps)]
        self.set_steps(switched, self.position)


def _describe_outcome(cleaning: Cleaning, position: int) -> str:
    """Say in a few words what a step did. The steps run as far as the first one that has a fault."""
    run_count = len(cleaning.effects)
    if not cleaning.steps[position].enabled:
        return "switched off"
    if position < run_count:
        return cleaning.effects[position] or "changes nothing"
    return "needs you" if position == run_count else "not run"
