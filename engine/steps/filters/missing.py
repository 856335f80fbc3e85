"""Set aside records that lack a value."""

from dataclasses import dataclass

from engine.logbook import Logbook
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import listed


@dataclass(frozen=True)
class Missing(Step):
    """A model sets aside what it cannot use in any case; this step gives every model the same records."""

    key = "missing"
    title = "Drop missing values"
    purpose = "Set aside records in which a chosen column is blank or could not be read."

    columns: tuple[str, ...] = setting((), "Columns that must have a value", picks="column")

    def apply(self, logbook: Logbook) -> Logbook:
        return logbook.without_missing(*map(logbook.resolve, self.columns))

    def summary(self) -> str:
        return (
            f"Drop missing {listed(self.columns, 3, 'or')}" if self.columns else "Drop missing values (no column yet)"
        )
