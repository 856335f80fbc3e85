"""Let the user choose what to draw beside the index: other analyses, and indices pasted in from elsewhere."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from engine.messages import tr
from engine.project import Analysis
from engine.report import Section
from gui.pages.results.paste_dialog import PasteDialog
from gui.pages.results.section_view import SectionView
from gui.state.state import State
from gui.widgets.basics import button, column, container, enable_unless, format_tooltip, label, row, set_text_or_hide
from gui.widgets.lists import VALUE_ROLE, is_checked, to_check_state

_NOTHING_COMPARED = (
    "Tick another analysis, or paste an index from elsewhere.\n\n"
    "To try other terms or some of the records, copy this analysis on the Model page."
)


class CompareTab(SectionView):
    """The tab shows the report's comparison, with a list in which to tick what goes into it."""

    def __init__(self, state: State) -> None:
        self.candidates = QListWidget()
        self._message = label(role="problem", wrap=True)
        self.paste_button = button("Paste an index…", self._paste_index)
        self._delete_button = button("Delete", self._delete_index)
        buttons = row(self.paste_button, self._delete_button, grow=self.paste_button)
        heading = label("Compare with", "heading")
        side_panel = container(column(heading, self.candidates, self._message, buttons, grow=self.candidates))
        super().__init__(Section("compare", "Compare"), side_panel=side_panel)
        self._state = state
        self._listed: tuple[dict[str, str], tuple[str, ...]] | None = None  # what the list was last filled from
        self.candidates.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # The change must wait, as it may refill the list whose item is still telling of it.
        self.candidates.itemChanged.connect(lambda: QTimer.singleShot(0, self, self._compare_with_ticked))
        self.candidates.currentRowChanged.connect(self._refresh_delete_button)

    def applies(self) -> bool:
        """Tell whether the result has an index to compare."""
        result = self._state.result
        return result is not None and "index" in result.report.tables

    def refresh(self) -> None:
        state = self._state
        self._refresh_candidates()
        set_text_or_hide(self._message, self._describe_refusal())
        is_fitting = state.follow_up.has_pending_fit() and not state.follow_up.is_paused
        self.placeholder.setText("Fitting…" if is_fitting else _NOTHING_COMPARED)
        self.candidates.setEnabled(state.is_current)
        enable_unless(self.paste_button, "" if state.is_current else "The result is out of date. Fit again first.")
        self._refresh_delete_button()

    def _list_other_analyses(self) -> list[Analysis]:
        """List the other analyses that give an index. Only their methods offer diagnostics."""
        chosen = self._state.analysis
        analyses = self._state.recipe.analyses
        return [analysis for analysis in analyses if analysis is not chosen and analysis.method.offered_diagnostics]

    def _refresh_candidates(self) -> None:
        tooltips = {analysis.name: _describe_records(analysis) for analysis in self._list_other_analyses()}
        for index in self._state.recipe.indices:
            tooltips[index.name] = "A pasted index"
        compared = self._state.analysis.method.compare
        if (tooltips, compared) == self._listed:
            return
        self._listed = (tooltips, compared)
        selected_row = self.candidates.currentRow()
        self.candidates.blockSignals(True)
        self.candidates.clear()
        for name, tooltip in tooltips.items():
            item = QListWidgetItem(name, self.candidates)
            item.setData(VALUE_ROLE, name)
            item.setToolTip(format_tooltip(tooltip))
            item.setCheckState(to_check_state(name in compared))
        self.candidates.setCurrentRow(selected_row)
        self.candidates.blockSignals(False)

    def _describe_refusal(self) -> str:
        """Say why a ticked analysis could not be fitted, for the first of which that is so."""
        compared = self._state.analysis.method.compare
        for analysis in self._list_other_analyses():
            fault = self._state.follow_up.refusal_of(analysis)
            if fault and analysis.name in compared:
                return tr("{analysis}: {fault}", analysis=analysis.name, fault=fault)
        return ""

    def _refresh_delete_button(self) -> None:
        item = self.candidates.currentItem()
        pasted_names = [index.name for index in self._state.recipe.indices]
        is_pasted = item is not None and item.data(VALUE_ROLE) in pasted_names
        obstacle = "" if is_pasted else "Select a pasted index in the list first."
        enable_unless(self._delete_button, obstacle, "Take this pasted index out of the project")

    def _compare_with_ticked(self) -> None:
        items = [self.candidates.item(position) for position in range(self.candidates.count())]
        names = [item.data(VALUE_ROLE) for item in items if is_checked(item)]
        self._state.compare_with(tuple(names))

    def _paste_index(self) -> None:
        PasteDialog(self, self._state).open()

    def _delete_index(self) -> None:
        name = self.candidates.currentItem().data(VALUE_ROLE)
        self._state.edit(self._state.recipe.renamed(name))  # without a new name, it is taken out


def _describe_records(analysis: Analysis) -> str:
    if analysis.method.subset:
        return tr("Records: {subset}", subset=analysis.method.subset)
    return "Records: all"
