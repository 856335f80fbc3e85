"""Choose the records that an analysis keeps to, a column at a time."""

from dataclasses import dataclass, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.methods import Guide
from engine.methods.base.subset import Condition, count_within, read_subset, subset_text
from engine.settings import Settings, describe, setting
from engine.wording import counted, plain_number
from gui.files.documents import commit_edits
from gui.widgets.basics import STRETCH, allow, button, column, label, row
from gui.widgets.form import Form

_FEW_NUMBERS = 12  # a column of no more, such as the month, is ticked like a column of names


@dataclass(frozen=True)
class _Choice(Settings):
    column: str = setting("", "Column", picks="column")
    values: tuple[str, ...] = setting((), "Keep", picks="values", blank="all are kept")
    lowest: float | None = setting(None, "From", blank="no limit")
    highest: float | None = setting(None, "To", blank="no limit")

    def conditions(self) -> list[Condition]:
        limits = {">=": self.lowest, "<=": self.highest}
        ranged = [Condition(self.column, sign, (plain_number(at),)) for sign, at in limits.items() if at is not None]
        return [*[Condition(self.column, "=", self.values)] * bool(self.values), *ranged]


class SubsetDialog(QDialog):
    def __init__(self, parent: QWidget, logbook: Logbook, text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Records to use")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._logbook = logbook
        try:
            count_within(logbook, text)
            self._conditions = [replace(each, column=logbook.resolve(each.column)) for each in read_subset(text)]
        except InputError:
            self._conditions = []
        self.form, self.summary = Form(describe(_Choice).values(), self._change), label(wrap=True)
        self.ok_button = button("Use these", self._finish, "primary")
        foot = row(button("Use all", self._clear, "link"), STRETCH, button("Cancel", self.reject), self.ok_button)
        how = label("Choose a column, and what to keep of it. Then choose another, if need be.", "muted", wrap=True)
        layout = column(how, self.form, STRETCH, self.summary, foot)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.resize(480, 400)
        usual = (name for name in ("area", "fleet", "gear", "year") if name in logbook)
        self._change("column", self._conditions[0].column if self._conditions else next(usual, ""))

    @property
    def text(self) -> str:
        return subset_text(self._conditions)

    def _finish(self) -> None:
        commit_edits()
        if self.ok_button.isEnabled():
            self.accept()

    def _clear(self) -> None:
        self._conditions = []
        self.accept()

    def _change(self, name: str, value: object) -> None:
        if name == "column":
            own = {each.sign: each.values for each in self._conditions if each.column == value}
            lowest, highest = (float(own[sign][0]) if sign in own else None for sign in (">=", "<="))
            self._choice = _Choice(str(value), own.get("=", ()), lowest, highest)
        else:
            self._choice = choice = replace(self._choice, **{name: value})  # type: ignore[arg-type]
            kept = [
                each for each in self._conditions if each.column != choice.column or each.sign not in ("=", ">=", "<=")
            ]
            self._conditions = [*kept, *choice.conditions()]
        logbook, chosen = self._logbook, self._choice.column
        is_number = bool(chosen) and logbook.is_number(chosen)
        is_ranged = is_number and not self._choice.values and logbook.records[chosen].nunique() > _FEW_NUMBERS
        hidden = {"values"} if is_ranged or not chosen else set()
        self.form.display(
            self._choice, logbook, Guide(hidden=frozenset(hidden | (set() if is_number else {"lowest", "highest"})))
        )
        try:
            words, fault = f"{counted(count_within(logbook, self.text), 'record')} of {len(logbook):,}", ""
        except InputError as error:
            words = fault = str(error)
        self.summary.setText(words + (f": {self.text}" if self.text and not fault else ""))
        allow(self.ok_button, fault)
