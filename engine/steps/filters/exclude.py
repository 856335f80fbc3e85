"""Set aside records with chosen values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from engine.logbook import Logbook
from engine.logbook.part_years import describe_partial_year, find_partial_years
from engine.logbook.texts import as_texts
from engine.messages import join_sentences, tr
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step


@dataclass(frozen=True)
class Exclude(Step):
    """Set aside the records that have one of the chosen values in a column, and note any value that none has."""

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
        absent = [value for value in self.values if value not in present]
        if absent:
            message = tr(
                "No record left had the {column} {values:quoted or}, which a step excludes.",
                column=column,
                values=absent,
            )
            logbook = logbook.with_findings(Finding("note", "nothing-to-exclude", message, "Check the spelling."))
        reason = tr("{column} is {values:list or 5}", column=column, values=self.values)
        return logbook.set_aside(logbook.mark_matching(column, self.values), reason)

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        records = logbook.records
        if "effort" in logbook and (records["effort"] == 0).any():
            yield cls(column="effort", values=("0",)), "A record without effort has no catch rate."
        if "year" in logbook and "month" in logbook:
            for year, share in find_partial_years(records["year"].to_numpy(), records["month"].to_numpy()).items():
                reason = join_sentences(
                    describe_partial_year(year, share), "Keep it for an index by month or by fishing year."
                )
                yield cls(column="year", values=(str(year),)), reason

    def summary(self) -> str:
        if not self.values:
            return "Exclude values (none chosen yet)"
        return tr("Exclude {column} {values:list 3}", column=self.column, values=self.values)
