"""Show the cleaning steps, those that are suggested, and what they do to the records."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QTabWidget, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import tr
from engine.steps import Step
from engine.steps.edits.cell import CorrectCell
from gui.pages.clean import tabs
from gui.pages.clean.figure_and_table import FigureAndTable, FigureAndTableView
from gui.pages.clean.step_details import StepDetails
from gui.pages.clean.step_list import StepList
from gui.pages.clean.suggestion_list import SuggestionList
from gui.pages.page import Page
from gui.state.background_value import BackgroundValue
from gui.state.preparation import Cleaning
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, button, column, container, enable_unless, label, row, set_text_or_hide

_SIDEBAR_WIDTH = 58  # characters


class CleanPage(Page):
    """The Clean page has the steps and their settings on the left, and tabs of records on the right."""

    key = "clean"
    title = "Clean"
    icon = "mdi6.filter-outline"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._tab_content: BackgroundValue[FigureAndTable] = BackgroundValue(
            state.tasks, "clean-tab", "Listing the records"
        )
        self.steps = StepList(state)
        self.steps.chosen.connect(self._on_step_chosen)
        self.details = StepDetails(self._change_setting)

        self.suggestions = SuggestionList(state, self.steps.set_steps)
        self.affected = FigureAndTableView()
        self.kept = FigureAndTableView()
        self.set_aside = FigureAndTableView()
        self.effect = FigureAndTableView()
        self.tabs = self._make_tabs()

        self._fault_label = label(role="problem", wrap=True)
        self.account = label()
        self.explore_button = button("Explore the records", partial(self.leads_to.emit, "explore"))
        self.next_button = button("Next: model", partial(self.leads_to.emit, "model"), "primary")
        self.set_content(self._lay_out())

    def _make_tabs(self) -> QTabWidget:
        """Make the tabs. Their titles hold counts, and are set at each refresh."""
        tab_widget = QTabWidget()
        tab_widget.addTab(self.suggestions, "")
        for view in (self.affected, self.kept, self.set_aside, self.effect):
            tab_widget.addTab(view, "")
            view.cell_chosen.connect(self._correct_cell)
        tab_widget.currentChanged.connect(self._on_tab_changed, Qt.ConnectionType.QueuedConnection)
        return tab_widget

    def _lay_out(self) -> QLayout:
        sidebar = container(column(self.steps, self.details, grow=self.details))
        sidebar.setFixedWidth(self.fontMetrics().averageCharWidth() * _SIDEBAR_WIDTH)
        body = row(sidebar, self.tabs, grow=self.tabs)
        footer = row(self.account, STRETCH, self.explore_button, self.next_button)
        return column(label("Clean", "title"), body, self._fault_label, footer, grow=body)

    def status(self) -> tuple[str, bool]:
        cleaning = self.state.cleaning
        if cleaning is None:
            return "", False
        if cleaning.fault:
            return "a step needs you", True
        return tr("{count:,} set aside", count=cleaning.stages[-1].count_lost), False

    def leave(self) -> None:
        self._tab_content.abandon()
        self.suggestions.search.abandon()

    def refresh(self) -> None:
        if self.show_notice_if_no_logbook():
            return
        self.show_content()
        self._refresh_suggestions()
        cleaning = self.state.cleaning
        if cleaning is None:
            return
        self.steps.display(cleaning)
        self.details.display(cleaning, self.steps.position)
        self._update_tab_bar(cleaning)
        self._fill_current_tab(cleaning)
        self.account.setText(_account_for_records(cleaning.stages[-1]))
        obstacle = _find_obstacle(cleaning)
        set_text_or_hide(self._fault_label, obstacle)
        enable_unless(self.explore_button, obstacle)
        enable_unless(self.next_button, obstacle)

    def _refresh_suggestions(self) -> None:
        count = self.suggestions.refresh()
        title = "Suggested (…)" if count is None else tr("Suggested ({count})", count=count)
        self.tabs.setTabText(self.tabs.indexOf(self.suggestions), title)

    def _update_tab_bar(self, cleaning: Cleaning) -> None:
        cleaned = cleaning.stages[-1]
        if cleaned.members:
            kept_title = tr("Rows ({count:,})", count=len(cleaned))
        else:
            kept_title = tr("Kept ({count:,})", count=len(cleaned))
        has_steps = bool(cleaning.steps)
        self._update_tab(self.affected, tr("Step {number}", number=self.steps.position + 1), is_visible=has_steps)
        self._update_tab(self.kept, kept_title)
        self._update_tab(self.set_aside, tr("Set aside ({count:,})", count=cleaned.count_lost))
        self._update_tab(self.effect, "Effect", is_visible=has_steps)

    def _update_tab(self, view: QWidget, title: str, is_visible: bool = True) -> None:
        index = self.tabs.indexOf(view)
        self.tabs.setTabText(index, title)
        if not is_visible and view is self.tabs.currentWidget():
            self.tabs.setCurrentWidget(self.suggestions)
        self.tabs.setTabVisible(index, is_visible)

    def _fill_current_tab(self, cleaning: Cleaning) -> None:
        """Show the content of the tab in front, once a worker has made it."""
        view = self.tabs.currentWidget()
        if not isinstance(view, FigureAndTableView):
            return
        position = self.steps.position
        builders: dict[FigureAndTableView, Callable[[Cleaning], FigureAndTable]] = {
            self.affected: partial(tabs.build_step_tab, position=position),
            self.kept: tabs.build_kept_tab,
            self.set_aside: tabs.build_set_aside_tab,
            self.effect: tabs.build_effect_tab,
        }
        build = builders[view]
        # Only the step's tab is made again when another step is selected.
        key = (view, cleaning, position if view is self.affected else None)
        content = self._tab_content.get(key, lambda _: build(cleaning))
        if content is not None:
            view.display(content)
        elif self._tab_content.fault:
            view.display(FigureAndTable(self._tab_content.fault))

    def _on_tab_changed(self) -> None:
        if self.isVisible():
            self.refresh()

    def _on_step_chosen(self) -> None:
        self.tabs.setTabVisible(self.tabs.indexOf(self.affected), True)
        self.tabs.setCurrentWidget(self.affected)
        self.refresh()

    def _change_setting(self, position: int, step_type: type, name: str, value: object) -> None:
        """Change a setting of a step, unless the steps have changed since its form was made."""
        steps = list(self.state.recipe.steps)
        if position < len(steps) and type(steps[position]) is step_type:
            steps[position] = steps[position].with_setting(name, value)
            self.steps.set_steps(steps, self.steps.position)

    def _correct_cell(self, record: int, name: str) -> None:
        """Ask for the right value of a cell, and keep it as a step."""
        logbook = self.state.logbook
        steps = list(self.state.recipe.steps)
        if logbook is None:
            return
        if name not in logbook or record not in logbook.records.index:
            dialogs.show_message(self, "This is not a value of a record in the file.", "Double-click one that is.")
            return
        unchanged = CorrectCell.from_cell(logbook, record, name)
        correction = self._ask_for_correction(logbook, name, unchanged)
        if correction is None:
            return
        earlier_position = _find_correction(steps, unchanged)
        if earlier_position is not None:
            steps[earlier_position] = correction
            self.steps.set_steps(steps, self.steps.position)
        elif correction != unchanged:
            # A correction comes first, so that every other step sees the corrected value.
            selected = self.steps.position + 1 if steps else self.steps.position
            self.steps.set_steps([correction, *steps], selected)

    def _ask_for_correction(self, logbook: Logbook, name: str, unchanged: CorrectCell) -> CorrectCell | None:
        """Return the step with the value that the user types, or None if it is cancelled or cannot be applied."""
        question = tr(
            "In row {row}, the file has {column} = {value}. It should be:",
            row=unchanged.row,
            column=logbook.label(name),
            value=unchanged.was or "blank",
        )
        value = dialogs.ask_text(self, unchanged.title, question, unchanged.was)
        if value is None:
            return None
        if logbook.is_number(name) and self.locale().decimalPoint() == ",":
            value = value.replace(",", ".")
        correction = replace(unchanged, value=value)
        try:
            correction.apply(logbook)
        except InputError as error:
            dialogs.show_message(self, str(error), "The cell is left as it was.")
            return None
        return correction


def _find_correction(steps: Sequence[Step], unchanged: CorrectCell) -> int | None:
    """Return the position of the step that already corrects the same cell, if there is one."""
    for position, step in enumerate(steps):
        if isinstance(step, CorrectCell) and replace(step, value=step.was) == unchanged:
            return position
    return None


def _account_for_records(cleaned: Logbook) -> str:
    """Write the sum that says what became of every record that was read."""
    if cleaned.count_deliberate:
        return tr(
            "{read:# record|# records} read = {kept:,} kept + {merged:,} counted in those + {lost:,} set aside",
            read=cleaned.count_read,
            kept=cleaned.count_used,
            merged=cleaned.count_deliberate,
            lost=cleaned.count_lost,
        )
    return tr(
        "{read:# record|# records} read = {kept:,} kept + {lost:,} set aside",
        read=cleaned.count_read,
        kept=cleaned.count_used,
        lost=cleaned.count_lost,
    )


def _find_obstacle(cleaning: Cleaning) -> str:
    """Say why the user cannot go on from this page, or return empty text."""
    if cleaning.fault:
        return cleaning.fault
    if len(cleaning.stages[-1]) == 0:
        return "No records are left. Loosen a step, or switch it off."
    return ""
