"""Step 1: the sheet and the row of column names, over a preview of the cells."""

import pandas as pd
from openpyxl.utils import get_column_letter
from PySide6.QtWidgets import QSpinBox, QWidget

from engine.report import Table
from gui.widgets.basics import STRETCH, Choice, column, holder, label, row
from gui.widgets.table import TableView
from gui.wizard.draft import Attempt, Draft

_PREVIEW_ROWS = 200


class SheetStep(QWidget):
    title = "Find the table"
    lead = "Check that the highlighted row holds the column names. If another does, click it."

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.sheet, self.header_row, self.preview = (Choice(20), QSpinBox(minimum=1), TableView(sorts=False))
        self.header_row.setKeyboardTracking(False)
        self.sheet.activated.connect(lambda: self._move(sheet=self.sheet.currentData(), header_row=None))
        self.header_row.valueChanged.connect(lambda number: self._move(header_row=number))
        self.preview.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.preview.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.preview.clicked.connect(lambda index: self.header_row.setValue(index.row() + 1))
        self._sheets = holder(row(label("Sheet"), self.sheet))
        self._size = label(role="muted")
        top = row(self._sheets, label("Column names are in row"), self.header_row, STRETCH, self._size)
        self.setLayout(column(top, self.preview, grow=self.preview))

    def _move(self, **place: object) -> None:
        self._draft.change(**place, columns={}, units={}, readings={})

    def display(self, attempt: Attempt) -> None:
        sheet = attempt.sheet
        assert sheet is not None
        self.sheet.offer({name: name for name in sheet.sheet_names}, sheet.name)
        self._sheets.setVisible(len(sheet.sheet_names) > 1)
        rows = range(min(len(sheet), _PREVIEW_ROWS))
        letters = [get_column_letter(number + 1) for number in range(len(sheet.columns))]
        frame = pd.DataFrame([sheet.row(number) for number in rows], columns=letters, dtype="str")
        frame.insert(0, "Row", [number + 1 for number in rows])
        self.preview.show_table(Table("preview", "", frame))
        self._size.setText(
            f"{sheet.file}: {len(sheet):,} rows"
            + (f", of which the first {len(rows)} are shown" if len(rows) < len(sheet) else "")
        )
        self.header_row.blockSignals(True)
        self.header_row.setMaximum(max(len(sheet), 1))
        self.header_row.setValue(attempt.source.header_row or 1)
        self.header_row.blockSignals(False)
        self.preview.selectRow(self.header_row.value() - 1)

    def obstacle(self, attempt: Attempt) -> str:
        return ""
