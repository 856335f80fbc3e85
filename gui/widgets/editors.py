"""Provide an editor for each kind of setting."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QListWidget, QListWidgetItem, QPushButton, QWidget

from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.methods.base.needs import meets_need
from engine.settings import Setting
from gui.widgets import dialogs
from gui.widgets.basics import DropDown, button, column, format_tooltip, label, row, set_text_or_hide
from gui.widgets.expression import ExpressionLine
from gui.widgets.lists import VALUE_ROLE, is_checked, refilling, to_check_state
from gui.widgets.merge_list import MergeList
from gui.widgets.region_dialog import RegionDialog

_MAX_LISTED_VALUES = 1000
_MAX_OFFERED_NUMBERS = 10_000  # of a column of measurements, only the commonest values are worth picking
_REQUIRED_DTYPES = {"number column": "float64", "text column": "category"}  # by what a setting picks


@dataclass(frozen=True, eq=False)
class EditorContext:
    """The context holds what an editor may need besides its value."""

    logbook: Logbook | None
    column: str = ""  # the one whose values are to be picked
    automatic: str = ""  # what a blank or automatic value comes to
    suitable_columns: tuple[str, ...] = ()  # those to offer after the choices of an open setting


class Editor(QWidget):
    """An editor shows the value of one setting, and emits `edited` with any new value that the user gives."""

    edited = Signal(object)
    needs_caption = True  # false if it shows the setting's label itself, or does without

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting

    def display(self, value: Any, context: EditorContext) -> None:
        """Show a value, without emitting `edited`."""
        raise NotImplementedError

    def _set_controls(self, main: QWidget, *others: QWidget) -> None:
        self.setLayout(row(main, *others, grow=main))
        self.setFocusProxy(main)

    def _list_options(self, context: EditorContext) -> dict[str, str]:
        """Return what the setting can pick from the logbook, as a label for each value."""
        if context.logbook is None:
            return {}
        if self.setting.picks == "values":
            return _list_values(context.logbook, context.column)
        return _list_columns(context.logbook, _REQUIRED_DTYPES.get(self.setting.picks))


def _list_values(logbook: Logbook, name: str) -> dict[str, str]:
    """Label each value of a column with its count of records."""
    if name not in logbook:
        return {}
    counts = logbook.records[name].value_counts(sort=False)
    if logbook.is_number(name):
        counts = counts.nlargest(_MAX_OFFERED_NUMBERS)
    return {as_text(level): f"{as_text(level)}  ({count:,})" for level, count in counts.sort_index().items() if count}


def _list_columns(logbook: Logbook, required_dtype: str | None) -> dict[str, str]:
    dtypes = logbook.records.dtypes
    names = [name for name in logbook.records.columns if required_dtype is None or dtypes[name] == required_dtype]
    return {name: logbook.label(name) for name in names}


class SwitchEditor(Editor):
    """Edit a yes-or-no setting with a check box."""

    needs_caption = False

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.box = QCheckBox(setting.label)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))
        self._set_controls(self.box)

    def display(self, value: Any, context: EditorContext) -> None:
        self.box.setChecked(value)


class ChoiceEditor(Editor):
    """Pick one of a setting's choices, or one of the logbook's columns. An open setting also takes typed text."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.choice = DropDown(8)
        self.choice.activated.connect(lambda: self.edited.emit(self.choice.currentData()))
        if setting.open:
            line = QLineEdit()
            self.choice.setLineEdit(line)
            self.choice.setInsertPolicy(DropDown.InsertPolicy.NoInsert)
            line.editingFinished.connect(self._commit_typed_text)
        self._set_controls(self.choice)

    def _commit_typed_text(self) -> None:
        """Emit what was typed, unless it is one of the options, for which Qt emits `activated`."""
        text = self.choice.currentText().strip()
        if text and self.choice.findText(text) < 0:
            self.edited.emit(text)

    def display(self, value: Any, context: EditorContext) -> None:
        if self.setting.choices:
            options = dict(self.setting.choices)
            for name in context.suitable_columns:
                header = context.logbook.header_of(name) if context.logbook is not None else name
                options.setdefault(name, tr('The column "{header}"', header=header))
        else:
            blank_label = self.setting.blank.capitalize() or "Choose…"
            options = {"": blank_label} | self._list_options(context)
        options.setdefault(value, value)
        if context.automatic:
            options[value] = tr("{choice}: {outcome}", choice=options[value], outcome=context.automatic)
        self.choice.set_options(options, value)


class LineEditor(Editor):
    """Edit a setting as a line of text. A file can also be browsed for, and a region drawn."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.line = QLineEdit(placeholderText=setting.blank)
        self.line.editingFinished.connect(self._commit)
        self._shown_text = ""
        self._logbook: Logbook | None = None
        self.dialog_button = self._make_dialog_button()
        if self.dialog_button is None:
            self._set_controls(self.line)
        else:
            self._set_controls(self.line, self.dialog_button)

    def _make_dialog_button(self) -> QPushButton | None:
        if self.setting.picks == "file":
            return button("Choose…", self._browse)
        if self.setting.picks == "region":
            return button("Draw…", self._draw_region)
        return None

    def _commit(self) -> None:
        text = self.line.text().strip()
        if text == self._shown_text:
            return
        self._shown_text = text
        if self.setting.kind in (int, float) and self.locale().decimalPoint() == ",":
            text = text.replace(",", ".")
        self.edited.emit(text)

    def _browse(self) -> None:
        folder = Path(self.line.text()).parent
        if path := dialogs.choose_file_to_open(self, self.setting.label, folder, "All files (*)"):
            self.edited.emit(str(path))

    def _draw_region(self) -> None:
        if self._logbook is None or not _has_positions(self._logbook):
            dialogs.show_message(
                self, "The logbook has no positions to draw on. Give two columns the roles of latitude and longitude."
            )
            return
        dialog = RegionDialog(self, self._logbook, self.line.text())
        dialog.accepted.connect(lambda: self.edited.emit(dialog.text))
        dialog.open()

    def display(self, value: Any, context: EditorContext) -> None:
        self._logbook = context.logbook
        text = context.automatic or _format_value(value)
        if self.setting.picks == "formula":  # a chosen one may be longer than the line
            self.line.setToolTip(format_tooltip(text))
        # What is being typed is left alone until the value itself changes.
        if text != self._shown_text or not self.line.hasFocus():
            self._shown_text = text
            self.line.setText(text)
            # Of a long path, the end is the part worth seeing.
            self.line.setCursorPosition(len(text) if self.setting.picks == "file" else 0)


def _has_positions(logbook: Logbook) -> bool:
    return meets_need(logbook, "position") and not logbook.records[["latitude", "longitude"]].dropna().empty


def _format_value(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, tuple):
        return ", ".join(value)
    return as_text(value)


class CheckListEditor(Editor):
    """Tick any number of the logbook's columns, or of one column's values."""

    needs_caption = False

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._options: dict[str, str] = {}
        self._options_are_for: tuple[Logbook | None, str] | None = None
        self._chosen: tuple[str, ...] = ()

        self.search = QLineEdit(placeholderText="Find…", clearButtonEnabled=True)
        self.list = QListWidget()
        self.list.setFixedHeight(130)
        self._note = label(role="muted")
        self.setLayout(column(row(label(setting.label), self.search), self.list, self._note, grow=self.list))
        self.search.setVisible(setting.picks == "values")
        self.search.textChanged.connect(self._fill)
        self.list.itemChanged.connect(self._on_item_changed)

    def display(self, value: Any, context: EditorContext) -> None:
        if (context.logbook, context.column) != self._options_are_for:
            self._options_are_for = (context.logbook, context.column)
            self._options = self._list_options(context)
        elif value == self._chosen:
            return
        self._chosen = value
        self._fill()

    def _fill(self) -> None:
        """List the options that match the search. A chosen value that the logbook lacks comes first."""
        absent = {value: value for value in self._chosen if value not in self._options}
        options = absent | self._options
        sought = self.search.text().casefold()
        matches = [value for value in options if sought in value.casefold()]
        with refilling(self.list):
            for value in matches[:_MAX_LISTED_VALUES]:
                item = QListWidgetItem(options[value])
                item.setData(VALUE_ROLE, value)
                item.setCheckState(to_check_state(value in self._chosen))
                self.list.addItem(item)
        set_text_or_hide(self._note, self._write_note(len(matches)))

    def _write_note(self, match_count: int) -> str:
        if match_count > _MAX_LISTED_VALUES:
            return tr("{count:,} more: type to find them.", count=match_count - _MAX_LISTED_VALUES)
        if self.setting.blank:
            return tr("With none ticked: {meaning}.", meaning=self.setting.blank)
        return ""

    def _on_item_changed(self, item: QListWidgetItem) -> None:
        value = item.data(VALUE_ROLE)
        others = tuple(other for other in self._chosen if other != value)
        self._chosen = (*others, value) if is_checked(item) else others
        self.edited.emit(self._chosen)


class MergeEditor(Editor):
    """Choose which spellings of a name are merged into others."""

    needs_caption = False

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.merge_list = MergeList()
        self.merge_list.edited.connect(self.edited)
        self._set_controls(self.merge_list)

    def display(self, value: Any, context: EditorContext) -> None:
        self.merge_list.display(value, context.logbook, context.column)


class ExpressionEditor(Editor):
    """Edit an arithmetic expression in the logbook's columns."""

    needs_caption = False

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.expression = ExpressionLine(setting.label, setting.blank)
        self.expression.edited.connect(self.edited)
        self._set_controls(self.expression)

    def display(self, value: Any, context: EditorContext) -> None:
        self.expression.display(value, context.logbook)


def make_editor(setting: Setting) -> Editor:
    """Make the kind of editor that suits a setting."""
    if setting.picks == "expression":
        return ExpressionEditor(setting)
    if setting.picks == "spellings":
        return MergeEditor(setting)
    picks_from_logbook = setting.picks in ("column", "number column", "text column", "values")
    if setting.kind is tuple and picks_from_logbook:
        return CheckListEditor(setting)
    if setting.choices or picks_from_logbook:
        return ChoiceEditor(setting)
    if setting.kind is bool:
        return SwitchEditor(setting)
    return LineEditor(setting)
