"""Let the user choose the records that an analysis keeps to, a column at a time."""

from dataclasses import dataclass, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods import Guide
from engine.methods.base.subset import Condition, count_in_subset, read_subset, write_subset
from engine.settings import Settings, describe, setting
from engine.wording import plain_number
from gui.focus import commit_edits
from gui.widgets.basics import STRETCH, button, column, enable_unless, label, row
from gui.widgets.form import Form

_MAX_TICKED_NUMBERS = 12  # a column of no more, such as the month, is ticked like a column of names
_EDITABLE_SIGNS = ("=", ">=", "<=")  # a condition with any other is kept as it was written
_USUAL_COLUMNS = ("area", "fleet", "gear", "year")
_INSTRUCTIONS = "Choose a column, and what to keep of it. Then choose another, if need be."


@dataclass(frozen=True)
class _ColumnFilter(Settings):
    """A filter holds the conditions on one column, in the form in which they are edited."""

    column: str = setting("", "Column", picks="column")
    values: tuple[str, ...] = setting((), "Keep", picks="values", blank="all are kept")
    lowest: float | None = setting(None, "From", blank="no limit")
    highest: float | None = setting(None, "To", blank="no limit")

    @classmethod
    def from_conditions(cls, name: str, conditions: list[Condition]) -> "_ColumnFilter":
        values_by_sign = {condition.sign: condition.values for condition in conditions if condition.column == name}
        return cls(
            column=name,
            values=values_by_sign.get("=", ()),
            lowest=float(values_by_sign[">="][0]) if ">=" in values_by_sign else None,
            highest=float(values_by_sign["<="][0]) if "<=" in values_by_sign else None,
        )

    def to_conditions(self) -> list[Condition]:
        conditions = []
        if self.values:
            conditions.append(Condition(self.column, "=", self.values))
        if self.lowest is not None:
            conditions.append(Condition(self.column, ">=", (plain_number(self.lowest),)))
        if self.highest is not None:
            conditions.append(Condition(self.column, "<=", (plain_number(self.highest),)))
        return conditions

    def supersedes(self, condition: Condition) -> bool:
        return condition.column == self.column and condition.sign in _EDITABLE_SIGNS


class SubsetDialog(QDialog):
    """The dialog edits the conditions on one column, keeps those on the others, and counts the records left."""

    def __init__(self, parent: QWidget, logbook: Logbook, subset: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Records to use")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._logbook = logbook
        self._conditions = _read_valid_conditions(logbook, subset)
        self._filter = _ColumnFilter.from_conditions(self._choose_first_column(), self._conditions)
        self._form = Form(describe(_ColumnFilter).values(), self._change_setting)
        self.summary = label(wrap=True)
        self.ok_button = button("Use these", self._use_chosen, "primary")
        self._lay_out()
        self._refresh()

    def _lay_out(self) -> None:
        footer = row(button("Use all", self._use_all, "link"), STRETCH, button("Cancel", self.reject), self.ok_button)
        layout = column(label(_INSTRUCTIONS, "muted", wrap=True), self._form, STRETCH, self.summary, footer)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.resize(480, 400)

    @property
    def subset(self) -> str:
        """Return the conditions as a method's `subset` setting has them."""
        return write_subset(self._conditions)

    def _choose_first_column(self) -> str:
        if self._conditions:
            return self._conditions[0].column
        for name in _USUAL_COLUMNS:
            if name in self._logbook:
                return name
        return ""

    def _use_chosen(self) -> None:
        commit_edits()
        if self.ok_button.isEnabled():
            self.accept()

    def _use_all(self) -> None:
        self._conditions = []
        self.accept()

    def _change_setting(self, name: str, value: object) -> None:
        if name == "column":
            self._filter = _ColumnFilter.from_conditions(str(value), self._conditions)
        else:
            self._filter = self._filter.with_values({name: value})
            kept = [condition for condition in self._conditions if not self._filter.supersedes(condition)]
            self._conditions = kept + self._filter.to_conditions()
        self._refresh()

    def _refresh(self) -> None:
        self._form.display(self._filter, self._logbook, Guide(hidden=self._find_hidden_settings()))
        fault = ""
        try:
            self.summary.setText(self._describe_subset())
        except InputError as error:
            fault = str(error)
            self.summary.setText(fault)
        enable_unless(self.ok_button, fault)

    def _find_hidden_settings(self) -> frozenset[str]:
        """Hide the limits for a column of names, and the list of values for a column of many numbers."""
        name = self._filter.column
        if not name:
            return frozenset({"values", "lowest", "highest"})
        if not self._logbook.is_number(name):
            return frozenset({"lowest", "highest"})
        if not self._filter.values and self._logbook.records[name].nunique() > _MAX_TICKED_NUMBERS:
            return frozenset({"values"})
        return frozenset()

    def _describe_subset(self) -> str:
        count = count_in_subset(self._logbook, self.subset)
        total = len(self._logbook)
        if not self.subset:
            return tr("{count:# record|# records} of {total:,}", count=count, total=total)
        return tr("{count:# record|# records} of {total:,}: {subset}", count=count, total=total, subset=self.subset)


def _read_valid_conditions(logbook: Logbook, subset: str) -> list[Condition]:
    """Read a subset's conditions, with the logbook's names for their columns. Return none if any is at fault."""
    try:
        count_in_subset(logbook, subset)
        return [replace(condition, column=logbook.resolve(condition.column)) for condition in read_subset(subset)]
    except InputError:
        return []
