"""An editor for each kind of setting."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QListWidget, QListWidgetItem, QWidget

from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.methods.base.method import has
from engine.settings import Setting
from engine.wording import plain_number
from gui.widgets import dialogs
from gui.widgets.basics import DropDown, button, column, label, row, say
from gui.widgets.expression import ExpressionLine
from gui.widgets.pairs import Pairs
from gui.widgets.region_dialog import RegionDialog

_MOST_LISTED = 1000
_MOST_NUMBERS = 10_000  # of a column of measurements, only the commonest values are worth picking


@dataclass(frozen=True, eq=False)
class Context:
    """What an editor may need besides its value. `automatic` is what a blank or automatic value comes to."""

    logbook: Logbook | None
    column: str = ""
    automatic: str = ""


class Editor(QWidget):
    edited = Signal(object)
    has_own_label = False

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting

    def display(self, value: Any, context: Context) -> None:
        raise NotImplementedError

    def _hold(self, main: QWidget, *others: QWidget) -> None:
        self.setLayout(row(main, *others, grow=main))
        self.setFocusProxy(main)

    def _options_from(self, context: Context) -> dict[str, str]:
        """The logbook's columns of the right kind, or the values of one of them with their counts."""
        logbook, picks = context.logbook, self.setting.picks
        if logbook is None:
            return {}
        if picks == "values":
            name = context.column
            counts = logbook.records[name].value_counts(sort=False) if name in logbook else pd.Series()
            is_measured = name in logbook and logbook.is_number(name)
            counts = (counts.nlargest(_MOST_NUMBERS) if is_measured else counts).sort_index()
            return {as_text(level): f"{as_text(level)}  ({count:,})" for level, count in counts.items() if count}
        kinds = {"number column": "float64", "text column": "category"}
        names = (name for name, kind in logbook.records.dtypes.items() if kinds.get(picks, kind) == kind)
        return {name: logbook.label(name) for name in names}


class Switch(Editor):
    has_own_label = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.box = QCheckBox(setting.label)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))
        self._hold(self.box)

    def display(self, value: Any, context: Context) -> None:
        self.box.setChecked(value)


class Pick(Editor):
    """One of a setting's own choices, or one of the logbook's columns."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.choice = DropDown(8)
        self.choice.activated.connect(lambda: self.edited.emit(self.choice.currentData()))
        if setting.open:
            self.choice.setLineEdit(line := QLineEdit())
            self.choice.setInsertPolicy(DropDown.InsertPolicy.NoInsert)
            line.editingFinished.connect(self._commit)
        self._hold(self.choice)

    def _commit(self) -> None:
        if (text := self.choice.currentText().strip()) and self.choice.findText(text) < 0:
            self.edited.emit(text)

    def display(self, value: Any, context: Context) -> None:
        options = dict(
            self.setting.choices or {"": self.setting.blank.capitalize() or "Choose…", **self._options_from(context)}
        )
        options.setdefault(value, value)
        if context.automatic:
            options[value] += f": {context.automatic}"
        self.choice.offer(options, value)


class LineEditor(Editor):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.line = QLineEdit(placeholderText=setting.blank)
        self.line.editingFinished.connect(self._commit)
        self._shown = ""
        self._logbook: Logbook | None = None
        helpers = {"file": ("Choose…", self._browse), "region": ("Draw…", self._draw)}
        self.helper = button(*helpers[setting.picks]) if setting.picks in helpers else None
        self._hold(self.line, *filter(None, [self.helper]))

    def _commit(self) -> None:
        if (text := self.line.text().strip()) != self._shown:
            self._shown = text
            is_number = self.setting.kind in (int, float) and self.locale().decimalPoint() == ","
            self.edited.emit(text.replace(",", ".") if is_number else text)

    def _browse(self) -> None:
        if path := dialogs.file_to_open(self, self.setting.label, Path(self.line.text()).parent, "All files (*)"):
            self.edited.emit(str(path))

    def _draw(self) -> None:
        logbook = self._logbook
        if logbook is None or not has(logbook, "position") or logbook.records[["latitude", "longitude"]].dropna().empty:
            dialogs.tell(
                self, "The logbook has no positions to draw on. Give two columns the roles of latitude and longitude."
            )
            return
        dialog = RegionDialog(self, logbook, self.line.text())
        dialog.accepted.connect(lambda: self.edited.emit(dialog.text))
        dialog.open()

    def display(self, value: Any, context: Context) -> None:
        self._logbook = context.logbook
        text = ", ".join(value) if isinstance(value, tuple) else "" if value is None else as_text(value)
        text = context.automatic or text
        # What is being typed is left alone until the value itself changes.
        if text != self._shown or not self.line.hasFocus():
            self._shown = text
            self.line.setText(text)
            self.line.setCursorPosition(len(text) if self.setting.picks == "file" else 0)


class Ticks(Editor):
    """Any number of the logbook's columns, or of one column's values."""

    has_own_label = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.search, self.list, self._remark = (
            QLineEdit(placeholderText="Find…", clearButtonEnabled=True),
            QListWidget(),
            label(role="muted"),
        )
        self.list.setFixedHeight(130)
        self.setLayout(column(row(label(setting.label), self.search), self.list, self._remark, grow=self.list))
        self.search.setVisible(setting.picks == "values")
        self.search.textChanged.connect(self._fill)
        self.list.itemChanged.connect(self._tick)
        self._options: dict[str, str] = {}
        self._chosen: tuple[str, ...] = ()
        self._source: tuple[Logbook | None, str] | None = None

    def display(self, value: Any, context: Context) -> None:
        if (context.logbook, context.column) != self._source:
            self._source, self._options = (context.logbook, context.column), self._options_from(context)
        elif value == self._chosen:
            return
        self._chosen = value
        self._fill()

    def _fill(self) -> None:
        options = {value: value for value in self._chosen if value not in self._options} | self._options
        found = [value for value in options if self.search.text().casefold() in value.casefold()]
        position = self.list.verticalScrollBar().value()
        self.list.clear()
        for value in found[:_MOST_LISTED]:
            item = QListWidgetItem(options[value])
            item.setData(Qt.ItemDataRole.UserRole, value)
            item.setCheckState(Qt.CheckState.Checked if value in self._chosen else Qt.CheckState.Unchecked)
            self.list.addItem(item)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(position)
        blank = f"With none ticked: {self.setting.blank}." if self.setting.blank else ""
        say(
            self._remark,
            f"{len(found) - _MOST_LISTED:,} more: type to find them." if len(found) > _MOST_LISTED else blank,
        )

    def _tick(self, item: QListWidgetItem) -> None:
        value = item.data(Qt.ItemDataRole.UserRole)
        others = tuple(other for other in self._chosen if other != value)
        self._chosen = (*others, value) if item.checkState() == Qt.CheckState.Checked else others
        self.edited.emit(self._chosen)


class Merges(Editor):
    has_own_label = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.pairs = Pairs()
        self.pairs.edited.connect(self.edited)
        self._hold(self.pairs)

    def display(self, value: Any, context: Context) -> None:
        self.pairs.display(value, context.logbook, context.column)


class Arithmetic(Editor):
    has_own_label = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.expression = ExpressionLine(setting.label, setting.blank)
        self.expression.edited.connect(self.edited)
        self._hold(self.expression)

    def display(self, value: Any, context: Context) -> None:
        self.expression.display(value, context.logbook)


def editor_for(setting: Setting) -> Editor:
    if setting.picks == "expression":
        return Arithmetic(setting)
    if setting.picks == "spellings":
        return Merges(setting)
    picks_from_logbook = setting.picks in ("column", "number column", "text column", "values")
    if setting.kind is tuple and picks_from_logbook:
        return Ticks(setting)
    if setting.choices or picks_from_logbook:
        return Pick(setting)
    return Switch(setting) if setting.kind is bool else LineEditor(setting)


def describe_numbers(logbook: Logbook, name: str) -> str:
    """A hint for choosing limits."""
    if name not in logbook or not logbook.is_number(name) or logbook.records[name].isna().all():
        return ""
    low, high = (
        plain_number(float(f"{end:.7g}")) for end in (logbook.records[name].min(), logbook.records[name].max())
    )
    return f"It runs from {low} to {high} {logbook.units.get(name, '')}".strip() + "."
