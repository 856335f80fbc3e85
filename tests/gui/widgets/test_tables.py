import numpy as np
import pandas as pd
from PySide6.QtCore import Qt

from engine.report import Column, Table
from gui.widgets import table as tables


def view_of(qtbot, frame, **columns):
    view = tables.TableView()
    qtbot.addWidget(view)
    view.show_table(Table("t", "T", frame, columns=columns))
    view.show()
    return view


def test_a_million_rows_cost_only_the_cells_in_view(qtbot, monkeypatch):
    calls = []
    count = tables.TableModel.rowCount
    monkeypatch.setattr(tables.TableModel, "rowCount", lambda *arguments: calls.append(1) or count(*arguments))
    view = view_of(qtbot, pd.DataFrame({"catch": np.arange(1e6), "vessel": pd.Categorical(["A", "B"] * 500_000)}))
    view.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    view.selectAll()
    view.grab()
    assert view.model().index(0, 0).data() == "999999"
    assert len(calls) < 10_000


def test_copying_gives_every_digit_and_no_formula(qtbot, qapp):
    view = view_of(
        qtbot, pd.DataFrame({"index": [1.23456, np.nan], "vessel": ["=1+1", "a\tb"]}), index=Column("Index", 2)
    )
    assert view.model().index(0, 0).data() == "1.23"
    view.copy()
    assert qapp.clipboard().text() == "Index\tvessel\n1.23456\t'=1+1\n\ta b\n"
