"""Add up each vessel's records by day, week, month or year."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.logbook import Logbook
from engine.logbook.grouping import average_longitudes, factorize_sorted, find_typical_by_group
from engine.messages import tr
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step, StepGroup

_ROLES_KEPT_APART = ("fleet", "vessel", "species")
_DAYS_IN_SPAN = {"day": 1, "week": 7}
# A row for a span has no single value for these.
_FINER_ROLES = {"day": ("time",), "week": ("time", "day"), "month": ("time", "day"), "year": ("time", "day", "month")}
_STATISTICS = {"catch": "sum", "effort": "sum", "date": "min"}  # other numbers are averaged


@dataclass(frozen=True)
class Aggregate(Step):
    """Make one row of each vessel's records in a span of time.

    Weeks count from 1 January, and one that spans two months gives two rows, so that each row has one month.
    """

    key = "aggregate"
    title = "Add up by vessel and week"
    group = StepGroup.DERIVED
    purpose = (
        "Make one row of a vessel's records in a week, or a day, month or year. Catches are summed; other numbers are "
        "averaged, and other text takes its commonest value."
    )

    span: str = setting(
        "week", "One row for each", choices={"day": "Day", "week": "Week", "month": "Month", "year": "Year"}
    )
    effort: str = setting(
        "days", "Effort is", choices={"days": "The number of days fished", "sum": "The sum of the efforts"}
    )

    @property
    def _calendar_roles(self) -> list[str]:
        return ["year"] if self.span == "year" else ["year", "month"]

    def apply(self, logbook: Logbook) -> Logbook:
        logbook = self._set_aside_unusable(logbook)
        records = logbook.records
        if not len(records):
            return logbook
        codes = self._assign_rows(records)
        columns = [name for name in records.columns if name not in _FINER_ROLES[self.span]]
        rows = pd.DataFrame({name: _aggregate_column(name, records[name], codes) for name in columns})
        if self.effort == "days":
            rows["effort"] = records["date"].dt.normalize().groupby(codes).nunique().to_numpy(float)
            logbook = replace(logbook, units={**logbook.units, "effort": "days"})
        message = tr(
            "{records:# record|# records} are added up into {rows}.",
            records=len(records),
            rows=self._describe_rows(len(rows)),
        )
        return logbook.group_into(codes, rows).with_findings(Finding("note", "aggregated", message))

    def _set_aside_unusable(self, logbook: Logbook) -> Logbook:
        """Set aside the records that cannot be placed in a row, or that would spoil its sums."""
        placing_roles = ["vessel"]
        if self.span in _DAYS_IN_SPAN or self.effort == "days":
            logbook.require_ungrouped("Adding up by day or week, or counting days,")
            placing_roles.append("date")
        placing_roles += self._calendar_roles
        summed_roles = ["catch", "effort"] if self.effort == "sum" else ["catch"]
        required = [logbook.resolve(role) for role in placing_roles + summed_roles]
        logbook = logbook.without_missing(*required)
        for role in summed_roles:
            logbook = logbook.set_aside(logbook.records[role] < 0, tr("{role} is negative", role=role))
        if self.effort == "sum":
            logbook = logbook.set_aside(logbook.records["effort"] == 0, "effort is zero")
        return logbook

    def _assign_rows(self, records: pd.DataFrame) -> np.ndarray:
        """Give each record the position of the row that it goes into."""
        kept_apart = [role for role in _ROLES_KEPT_APART if role in records]
        keys = records[kept_apart + self._calendar_roles]
        if self.span in _DAYS_IN_SPAN:
            keys = keys.assign(span=(records["date"].dt.day_of_year - 1) // _DAYS_IN_SPAN[self.span])
        return factorize_sorted(keys)

    def _describe_rows(self, count: int) -> str:
        if self.span == "day":
            return tr("{count:# vessel-day|# vessel-days}", count=count)
        if self.span == "week":
            return tr("{count:# vessel-week|# vessel-weeks}", count=count)
        if self.span == "month":
            return tr("{count:# vessel-month|# vessel-months}", count=count)
        return tr("{count:# vessel-year|# vessel-years}", count=count)

    def summary(self) -> str:
        return tr("Add up by vessel and {span}", span=self.span)


def _aggregate_column(name: str, column: pd.Series, codes: np.ndarray) -> np.ndarray | pd.Categorical:
    if is_factor(column):
        return find_typical_by_group(column, codes)
    if name == "longitude":
        return average_longitudes(column.to_numpy(), codes)
    return column.groupby(codes).agg(_STATISTICS.get(name, "mean")).to_numpy()
