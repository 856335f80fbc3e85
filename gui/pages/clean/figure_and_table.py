"""A figure over a table, either of which may be absent."""

from typing import NamedTuple

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from engine.report import Figure, Table
from gui.plots.view import FigureView
from gui.widgets.basics import STRETCH, card, column, holder, label, say
from gui.widgets.table import TableView


class FigureAndTable(NamedTuple):
    words: str
    table: Table | None = None
    figure: Figure | None = None
    has_records: bool = False  # the table is indexed by record


class FigureAndTableView(QWidget):
    cell_chosen = Signal(int, str)  # a record and a column

    def __init__(self) -> None:
        super().__init__()
        self.exhibit: FigureAndTable | None = None
        self.figure, self.table = FigureView(), TableView()
        self.words, self._caption = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.table.activated.connect(self._choose)
        self._above = card(column(self.figure, self._caption, grow=self.figure), margin=8)
        self._blank = holder(column(STRETCH))
        parts = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        parts.addWidget(self._above)
        self._below = holder(column(self.words, self.table, self._blank, grow=self.table))
        parts.addWidget(self._below)
        parts.setSizes([6000, 4000])
        layout = column(parts)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)
        self.display(FigureAndTable(""))

    def display(self, exhibit: FigureAndTable) -> None:
        if exhibit is self.exhibit:
            return
        self.exhibit = exhibit
        say(self.words, exhibit.words)
        self._above.setVisible(exhibit.figure is not None)
        self.table.setVisible(exhibit.table is not None)
        self._blank.setVisible(exhibit.table is None)
        self._below.setMaximumHeight(40 if exhibit.figure and not exhibit.table else 1 << 20)
        if exhibit.figure:
            self.figure.show_figure(exhibit.figure)
            say(self._caption, exhibit.figure.caption)
        if exhibit.table:
            self.table.show_table(exhibit.table)

    def _choose(self, index: QModelIndex) -> None:
        if self.exhibit and self.exhibit.has_records and (rows := self.table.rows):
            self.cell_chosen.emit(rows.key(index.row()), rows.names[index.column()])
