"""A list of names to merge into others: those that look alike, to tick, and any that the user adds."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from engine.logbook import Logbook
from engine.steps.edits.spellings import spelled_alike
from gui.widgets.basics import DropDown, button, column, label, row, say

_MOST_LISTED = 5000


class Pairs(QWidget):
    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.list, self._remark = QListWidget(), label(role="muted", wrap=True)
        self.list.setFixedHeight(110)
        self.list.itemChanged.connect(self._tick, Qt.ConnectionType.QueuedConnection)
        self.name, self.into, self.add_button = DropDown(5), DropDown(5), button("Merge", self._add)
        self.name.setAccessibleName("Name to merge")
        self.into.setAccessibleName("Name to keep")
        adding = row(self.name, label("into"), self.into, self.add_button)
        adding.setStretch(0, 1)
        adding.setStretch(2, 1)
        self.setLayout(column(self.list, self._remark, adding))
        self._source: tuple[Logbook | None, str] | None = None
        self._alike: dict[str, str] = {}
        self._merges: dict[str, str] = {}
        self._listed: list[tuple[str, str]] = []

    def display(self, merges: dict[str, str], logbook: Logbook | None, name: str) -> None:
        if (logbook, name) != self._source:
            self._source = logbook, name
            has_names = logbook is not None and name in logbook and logbook.records[name].dtype == "category"
            names = list(logbook.records[name].cat.categories[:_MOST_LISTED]) if logbook and has_names else []
            self._alike = {one: other for one, (other, _) in spelled_alike(logbook, name).items()} if logbook else {}
            for choice in (self.name, self.into):
                choice.offer({each: each for each in names}, choice.currentData())
        self._merges = merges
        self._listed = list(dict.fromkeys([*self._alike.items(), *merges.items()]))
        scroll = self.list.verticalScrollBar().value()
        self.list.clear()
        for one, other in self._listed:
            item = QListWidgetItem(f"{one}  →  {other}")
            item.setCheckState(Qt.CheckState.Checked if merges.get(one) == other else Qt.CheckState.Unchecked)
            self.list.addItem(item)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scroll)
        self.list.setVisible(bool(self._listed))
        say(self._remark, "No names look alike. You can still merge any two:" * bool(name and not self._listed))

    def _tick(self) -> None:
        merges = self._merges
        for position, (one, other) in enumerate(self._listed):
            is_ticked = self.list.item(position).checkState() == Qt.CheckState.Checked
            if is_ticked != (merges.get(one) == other):
                self._merge(one, other if is_ticked else "")
                return

    def _add(self) -> None:
        if (one := self.name.currentData()) and (other := self.into.currentData()) and one != other:
            self._merge(one, other)

    def _merge(self, one: str, other: str) -> None:
        """A pair takes the place of its reverse. With no `other`, the name is left as it is."""
        rest = {name: into for name, into in self._merges.items() if name != one and (name, into) != (other, one)}
        self._merges = rest | {one: other} if other else rest
        self.edited.emit(self._merges)
