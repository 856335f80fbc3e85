"""Show one section of a report: a list of its figures and tables, and whichever is chosen."""

from typing import NamedTuple

import qtawesome
from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QBoxLayout, QListWidgetItem, QStackedWidget, QWidget

from engine.messages import tr
from engine.report import Figure, Report, Section, Table
from gui import theme
from gui.plots.view import FigureView
from gui.widgets.basics import button, card, column, container, label, plain_list, row, scroll_area
from gui.widgets.findings import FindingActions, FindingsList
from gui.widgets.table import TableView

SAVE_FIGURE_HELP = "As PNG, SVG or PDF"
_COPY_HELP = "Copy the selected cells, or the whole table, for Excel"

_CHECKLIST_COLUMNS = {"check", "level", "message", "advice"}
_MAX_CHECKLIST_ROWS = 150  # one of many series is too long to read as a list, and is better sorted as a table
_LIST_WIDTH_IN_CHARACTERS = 36

# Lengths are in pixels.
_ROOM_BESIDE_TITLE = 62  # for the icon, the padding and the scroll bar
_MIN_TITLE_HEIGHT = 22
_ENTRY_PADDING = 14


class OpeningPanel(NamedTuple):
    """An opening panel is a widget that heads a section's list, before its figures and tables."""

    title: str
    widget: QWidget


_Entry = OpeningPanel | Figure | Table


class SectionView(QWidget):
    """Nothing in a section is drawn until it is looked at. A `side_panel` stands under the list."""

    figure_wanted = Signal(object)  # with a Figure that the user wants to save

    def __init__(
        self,
        section: Section,
        opening_panel: OpeningPanel | None = None,
        side_panel: QWidget | None = None,
        actions: FindingActions | None = None,
    ) -> None:
        super().__init__()
        self.checklist = FindingsList(actions)
        self.report: Report | None = None  # the one whose findings the rows of a checklist stand for
        self.section = Section(section.key, section.title)
        self._opening_panel = opening_panel
        self._has_side_panel = side_panel is not None
        self._entries: list[_Entry] = []
        self._last_viewed: tuple[type, str] | None = None  # the kind and the name of a figure or table
        self._list_width = self.fontMetrics().averageCharWidth() * _LIST_WIDTH_IN_CHARACTERS
        left = self._make_list(side_panel)
        right = self._make_viewer()
        layout = row(left, right, grow=right)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)
        self.show_section(section)

    def _make_list(self, side_panel: QWidget | None) -> QWidget:
        self.list = plain_list()
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.currentRowChanged.connect(self._show_entry)
        layout = column(self.list)
        if side_panel is not None:
            layout.addWidget(side_panel, stretch=1)
        panel = container(layout)
        panel.setFixedWidth(self._list_width)
        return panel

    def _make_viewer(self) -> QBoxLayout:
        """Make a stack with a widget for each kind of entry, over the caption and the buttons."""
        self.figure = FigureView()
        self._table = TableView()
        self._stack = QStackedWidget()
        self.placeholder = label(role="lead", wrap=True)
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._figure_card = card(column(self.figure), margin=4)
        self._checklist_card = card(column(scroll_area(column(self.checklist))))
        for widget in (self.placeholder, self._figure_card, self._table, self._checklist_card):
            self._stack.addWidget(widget)
        if self._opening_panel:
            self._stack.addWidget(self._opening_panel.widget)

        self._caption = label(role="muted", wrap=True)
        self.save_button = button("Save figure…", self._save_figure, help=SAVE_FIGURE_HELP)
        self._copy_button = button("Copy", self._table.copy, help=_COPY_HELP)
        self._footer = container(row(self._caption, self.save_button, self._copy_button, grow=self._caption))
        return column(self._stack, self._footer, grow=self._stack)

    def show_section(self, section: Section) -> None:
        """Show another version of the section. What was being looked at stays in view, if it is still there."""
        if section is self.section:
            return
        self._last_viewed = _identify(self._entry_at(self.list.currentRow()))
        self.section = section
        checklists = [table for table in section.tables if _is_checklist(table)]
        other_tables = [table for table in section.tables if not _is_checklist(table)]
        self._entries = [*section.figures, *checklists, *other_tables]
        if self._opening_panel:
            self._entries.insert(0, self._opening_panel)
        self._fill_list()
        if self.isVisible():
            self._restore_selection()

    def select(self, name: str) -> None:
        """Go to the first figure or table whose name starts so, or else to the head of the list."""
        for position, entry in enumerate(self._entries):
            if not isinstance(entry, OpeningPanel) and entry.name.startswith(name):
                self.list.setCurrentRow(position)
                return
        self.list.setCurrentRow(0)

    def showEvent(self, event: QShowEvent) -> None:
        self._restore_selection()

    def _entry_at(self, position: int) -> _Entry | None:
        return self._entries[position] if position >= 0 else None

    def _fill_list(self) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        for entry in self._entries:
            icon = qtawesome.icon(_choose_icon(entry), color=theme.current().muted)
            item = QListWidgetItem(icon, entry.title, self.list)
            item.setSizeHint(QSize(0, self._measure_entry_height(entry.title)))
        self.list.blockSignals(False)
        if self._has_side_panel:
            row_heights = [self.list.sizeHintForRow(position) + 1 for position in range(self.list.count())]
            self.list.setFixedHeight(sum(row_heights))

    def _measure_entry_height(self, title: str) -> int:
        """Measure a wrapped title. Qt's own estimate leaves out the padding and the scroll bar, and cuts it short."""
        room = QRect(0, 0, self._list_width - _ROOM_BESIDE_TITLE, 0)
        text_height = self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, title).height()
        return max(text_height, _MIN_TITLE_HEIGHT) + _ENTRY_PADDING

    def _restore_selection(self) -> None:
        """If nothing is selected, go to what was last looked at, or else to the head of the list."""
        if self.list.currentRow() < 0:
            identities = [_identify(entry) for entry in self._entries]
            position = identities.index(self._last_viewed) if self._last_viewed in identities else 0
            self.list.setCurrentRow(position)
        if not self._entries:
            self._stack.setCurrentWidget(self.placeholder)
            self._footer.hide()

    def _show_entry(self, position: int) -> None:
        entry = self._entry_at(position)
        self._footer.setVisible(isinstance(entry, Figure | Table))
        if isinstance(entry, Figure):
            self._show_figure(entry)
        elif isinstance(entry, Table):
            self._show_table(entry)
        elif self._opening_panel:
            self._stack.setCurrentWidget(self._opening_panel.widget)
        else:
            self._stack.setCurrentWidget(self.placeholder)

    def _show_figure(self, figure: Figure) -> None:
        self.figure.show_figure(figure)
        self._stack.setCurrentWidget(self._figure_card)
        self.save_button.show()
        self._copy_button.hide()
        self._caption.setText(figure.caption)

    def _show_table(self, table: Table) -> None:
        self._table.show_table(table)  # even for a checklist, as Copy takes its cells from here
        if _is_checklist(table):
            self.checklist.show_checklist(table, self.report)
            self._stack.setCurrentWidget(self._checklist_card)
        else:
            self._stack.setCurrentWidget(self._table)
        self.save_button.hide()
        self._copy_button.show()
        if table.frame.empty:
            self._caption.setText(tr("{caption} There are none.", caption=table.caption))
        else:
            self._caption.setText(table.caption)

    def _save_figure(self) -> None:
        self.figure_wanted.emit(self.figure.figure)


def _identify(entry: _Entry | None) -> tuple[type, str] | None:
    """Return what a figure or table is known by in another version of its section. The two may share a name."""
    if isinstance(entry, Figure | Table):
        return type(entry), entry.name
    return None


def _choose_icon(entry: _Entry) -> str:
    if isinstance(entry, Figure):
        return "mdi6.chart-line"
    if isinstance(entry, Table):
        return "mdi6.table"
    return "mdi6.play-circle-outline"


def _is_checklist(table: Table) -> bool:
    """Tell whether a table is to be shown as a list of checks."""
    return _CHECKLIST_COLUMNS.issubset(table.frame.columns) and len(table.frame) <= _MAX_CHECKLIST_ROWS
