"""Treat values that stand for "not known" as missing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.messages import tr
from engine.settings import setting
from engine.steps.step import Step, StepGroup
from engine.wording import plain_number

_MISSING_VALUE_CODE = re.compile(r"-9+(\.9+)?|-1|999+(\.9+)?")
_CHECKED_ROLES = ("catch", "effort", "depth", "length", "power")
_ROLES_WITH_REAL_ZEROS = ("catch", "effort")
_MAX_CHECKED_NEGATIVES = 3


@dataclass(frozen=True)
class Blanks(Step):
    """Blank the chosen values of a column, and keep their records."""

    key = "blanks"
    title = "Treat values as missing"
    purpose = "Blank values that only stand for “not known”, such as a depth of 0 or 9999. The records are kept."
    group = StepGroup.EDITS
    tied_to_column = ("values",)

    column: str = setting("", "Column", picks="column")
    values: tuple[str, ...] = setting((), "Values to blank", picks="values")

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.values):
            return logbook
        column = logbook.resolve(self.column)
        blanked = logbook.records[column].mask(logbook.mark_matching(column, self.values))
        return logbook.change_values(column, blanked, "it stands for a missing value")

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for role in _CHECKED_ROLES:
            if role not in logbook:
                continue
            if codes := _find_missing_value_codes(role, logbook.records[role]):
                reason = tr("A {role} of {values:list or} usually means that it is not known.", role=role, values=codes)
                yield cls(column=role, values=tuple(codes)), reason

    def summary(self) -> str:
        if not self.values:
            return "Treat values as missing (none yet)"
        return tr("Treat {column} {values:list 3} as missing", column=self.column, values=self.values)


def _find_missing_value_codes(role: str, column: pd.Series) -> list[str]:
    """Find values such as -9 or 9999 that lie apart from the rest, and a zero where there can be none."""
    numbers = np.unique(column.dropna())
    if len(numbers) < 3:
        return []
    extremes = list(numbers[numbers < 0][:_MAX_CHECKED_NEGATIVES])
    if numbers[-1] > 2 * numbers[-2]:
        extremes.append(numbers[-1])
    codes = [text for text in map(plain_number, extremes) if _MISSING_VALUE_CODE.fullmatch(text)]
    if role not in _ROLES_WITH_REAL_ZEROS and 0 in numbers:
        codes.append("0")
    return codes
