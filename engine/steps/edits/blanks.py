"""Treat values that stand for "not known" as missing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.logbook import Logbook
from engine.settings import setting
from engine.steps.step import CORRECTS, Step
from engine.wording import listed, plain_number

_NINES = re.compile(r"-9+(\.9+)?|-1|999+(\.9+)?")


@dataclass(frozen=True)
class Blanks(Step):
    key = "blanks"
    title = "Treat values as missing"
    purpose = "Blank values that only stand for “not known”, such as a depth of 0 or 9999. The records are kept."
    group = CORRECTS
    tied_to_column = ("values",)

    column: str = setting("", "Column", picks="column")
    values: tuple[str, ...] = setting((), "Values to blank", picks="values")

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.values):
            return logbook
        column = logbook.resolve(self.column)
        blanked = logbook.records[column].mask(logbook.matching(column, self.values))
        return logbook.changing(column, blanked, "it stands for a missing value")

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for name in (name for name in ("catch", "effort", "depth", "length", "power") if name in logbook):
            numbers = np.unique(logbook.records[name].dropna())
            if len(numbers) < 3:
                continue
            odd = [*numbers[numbers < 0][:3], *numbers[-1:][numbers[-1:] > 2 * numbers[-2]]]
            values = [text for value in odd if _NINES.fullmatch(text := plain_number(value))]
            values += ["0"] if name not in ("catch", "effort") and 0 in numbers else []
            if values:
                yield (
                    cls(column=name, values=tuple(values)),
                    f"A {name} of {listed(values, last='or')} usually means that it is not known.",
                )

    def summary(self) -> str:
        return (
            f"Treat {self.column} {listed(self.values, 3)} as missing"
            if self.values
            else "Treat values as missing (none yet)"
        )
