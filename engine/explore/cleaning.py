"""Show what the cleaning steps did to the number of records and to the nominal rate."""

from collections.abc import Sequence

import numpy as np

from engine.explore.totals import RATE_HELP, compute_totals, has_values, measure_labels, rate_units
from engine.index.periods import Periods
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.report import Bars, Column, Figure, Line, Table
from engine.steps import Step

_MIN_REPORTED_CHANGE = 0.001
_COLUMNS = {
    "number": Column("Step"),
    "step": Column("What it does"),
    "set_aside": Column("Set aside", 0),
    "left": Column("Left", 0),
    "share": Column("Of those read", 1, kind="percent"),
}


def report_effect_of_cleaning(steps: Sequence[Step], stages: Sequence[Logbook]) -> tuple[Figure, Table]:
    """Return a figure and a table of the cleaning's effect.

    `stages` has the logbook as read, and then after each step that has run.
    """
    as_read = stages[0]
    records_left = np.array([stage.count_used for stage in stages])
    step_numbers = [str(number) for number in range(1, len(stages))]

    bars = Bars(np.arange(len(stages), dtype=float), records_left.astype(float))
    x_names = ("Read", *step_numbers)
    panels = [Figure("", "Records left after each step", "", "", (bars,), x_names=x_names, from_zero=True)]
    caption = ""
    if has_values(as_read, "year") and has_values(as_read, "catch"):
        rates_panel, caption = _draw_nominal_rates(as_read, stages[-1])
        panels.append(rates_panel)
    figure = Figure.of_panels("cleaning", "Effect of the cleaning", (tuple(panels),), caption)

    descriptions = ["As read", *map(_describe_step, steps)]
    set_aside = -np.diff(records_left, prepend=as_read.count_read)
    shares = records_left / as_read.count_read
    # Steps that have not run have no row.
    rows = zip(["", *step_numbers], descriptions, set_aside, records_left, shares, strict=False)
    return figure, Table.of("cleaning", "Records left", "", _COLUMNS, rows)


def _describe_step(step: Step) -> str:
    if step.enabled:
        return step.summary()
    return tr("{summary} (switched off)", summary=step.summary())


def _draw_nominal_rates(as_read: Logbook, cleaned: Logbook) -> tuple[Figure, str]:
    """Draw the yearly nominal rate before and after the cleaning, and return the figure with its caption."""
    periods = Periods()
    names = sorted(
        {*periods.label_records(as_read.records).categories, *periods.label_records(cleaned.records).categories},
        key=int,
    )
    years, before, after = periods.pad_gaps(names, _yearly_rates(as_read, names), _yearly_rates(cleaned, names))
    is_comparable = (before > 0) & np.isfinite(after)

    title = measure_labels(cleaned)["rate"]
    if rate_units(cleaned) != rate_units(as_read) and after[is_comparable].any():
        title = "Nominal rate, each over its mean"
        before = before / before[is_comparable].mean()
        after = after / after[is_comparable].mean()

    changes = np.zeros(len(years))
    changes[is_comparable] = after[is_comparable] / before[is_comparable] - 1
    sentences = [_describe_largest_change(years, changes)]
    if lost_years := int((np.isfinite(before) & np.isnan(after)).sum()):
        sentences.append(tr("Years that no longer have a rate: {lost_years}.", lost_years=lost_years))

    lines = (
        Line(years, before, "As read", colour=None, dashed=True, markers=True),
        Line(years, after, "Cleaned", markers=True),
    )
    figure = Figure("", title, "", "", lines, whole_x=True, from_zero=True)
    return figure, join_sentences(*sentences, RATE_HELP)


def _yearly_rates(logbook: Logbook, years: list[str]) -> np.ndarray:
    groups = Periods().label_records(logbook.records).set_categories(years).codes.astype(int)
    return compute_totals(logbook, groups, len(years))["rate"].to_numpy()


def _describe_largest_change(years: np.ndarray, changes: np.ndarray) -> str:
    position = np.abs(changes).argmax()
    year = years[position]
    change = changes[position]
    if change >= _MIN_REPORTED_CHANGE:
        return tr("The cleaning moves the rate most in {year:.0f}: {rise:percent} up.", year=year, rise=change)
    if change <= -_MIN_REPORTED_CHANGE:
        return tr("The cleaning moves the rate most in {year:.0f}: {fall:percent} down.", year=year, fall=-change)
    return tr("The cleaning moves the rate of no year by as much as {limit:percent}.", limit=_MIN_REPORTED_CHANGE)
