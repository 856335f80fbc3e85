"""The files and sheets of an import, each with a tick."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidgetItem, QWidget

from engine.reading import Source
from gui.widgets.basics import button, card, column, label, plain_list, tip
from gui.wizard.draft import Draft


class TableList(QWidget):
    def __init__(self, draft: Draft, add_files: Callable[[], None], chosen: Callable[[], None]) -> None:
        super().__init__()
        self._draft, self._chosen = draft, chosen
        self._places: list[tuple[str, str]] = []
        self.list = plain_list()
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.currentRowChanged.connect(self._select)
        self.list.itemChanged.connect(self._tick, Qt.ConnectionType.QueuedConnection)
        self.add_button = button("Add files…", add_files, help="More of the same logbook, such as other years")
        hint = label("Those ticked are read as one logbook.", "muted", wrap=True)
        self.setLayout(column(card(column(label("Tables", "heading"), hint, self.list, self.add_button))))
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * 36)

    def _ticked(self) -> list[tuple[str, str]]:
        return [(source.file, source.sheet) for source in self._draft.sources]

    def display(self) -> None:
        draft, ticked = self._draft, self._ticked()
        self.list.blockSignals(True)
        scroll = self.list.verticalScrollBar().value()
        self.list.clear()
        self._places = []
        for file in dict.fromkeys([*draft.files, *(file for file, _ in ticked)]):
            sheets = draft.files.get(file) or [next((sheet for other, sheet in ticked if other == file), "")]
            if len(sheets) > 1:
                QListWidgetItem(Path(file).name, self.list).setFlags(Qt.ItemFlag.NoItemFlags)
                self._places.append(("", ""))
            for sheet in sheets:
                item = QListWidgetItem(sheet if len(sheets) > 1 else Path(file).name, self.list)
                item.setToolTip(tip(item.text()))
                item.setCheckState(Qt.CheckState.Checked if (file, sheet) in ticked else Qt.CheckState.Unchecked)
                self._places.append((file, sheet))
        if ticked and (shown := ticked[min(draft.position, len(ticked) - 1)]) in self._places:
            self.list.setCurrentRow(self._places.index(shown))
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scroll)
        self.list.blockSignals(False)

    def _select(self, row: int) -> None:
        if row >= 0 and self._places[row] in self._ticked():
            self._draft.position = self._ticked().index(self._places[row])
            self._chosen()

    def _tick(self) -> None:
        draft = self._draft
        wanted = [p for row, p in enumerate(self._places) if self.list.item(row).checkState() == Qt.CheckState.Checked]
        kept = [source for source in draft.sources if (source.file, source.sheet) in wanted]
        new = [Source(*place) for place in wanted if place not in self._ticked()]
        draft.position = len(kept) if new else 0
        draft.change([*kept, *new])
