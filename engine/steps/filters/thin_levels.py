"""Deal with years, areas or gears that have too few records to say anything."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.report import Figure, Finding, Points, Rule
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import listed

_POOLED = "(other)"


@dataclass(frozen=True)
class ThinLevels(Step):
    key = "thin-levels"
    title = "Thin years, areas or gears"
    purpose = "Set aside, or pool, the values of a column that have very few records."

    column: str = setting("", "Column", picks="column")
    fewest: int = setting(30, "Records that a value needs", above=1)
    action: str = setting("drop", "The others", choices={"drop": "Are set aside", "pool": f"Are pooled as {_POOLED}"})

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.column:
            return logbook
        column = logbook.resolve(self.column)
        values, counts = logbook.records[column], self._counts(logbook)
        thin = counts.index[counts < self.fewest]
        reason = f"its {column} has under {self.fewest} records"
        if len(thin):
            message = f"There are under {self.fewest} records for {column} {listed(map(as_text, thin))}."
            logbook = logbook.noting(Finding("note", "thin-levels", message))
        if self.action == "drop":
            return logbook.set_aside(values.isin(thin), reason)
        if not isinstance(values.dtype, pd.CategoricalDtype):
            raise InputError(
                f'"{self.column}" does not hold names, so its values cannot be pooled. Set them aside instead.'
            )
        pooled = values.cat.set_categories(list(dict.fromkeys([*values.cat.categories, _POOLED])))
        return logbook.changing(column, pooled.mask(values.isin(thin), _POOLED).cat.remove_unused_categories(), reason)

    def _counts(self, logbook: Logbook) -> pd.Series:
        counts = logbook.records[logbook.resolve(self.column)].value_counts().sort_index()
        return counts[counts > 0]

    def figure(self, logbook: Logbook) -> Figure | None:
        if not self.column or not 0 < len(counts := self._counts(logbook)) <= 2000:
            return None
        layers = (Points(np.arange(len(counts)), counts.to_numpy(float)), Rule(self.fewest))
        names = tuple(map(as_text, counts.index))
        return Figure("thin", f"Records for each {self.column}", "", "Records", layers, x_names=names, log_y=True)

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for column in (name for name in ("year", "area", "gear") if name in logbook):
            counts = (step := cls(column=column))._counts(logbook)
            thin = counts[counts < step.fewest]
            if len(thin) and counts.median() > 5 * step.fewest and thin.sum() < 0.02 * counts.sum():
                yield step, f"Too few records to estimate anything for {column} {listed(map(as_text, thin.index), 4)}."

    def summary(self) -> str:
        verb = "Drop" if self.action == "drop" else "Pool"
        return (
            f"{verb} each {self.column} with under {self.fewest} records"
            if self.column
            else "Thin levels (no column yet)"
        )
