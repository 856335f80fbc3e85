"""Merge names that are one name spelled in several ways."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.spelling import variants
from engine.logbook.texts import renamed
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import CORRECTS, Step
from engine.wording import listed, quoted

_MOST_SUGGESTED = 4  # at a time, for each column
_MOST_NAMES = 20_000  # a column with more holds remarks or numbers of hauls, not names


def spelled_alike(logbook: Logbook, column: str) -> dict[str, tuple[str, int]]:
    """For each name that may be another, that other and the number of records."""
    if column not in logbook or not isinstance(logbook.records[column].dtype, pd.CategoricalDtype):
        return {}
    counts = {name: count for name, count in logbook.records[column].value_counts().items() if count}
    found = variants(counts) if len(counts) <= _MOST_NAMES else {}
    return {name: (other, counts[name]) for name, other in found.items()}


@dataclass(frozen=True)
class Spellings(Step):
    key = "spellings"
    title = "Merge spellings"
    purpose = "Count names such as RUSSIE and Russie as one. Only the pairs that you tick or add are merged."
    group = CORRECTS
    tied_to_column = ("merges",)

    column: str = setting("", "Column", picks="text column")
    merges: dict[str, str] = setting({}, "Names to merge", picks="spellings")

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.merges):
            return logbook
        column = logbook.resolve(self.column)
        if not isinstance(logbook.records[column].dtype, pd.CategoricalDtype):
            raise InputError(f'"{self.column}" does not hold names, so it has no spellings. Choose another column.')
        merged = renamed(logbook.records[column].array, self._final)
        pairs = listed(f'"{name}" as "{self._final(name)}"' for name in self.merges)
        return logbook.changing(column, merged, "another spelling").noting(
            Finding("note", "spellings", f"In the {column} column, a step counts {pairs}.")
        )

    def _final(self, name: str) -> str:
        seen = [name]
        while (name := self.merges.get(name, "")) and name != seen[-1]:
            if name in seen:
                raise InputError(f"{quoted(seen)} are each merged into the other. Untick one of those pairs.")
            seen.append(name)
        return seen[-1]

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for column in logbook.records:
            # One without a role and with very many texts holds remarks.
            if (column in ROLES and column != "trip") or logbook.records[column].nunique() <= 200:
                pairs = spelled_alike(logbook, column)
                for name, (other, _) in list(pairs.items())[:_MOST_SUGGESTED]:
                    more = f" {len(pairs):,} names in this column look like others." * (len(pairs) > _MOST_SUGGESTED)
                    yield cls(column=column, merges={name: other}), f"They look like one name.{more}"

    def absorbing(self, other: Step) -> Self | None:
        if isinstance(other, Spellings) and other.column == self.column:
            return replace(self, merges=self.merges | other.merges)
        return None

    def summary(self) -> str:
        if len(self.merges) == 1:
            return "Merge {} “{}” into “{}”".format(self.column, *next(iter(self.merges.items())))
        return f"Merge {len(self.merges):,} spellings of {self.column}" if self.merges else "Merge spellings (none yet)"
