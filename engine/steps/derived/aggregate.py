"""Add up each vessel's records by day, week, month or year."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.logbook.grouping import group_codes, mean_longitudes, typical_by_group
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import ADDS, Step
from engine.wording import counted

_KEPT_APART = ("fleet", "vessel", "species")


@dataclass(frozen=True)
class Aggregate(Step):
    """Weeks count from 1 January, and one that spans two months gives two rows, so that each row has one month."""

    key = "aggregate"
    title = "Add up by vessel and week"
    group = ADDS
    purpose = (
        "Make one row of a vessel's records in a week, or a day, month or year. Catches are summed; other numbers are "
        "averaged, and other text takes its commonest value."
    )

    span: str = setting(
        "week", "One row for each", choices={name: name.capitalize() for name in ("day", "week", "month", "year")}
    )
    effort: str = setting(
        "days", "Effort is", choices={"days": "The number of days fished", "sum": "The sum of the efforts"}
    )

    def apply(self, logbook: Logbook) -> Logbook:
        is_dated = self.span in ("day", "week") or self.effort == "days"
        if is_dated:
            logbook.require_ungrouped("Adding up by day or week, or counting days,")
        calendar = ["year", *(["month"] if self.span != "year" else [])]
        summed = ["catch", *(["effort"] if self.effort == "sum" else [])]
        logbook = logbook.without_missing(
            *map(logbook.resolve, ["vessel", *(["date"] if is_dated else []), *calendar, *summed])
        )
        for name in summed:
            logbook = logbook.set_aside(logbook.records[name] < 0, f"{name} is negative")
        if self.effort == "sum":
            logbook = logbook.set_aside(logbook.records["effort"] == 0, "effort is zero")
        records = logbook.records
        if not len(records):
            return logbook
        keys = records[[*(name for name in _KEPT_APART if name in records), *calendar]]
        if self.span in ("day", "week"):
            keys = keys.assign(part=(records["date"].dt.day_of_year - 1) // (7 if self.span == "week" else 1))
        codes = group_codes(keys)
        finer = {"time", *(["day"] if self.span != "day" else []), *(["month"] if self.span == "year" else [])}
        rows = pd.DataFrame({name: _summed(name, records[name], codes) for name in records if name not in finer})
        if self.effort == "days":
            rows["effort"] = records["date"].dt.normalize().groupby(codes).nunique().to_numpy(float)
            logbook = replace(logbook, units={**logbook.units, "effort": "days"})
        message = f"{counted(len(records), 'record')} are added up into {counted(len(rows), f'vessel-{self.span}')}."
        return logbook.grouped(codes, rows).noting(Finding("note", "aggregated", message))

    def summary(self) -> str:
        return f"Add up by vessel and {self.span}"


def _summed(name: str, column: pd.Series, codes: np.ndarray) -> np.ndarray | pd.Categorical:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return typical_by_group(column, codes)
    if name == "longitude":
        return mean_longitudes(column.to_numpy(), codes)
    return column.groupby(codes).agg({"catch": "sum", "effort": "sum", "date": "min"}.get(name, "mean")).to_numpy()
