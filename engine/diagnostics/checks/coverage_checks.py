"""Checks of whether the records can carry the comparison of periods."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.diagnostics.fitted_series import FittedSeries, even_edges
from engine.geo.maps import Chart
from engine.index.places import POSITION
from engine.index.reporting.figures import period_column
from engine.logbook.part_years import in_words
from engine.report import Column, Finding, Table
from engine.wording import counted, listed, percent

_WEAK_SHARE = 0.1
_THIN_SHARE = 0.1  # of the typical period's records
_ENOUGH = 30
_UNFISHED = 0.5
_CELLS_ACROSS = 6


def links_table(case: FittedSeries) -> Table:
    """For each step from one period to the next: the vessels that caught something both before it and after."""
    rows: list[tuple[object, ...]] = []
    caught = case.records[case.records["catch"].to_numpy() > 0]
    if case.who:
        vessels, names = case.levels(case.who, caught)
        cells = case.period_of(caught) * len(names) + vessels
        counts = np.bincount(cells, minlength=len(case.names) * len(names)).reshape(-1, len(names))
        fished = np.flatnonzero(counts.any(axis=1))
        counts = counts[fished]
        for at in range(1, len(fished)):
            shared = counts[:at].any(axis=0) & counts[at:].any(axis=0)
            share = (counts[at - 1 : at + 1] @ shared / counts[at - 1 : at + 1].sum(axis=1)).min()
            rows.append((case.names[fished[at]], np.count_nonzero(counts[at]), shared.sum(), share))
    columns = {
        "period": period_column(case.periods),
        "vessels": Column("Vessels", 0, "Those with a catch in this period"),
        "linking": Column("Linking vessels", 0, "Those with a catch both before this period, and in it or later"),
        "share": Column(
            "Their share", 0, "Of the records of this period or the one before, whichever is less", kind="percent"
        ),
    }
    caption = "Only vessels that fished on both sides of a date can tell a change in the fish from one in the fleet."
    return Table.of("links", "Vessels that link", caption, columns, rows, discloses="summaries")


def check_links(case: FittedSeries, table: Table) -> Iterator[Finding]:
    frame, unit = table.frame, case.periods.kind
    if frame.empty:
        return
    if len(weak := frame[(frame["linking"] < 2) | (frame["share"] < _WEAK_SHARE)]):
        steps = (f"{row.period} ({counted(row.linking, 'vessel')}, {percent(row.share)})" for row in weak.itertuples())
        yield Finding(
            "warning",
            "weak-link",
            f"Few vessels, or a small share of the records, link the earlier {unit}s with {listed(steps, 6)}.",
            "The level of the index on either side rests on those alone. Check their records, or split the series "
            "there.",
        )
    else:
        message = (
            f"Every {unit} is linked with the earlier ones by at least {counted(frame['linking'].min(), 'vessel')}, "
            f"which hold {percent(frame['share'].min())} of its records or more."
        )
        yield Finding("ok", "well-linked", message)


def check_thin(case: FittedSeries) -> Iterator[Finding]:
    totals, unit = case.series.totals[np.isfinite(case.values)], case.periods.kind
    caught = totals["records"] - totals["zeros"]
    if caught.empty:
        return
    if (thin := caught < min(_ENOUGH, _THIN_SHARE * caught.median())).any():
        named = (f"{name} ({count})" for name, count in zip(totals["period"][thin], caught[thin], strict=True))
        yield Finding(
            "warning",
            "few-records",
            f"There are few records with a catch in {listed(named)}; the typical {unit} has {caught.median():,.0f}.",
            "Check whether the rest are missing. A few hauls seldom stand for the whole fishery.",
        )
    else:
        message = f"Every {unit} with an index has at least {counted(caught.min(), 'record')} with a catch."
        yield Finding("ok", "enough-records", message)


def check_reach(case: FittedSeries) -> Iterator[Finding]:
    """Each year's index stands for the conditions of all the years, whether or not it was fished in them."""
    for year, share in case.part_years().items():
        advice = (
            "Its index is right only if the model allows for the season, and the rest of that year was like the part. "
            "If the year is not over, leave it out on the Clean page."
        )
        yield Finding("warning", "part-year", in_words(year, share), advice)
    years = case.year_of(case.records)
    estimated = np.unique(years[np.isfinite(case.values)[case.period_of(case.records)]])
    subjects = {case.meaning(name) for name in case.columns} - {"period", "vessel", "fleet", "effort"}
    unfished = {
        subject: np.array([beyond(years == year) for year in estimated])
        for subject in sorted(subjects if len(estimated) > 1 else ())
        if (beyond := _beyond(case, subject))
    }
    short = [
        f"the {subject} in {listed(estimated[shares > _UNFISHED], 6)}"
        for subject, shares in unfished.items()
        if shares.max() > _UNFISHED
    ]
    if short:
        yield Finding(
            "warning",
            "extrapolated",
            f"Some years cover under half of the usual range of {', and of '.join(short)}.",
            "Their index assumes that the rest changed alike. Compare with an analysis of the core ground and season.",
        )
    elif unfished:
        least = percent(1 - max(shares.max() for shares in unfished.values()))
        message = f"Each year's range of {listed(unfished)} covers {least} of all the records or more."
        yield Finding("ok", "within-records", message)


class _Beyond:
    """The share of all records that lie in classes, or outside the range, of those marked."""

    def __init__(self, values: np.ndarray, are_classes: bool) -> None:
        self._values, self._are_classes = values, are_classes

    def __call__(self, marked: np.ndarray) -> float:
        values, own = self._values, self._values[marked]
        if self._are_classes:
            return float((np.bincount(own, minlength=values.max() + 1) == 0)[values].mean())
        return float(((values < own.min()) | (values > own.max())).mean())


def _beyond(case: FittedSeries, subject: str) -> _Beyond | None:
    if subject == "position" and all(map(case.varies, POSITION)):
        places = pd.DataFrame({name: case.column(name) for name in POSITION})
        axes = Chart.around(places).positions(places)
        edges = (even_edges(axis, _CELLS_ACROSS)[1:-1] for axis in axes)
        x, y = map(np.searchsorted, edges, axes)
        return _Beyond(x * _CELLS_ACROSS + y, True) if len(x) == len(places) else None
    if subject not in case.records:
        return None
    column = case.records[subject]
    if not is_factor(column):
        return _Beyond(column.to_numpy(), False)
    # A year cannot be expected to hold every one of a great many levels.
    return _Beyond(column.cat.codes.to_numpy(int), True) if column.nunique() <= 40 else None
