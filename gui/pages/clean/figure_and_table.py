"""Show a figure over a table, either of which may be absent."""

from typing import NamedTuple

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from engine.report import Figure, Table
from gui.plots.view import FigureView
from gui.widgets.basics import STRETCH, card, column, container, label, set_text_or_hide
from gui.widgets.table import TableView

_NOTE_ONLY_HEIGHT = 40  # pixels
_UNLIMITED_HEIGHT = 1 << 20


class FigureAndTable(NamedTuple):
    """A tab of the Clean page shows a figure, then a note, then a table."""

    note: str
    table: Table | None = None
    figure: Figure | None = None
    has_records: bool = False  # the table is indexed by record


class FigureAndTableView(QWidget):
    """Show a `FigureAndTable`, and report a double click on a value of a record."""

    cell_chosen = Signal(int, str)  # a record and a column

    def __init__(self) -> None:
        super().__init__()
        self._content: FigureAndTable | None = None
        self.figure = FigureView()
        self.table = TableView()
        self.table.activated.connect(self._on_cell_activated)
        self._note = label(role="muted", wrap=True)
        self._caption = label(role="muted", wrap=True)
        self._figure_pane = card(column(self.figure, self._caption, grow=self.figure), margin=8)
        self._filler = container(column(STRETCH))
        self._table_pane = container(column(self._note, self.table, self._filler, grow=self.table))

        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        splitter.addWidget(self._figure_pane)
        splitter.addWidget(self._table_pane)
        splitter.setSizes([6000, 4000])  # Qt scales these down in proportion
        layout = column(splitter)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)
        self.display(FigureAndTable(""))

    def display(self, content: FigureAndTable) -> None:
        if content is self._content:
            return
        self._content = content
        set_text_or_hide(self._note, content.note)
        self._figure_pane.setVisible(content.figure is not None)
        self.table.setVisible(content.table is not None)
        self._filler.setVisible(content.table is None)
        has_only_figure = content.figure is not None and content.table is None
        self._table_pane.setMaximumHeight(_NOTE_ONLY_HEIGHT if has_only_figure else _UNLIMITED_HEIGHT)
        if content.figure:
            self.figure.show_figure(content.figure)
            set_text_or_hide(self._caption, content.figure.caption)
        if content.table:
            self.table.show_table(content.table)

    def _on_cell_activated(self, index: QModelIndex) -> None:
        model = self.table.table_model
        if model and self._content and self._content.has_records:
            self.cell_chosen.emit(model.key(index.row()), model.names[index.column()])
