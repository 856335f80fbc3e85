"""Set aside records with chosen values."""

from dataclasses import dataclass

import pandas as pd

from engine.logbook import Logbook
from engine.logbook.sheet import as_text
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import listed, quoted


@dataclass(frozen=True)
class Exclude(Step):
    key = "exclude"
    title = "Exclude values"
    purpose = "Set aside the records of chosen vessels, areas, years or any other values."

    column: str = setting("", "Column", picks="column")
    values: tuple[str, ...] = setting((), "Values to set aside", picks="values")

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.values):
            return logbook
        column = logbook.resolve(self.column)
        present = {as_text(value): value for value in logbook.records[column].dropna().unique()}
        if absent := [value for value in self.values if value not in present]:
            message = f"No record left had the {column} {quoted(absent, last='or')}, which a step excludes."
            logbook = logbook.noting(Finding("note", "nothing-to-exclude", message, "Check the spelling."))
        chosen = pd.Series([present[value] for value in self.values if value in present])
        return logbook.set_aside(logbook.records[column].isin(chosen), f"{column} is {listed(self.values, 5, 'or')}")

    def summary(self) -> str:
        return f"Exclude {self.column} {listed(self.values, 3)}" if self.values else "Exclude values (none chosen yet)"
