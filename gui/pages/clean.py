"""The cleaning steps, each with its switch and its count, and the records that it sets aside."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QListWidgetItem, QMenu, QTabWidget

from engine.logbook import Logbook
from engine.methods.account import records_table, set_aside_table
from engine.settings import describe
from engine.steps import STEPS, Step
from engine.wording import counted
from gui.pages.page import Page
from gui.state import Cleaning, State
from gui.widgets.basics import (
    STRETCH,
    allow,
    button,
    card,
    clear,
    column,
    label,
    plain_list,
    row,
    say,
    scrolling,
    tip,
)
from gui.widgets.editors import describe_numbers
from gui.widgets.form import Form
from gui.widgets.table import TableView

_SHOWN = 5  # kinds of step that have a button of their own
_CHECKED = Qt.CheckState.Checked


class CleanPage(Page):
    title = "Clean"
    icon = "mdi6.filter-outline"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._selected = 0
        self._shown: tuple[Cleaning, int] | None = None
        self.form: Form | None = None
        self._form_is_for: tuple[int, type] | None = None

        kinds, adders = list(STEPS.values()), QGridLayout()
        self.add_buttons = {
            kind.key: button(f"+ {kind.title}", partial(self.add, kind), help=kind.purpose) for kind in kinds[:_SHOWN]
        }
        self.more_menu, more = QMenu(self, toolTipsVisible=True), button("+ Other steps", lambda: None)
        more.setMenu(self.more_menu)
        for kind in kinds[_SHOWN:]:
            self.more_menu.addAction(kind.title, partial(self.add, kind)).setToolTip(tip(kind.purpose))
        for position, adder in enumerate([*self.add_buttons.values(), more]):
            adders.addWidget(adder, position // 2, position % 2)
        self.steps = plain_list()
        self.steps.currentRowChanged.connect(self._select)
        self.steps.itemChanged.connect(self._switch, Qt.ConnectionType.QueuedConnection)
        self._none = label(
            "No steps yet, and none is required: the model itself sets aside records without a usable catch, effort "
            "or date. Add a step to leave out records that you know to be wrong or beside the point.",
            "muted",
            wrap=True,
        )
        self._name, self._purpose, self._hint = (
            label(role="heading"),
            label(role="muted", wrap=True),
            label(role="muted", wrap=True),
        )
        self.remove_button = button("Remove", self._remove, "link")
        self._form_place = column()
        heading = row(self._name, STRETCH, self.remove_button)
        self._details = card(column(heading, self._purpose, self._form_place, self._hint, STRETCH))
        self._left = left = scrolling(
            column(card(column(label("Steps", "heading"), self._none, self.steps, adders)), self._details, STRETCH)
        )
        left.setFixedWidth(self.fontMetrics().averageCharWidth() * 64)

        self.affected, self.kept, self._tabs = TableView(), TableView(), QTabWidget()
        self._tabs.addTab(self.affected, "")
        self._tabs.addTab(self.kept, "")
        self._fault, self.account = label(role="problem", wrap=True), label()
        self.next_button = button("Next: model", partial(self.leads_to.emit, "Model"), "primary")
        body = row(left, self._tabs, grow=self._tabs)
        self.set_content(
            column(label("Clean", "title"), body, self._fault, row(self.account, STRETCH, self.next_button), grow=body)
        )

    def status(self) -> tuple[str, bool]:
        cleaning = self.state.cleaning
        if cleaning is None:
            return "", False
        return (
            ("a step needs you", True)
            if cleaning.fault
            else (f"{cleaning.stages[-1].count_set_aside:,} set aside", False)
        )

    def refresh(self) -> None:
        if self.lacks_logbook():
            return
        self.show_content()
        cleaning = self.state.cleaning
        self._selected = min(self._selected, max(len(self.state.recipe.steps) - 1, 0))
        if cleaning is None or self._shown == (cleaning, self._selected):
            return
        self._shown = cleaning, self._selected
        last = cleaning.stages[-1]
        self._list_steps(cleaning)
        self._show_step(cleaning)
        self.kept.show_table(records_table(last))
        self._tabs.setTabText(1, f"{'Rows' if last.members else 'Records kept'} ({len(last):,})")
        self.account.setText(
            f"{counted(last.count_read, 'record')} read = {last.count_used:,} kept + {last.count_set_aside:,} set aside"
        )
        say(
            self._fault,
            cleaning.fault or ("No records are left. Loosen a step, or switch it off." if not len(last) else ""),
        )
        allow(self.next_button, self._fault.text())

    def _list_steps(self, cleaning: Cleaning) -> None:
        stages = cleaning.stages
        self.steps.blockSignals(True)
        self.steps.clear()
        for position, step in enumerate(cleaning.steps):
            is_done = position + 1 < len(stages)
            outcome = (
                f"{stages[position + 1].count_set_aside - stages[position].count_set_aside:,} set aside"
                if is_done
                else "not run"
            )
            item = QListWidgetItem(f"{step.summary()}\n{outcome if step.enabled else 'switched off'}", self.steps)
            item.setCheckState(_CHECKED if step.enabled else Qt.CheckState.Unchecked)
        self.steps.setCurrentRow(self._selected)
        self.steps.blockSignals(False)
        self.steps.setFixedHeight(max(self.steps.sizeHintForRow(0), 0) * len(cleaning.steps) + 4)
        self.steps.setVisible(bool(cleaning.steps))
        self._none.setVisible(not cleaning.steps)

    def _show_step(self, cleaning: Cleaning) -> None:
        self._details.setVisible(bool(cleaning.steps))
        self._tabs.setTabVisible(0, bool(cleaning.steps))
        if not cleaning.steps:
            return
        position, step = self._selected, cleaning.steps[self._selected]
        before, after = (cleaning.stages[min(at, len(cleaning.stages) - 1)] for at in (position, position + 1))
        if self.form is None or self._form_is_for != (position, type(step)):
            clear(self._form_place)
            self.form = Form((each for each in describe(type(step)).values() if each.name != "enabled"), self._change)
            self._form_is_for = position, type(step)
            self._form_place.addWidget(self.form)
            QTimer.singleShot(30, self, lambda: self._left.ensureWidgetVisible(self._details, 0, 0))
        self.form.display(step, before)
        self._name.setText(step.title)
        self._purpose.setText(step.purpose)
        notes = [finding.message for finding in after.findings[len(before.findings) :]]
        say(self._hint, " ".join([describe_numbers(before, getattr(step, "column", "")), *notes]).strip())
        self._show_affected(before, after)

    def _show_affected(self, before: Logbook, after: Logbook) -> None:
        self.affected.show_table(set_aside_table(after, len(before.removals)))
        self._tabs.setTabText(0, f"Set aside by this step ({after.count_set_aside - before.count_set_aside:,})")
        self._tabs.setCurrentIndex(0 if after.count_set_aside > before.count_set_aside else 1)

    def _set_steps(self, steps: list[Step]) -> None:
        self.state.edit(replace(self.state.recipe, steps=tuple(steps)))

    def add(self, kind: type[Step]) -> None:
        self._selected = len(self.state.recipe.steps)
        self._set_steps([*self.state.recipe.steps, kind()])

    def _remove(self) -> None:
        self._set_steps([step for position, step in enumerate(self.state.recipe.steps) if position != self._selected])

    def _select(self, position: int) -> None:
        self._selected = max(position, 0)
        self.refresh()

    def _switch(self) -> None:
        steps = self.state.recipe.steps
        if self.steps.count() == len(steps):
            self._set_steps(
                [replace(step, enabled=self.steps.item(i).checkState() == _CHECKED) for i, step in enumerate(steps)]
            )

    def _change(self, name: str, value: object) -> None:
        steps = list(self.state.recipe.steps)
        if self._form_is_for is None or self._form_is_for[0] >= len(steps):
            return
        position = self._form_is_for[0]
        step = steps[position]
        # Limits and values that were chosen for one column mean nothing for another.
        is_other_column = name == "column" and value != getattr(step, name)
        steps[position] = replace(type(step)(enabled=step.enabled) if is_other_column else step, **{name: value})  # type: ignore[arg-type]
        self._set_steps(steps)
