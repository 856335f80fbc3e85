"""Check whether the records can carry the comparison of periods: their links and their number."""

from collections.abc import Iterator

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.reporting.figures import period_column
from engine.messages import tr
from engine.report import Column, Finding, Table

_MIN_LINKING_VESSELS = 2
_MIN_LINKING_SHARE = 0.1
_MIN_SHARE_OF_TYPICAL = 0.1  # a period is thin below this share of the typical period's records
_ALWAYS_ENOUGH_RECORDS = 30


def links_table(fitted: FittedSeries) -> Table:
    """Tabulate, for each step from one period to the next, the vessels that had a catch both before it and after."""
    columns = {
        "period": period_column(fitted.periods),
        "vessels": Column("Vessels", 0, "Those with a catch in this period"),
        "linking": Column("Linking vessels", 0, "Those with a catch both before this period, and in it or later"),
        "share": Column(
            "Their share", 0, "Of the records of this period or the one before, whichever is less", kind="percent"
        ),
    }
    caption = "Only vessels that fished on both sides of a date can tell a change in the fish from one in the fleet."
    rows = _count_links(fitted) if fitted.vessel_column else []
    return Table.of("links", "Vessels that link", caption, columns, rows, discloses="summaries")


def check_links(fitted: FittedSeries, table: Table) -> Iterator[Finding]:
    """Judge the steps in a `links_table`."""
    links = table.frame
    if links.empty:
        return
    weak = links[(links["linking"] < _MIN_LINKING_VESSELS) | (links["share"] < _MIN_LINKING_SHARE)]
    if weak.empty:
        message = tr(
            "Every {unit} is linked with the earlier ones by at least {count:# vessel|# vessels}, which hold "
            "{share:percent} of its records or more.",
            unit=fitted.periods.kind,
            count=links["linking"].min(),
            share=links["share"].min(),
        )
        yield Finding("ok", "well-linked", message)
        return
    steps = [
        tr(
            "{period} ({count:# vessel|# vessels}, {share:percent})",
            period=row.period,
            count=row.linking,
            share=row.share,
        )
        for row in weak.itertuples()
    ]
    message = tr(
        "Few vessels, or a small share of the records, link the earlier {unit}s with {periods:list 6}.",
        unit=fitted.periods.kind,
        periods=steps,
    )
    if any(call.columns == {"year", "vessel"} for call in fitted.series.parts[-1].model.formula.noise):
        yield Finding("note", "weak-link", message, "The limits allow for those vessels' good and bad years.")
        return
    advice = (
        "The level of the index on either side rests on those alone. Check their records, or split the series there."
    )
    yield Finding("warning", "weak-link", message, advice)


def check_record_counts(fitted: FittedSeries) -> Iterator[Finding]:
    """Warn of periods that have far fewer records with a catch than is typical."""
    totals = fitted.series.totals[fitted.has_index]
    if totals.empty:
        return
    counts = totals["records"] - totals["zeros"]
    is_thin = counts < min(_ALWAYS_ENOUGH_RECORDS, _MIN_SHARE_OF_TYPICAL * counts.median())
    if is_thin.any():
        thin = [
            tr("{period} ({count})", period=name, count=count)
            for name, count in zip(totals["period"][is_thin], counts[is_thin], strict=True)
        ]
        message = tr(
            "There are few records with a catch in {periods:list}; the typical {unit} has {median:,.0f}.",
            periods=thin,
            unit=fitted.periods.kind,
            median=counts.median(),
        )
        advice = "Check whether the rest are missing. A few hauls seldom stand for the whole fishery."
        yield Finding("warning", "few-records", message, advice)
    else:
        message = tr(
            "Every {unit} with an index has at least {count:# record|# records} with a catch.",
            unit=fitted.periods.kind,
            count=counts.min(),
        )
        yield Finding("ok", "enough-records", message)


def _count_links(fitted: FittedSeries) -> list[tuple[str, int, int, float]]:
    with_catch = fitted.records[fitted.records["catch"].to_numpy() > 0]
    vessel_codes, vessels = fitted.factorize(fitted.vessel_column, with_catch)
    cells = fitted.period_codes(with_catch) * len(vessels) + vessel_codes
    counts = np.bincount(cells, minlength=len(fitted.period_names) * len(vessels)).reshape(-1, len(vessels))
    fished_periods = np.flatnonzero(counts.any(axis=1))
    counts = counts[fished_periods]
    rows = []
    for step in range(1, len(fished_periods)):
        is_linking = counts[:step].any(axis=0) & counts[step:].any(axis=0)
        either_side = counts[step - 1 : step + 1]
        share = (either_side @ is_linking / either_side.sum(axis=1)).min()
        name = fitted.period_names[fished_periods[step]]
        rows.append((name, int(np.count_nonzero(counts[step])), is_linking.sum(), share))
    return rows
