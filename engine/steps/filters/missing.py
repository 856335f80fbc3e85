"""Set aside records that lack a value."""

from dataclasses import dataclass

from engine.logbook import Logbook
from engine.messages import tr
from engine.settings import setting
from engine.steps.step import Step


@dataclass(frozen=True)
class Missing(Step):
    """Set aside records with a blank in any of the chosen columns.

    A model sets aside what it cannot use in any case; this step gives every model the same records.
    """

    key = "missing"
    title = "Drop missing values"
    purpose = "Set aside records in which a chosen column is blank or could not be read."

    columns: tuple[str, ...] = setting((), "Columns that must have a value", picks="column")

    def apply(self, logbook: Logbook) -> Logbook:
        columns = [logbook.resolve(name) for name in self.columns]
        return logbook.without_missing(*columns)

    def summary(self) -> str:
        if not self.columns:
            return "Drop missing values (no column yet)"
        return tr("Drop missing {columns:list or 3}", columns=self.columns)
