"""What the cleaning steps did to the number of records and to the nominal rate."""

from collections.abc import Sequence

import numpy as np

from engine.explore.totals import RATE_HELP, rate_label, totals
from engine.index.periods import Periods
from engine.logbook import Logbook
from engine.report import Bars, Column, Figure, Line, Table
from engine.steps import Step
from engine.wording import percent


def effect_of_cleaning(steps: Sequence[Step], stages: Sequence[Logbook]) -> tuple[Figure, Table]:
    """`stages` has the logbook as read, and then after each step that has run."""
    left = np.array([stage.count_used for stage in stages])
    names = ("Read", *map(str, range(1, len(stages))))
    bars = Bars(np.arange(len(left), dtype=float), left.astype(float))
    panels = [Figure("", "Records left after each step", "", "", (bars,), x_names=names, from_zero=True)]
    caption = ""
    if all(role in stages[0] and stages[0].records[role].notna().any() for role in ("year", "catch")):
        rates, caption = _nominal_rates(stages[0], stages[-1])
        panels.append(rates)
    words = ["As read", *(step.summary() + " (switched off)" * (not step.enabled) for step in steps)]
    columns = {
        "number": Column("Step"),
        "step": Column("What it does"),
        "set_aside": Column("Set aside", 0),
        "left": Column("Left", 0),
        "share": Column("Of those read", 1, kind="percent"),
    }
    lost = -np.diff(left, prepend=stages[0].count_read)
    rows = zip(("", *names[1:]), words, lost, left, left / stages[0].count_read, strict=False)
    figure = Figure.of_panels("cleaning", "Effect of the cleaning", (tuple(panels),), caption)
    return figure, Table.of("cleaning", "Records left", "", columns, rows)


def _nominal_rates(read: Logbook, cleaned: Logbook) -> tuple[Figure, str]:
    periods = Periods()
    names = sorted({name for each in (read, cleaned) for name in periods.of(each.records).categories}, key=int)
    x, before, after = periods.unbroken(
        names,
        *(
            totals(each, periods.of(each.records).set_categories(names).codes.astype(int), len(names))["rate"]
            for each in (read, cleaned)
        ),
    )
    title, common = rate_label(cleaned), (before > 0) & np.isfinite(after)
    if title != rate_label(read) and common.any() and after[common].any():
        title, before, after = "Nominal rate, each over its mean", *(y / y[common].mean() for y in (before, after))
    change = np.where(common, after / np.where(common, before, 1) - 1, 0)
    most = np.abs(change).argmax()
    caption = (
        f"The cleaning moves the rate most in {x[most]:.0f}: {percent(abs(change[most]))} "
        f"{'up' if change[most] > 0 else 'down'}."
        if abs(change[most]) >= 0.001
        else "The cleaning moves the rate of no year by as much as 0.1%."
    )
    if lost := int((np.isfinite(before) & np.isnan(after)).sum()):
        caption += f" Years that no longer have a rate: {lost}."
    lines = Line(x, before, "As read", None, dashed=True, markers=True), Line(x, after, "Cleaned", markers=True)
    return Figure("", title, "", "", lines, whole_x=True, from_zero=True), f"{caption} {RATE_HELP}"
