"""Check whether the records can carry the comparison of periods: their links, their number and their range."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from engine.arithmetic.expression import is_factor
from engine.diagnostics.fitted_series import FittedSeries
from engine.geo.maps import MapFrame
from engine.index.reporting.figures import period_column
from engine.logbook.part_years import describe_partial_year
from engine.messages import tr
from engine.report import Column, Finding, Table

_MIN_LINKING_VESSELS = 2
_MIN_LINKING_SHARE = 0.1
_MIN_SHARE_OF_TYPICAL = 0.1  # a period is thin below this share of the typical period's records
_ALWAYS_ENOUGH_RECORDS = 30
_MAX_UNCOVERED_SHARE = 0.5
_MAX_LEVELS_TO_COVER = 40  # a year cannot be expected to hold every one of a great many levels
_CELLS_ACROSS = 6
_SUBJECTS_WITHOUT_RANGE = frozenset({"period", "vessel", "fleet", "effort"})

# Takes a mask of some records to the share of all records that lie outside the range, or the classes, of those.
_UncoveredShare = Callable[[np.ndarray], float]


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


def check_extrapolation(fitted: FittedSeries) -> Iterator[Finding]:
    """Warn of years that were fished in few of the conditions, since each one's index stands for those of all."""
    for year, share in fitted.find_part_years().items():
        advice = (
            "Its index is right only if the model allows for the season, and the rest of that year was like the part. "
            "If the year is not over, leave it out on the Clean page."
        )
        yield Finding("warning", "part-year", describe_partial_year(year, share), advice)

    record_years = fitted.record_years()
    years = np.unique(record_years[fitted.has_index[fitted.period_codes(fitted.records)]])
    if len(years) < 2:
        return
    uncovered = {}
    for subject in sorted(set(map(fitted.subject_of, fitted.model_columns)) - _SUBJECTS_WITHOUT_RANGE):
        if measure := _choose_coverage_measure(fitted, subject):
            uncovered[subject] = np.array([measure(record_years == year) for year in years])
    if uncovered:
        yield _judge_coverage(uncovered, years)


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


def _judge_coverage(uncovered: dict[str, np.ndarray], years: np.ndarray) -> Finding:
    """Judge, for each subject and year, the share of all the records that lie beyond that year's range."""
    shortfalls = [
        tr("the {subject} in {years:list 6}", subject=subject, years=years[shares > _MAX_UNCOVERED_SHARE])
        for subject, shares in uncovered.items()
        if shares.max() > _MAX_UNCOVERED_SHARE
    ]
    if not shortfalls:
        message = tr(
            "Each year's range of {subjects:list} covers {share:percent} of all the records or more.",
            subjects=uncovered,
            share=1 - max(shares.max() for shares in uncovered.values()),
        )
        return Finding("ok", "within-records", message)
    ranges, *others = shortfalls
    for other in others:
        ranges = tr("{first}, and of {second}", first=ranges, second=other)
    return Finding(
        "warning",
        "extrapolated",
        tr("Some years cover under half of the usual range of {ranges}.", ranges=ranges),
        "Their index assumes that the rest changed alike. Compare with an analysis of the core ground and season.",
    )


def _choose_coverage_measure(fitted: FittedSeries, subject: str) -> _UncoveredShare | None:
    """Measure by squares for the position, by levels for a factor and by range for a number, or else return None."""
    if subject == "position" and fitted.has_positions:
        positions = fitted.positions()
        x, y = MapFrame.around(positions).project(positions)
        if len(x) < len(positions):  # some records have no position
            return None
        return partial(_share_outside_classes, _classify_evenly(x) * _CELLS_ACROSS + _classify_evenly(y))
    if subject not in fitted.records:
        return None
    column = fitted.records[subject]
    if not is_factor(column):
        return partial(_share_outside_range, column.to_numpy())
    if column.nunique() <= _MAX_LEVELS_TO_COVER:
        return partial(_share_outside_classes, column.cat.codes.to_numpy(int))
    return None


def _classify_evenly(values: np.ndarray) -> np.ndarray:
    """Put values in classes that are equally wide over all but the most extreme of them."""
    low, high = np.quantile(values, [0.005, 0.995])
    inner_edges = np.linspace(low, high, _CELLS_ACROSS + 1)[1:-1]
    return np.searchsorted(inner_edges, values)


def _share_outside_classes(classes: np.ndarray, among: np.ndarray) -> float:
    is_absent = np.bincount(classes[among], minlength=classes.max() + 1) == 0
    return float(is_absent[classes].mean())


def _share_outside_range(values: np.ndarray, among: np.ndarray) -> float:
    marked = values[among]
    return float(((values < marked.min()) | (values > marked.max())).mean())
