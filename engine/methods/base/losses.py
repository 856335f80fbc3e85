"""Periods that a method could not use. The first or the last leaves no gap in the index, so nothing else shows it."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.index.periods import Periods
from engine.logbook import Logbook
from engine.report import Finding
from engine.wording import listed

_MUCH = 0.25


def on_periods_lost(
    before: Logbook, after: Logbook, starts: int = 1, periods: Periods | None = None
) -> Iterator[Finding]:
    """`starts` is the first month of the fishing year."""
    periods = periods or Periods()

    def numbers(records: pd.DataFrame) -> pd.Series:
        if "month" not in records or (periods.per_year, starts) == (1, 1):
            return records["year"] * periods.per_year
        return np.floor((records["year"] * 12 + records["month"] - starts) * periods.per_year / 12)

    removals = [
        each for each in after.removals[len(before.removals) :] if not each.is_deliberate and "year" in each.records
    ]
    if not removals:
        return
    lost = pd.concat(
        [pd.DataFrame({"period": numbers(each.records), "reason": each.reason, "kind": each.kind}) for each in removals]
    )
    used = numbers(after.source_records).value_counts()
    gone, thinned = {}, {}
    for number, removed in lost.groupby("period"):
        reasons = removed["reason"]
        faults = reasons[removed["kind"] == "fault"]
        if number not in used.index:
            gone[periods.name(int(number))] = reasons.mode()[0]
        elif len(faults) > _MUCH * (len(reasons) + used[number]):
            thinned[periods.name(int(number))] = faults.mode()[0]
    for code, names, words in (
        ("period-lost", gone, "No record of {} could be used, so the index says nothing of it"),
        ("period-thinned", thinned, "Over a quarter of the records of {} could not be used"),
    ):
        if names:
            reason = Counter(names.values()).most_common(1)[0][0]
            advice = "Look at them among the records set aside, and supply what is missing."
            yield Finding("warning", code, f"{words.format(listed(names))}. The commonest reason: {reason}.", advice)
