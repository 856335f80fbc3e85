"""Set aside records that were entered more than once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from engine.logbook import ROLES, Logbook
from engine.reading.guessing.concepts import identifies_operations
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
        reason = f"same {listed(columns, 5)} as an earlier record" if columns else "the same as an earlier record"
        return logbook.set_aside(logbook.records.duplicated(columns or None), reason)

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        """Rows may be alike by chance, or be one animal each, unless something numbers or times the hauls."""
        records = logbook.records
        if "catch" not in logbook:
            return
        numbers = [name for name in records if identifies_operations(logbook.header_of(name))]
        described = [*(name for name in records if name in ROLES), *numbers]
        alike = records[records.duplicated(described, keep=False)]
        exact, nearly = alike.duplicated().sum(), alike.duplicated(described).sum()
        if (numbers or "time" in logbook) and nearly > exact:
            others = (name for name in records if name not in described)
            differing = [name for name in others if alike.duplicated([*described, name]).sum() < nearly]
            reason = f"The same haul seems to be entered more than once, differing at most in {listed(differing, 4)}."
            yield cls(columns=tuple(described)), reason
        elif exact and (numbers or "time" in logbook or exact < 0.02 * len(records)):
            yield cls(), "Some records are the same in every column."
        elif numbers and "vessel" in logbook and "date" in logbook:
            key = ["vessel", "date", *numbers, *(name for name in ("species", "gear") if name in logbook)]
            key = [name for name in key if records[name].nunique() > 1]
            if key and records[key].notna().all(axis=None) and records.duplicated(key).mean() < 0.02:
                yield cls(columns=tuple(key)), "These share a haul's number but differ otherwise. Look at them first."

    def summary(self) -> str:
        return (
            f"Drop repeats of {listed(self.columns, 3)}" if self.columns else "Drop duplicates, alike in every column"
        )
