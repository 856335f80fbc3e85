"""Set aside records with chosen values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from engine.logbook import Logbook
from engine.logbook.part_years import in_words, part_years
from engine.logbook.texts import as_texts
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import listed, quoted


@dataclass(frozen=True)
class Exclude(Step):
    key = "exclude"
    title = "Exclude values"
    purpose = "Set aside the records of chosen vessels, areas, years or any other values."
    tied_to_column = ("values",)

    column: str = setting("", "Column", picks="column")
    values: tuple[str, ...] = setting((), "Values to set aside", picks="values")

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.values):
            return logbook
        column = logbook.resolve(self.column)
        present = set(as_texts(logbook.records[column]).categories)
        if absent := [value for value in self.values if value not in present]:
            message = f"No record left had the {column} {quoted(absent, last='or')}, which a step excludes."
            logbook = logbook.noting(Finding("note", "nothing-to-exclude", message, "Check the spelling."))
        return logbook.set_aside(logbook.matching(column, self.values), f"{column} is {listed(self.values, 5, 'or')}")

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        if "effort" in logbook and (logbook.records["effort"] == 0).any():
            yield cls(column="effort", values=("0",)), "A record without effort has no catch rate."
        if "year" in logbook and "month" in logbook:
            for year, share in part_years(*logbook.records[["year", "month"]].to_numpy().T).items():
                reason = f"{in_words(year, share)} Keep it for an index by month or by fishing year."
                yield cls(column="year", values=(str(year),)), reason

    def summary(self) -> str:
        return f"Exclude {self.column} {listed(self.values, 3)}" if self.values else "Exclude values (none chosen yet)"
