"""A form for any step or method, built from the description of its settings."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtWidgets import QFormLayout, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.methods import Guide
from engine.settings import Setting, Settings
from gui.widgets import dialogs
from gui.widgets.basics import label, tip
from gui.widgets.editors import Context, editor_for


class Form(QWidget):
    """`change(name, value)` makes an edit. One that it refuses is taken back: the form shows what is in force."""

    def __init__(self, settings: Iterable[Setting], change: Callable[[str, object], None]) -> None:
        super().__init__()
        self._change = change
        self._shown: tuple[Settings, Logbook | None, Guide] | None = None
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self.editors = {setting.name: editor_for(setting) for setting in settings}
        for name, editor in self.editors.items():
            caption = label(editor.setting.label)
            caption.setBuddy(editor)
            for widget in (caption, editor):
                widget.setToolTip(tip(editor.setting.help))
            if editor.has_own_label:
                self._layout.addRow(editor)
            else:
                self._layout.addRow(caption, editor)
            editor.edited.connect(partial(self._edit, name))

    def display(self, settings: Settings, logbook: Logbook | None = None, guide: Guide | None = None) -> None:
        guide = guide or Guide()
        self._shown = settings, logbook, guide
        for name, editor in self.editors.items():
            governor, *values = editor.setting.only_for or ("",)
            matters = name not in guide.hidden and (not governor or getattr(settings, governor) in values)
            self._layout.setRowVisible(editor, matters)
            editor.display(
                getattr(settings, name), Context(logbook, getattr(settings, "column", ""), guide.shown.get(name, ""))
            )

    def _edit(self, name: str, value: object) -> None:
        try:
            self._change(name, value)
        except InputError as error:
            if self._shown:
                self.display(*self._shown)
            dialogs.tell(self.window(), str(error), "It is left as it was.")
