"""Ask for the columns that link two tables, or that tell fishing operations apart."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QLayout, QListWidgetItem, QWidget

from engine.logbook.names import match_header
from engine.reading.assembly import Import
from engine.reading.drafting.draft import Attempt, DraftTable
from engine.reading.drafting.editing import with_haul, with_link
from engine.reading.guessing.suitability import STAND_INS
from gui.pages.importing.draft import Draft
from gui.widgets.basics import STRETCH, DropDown, button, card, column, enable_unless, label, plain_list, row
from gui.widgets.lists import VALUE_ROLE, is_checked, to_check_state

_MAX_KEY_COLUMNS = 10


class HaulDialog(QDialog):
    """Ask which columns together tell one fishing operation from another."""

    def __init__(self, parent: QWidget, draft: Draft, attempt: Attempt) -> None:
        super().__init__(parent)
        self.setWindowTitle("What is one fishing operation?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._draft = draft
        self.list = plain_list()
        if attempt.imported:
            self._list_headers(attempt.imported)
        self.use_button = button("Use these", self._use_ticked, "primary")
        self.setLayout(self._lay_out())
        self.use_button.setDefault(True)
        self.resize(480, 480)

    def _lay_out(self) -> QLayout:
        guess_button = button("Let Leadline decide", partial(self._finish, []))
        buttons = row(guess_button, STRETCH, button("Cancel", self.reject), self.use_button)
        instruction = label(
            "Tick the columns that tell one haul or trip from another. Rows that agree in all of them are added up.",
            wrap=True,
        )
        layout = column(instruction, card(column(self.list), margin=4), buttons)
        layout.setContentsMargins(16, 16, 16, 16)
        return layout

    def _list_headers(self, whole: Import) -> None:
        """List the columns of the present key, ticked, and then the others that could be part of one."""
        logbook = whole.readings[0].logbook
        key = whole.operations.key
        candidates = [logbook.header_of(name) for name in logbook.records.columns if name not in ("catch", "species")]
        for header in dict.fromkeys([*key, *candidates]):
            item = QListWidgetItem(header, self.list)
            item.setData(VALUE_ROLE, header)
            item.setSizeHint(QSize(0, self.fontMetrics().height() + 12))
            item.setCheckState(to_check_state(header in key))

    def _use_ticked(self) -> None:
        items = [self.list.item(position) for position in range(self.list.count())]
        self._finish([item.data(VALUE_ROLE) for item in items if is_checked(item)])

    def _finish(self, headers: list[str]) -> None:
        self._draft.revise(partial(with_haul, headers=headers))
        self.accept()


class _ColumnPair(NamedTuple):
    """A pair matches a column of the parent table, of trips, hauls or vessels, with one of the catch table."""

    parent: DropDown
    child: DropDown


class LinkDialog(QDialog):
    """Ask by which columns the other tables find their row in one table, the parent."""

    def __init__(self, parent: QWidget, draft: Draft, attempt: Attempt) -> None:
        super().__init__(parent)
        self.setWindowTitle("How do the tables go together?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._draft = draft
        self._parts = attempt.parts
        self._links = attempt.imported.linked.links if attempt.imported else {}

        self.table_choice = DropDown(30)
        table_names = {str(position): part.sheet.place for position, part in enumerate(self._parts) if part.sheet}
        self.table_choice.set_options(table_names, str(self._guess_parent_position()))
        self.table_choice.activated.connect(self._fill_pairs)
        self.pairs = [self._make_pair() for _ in range(_MAX_KEY_COLUMNS)]
        self.use_button = button("Link them", lambda: self._finish(self._read_key()), "primary")
        self.stack_button = button("Stack them instead", partial(self._finish, []), help="Read them one after another")

        self.setLayout(self._lay_out())
        self.use_button.setDefault(True)
        self._fill_pairs()

    def _guess_parent_position(self) -> int:
        """Return the position of the first table that is linked already, or else of the first without a catch."""
        if self._links:
            return next(iter(self._links))
        for position, part in enumerate(self._parts):
            if not part.guessed.columns.get("catch"):
                return position
        return 0

    def _make_pair(self) -> _ColumnPair:
        pair = _ColumnPair(parent=DropDown(20), child=DropDown(20))
        pair.parent.activated.connect(partial(self._on_parent_column_chosen, pair))
        pair.child.activated.connect(self._update_controls)
        return pair

    def _lay_out(self) -> QLayout:
        grid = QGridLayout()
        grid.addWidget(label("Column in that table", "muted"), 0, 0)
        grid.addWidget(label("Matching column in the catch table", "muted"), 0, 1)
        for line, pair in enumerate(self.pairs, 1):
            grid.addWidget(pair.parent, line, 0)
            grid.addWidget(pair.child, line, 1)
        buttons = row(self.stack_button, STRETCH, button("Cancel", self.reject), self.use_button)
        table_bar = row(label("Table of trips, hauls or vessels"), self.table_choice, grow=self.table_choice)
        layout = column(table_bar, grid, STRETCH, buttons)
        layout.setContentsMargins(16, 16, 16, 16)
        return layout

    def _fill_pairs(self) -> None:
        """Offer the columns of the chosen table and of the others, and select those of its present key."""
        position = int(self.table_choice.currentData())
        parent_headers = _list_headers(self._parts[position])
        child_headers = self._list_child_headers(parent_headers)
        key = self._links[position].key if position in self._links else self._parts[position].source.link or ()
        for line, pair in enumerate(self.pairs):
            entry = key[line] if line < len(key) else ""
            parent_header, child_header = _split_key_entry(entry, parent_headers)
            pair.parent.set_options({header: header for header in ("", *parent_headers, parent_header)}, parent_header)
            pair.child.set_options({header: header for header in ("", *child_headers, child_header)}, child_header)
        self._update_controls()

    def _list_child_headers(self, parent_headers: list[str]) -> list[str]:
        """Return the headers of the tables that are unlike the parent or, if all are alike, the parent's."""
        child_headers = []
        for part in self._parts:
            headers = _list_headers(part)
            if headers != parent_headers:
                child_headers += headers
        return child_headers or parent_headers

    def _on_parent_column_chosen(self, pair: _ColumnPair, _index: int) -> None:
        """Select the column of the catch table whose header is like the one chosen."""
        parent_header = pair.parent.currentData()
        child_headers = [pair.child.itemData(index) for index in range(1, pair.child.count())]
        match = match_header(parent_header, child_headers) if parent_header else ""
        pair.child.setCurrentIndex(pair.child.findData(match))
        self._update_controls()

    def _update_controls(self) -> None:
        """Show the pairs in use and one more, and allow the link once each pair in use is complete."""
        used_lines = [line for line, pair in enumerate(self.pairs) if pair.parent.currentData()]
        last_shown_line = max(used_lines, default=-1) + 1
        for line, pair in enumerate(self.pairs):
            for choice in pair:
                choice.setVisible(line <= last_shown_line)
        is_complete = bool(used_lines) and all(self.pairs[line].child.currentData() for line in used_lines)
        enable_unless(self.use_button, "" if is_complete else "Choose a column in each table.")

    def _read_key(self) -> list[str]:
        key = []
        for pair in self.pairs:
            parent_header = pair.parent.currentData()
            child_header = pair.child.currentData()
            if parent_header:
                key.append(parent_header if parent_header == child_header else f"{parent_header}={child_header}")
        return key

    def _finish(self, key: list[str]) -> None:
        self._draft.revise(partial(with_link, position=int(self.table_choice.currentData()), key=key))
        self.accept()


def _list_headers(part: DraftTable) -> list[str]:
    if part.reading is None:
        return []
    return [header for header in part.reading.columns if header not in STAND_INS]


def _split_key_entry(entry: str, parent_headers: list[str]) -> tuple[str, str]:
    """Return the parent's and the child's header. An entry is `PARENT=CHILD`, or one header that both tables have."""
    if entry in parent_headers or "=" not in entry:
        return entry, entry
    parent_header, _, child_header = entry.partition("=")
    return parent_header, child_header
