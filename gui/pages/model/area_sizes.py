"""Let the user give the size of each area, by which it counts in the index."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.methods import Method
from engine.methods.base.data import with_blank_level
from engine.methods.regression import Regression
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, button, column, enable_unless, label, row, scroll_area

_NUMBER = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_INSTRUCTIONS = (
    "Type the size of the fishing ground in each area. Any unit will do, such as square kilometres, if it is the same "
    "for all. A size of 0 leaves an area out of the index."
)


def averages_over_areas(method: Method) -> bool:
    """Tell whether the index is a mean over areas, which can then be given sizes."""
    return isinstance(method, Regression) and method.averaging == "areas"


def ask_for_area_sizes(parent: QWidget, state: State, use: Callable[[Method], None]) -> None:
    """Open the dialog for the model on show. `use` is given that model with the sizes, unless the user cancels."""
    method = state.shown_method
    if state.cleaned is None or not isinstance(method, Regression):
        return
    try:
        areas = _list_areas(method, state.cleaned)
    except InputError as error:
        dialogs.show_message(parent.window(), str(error))
        return
    sizes = {}
    with suppress(InputError):  # what was typed amiss is replaced
        sizes = method.parse_area_weights()
    dialog = AreaSizesDialog(parent, {area: sizes.get(area) for area in areas})
    dialog.accepted.connect(lambda: use(method.with_values({"area_weights": dialog.area_weights})))
    dialog.open()


def _list_areas(method: Regression, logbook: Logbook) -> list[str]:
    name = logbook.resolve(method.area_column or "area")
    values = method.chosen_records(logbook).records[name]
    if name in method.blanks_kept:
        values = with_blank_level(values)
    return [as_text(area) for area in values.dropna().drop_duplicates().sort_values()]


class AreaSizesDialog(QDialog):
    """The dialog has a field for each area, and cannot be accepted until every one holds a number."""

    def __init__(self, parent: QWidget, sizes: dict[str, float | None]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sizes of the areas")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.lines: dict[str, QLineEdit] = {}
        form = QFormLayout()
        for area, size in sizes.items():
            line = QLineEdit("" if size is None else np.format_float_positional(size, trim="-"))
            line.setAccessibleName(area)
            line.textChanged.connect(self._refresh)
            form.addRow(label(area), line)
            self.lines[area] = line
        self.message = label(role="muted", wrap=True)
        self.ok_button = button("Use these sizes", self.accept, "primary")
        self.ok_button.setDefault(True)
        fields = scroll_area(form)
        footer = row(STRETCH, button("Cancel", self.reject), self.ok_button)
        layout = column(label(_INSTRUCTIONS, wrap=True), fields, self.message, footer, grow=fields)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.resize(440, 380)
        self._refresh()

    @property
    def area_weights(self) -> tuple[str, ...]:
        """Return the sizes as the setting of that name has them."""
        return tuple(f"{area}={text}" for area, text in self._read_fields().items())

    def _read_fields(self) -> dict[str, str]:
        decimal_point = self.locale().decimalPoint()
        return {area: line.text().strip().replace(decimal_point, ".") for area, line in self.lines.items()}

    def _find_obstacle(self) -> str:
        texts = self._read_fields()
        for text in texts.values():
            if text and not _NUMBER.fullmatch(text):
                return tr('"{text}" is not a size. Type a number, with nothing between thousands.', text=text)
        if lacking := [area for area, text in texts.items() if not text]:
            return tr("Still to give: {areas:list}.", areas=lacking)
        return "" if any(map(float, texts.values())) else "Give at least one area a size above 0."

    def _refresh(self) -> None:
        obstacle = self._find_obstacle()
        self.message.setText(obstacle)
        enable_unless(self.ok_button, obstacle)
