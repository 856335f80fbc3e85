"""Set aside records that were entered more than once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.messages import tr
from engine.reading.guessing.concepts import identifies_operations
from engine.settings import setting
from engine.steps.step import Step

_MAX_REPEATED_SHARE = 0.02  # more repeats than this are taken to be in the nature of the data


@dataclass(frozen=True)
class Duplicates(Step):
    """Set aside each record that repeats an earlier one, in the chosen columns or in all."""

    key = "duplicates"
    title = "Drop duplicates"
    purpose = "Of records that are the same, keep the first and set aside the rest."

    columns: tuple[str, ...] = setting((), "Columns to compare", picks="column", blank="all columns")

    def apply(self, logbook: Logbook) -> Logbook:
        columns = list(dict.fromkeys(map(logbook.resolve, self.columns)))
        if not columns:
            return logbook.set_aside(logbook.records.duplicated(), "the same as an earlier record")
        reason = tr("same {columns:list 5} as an earlier record", columns=columns)
        return logbook.set_aside(logbook.records.duplicated(columns), reason)

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        """Suggest dropping repeats that are probably slips.

        Rows may be alike by chance, or be one animal each, unless something numbers or times the hauls.
        """
        if "catch" not in logbook:
            return
        records = logbook.records
        haul_numbers = [name for name in records.columns if identifies_operations(logbook.header_of(name))]
        are_hauls_identified = bool(haul_numbers) or "time" in logbook
        main_columns = [name for name in records.columns if name in ROLES] + haul_numbers
        alike = records[records.duplicated(main_columns, keep=False)]
        exact_repeats = alike.duplicated().sum()
        near_repeats = alike.duplicated(main_columns).sum()

        if are_hauls_identified and near_repeats > exact_repeats:
            others = [name for name in records.columns if name not in main_columns]
            differing = [name for name in others if alike.duplicated([*main_columns, name]).sum() < near_repeats]
            reason = tr(
                "The same haul seems to be entered more than once, differing at most in {columns:list 4}.",
                columns=differing,
            )
            yield cls(columns=tuple(main_columns)), reason
        elif exact_repeats and (are_hauls_identified or exact_repeats < _MAX_REPEATED_SHARE * len(records)):
            yield cls(), "Some records are the same in every column."
        elif key := _find_haul_key(records, haul_numbers):
            yield cls(columns=key), "These share a haul's number but differ otherwise. Look at them first."

    def summary(self) -> str:
        if not self.columns:
            return "Drop duplicates, alike in every column"
        return tr("Drop repeats of {columns:list 3}", columns=self.columns)


def _find_haul_key(records: pd.DataFrame, haul_numbers: list[str]) -> tuple[str, ...]:
    """Find columns that should tell all the records apart, and that nearly do. There may be none."""
    if not haul_numbers or "vessel" not in records or "date" not in records:
        return ()
    candidates = ["vessel", "date", *haul_numbers, "species", "gear"]
    key = [name for name in candidates if name in records and records[name].nunique() > 1]
    if key and records[key].notna().all(axis=None) and records.duplicated(key).mean() < _MAX_REPEATED_SHARE:
        return tuple(key)
    return ()
