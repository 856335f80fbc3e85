"""Choose what to draw beside the index: other analyses, and indices pasted in from elsewhere."""

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QPlainTextEdit, QWidget

from engine.errors import InputError
from engine.project import ExternalIndex
from engine.report import Section
from gui.pages.results.section_view import SectionView
from gui.state.state import State
from gui.widgets.basics import STRETCH, allow, button, column, holder, label, row, say, tip

_HOW = (
    "Copy the periods and the index from Excel, and paste them here. Two more columns may hold the lower and upper "
    "limits. Periods look like 2010, 2010-04 or 2010-Q2."
)
_NOTHING = (
    "Tick another analysis, or paste an index from elsewhere.\n\n"
    "To try other terms or some of the records, copy this analysis on the Model page."
)


class PasteDialog(QDialog):
    def __init__(self, parent: QWidget, state: State) -> None:
        super().__init__(parent)
        self.setWindowTitle("Paste an index")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._state = state
        self.name, self.text = QLineEdit(placeholderText="Survey"), QPlainTextEdit(tabChangesFocus=True)
        self.text.setPlaceholderText("2010\t1.31\n2011\t1.18\n2012\t0.97")
        self.message = label(role="problem", wrap=True)
        self.message.hide()
        self.add_button = button("Add", self._add, "primary")
        foot = row(STRETCH, button("Cancel", self.reject), self.add_button)
        layout = column(row(label("Name"), self.name), label(_HOW, "muted", wrap=True), self.text, self.message, foot)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.add_button.setDefault(True)
        self.resize(460, 440)

    def _add(self) -> None:
        state, name = self._state, self.name.text().strip() or self.name.placeholderText()
        try:
            if name in state.recipe.names:
                raise InputError(f'An analysis or index is already named "{name}". Choose another name.')
            index = ExternalIndex(name, tuple(self.text.toPlainText().rstrip().splitlines()))
        except InputError as error:
            say(self.message, str(error))
            return
        method = replace(state.analysis.method, compare=(*state.analysis.method.compare, name))
        state.edit(replace(state.recipe.with_method(state.analysis, method), indices=(*state.recipe.indices, index)))
        self.accept()


class CompareTab(SectionView):
    def __init__(self, state: State) -> None:
        self.ticks, self.message = QListWidget(), label(role="problem", wrap=True)
        self.paste_button = button("Paste an index…", self._paste)
        self.remove_button = button("Delete", self._remove)
        buttons = row(self.paste_button, self.remove_button, grow=self.paste_button)
        side = holder(column(label("Compare with", "heading"), self.ticks, self.message, buttons, grow=self.ticks))
        super().__init__(Section("compare", "Compare"), side=side)
        self._state = state
        self._shown: object = None
        self.ticks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Not at once: the change may refill the list whose item is still telling of it.
        self.ticks.itemChanged.connect(lambda: QTimer.singleShot(0, self, self._tick))
        self.ticks.currentRowChanged.connect(self._allow_removal)

    def applies(self) -> bool:
        return self._state.result is not None and "index" in self._state.result.report.tables

    def refresh(self) -> None:
        state, compared = self._state, self._state.analysis.method.compare
        others = [
            each for each in state.recipe.analyses if each is not state.analysis and each.method.offered_diagnostics
        ]
        helps = {each.name: f"Records: {each.method.subset or 'all'}" for each in others}
        helps |= {index.name: "A pasted index" for index in state.recipe.indices}
        if (helps, compared) != self._shown:
            self._shown, position = (helps, compared), self.ticks.currentRow()
            self.ticks.blockSignals(True)
            self.ticks.clear()
            for name, help in helps.items():
                item = QListWidgetItem(name, self.ticks)
                item.setToolTip(tip(help))
                item.setCheckState(Qt.CheckState.Checked if name in compared else Qt.CheckState.Unchecked)
            self.ticks.setCurrentRow(position)
            self.ticks.blockSignals(False)
        faults = (
            f"{each.name}: {fault}"
            for each in others
            if each.name in compared and (fault := state.follow_up.refusal(each))
        )
        say(self.message, next(faults, ""))
        self.blank.setText(
            "Fitting…" if "fit" in state.follow_up.pending() and not state.follow_up.is_paused else _NOTHING
        )
        self.ticks.setEnabled(state.is_current)
        allow(self.paste_button, "" if state.is_current else "The result is out of date. Fit again first.")
        self._allow_removal()

    def _allow_removal(self) -> None:
        item, pasted = self.ticks.currentItem(), [index.name for index in self._state.recipe.indices]
        obstacle = "" if item and item.text() in pasted else "Select a pasted index in the list first."
        allow(self.remove_button, obstacle, "Take this pasted index out of the project")

    def _tick(self) -> None:
        items = map(self.ticks.item, range(self.ticks.count()))
        self._state.request("", compare=tuple(i.text() for i in items if i.checkState() == Qt.CheckState.Checked))

    def _paste(self) -> None:
        PasteDialog(self, self._state).open()

    def _remove(self) -> None:
        self._state.edit(self._state.recipe.renamed(self.ticks.currentItem().text()))
