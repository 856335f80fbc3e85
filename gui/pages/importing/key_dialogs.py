"""The dialogs in which a user names the columns that link two tables, or that tell operations apart."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QListWidgetItem, QWidget

from engine.logbook.names import header_like
from engine.reading.drafting.draft import Attempt, DraftTable
from engine.reading.drafting.editing import with_haul, with_link
from engine.reading.guessing.suitability import STAND_INS
from gui.pages.importing.draft import Draft
from gui.widgets.basics import STRETCH, DropDown, allow, button, card, column, label, plain_list, row

_MOST_PAIRS = 10


def _headers_of(part: DraftTable) -> list[str]:
    return [header for header in (part.reading.columns if part.reading else ()) if header not in STAND_INS]


class HaulDialog(QDialog):
    """Asks which columns together tell one fishing operation from another."""

    def __init__(self, parent: QWidget, draft: Draft, attempt: Attempt) -> None:
        super().__init__(parent)
        self.setWindowTitle("What is one fishing operation?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._draft = draft
        self.list = plain_list()
        if whole := attempt.whole:
            logbook = whole.readings[0].logbook
            ticked = whole.operations.key
            names = [logbook.header_of(name) for name in logbook.records if name not in ("catch", "species")]
            for header in dict.fromkeys([*ticked, *names]):
                item = QListWidgetItem(header, self.list)
                item.setSizeHint(QSize(0, self.fontMetrics().height() + 12))
                item.setCheckState(Qt.CheckState.Checked if header in ticked else Qt.CheckState.Unchecked)
        words = "Tick the columns that tell one haul or trip from another. Rows that agree in all of them are added up."
        self.use_button = button("Use these", self._use, "primary")
        guess = button("Let Leadline decide", partial(self._finish, []))
        foot = row(guess, STRETCH, button("Cancel", self.reject), self.use_button)
        self.setLayout(layout := column(label(words, wrap=True), card(column(self.list), margin=4), foot))
        layout.setContentsMargins(16, 16, 16, 16)
        self.use_button.setDefault(True)
        self.resize(480, 480)

    def _use(self) -> None:
        items = (self.list.item(position) for position in range(self.list.count()))
        self._finish([item.text() for item in items if item.checkState() == Qt.CheckState.Checked])

    def _finish(self, headers: list[str]) -> None:
        self._draft.revise(partial(with_haul, headers=headers))
        self.accept()


class LinkDialog(QDialog):
    """Asks by which columns the other tables find their row in one table."""

    def __init__(self, parent: QWidget, draft: Draft, attempt: Attempt) -> None:
        super().__init__(parent)
        self.setWindowTitle("How do the tables go together?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._draft, self._attempt = draft, attempt
        self._links = attempt.whole.linked.links if attempt.whole else {}
        self.table = DropDown(30)
        places = {str(at): part.sheet.place for at, part in enumerate(attempt.parts) if part.sheet}
        without_catch = (at for at, part in enumerate(attempt.parts) if not part.guessed.columns.get("catch"))
        self.table.offer(places, str(next(iter(self._links), next(without_catch, 0))))
        self.table.activated.connect(self._fill)
        grid = QGridLayout()
        grid.addWidget(label("Column in that table", "muted"), 0, 0)
        grid.addWidget(label("Matching column in the catch table", "muted"), 0, 1)
        self.pairs = [(DropDown(20), DropDown(20)) for _ in range(_MOST_PAIRS)]
        for position, (ours, theirs) in enumerate(self.pairs, 1):
            grid.addWidget(ours, position, 0)
            grid.addWidget(theirs, position, 1)
            ours.activated.connect(partial(self._suggest, ours, theirs))
            theirs.activated.connect(self._refresh)
        self.use_button = button("Link them", lambda: self._finish(self._key()), "primary")
        self.stack_button = button("Stack them instead", partial(self._finish, []), help="Read them one after another")
        foot = row(self.stack_button, STRETCH, button("Cancel", self.reject), self.use_button)
        table = row(label("Table of trips, hauls or vessels"), self.table, grow=self.table)
        self.setLayout(layout := column(table, grid, STRETCH, foot))
        layout.setContentsMargins(16, 16, 16, 16)
        self.use_button.setDefault(True)
        self._fill()

    def _fill(self) -> None:
        position, parts = int(self.table.currentData()), self._attempt.parts
        own = _headers_of(parts[position])
        others = [header for part in parts if _headers_of(part) != own for header in _headers_of(part)] or own
        key = self._links[position].key if position in self._links else parts[position].source.link or ()
        entries = [[entry] if entry in own else entry.split("=", 1) for entry in key]
        for row_number, (ours, theirs) in enumerate(self.pairs):
            names = entries[row_number] if row_number < len(entries) else [""]
            ours.offer({name: name for name in ("", *own, names[0])}, names[0])
            theirs.offer({name: name for name in ("", *others, names[-1])}, names[-1])
        self._refresh()

    def _suggest(self, ours: DropDown, theirs: DropDown, _: int) -> None:
        headers = [theirs.itemData(position) for position in range(1, theirs.count())]
        theirs.setCurrentIndex(theirs.findData(header_like(ours.currentData(), headers) if ours.currentData() else ""))
        self._refresh()

    def _refresh(self) -> None:
        used = max((number for number, (ours, _) in enumerate(self.pairs, 1) if ours.currentData()), default=0)
        for number, pair in enumerate(self.pairs):
            for choice in pair:
                choice.setVisible(number <= used)
        is_half_done = any(ours.currentData() and not theirs.currentData() for ours, theirs in self.pairs)
        allow(self.use_button, "" if used and not is_half_done else "Choose a column in each table.")

    def _key(self) -> list[str]:
        pairs = [(ours.currentData(), theirs.currentData()) for ours, theirs in self.pairs if ours.currentData()]
        return [ours if ours == theirs else f"{ours}={theirs}" for ours, theirs in pairs]

    def _finish(self, key: list[str]) -> None:
        self._draft.revise(partial(with_link, position=int(self.table.currentData()), key=key))
        self.accept()
