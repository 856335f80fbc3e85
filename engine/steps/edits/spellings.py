"""Merge names that are one name spelled in several ways."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.spelling import find_spelling_variants
from engine.logbook.texts import rename_levels
from engine.messages import join_sentences, tr
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step, StepGroup

_MAX_SUGGESTIONS = 4  # at a time, for each column
_MAX_NAMES = 20_000  # a column with more holds remarks or numbers of hauls, not names
_MAX_NAMES_WITHOUT_ROLE = 200  # for a suggestion; a column with more, and no role, holds remarks


def find_similar_spellings(logbook: Logbook, column: str) -> dict[str, tuple[str, int]]:
    """Map each name that may be a spelling of another to that other, and to its own number of records."""
    if column not in logbook or not is_factor(logbook.records[column]):
        return {}
    counts = {str(name): count for name, count in logbook.records[column].value_counts().items() if count}
    if len(counts) > _MAX_NAMES:
        return {}
    return {name: (other, counts[name]) for name, other in find_spelling_variants(counts).items()}


@dataclass(frozen=True)
class Spellings(Step):
    """Rename some names in a column. `merges` maps each to another, which may be merged in its turn."""

    key = "spellings"
    title = "Merge spellings"
    purpose = "Count names such as RUSSIE and Russie as one. Only the pairs that you tick or add are merged."
    group = StepGroup.EDITS
    tied_to_column = ("merges",)

    column: str = setting("", "Column", picks="text column")
    merges: dict[str, str] = setting({}, "Names to merge", picks="spellings")

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.merges):
            return logbook
        column = logbook.resolve(self.column)
        if not is_factor(logbook.records[column]):
            raise InputError(
                tr('"{column}" does not hold names, so it has no spellings. Choose another column.', column=self.column)
            )
        merged = rename_levels(pd.Categorical(logbook.records[column]), self._follow_merges)
        pairs = [tr('"{name}" as "{other}"', name=name, other=self._follow_merges(name)) for name in self.merges]
        message = tr("In the {column} column, a step counts {pairs:list}.", column=column, pairs=pairs)
        changed = logbook.change_values(column, merged, "another spelling")
        return changed.with_findings(Finding("note", "spellings", message))

    def _follow_merges(self, name: str) -> str:
        """Return the name that this one ends up as, or raise InputError if the merges go round in a circle."""
        chain = [name]
        while True:
            target = self.merges.get(chain[-1], "")
            if not target or target == chain[-1]:
                return chain[-1]
            if target in chain:
                raise InputError(
                    tr("{names:quoted} are each merged into the other. Untick one of those pairs.", names=chain)
                )
            chain.append(target)

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for column in logbook.records.columns:
            has_naming_role = column in ROLES and column != "trip"
            if not has_naming_role and logbook.records[column].nunique() > _MAX_NAMES_WITHOUT_ROLE:
                continue
            pairs = find_similar_spellings(logbook, column)
            reason = "They look like one name."
            if len(pairs) > _MAX_SUGGESTIONS:
                reason = join_sentences(
                    reason, tr("{count:,} names in this column look like others.", count=len(pairs))
                )
            for name, (other, _) in list(pairs.items())[:_MAX_SUGGESTIONS]:
                yield cls(column=column, merges={name: other}), reason

    def absorbing(self, other: Step) -> Self | None:
        if isinstance(other, Spellings) and other.column == self.column:
            return replace(self, merges=self.merges | other.merges)
        return None

    def summary(self) -> str:
        if not self.merges:
            return "Merge spellings (none yet)"
        if len(self.merges) > 1:
            return tr("Merge {count:,} spellings of {column}", count=len(self.merges), column=self.column)
        (name,) = self.merges
        return tr("Merge {column} “{name}” into “{other}”", column=self.column, name=name, other=self.merges[name])
