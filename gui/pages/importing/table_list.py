"""The files and sheets of an import, each with a tick."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidgetItem, QWidget

from engine.reading import Source
from engine.reading.drafting.draft import Attempt
from engine.wording import quoted
from gui.pages.importing.draft import Draft
from gui.pages.importing.key_dialogs import LinkDialog
from gui.widgets.basics import button, card, column, label, plain_list, tip


class TableList(QWidget):
    def __init__(
        self, draft: Draft, add_files: Callable[[], None], use_template: Callable[[], None], chosen: Callable[[], None]
    ) -> None:
        super().__init__()
        self._draft, self._chosen = draft, chosen
        self._places: list[tuple[str, str]] = []
        self.list = plain_list()
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.currentRowChanged.connect(self._select)
        self.list.itemChanged.connect(self._tick, Qt.ConnectionType.QueuedConnection)
        self.add_button = button(
            "Add files…", add_files, help="More of the same logbook, such as other years, or its trips"
        )
        self.link_button = button("Link by columns…", self._link, help="Say how a catch finds its trip or haul")
        self.template_button = button("Use a template…", use_template, help="Read it as an earlier file was read")
        self.hint = label(role="muted", wrap=True)
        buttons = column(self.add_button, self.link_button, self.template_button)
        buttons.setSpacing(6)
        self.setLayout(column(card(column(label("Tables", "heading"), self.hint, self.list, buttons))))
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * 36)

    def _ticked(self) -> list[tuple[str, str]]:
        return [(source.file, source.sheet) for source in self._draft.sources]

    def display(self) -> None:
        draft, ticked = self._draft, self._ticked()
        self.hint.setText(_describe(draft.attempt))
        self.link_button.setVisible(len(ticked) > 1)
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

    def _link(self) -> None:
        if self._draft.attempt:
            LinkDialog(self, self._draft, self._draft.attempt).open()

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


def _describe(attempt: Attempt | None) -> str:
    whole = attempt.whole if attempt else None
    if whole and (link := next(iter(whole.linked.links.values()), None)):
        key = quoted((entry.partition("=")[0] for entry in link.key), 3)
        return f"Those ticked are linked by {key}: {link.matched:,} of {link.child_rows:,} catch rows match."
    return "Those ticked are read as one logbook. Catches and their trips may be in different ones."
