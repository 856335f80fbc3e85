"""Set aside records that were entered more than once."""

from dataclasses import dataclass

from engine.logbook import Logbook
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import listed


@dataclass(frozen=True)
class Duplicates(Step):
    key = "duplicates"
    title = "Drop duplicates"
    purpose = "Of records that are the same, keep the first and set aside the rest."

    columns: tuple[str, ...] = setting((), "Columns to compare", picks="column", blank="all columns")

    def apply(self, logbook: Logbook) -> Logbook:
        columns = list(dict.fromkeys(map(logbook.resolve, self.columns)))
        reason = f"same {listed(columns)} as an earlier record" if columns else "the same as an earlier record"
        return logbook.set_aside(logbook.records.duplicated(columns or None), reason)

    def summary(self) -> str:
        return f"Drop repeats of {listed(self.columns, 3)}" if self.columns else "Drop exact duplicates"
