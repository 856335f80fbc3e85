"""Deal with years, areas or gears that have too few records to say anything."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.report import Figure, Finding, Points, Rule
from engine.settings import setting
from engine.steps.step import Step

_POOLED_LEVEL = "(other)"
_MAX_DRAWN_LEVELS = 2000
# The step is suggested only if the median level has several times the records needed, and little would be lost.
_MIN_MEDIAN_MULTIPLE = 5
_MAX_THIN_SHARE = 0.02


@dataclass(frozen=True)
class ThinLevels(Step):
    """Set aside the records of levels that have too few, or pool those levels into one."""

    key = "thin-levels"
    title = "Thin years, areas or gears"
    purpose = "Set aside, or pool, the values of a column that have very few records."

    column: str = setting("", "Column", picks="column")
    fewest: int = setting(30, "Records that a value needs", above=1)
    action: str = setting(
        "drop",
        "The others",
        choices={"drop": "Are set aside", "pool": tr("Are pooled as {level}", level=_POOLED_LEVEL)},
    )

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.column:
            return logbook
        column = logbook.resolve(self.column)
        counts = self._count_records(logbook)
        thin_levels = counts.index[counts < self.fewest]
        if len(thin_levels):
            message = tr(
                "There are under {fewest} records for {column} {levels:list}.",
                fewest=self.fewest,
                column=column,
                levels=map(as_text, thin_levels),
            )
            logbook = logbook.with_findings(Finding("note", "thin-levels", message))
        values = logbook.records[column]
        is_thin = values.isin(thin_levels)
        reason = tr("its {column} has under {fewest} records", column=column, fewest=self.fewest)
        if self.action == "drop":
            return logbook.set_aside(is_thin, reason)
        return logbook.change_values(column, self._pool(values, is_thin), reason)

    def _count_records(self, logbook: Logbook) -> pd.Series:
        """Count the records of each level that has any, in the order of the levels."""
        counts = logbook.records[logbook.resolve(self.column)].value_counts().sort_index()
        return counts[counts > 0]

    def _pool(self, values: pd.Series, is_thin: pd.Series) -> pd.Series:
        if not is_factor(values):
            raise InputError(
                tr(
                    '"{column}" does not hold names, so its values cannot be pooled. Set them aside instead.',
                    column=self.column,
                )
            )
        levels = list(dict.fromkeys([*values.cat.categories, _POOLED_LEVEL]))
        pooled = values.cat.set_categories(levels).mask(is_thin, _POOLED_LEVEL)
        return pooled.cat.remove_unused_categories()

    def figure(self, logbook: Logbook) -> Figure | None:
        if not self.column:
            return None
        counts = self._count_records(logbook)
        if not 0 < len(counts) <= _MAX_DRAWN_LEVELS:
            return None
        return Figure(
            name="thin",
            title=tr("Records for each {column}", column=self.column),
            x_label="",
            y_label="Records",
            layers=(Points(np.arange(len(counts)), counts.to_numpy(float)), Rule(self.fewest)),
            x_names=tuple(map(as_text, counts.index)),
            log_y=True,
        )

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for column in ("year", "area", "gear"):
            if column not in logbook:
                continue
            step = cls(column=column)
            counts = step._count_records(logbook)
            thin_counts = counts[counts < step.fewest]
            if thin_counts.empty:
                continue
            are_others_large = counts.median() > _MIN_MEDIAN_MULTIPLE * step.fewest
            if are_others_large and thin_counts.sum() < _MAX_THIN_SHARE * counts.sum():
                reason = tr(
                    "Too few records to estimate anything for {column} {levels:list 4}.",
                    column=column,
                    levels=map(as_text, thin_counts.index),
                )
                yield step, reason

    def summary(self) -> str:
        if not self.column:
            return "Thin levels (no column yet)"
        if self.action == "drop":
            return tr("Drop each {column} with under {fewest} records", column=self.column, fewest=self.fewest)
        return tr("Pool each {column} with under {fewest} records", column=self.column, fewest=self.fewest)
