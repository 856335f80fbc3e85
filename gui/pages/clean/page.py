"""The cleaning steps, those that are suggested, and what they do to the records."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from engine.errors import InputError
from engine.steps.edits.cell import CorrectCell
from engine.wording import counted
from gui.pages.clean import tabs
from gui.pages.clean.figure_and_table import FigureAndTable, FigureAndTableView
from gui.pages.clean.step_details import StepDetails
from gui.pages.clean.step_list import StepList
from gui.pages.clean.suggestion_list import SuggestionList
from gui.pages.page import Page
from gui.state.background_value import BackgroundValue
from gui.state.state import Cleaning, State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, allow, button, column, holder, label, row, say


class CleanPage(Page):
    key = "clean"
    title = "Clean"
    icon = "mdi6.filter-outline"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.steps, self.details = StepList(state), StepDetails(self._change)
        self.steps.chosen.connect(self._show_step)
        left = holder(column(self.steps, self.details, grow=self.details))
        left.setFixedWidth(self.fontMetrics().averageCharWidth() * 58)

        self.suggestions = SuggestionList(state, self.steps.set_steps)
        self.affected, self.kept, self.set_aside, self.effect = (FigureAndTableView() for _ in range(4))
        self._makers = {
            self.affected: tabs.of_step,
            self.kept: tabs.kept,
            self.set_aside: tabs.set_aside,
            self.effect: tabs.effect,
        }
        self._exhibit: BackgroundValue[FigureAndTable] = BackgroundValue(state.tasks, "exhibit", "Listing the records")
        self.tabs = QTabWidget()
        self.tabs.addTab(self.suggestions, "")
        for view in self._makers:
            self.tabs.addTab(view, "")
            view.cell_chosen.connect(self._correct)
        self.tabs.currentChanged.connect(self._turn, Qt.ConnectionType.QueuedConnection)

        self._fault, self.account = label(role="problem", wrap=True), label()
        self.explore_button = button("Explore the records", partial(self.leads_to.emit, "explore"))
        self.next_button = button("Next: model", partial(self.leads_to.emit, "model"), "primary")
        body = row(left, self.tabs, grow=self.tabs)
        foot = row(self.account, STRETCH, self.explore_button, self.next_button)
        self.set_content(column(label("Clean", "title"), body, self._fault, foot, grow=body))

    def status(self) -> tuple[str, bool]:
        if (cleaning := self.state.cleaning) is None:
            return "", False
        if cleaning.fault:
            return "a step needs you", True
        return f"{cleaning.stages[-1].count_lost:,} set aside", False

    def leave(self) -> None:
        self._exhibit.rest()
        self.suggestions.search.rest()

    def refresh(self) -> None:
        if self.lacks_logbook():
            return
        self.show_content()
        self.tabs.setTabText(0, f"Suggested ({self.suggestions.refresh()})")
        if (cleaning := self.state.cleaning) is None:
            return
        self.steps.display(cleaning)
        self.details.display(cleaning, self.steps.position)
        self._show_tabs(cleaning)
        last = cleaning.stages[-1]
        parts = [f"{last.count_used:,} kept", f"{last.count_lost:,} set aside"]
        if merged := last.count_by_choice:
            parts.insert(1, f"{merged:,} counted in those")
        self.account.setText(f"{counted(last.count_read, 'record')} read = {' + '.join(parts)}")
        say(self._fault, cleaning.fault or "No records are left. Loosen a step, or switch it off." * (not len(last)))
        for leading_on in (self.explore_button, self.next_button):
            allow(leading_on, self._fault.text())

    def _show_tabs(self, cleaning: Cleaning) -> None:
        last, position = cleaning.stages[-1], self.steps.position
        titles = (
            f"Step {position + 1}",
            f"{'Rows' if last.members else 'Kept'} ({len(last):,})",
            f"Set aside ({last.count_lost:,})",
            "Effect",
        )
        for place, (view, title) in enumerate(zip(self._makers, titles, strict=True), 1):
            self.tabs.setTabText(place, title)
            if not cleaning.steps and view is self.tabs.currentWidget() and view in (self.affected, self.effect):
                self.tabs.setCurrentIndex(0)
            self.tabs.setTabVisible(place, bool(cleaning.steps) or view in (self.kept, self.set_aside))
        if isinstance(shown := self.tabs.currentWidget(), FigureAndTableView):
            make, key = self._makers[shown], (shown, cleaning, position * (shown is self.affected))
            exhibit = self._exhibit.get(key, lambda _: make(cleaning, position))
            if exhibit or self._exhibit.fault:
                shown.display(exhibit or FigureAndTable(self._exhibit.fault))

    def _turn(self) -> None:
        if self.isVisible():
            self.refresh()

    def _show_step(self) -> None:
        self.tabs.setTabVisible(1, True)
        self.tabs.setCurrentWidget(self.affected)
        self.refresh()

    def _change(self, position: int, kind: type, name: str, value: object) -> None:
        steps = list(self.state.recipe.steps)
        if position < len(steps) and type(steps[position]) is kind:
            steps[position] = steps[position].edited(name, value)
            self.steps.set_steps(steps, self.steps.position)

    def _correct(self, record: int, name: str) -> None:
        """A correction comes first, so that every other step sees the corrected value."""
        logbook, steps = self.state.logbook, self.state.recipe.steps
        if logbook is None:
            return
        if name not in logbook or record not in logbook.records.index:
            dialogs.tell(self, "This is not a value of a record in the file.", "Double-click one that is.")
            return
        step = CorrectCell.at(logbook, record, name)
        cells = [replace(each, value=each.was) if isinstance(each, CorrectCell) else None for each in steps]
        question = f"In row {step.row}, the file has {logbook.label(name)} = {step.was or 'blank'}. It should be:"
        if (value := dialogs.ask_text(self, step.title, question, step.was)) is None:
            return
        is_comma = logbook.is_number(name) and self.locale().decimalPoint() == ","
        corrected = replace(step, value=value.replace(",", ".") if is_comma else value)
        try:
            corrected.apply(logbook)
        except InputError as error:
            dialogs.tell(self, str(error), "The cell is left as it was.")
            return
        if step in cells:
            at = cells.index(step)
            self.steps.set_steps((*steps[:at], corrected, *steps[at + 1 :]), self.steps.position)
        elif corrected != step:
            self.steps.set_steps((corrected, *steps), self.steps.position + bool(steps))
