"""The steps in their order, each with its switch and what it did."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidgetItem, QMenu, QWidget

from engine.steps import STEPS, Step
from gui.state.state import Cleaning, State
from gui.widgets.basics import STRETCH, allow, button, card, column, label, plain_list, row, tip

_CHECKED = Qt.CheckState.Checked
_IN_VIEW = 4.5  # steps, before the list scrolls


class StepList(QWidget):
    chosen = Signal()  # the user has picked a step, or added one

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._shown = state, state.cleaning
        self.position = 0
        self.menu, self.add_button = QMenu(self), button("Add a step", lambda: None)
        self.add_button.setMenu(self.menu)
        groups = {kind.group: None for kind in STEPS.values()}
        menus = {group: self.menu.addMenu(group) for group in groups}
        self.adders = {}
        for kind in STEPS.values():
            self.adders[kind.key] = menus[kind.group].addAction(kind.title, partial(self.add, kind))
            self.adders[kind.key].setToolTip(tip(kind.purpose))
            menus[kind.group].setToolTipsVisible(True)
        self.list = plain_list()
        self.list.setAccessibleName("Steps")
        self.list.setVerticalScrollMode(self.list.ScrollMode.ScrollPerPixel)
        self.list.currentRowChanged.connect(self._select)
        self.list.itemClicked.connect(self.chosen)
        self.list.itemChanged.connect(self._switch, Qt.ConnectionType.QueuedConnection)
        self.up_button = button("Move up", partial(self._move, -1), "link")
        self.down_button = button("Move down", partial(self._move, 1), "link")
        self.remove_button = button("Remove", self._remove, "link")
        self._none = label(
            "No steps yet, and none is required: the model itself sets aside records without a usable catch, effort "
            "or date. Take a suggestion, or add a step to leave out what you know to be wrong or beside the point.",
            "muted",
            wrap=True,
        )
        heading = row(label("Steps", "heading"), STRETCH, self.add_button)
        moves = row(self.up_button, self.down_button, STRETCH, self.remove_button)
        self.setLayout(column(card(column(heading, self._none, self.list, moves))))

    def display(self, cleaning: Cleaning) -> None:
        count = len(cleaning.steps)
        self.position = min(self.position, max(count - 1, 0))
        self.list.blockSignals(True)
        if cleaning is not self._shown:
            self._shown = cleaning
            self._fill(cleaning)
        self.list.setCurrentRow(self.position)
        self.list.blockSignals(False)
        for widget in (self.list, self.up_button, self.down_button, self.remove_button):
            widget.setVisible(count > 0)
        self._none.setVisible(not count)
        allow(self.up_button, "It is the first." * (self.position == 0))
        allow(self.down_button, "It is the last." * (self.position == count - 1))

    def _fill(self, cleaning: Cleaning) -> None:
        scroll = self.list.verticalScrollBar().value()
        self.list.clear()
        for position, step in enumerate(cleaning.steps):
            outcome = [*cleaning.effects, "needs you", *["not run"] * position][position] or "changes nothing"
            text = f"{position + 1}. {step.summary()}\n{outcome if step.enabled else 'switched off'}"
            item = QListWidgetItem(text, self.list)
            item.setToolTip(tip(step.summary()))
            item.setCheckState(_CHECKED if step.enabled else Qt.CheckState.Unchecked)
        self.list.setFixedHeight(int(max(self.list.sizeHintForRow(0), 0) * min(len(cleaning.steps), _IN_VIEW)) + 4)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scroll)

    def set_steps(self, steps: list[Step] | tuple[Step, ...], position: int) -> None:
        self.position = position
        self._state.edit(replace(self._state.recipe, steps=tuple(steps)))

    def add(self, kind: type[Step]) -> None:
        steps = self._state.recipe.steps
        self.set_steps([*steps, kind()], len(steps))
        self.chosen.emit()

    def _remove(self) -> None:
        steps = self._state.recipe.steps
        self.set_steps(steps[: self.position] + steps[self.position + 1 :], self.position)

    def _move(self, by: int) -> None:
        steps, to = list(self._state.recipe.steps), self.position + by
        if 0 <= to < len(steps) and self.position < len(steps):
            steps.insert(to, steps.pop(self.position))
            self.set_steps(steps, to)

    def _select(self, position: int) -> None:
        self.position = max(position, 0)
        self.chosen.emit()

    def _switch(self) -> None:
        steps = self._state.recipe.steps
        if self.list.count() == len(steps):
            ticks = [self.list.item(position).checkState() == _CHECKED for position in range(len(steps))]
            self.set_steps([replace(step, enabled=on) for step, on in zip(steps, ticks, strict=True)], self.position)
