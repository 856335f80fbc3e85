"""Check whether each year was fished in enough of the conditions, since its index stands for those of all."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from engine.arithmetic.expression import is_factor
from engine.diagnostics.fitted_series import FittedSeries, relative_change
from engine.geo.maps import MapFrame
from engine.logbook.part_years import describe_partial_year
from engine.messages import join_sentences, tr
from engine.models import interacting_columns
from engine.progress import Progress
from engine.report import Finding

_MAX_UNCOVERED_SHARE = 0.5
_MAX_SHARE_APART = 0.75  # of the late years' records, which lie where the early years have none, and the reverse
_MIN_RECORDS_TO_COVER = 50  # fewer miss much of the range by chance
_MAX_LEVELS_TO_COVER = 40  # a year cannot be expected to hold every one of a great many levels
_CELLS_ACROSS = 6
_SUBJECTS_WITHOUT_RANGE = frozenset({"period", "vessel", "fleet", "effort"})
_PLACES = frozenset({"position", "area", "rectangle"})

# Takes a mask of some records to a mask of those that lie outside their range, or their classes.
_Uncovered = Callable[[np.ndarray], np.ndarray]


def check_extrapolation(fitted: FittedSeries, progress: Progress) -> Iterator[Finding]:
    """Report partial years, and years that cover little of a column's range."""
    part_years = fitted.find_part_years()
    for year, share in part_years.items():
        yield _judge_part_year(fitted, year, share, progress)

    record_years = fitted.record_years()
    years, counts = np.unique(record_years[fitted.has_index[fitted.period_codes(fitted.records)]], return_counts=True)
    years = years[(counts >= _MIN_RECORDS_TO_COVER) & ~np.isin(years, list(part_years))]
    if len(years) < 2:
        return
    subjects = sorted(set(map(fitted.subject_of, fitted.model_columns)) - _SUBJECTS_WITHOUT_RANGE)
    measures = {subject: measure for subject in subjects if (measure := _choose_coverage_measure(fitted, subject))}
    if not measures:
        return
    uncovered = {
        subject: np.array([measure(record_years == year).mean() for year in years])
        for subject, measure in measures.items()
    }
    moved = [subject for subject, measure in measures.items() if _has_moved(measure, record_years, years)]
    with_own_trend = {
        fitted.subject_of(column)
        for part in fitted.series.parts
        for column in interacting_columns(part.model, fitted.periods.columns)
    }
    if with_own_trend & _PLACES:
        with_own_trend |= _PLACES
    yield _judge_coverage(uncovered, years, [subject for subject in moved if subject not in with_own_trend])


def _judge_part_year(fitted: FittedSeries, year: int, share: float, progress: Progress) -> Finding:
    """Refit with every year cut down to the partial year's months, which compares like with like."""
    opening = describe_partial_year(year, share)
    months = fitted.column("month")
    record_years = fitted.record_years()
    is_alike = months.isin(months[record_years == year].unique()).to_numpy()
    position = fitted.period_names.index(str(year))
    log_change = fitted.log_index_of_subset(is_alike, progress)[position] - fitted.series.index.log_values[position]
    if not np.isfinite(log_change):
        return Finding("warning", "part-year", opening, "If the year is not over, leave it out.", topic=str(year))
    effect = tr(
        "Compared with the same months of the other years, its index changes by {change:+z,.0%}.",
        change=relative_change(log_change),
    )
    log_changes = np.where(np.arange(len(fitted.period_names)) == position, log_change, 0)
    if fitted.is_material(log_changes):
        advice = "If the year is not over, leave it out until it is."
        return Finding("warning", "part-year", join_sentences(opening, effect), advice, topic=str(year))
    advice = "Its index takes the rest of that year to have been like the part."
    return Finding("note", "part-year", join_sentences(opening, effect), advice, topic=str(year))


def _has_moved(measure: _Uncovered, record_years: np.ndarray, years: np.ndarray) -> bool:
    """Tell whether the first third of the years and the last were fished in conditions that hardly overlap."""
    third = max(len(years) // 3, 1)
    is_early = np.isin(record_years, years[:third])
    is_late = np.isin(record_years, years[-third:])
    return bool(min(measure(is_early)[is_late].mean(), measure(is_late)[is_early].mean()) > _MAX_SHARE_APART)


def _judge_coverage(uncovered: dict[str, np.ndarray], years: np.ndarray, moved: list[str]) -> Finding:
    """Judge, for each subject and year, the share of all the records that lie beyond that year's range.

    That is a warning only for a subject along which the fleet has `moved`, since the trend then rests on its effect.
    """
    if moved:
        message = tr(
            "The early years and the late ones hardly overlap in {subjects:list}. The whole trend rests on the stock "
            "having changed alike where nobody fished.",
            subjects=moved,
        )
        advice = "The logbook cannot show that. Ask whether the fleet left because the fish did."
        acceptance = "The fleet moved for other reasons"
        return Finding("warning", "extrapolated", message, advice, acceptance=acceptance)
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
        "note",
        "extrapolated",
        tr("Some years cover under half of the usual range of {ranges}.", ranges=ranges),
        "Their index assumes that the rest changed alike.",
    )


def _choose_coverage_measure(fitted: FittedSeries, subject: str) -> _Uncovered | None:
    """Measure by squares for the position, by levels for a factor and by range for a number, or else return None."""
    if subject == "position" and fitted.has_positions:
        positions = fitted.positions()
        x, y = MapFrame.around(positions).project(positions)
        if len(x) < len(positions):  # some records have no position
            return None
        return partial(_mark_outside_classes, _classify_evenly(x) * _CELLS_ACROSS + _classify_evenly(y))
    if subject not in fitted.records:
        return None
    column = fitted.records[subject]
    if not is_factor(column):
        return partial(_mark_outside_range, column.to_numpy())
    if column.nunique() <= _MAX_LEVELS_TO_COVER:
        return partial(_mark_outside_classes, column.cat.codes.to_numpy(int))
    return None


def _classify_evenly(values: np.ndarray) -> np.ndarray:
    """Put values in classes that are equally wide over all but the most extreme of them."""
    low, high = np.quantile(values, [0.005, 0.995])
    inner_edges = np.linspace(low, high, _CELLS_ACROSS + 1)[1:-1]
    return np.searchsorted(inner_edges, values)


def _mark_outside_classes(classes: np.ndarray, among: np.ndarray) -> np.ndarray:
    is_absent = np.bincount(classes[among], minlength=classes.max() + 1) == 0
    return is_absent[classes]


def _mark_outside_range(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    marked = values[among]
    return (values < marked.min()) | (values > marked.max())
