"""Build a form for any step or method from the description of its settings."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtWidgets import QFormLayout, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.methods import Guide
from engine.settings import Setting, Settings
from gui.widgets import dialogs
from gui.widgets.basics import format_tooltip, label
from gui.widgets.editors import Editor, EditorContext, make_editor


class Form(QWidget):
    """A form has an editor for each setting, and passes every edit to `change(name, value)`.

    An edit that `change` refuses with an InputError is taken back, so that the form shows what is in force.
    """

    def __init__(self, settings: Iterable[Setting], change: Callable[[str, object], None]) -> None:
        super().__init__()
        self._change = change
        self._last_shown: tuple[Settings, Logbook | None, Guide] | None = None
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self.editors = {setting.name: make_editor(setting) for setting in settings}
        for name, editor in self.editors.items():
            self._add_row(editor)
            editor.edited.connect(partial(self._on_edited, name))

    def _add_row(self, editor: Editor) -> None:
        tooltip = format_tooltip(editor.setting.help)
        editor.setToolTip(tooltip)
        if editor.needs_caption:
            caption = label(editor.setting.label)
            caption.setBuddy(editor)
            caption.setToolTip(tooltip)
            self._layout.addRow(caption, editor)
        else:
            self._layout.addRow(editor)

    def display(self, settings: Settings, logbook: Logbook | None = None, guide: Guide | None = None) -> None:
        """Show the values of the settings, and hide those that do not apply."""
        guide = guide or Guide()
        self._last_shown = (settings, logbook, guide)
        column = getattr(settings, "column", "")
        for name, editor in self.editors.items():
            self._layout.setRowVisible(editor, name not in guide.hidden and settings.is_relevant(name))
            context = EditorContext(logbook, column, guide.shown.get(name, ""), guide.columns.get(name, ()))
            editor.display(getattr(settings, name), context)

    def _on_edited(self, name: str, value: object) -> None:
        try:
            self._change(name, value)
        except InputError as error:
            if self._last_shown:
                self.display(*self._last_shown)
            dialogs.show_message(self.window(), str(error), "It is left as it was.")
