"""Report the periods whose records a method could not use.

The loss of the first or the last period leaves no gap in the index, so nothing else would show it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from engine.index.periods import Periods
from engine.logbook import Logbook
from engine.messages import tr
from engine.report import Finding

_MAX_FAULTY_SHARE = 0.25  # of a period's records; the message calls it "a quarter"
_ADVICE = "Look at them among the records set aside, and supply what is missing."


def report_lost_periods(before: Logbook, after: Logbook, first_month: int, periods: Periods) -> Iterator[Finding]:
    """Warn of periods that lost all their records between two logbooks, or lost many of them to faults.

    `first_month` is the month in which the fishing year starts.
    """
    lost, thinned = _find_losses(before, after, first_month, periods)
    if lost:
        message = tr(
            "No record of {periods:list} could be used, so the index says nothing of {periods:it|them}. "
            "The commonest reason: {reason}.",
            periods=list(lost),
            reason=_commonest_reason(lost),
        )
        yield Finding("warning", "period-lost", message, _ADVICE)
    if thinned:
        message = tr(
            "Over a quarter of the records of {periods:list} could not be used. The commonest reason: {reason}.",
            periods=list(thinned),
            reason=_commonest_reason(thinned),
        )
        yield Finding("warning", "period-thinned", message, _ADVICE)


def _find_losses(
    before: Logbook, after: Logbook, first_month: int, periods: Periods
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the periods that were lost and those that were thinned, each by name with its commonest reason."""
    frames = []
    # Faults and zero catches both count as losses. Records that a setting leaves out, or that were merged, do not.
    for removal in after.removals[len(before.removals) :]:
        if not removal.is_deliberate and "year" in removal.records:
            numbers = _number_periods(removal.records, first_month, periods)
            frames.append(pd.DataFrame({"period": numbers, "reason": removal.reason, "kind": removal.kind}))
    if not frames:
        return {}, {}

    # Removals are of single records, so the used ones are counted as they were before any grouping.
    used_counts = _number_periods(after.source_records, first_month, periods).value_counts()
    lost = {}
    thinned = {}
    for _, removed in pd.concat(frames).groupby("period"):
        number = removed["period"].iloc[0]
        name = periods.name(int(number))
        faults = removed["reason"][removed["kind"] == "fault"]
        if number not in used_counts.index:
            lost[name] = removed["reason"].mode()[0]
        elif len(faults) > _MAX_FAULTY_SHARE * (len(removed) + used_counts[number]):
            thinned[name] = faults.mode()[0]
    return lost, thinned


def _number_periods(records: pd.DataFrame, first_month: int, periods: Periods) -> pd.Series:
    """Give each record the number of its period, counted from year 0."""
    is_calendar_year = periods.per_year == 1 and first_month == 1
    if is_calendar_year or "month" not in records:
        return records["year"] * periods.per_year
    months = records["year"] * 12 + records["month"] - first_month
    return pd.Series(np.floor(months * periods.per_year / 12))


def _commonest_reason(reason_by_period: Mapping[str, str]) -> str:
    reason, _ = Counter(reason_by_period.values()).most_common(1)[0]
    return reason
