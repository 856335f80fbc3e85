"""One section of a report: a list of its figures and tables, and whichever is chosen."""

import qtawesome
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidgetItem, QStackedWidget, QWidget

from engine.report import Figure, Section, Table
from gui import theme
from gui.plots.view import FigureView
from gui.widgets.basics import button, card, column, label, plain_list, row
from gui.widgets.table import TableView


class SectionView(QWidget):
    figure_wanted = Signal(object)

    def __init__(self, section: Section) -> None:
        super().__init__()
        self._items: list[Figure | Table] = [*section.figures, *section.tables]
        self.list = plain_list()
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setFixedWidth(self.fontMetrics().averageCharWidth() * 39)
        for item in self._items:
            icon = "mdi6.chart-line" if isinstance(item, Figure) else "mdi6.table"
            QListWidgetItem(qtawesome.icon(icon, color=theme.current().muted), item.title, self.list)
        self.list.currentRowChanged.connect(self._show)
        self.figure, self.table, self._stack = FigureView(), TableView(), QStackedWidget()
        self._stack.addWidget(card(column(self.figure), margin=4))
        self._stack.addWidget(self.table)
        self._caption = label(role="muted", wrap=True)
        self.save_button = button(
            "Save figure…", lambda: self.figure_wanted.emit(self.figure.figure), help="As PNG, SVG or PDF"
        )
        self._copy_button = button(
            "Copy", self.table.copy, help="Copy the selected cells, or the whole table, for Excel"
        )
        right = column(
            self._stack, row(self._caption, self.save_button, self._copy_button, grow=self._caption), grow=self._stack
        )
        layout = row(self.list, right, grow=right)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)

    def showEvent(self, event: object) -> None:
        """Nothing is drawn until it is looked at."""
        if self.list.currentRow() < 0:
            self.list.setCurrentRow(0)

    def _show(self, position: int) -> None:
        item = self._items[position]
        if isinstance(item, Figure):
            self.figure.show_figure(item)
        else:
            self.table.show_table(item)
        is_table = isinstance(item, Table)
        self._stack.setCurrentIndex(int(is_table))
        self.save_button.setVisible(not is_table)
        self._copy_button.setVisible(is_table)
        self._caption.setText(
            item.caption + (" There are none." if isinstance(item, Table) and item.frame.empty else "")
        )
