"""A form for any step or method, built from the description of its settings."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.methods import Guide
from engine.settings import Setting, Settings
from gui.widgets.basics import label, say, tip
from gui.widgets.editors import Context, editor_for


class Form(QWidget):
    """`change(name, value)` makes an edit. If it raises InputError, the text stays as typed and `fault` says why."""

    faulted = Signal()

    def __init__(self, settings: Iterable[Setting], change: Callable[[str, object], None]) -> None:
        super().__init__()
        self._change, self._faulty = change, ""
        self._shown: Settings | None = None
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.editors = {setting.name: editor_for(setting) for setting in settings}
        for name, editor in self.editors.items():
            caption = label(editor.setting.label)
            caption.setBuddy(editor)
            for widget in (caption, editor):
                widget.setToolTip(tip(editor.setting.help))
            if editor.is_tall:
                self._layout.addRow(caption)
                self._layout.addRow(editor)
            else:
                self._layout.addRow(caption, editor)
            editor.edited.connect(partial(self._edit, name))
        self._message = label(role="problem", wrap=True)
        self._layout.addRow(self._message)
        self._message.hide()

    @property
    def fault(self) -> str:
        return self._message.text()

    def display(self, settings: Settings, logbook: Logbook, guide: Guide | None = None) -> None:
        guide = guide or Guide()
        if settings != self._shown:
            self._shown = settings
            self._set_fault("", "")
        for name, editor in self.editors.items():
            governor, *values = editor.setting.only_for or ("",)
            matters = name not in guide.hidden and (not governor or getattr(settings, governor) in values)
            self._layout.setRowVisible(editor, matters)
            if name != self._faulty:
                editor.display(
                    getattr(settings, name),
                    Context(logbook, getattr(settings, "column", ""), guide.shown.get(name, "")),
                )

    def _set_fault(self, name: str, message: str) -> None:
        self._faulty = name
        say(self._message, message)

    def _edit(self, name: str, value: object) -> None:
        self._set_fault("", "")
        try:
            self._change(name, value)
        except InputError as error:
            self._set_fault(name, str(error))
            self.faulted.emit()
