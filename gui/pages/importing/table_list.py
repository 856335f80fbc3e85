"""List the files and sheets of an import, each with a tick."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidgetItem, QWidget

from engine.messages import tr
from engine.reading import Source
from engine.reading.drafting.draft import Attempt
from gui.pages.importing.draft import Draft
from gui.pages.importing.key_dialogs import LinkDialog
from gui.widgets.basics import button, card, column, format_tooltip, label, plain_list
from gui.widgets.lists import is_checked, refilling, to_check_state

_WIDTH_IN_CHARACTERS = 36


class _TableKey(NamedTuple):
    file: str
    sheet: str


_NO_TABLE = _TableKey(file="", sheet="")  # for the line that names a workbook above its sheets


class TableList(QWidget):
    """Let the user tick the tables to read, and select the one to look at."""

    def __init__(
        self,
        draft: Draft,
        add_files: Callable[[], None],
        use_template: Callable[[], None],
        on_selected: Callable[[], None],
    ) -> None:
        super().__init__()
        self._draft = draft
        self._on_selected = on_selected
        self._listed_tables: list[_TableKey] = []  # one for each line of the list

        self.list = plain_list()
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.currentRowChanged.connect(self._on_row_changed)
        self.list.itemChanged.connect(self._on_item_changed, Qt.ConnectionType.QueuedConnection)
        self.add_button = button(
            "Add files…", add_files, help="More of the same logbook, such as other years, or its trips"
        )
        self.link_button = button("Link by columns…", self._ask_for_link, help="Say how a catch finds its trip or haul")
        self.template_button = button("Use a template…", use_template, help="Read it as an earlier file was read")
        self.hint = label(role="muted", wrap=True)

        buttons = column(self.add_button, self.link_button, self.template_button)
        buttons.setSpacing(6)
        self.setLayout(column(card(column(label("Tables", "heading"), self.hint, self.list, buttons))))
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * _WIDTH_IN_CHARACTERS)

    def _list_used_tables(self) -> list[_TableKey]:
        return [_TableKey(source.file, source.sheet) for source in self._draft.sources]

    def display(self) -> None:
        used = self._list_used_tables()
        self.hint.setText(_describe_tables(self._draft.attempt))
        self.link_button.setVisible(len(used) > 1)
        self.list.blockSignals(True)
        with refilling(self.list):
            self._listed_tables = []
            for file, sheets in self._list_sheets(used).items():
                self._add_file(file, sheets, used)
            self._select_current_table(used)
        self.list.blockSignals(False)

    def _list_sheets(self, used: list[_TableKey]) -> dict[str, tuple[str, ...]]:
        """Return the sheets of each file. A file that names none, or has not opened, counts as one table."""
        sheets = dict(self._draft.opened_files)
        for table in used:
            if not sheets.get(table.file):
                sheets[table.file] = (table.sheet,)
        return {file: names or ("",) for file, names in sheets.items()}

    def _add_file(self, file: str, sheets: tuple[str, ...], used: list[_TableKey]) -> None:
        """List a file on one line or, if it has several sheets, as a heading with a line for each."""
        file_name = Path(file).name
        has_several_sheets = len(sheets) > 1
        if has_several_sheets:
            heading = QListWidgetItem(file_name, self.list)
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            self._listed_tables.append(_NO_TABLE)
        for sheet in sheets:
            table = _TableKey(file, sheet)
            text = sheet if has_several_sheets else file_name
            item = QListWidgetItem(text, self.list)
            item.setToolTip(format_tooltip(text))
            item.setCheckState(to_check_state(table in used))
            self._listed_tables.append(table)

    def _select_current_table(self, used: list[_TableKey]) -> None:
        if not used:
            return
        current = used[min(self._draft.position, len(used) - 1)]
        if current in self._listed_tables:
            self.list.setCurrentRow(self._listed_tables.index(current))

    def _ask_for_link(self) -> None:
        if self._draft.attempt:
            LinkDialog(self, self._draft, self._draft.attempt).open()

    def _on_row_changed(self, line: int) -> None:
        used = self._list_used_tables()
        if line >= 0 and self._listed_tables[line] in used:
            self._draft.position = used.index(self._listed_tables[line])
            self._on_selected()

    def _on_item_changed(self) -> None:
        """Read the tables that are ticked, and show the first that is new. The others keep their settings."""
        draft = self._draft
        used = self._list_used_tables()
        ticked = [table for line, table in enumerate(self._listed_tables) if is_checked(self.list.item(line))]
        kept = [source for source, table in zip(draft.sources, used, strict=True) if table in ticked]
        added = [Source(table.file, table.sheet) for table in ticked if table not in used]
        draft.position = len(kept) if added else 0
        draft.set_sources([*kept, *added])


def _describe_tables(attempt: Attempt | None) -> str:
    links = list(attempt.imported.linked.links.values()) if attempt and attempt.imported else []
    if not links:
        return "Those ticked are read as one logbook. Catches and their trips may be in different ones."
    link = links[0]
    parent_headers = [entry.partition("=")[0] for entry in link.key]
    return tr(
        "Those ticked are linked by {columns:quoted 3}: {matched:,} of {total:,} catch rows match.",
        columns=parent_headers,
        matched=link.matched_rows,
        total=link.child_rows,
    )
