"""One section of a report: a list of its figures and tables, and whichever is chosen."""

import qtawesome
from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtWidgets import QListWidgetItem, QStackedWidget, QWidget

from engine.report import Figure, Section, Table
from gui import theme
from gui.plots.view import FigureView
from gui.widgets.basics import button, card, column, holder, label, plain_list, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView

_BESIDE_TITLE = 62  # pixels of icon, padding and scroll bar


class SectionView(QWidget):
    """`lead` is a page of its own at the head of the list, with its title. `side` stands under the list."""

    figure_wanted = Signal(object)

    def __init__(self, section: Section, lead: tuple[str, QWidget] | None = None, side: QWidget | None = None) -> None:
        super().__init__()
        self.section = Section(section.key, section.title)
        self._lead = lead
        self._items: list[Figure | Table | None] = []
        self.list = plain_list()
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.currentRowChanged.connect(self._show)
        left = holder(column(self.list, *filter(None, [side]), grow=side))
        self._has_side, self._list_width = side is not None, self.fontMetrics().averageCharWidth() * 36
        left.setFixedWidth(self._list_width)
        self.figure, self.table, self.checklist, self._stack = (
            FigureView(),
            TableView(),
            FindingsList(),
            QStackedWidget(),
        )
        self.blank = label(role="lead", wrap=True)
        self.blank.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._figure_card = card(column(self.figure), margin=4)
        self._checklist_card = card(column(scrolling(column(self.checklist))))
        for page in (self.blank, self._figure_card, self.table, self._checklist_card, *(lead[1:] if lead else ())):
            self._stack.addWidget(page)
        self._caption = label(role="muted", wrap=True)
        self.save_button = button(
            "Save figure…", lambda: self.figure_wanted.emit(self.figure.figure), help="As PNG, SVG or PDF"
        )
        self._copy_button = button(
            "Copy", self.table.copy, help="Copy the selected cells, or the whole table, for Excel"
        )
        self._foot = holder(row(self._caption, self.save_button, self._copy_button, grow=self._caption))
        right = column(self._stack, self._foot, grow=self._stack)
        layout = row(left, right, grow=right)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)
        self.show_section(section)

    def show_section(self, section: Section) -> None:
        """What was being looked at stays in view, if it is still there."""
        if section is self.section:
            return
        chosen = self._items[self.list.currentRow()] if self.list.currentRow() >= 0 else None
        self.section = section
        tables = sorted(section.tables, key=lambda table: not _is_checklist(table))
        self._items = [*[None] * bool(self._lead), *section.figures, *tables]
        self.list.blockSignals(True)
        self.list.clear()
        for item in self._items:
            icon = (
                "mdi6.chart-line" if isinstance(item, Figure) else "mdi6.table" if item else "mdi6.play-circle-outline"
            )
            title = item.title if item else self._lead[0] if self._lead else ""
            entry = QListWidgetItem(qtawesome.icon(icon, color=theme.current().muted), title, self.list)
            entry.setSizeHint(QSize(0, self._height_of(title)))
        self.list.blockSignals(False)
        if self._has_side:
            self.list.setFixedHeight(sum(self.list.sizeHintForRow(at) + 1 for at in range(self.list.count())))
        self._wanted = (type(chosen), chosen.name) if chosen else None
        if self.isVisible():
            self.showEvent(None)

    def _height_of(self, title: str) -> int:
        """Qt's own estimate leaves out the padding and the scroll bar, and then cuts the title short."""
        room = QRect(0, 0, self._list_width - _BESIDE_TITLE, 0)
        return max(self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, title).height(), 22) + 14

    def choose(self, name: str) -> None:
        """The first figure or table with a name that starts so."""
        self.list.setCurrentRow(next((at for at, i in enumerate(self._items) if i and i.name.startswith(name)), 0))

    def showEvent(self, event: object) -> None:
        """Nothing is drawn until it is looked at."""
        if self.list.currentRow() < 0:
            same = (at for at, item in enumerate(self._items) if item and (type(item), item.name) == self._wanted)
            self.list.setCurrentRow(next(same, 0))
        if not self._items:
            self._stack.setCurrentWidget(self.blank)
            self._foot.hide()

    def _show(self, position: int) -> None:
        item = self._items[position] if position >= 0 else None
        self._foot.setVisible(item is not None)
        if item is None:
            self._stack.setCurrentWidget(self._lead[1] if self._lead else self.blank)
            return
        if isinstance(item, Figure):
            self.figure.show_figure(item)
            self._stack.setCurrentWidget(self._figure_card)
        else:
            self.table.show_table(item)
            if _is_checklist(item):
                self.checklist.show_checklist(item)
            self._stack.setCurrentWidget(self._checklist_card if _is_checklist(item) else self.table)
        is_table = isinstance(item, Table)
        self.save_button.setVisible(not is_table)
        self._copy_button.setVisible(is_table)
        self._caption.setText(
            item.caption + (" There are none." if isinstance(item, Table) and item.frame.empty else "")
        )


def _is_checklist(table: Table) -> bool:
    """One of many series is too long to read as a list, and is better sorted as a table."""
    return {"check", "level", "message", "advice"} <= set(table.frame) and len(table.frame) <= 150
