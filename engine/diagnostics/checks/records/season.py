"""Check for a season that spans New Year, which calendar years cut in two.

Each calendar year then mixes the end of one season with the start of the next. The index by fishing years is compared
with it under both ways of naming a season, for its first year and for its second, and the smaller difference counts.
"""

from collections.abc import Iterator

import numpy as np

from engine.diagnostics.checks.records.series_records import IndexShift, SeriesRecords
from engine.diagnostics.fitted_series import relative_change
from engine.messages import join_sentences, tr
from engine.reading.guessing.concepts import find_concepts
from engine.report import Finding
from engine.report.finding import Remedy
from engine.wording import MONTHS

_MIN_RECORDS = 30
_LULL_MONTHS = 3
_MAX_LULL_RATIO = 0.15  # of the records in a month of the lull, to those in December or January, whichever has fewer
_MIN_SIDE_SHARE = 0.12  # of the records, on each side of New Year
_MIN_NEW_YEAR_SHARE = 0.04  # of the records, in each of December and January


def check_season(records: SeriesRecords) -> Iterator[Finding]:
    """Warn if the fishing runs through New Year and pauses at another time, and the seasons differ."""
    if records.period != "year" or "month" not in records.frame:
        return
    months = np.nan_to_num(records.numbers("month")).astype(int)
    counts = np.bincount(months, minlength=13)[1:]
    if counts.sum() < _MIN_RECORDS or len(records.years) < 2:
        return
    span = None if records.first_month > 1 or _has_own_seasons(records) else _find_season(counts / counts.sum())
    if not span:
        yield Finding("ok", "seasons-whole", "The years of the index do not cut a season in two.")
        return
    first, last = span
    seen = tr(
        "The season runs from {first_month} to {last_month}, so it spans New Year, and each year of the index mixes "
        "two seasons.",
        first_month=MONTHS[first - 1],
        last_month=MONTHS[last - 1],
    )
    is_early = months >= first
    shift = min((_compare_with_seasons(records, is_early, lag) for lag in (0, 1)), key=lambda each: each.log_change)
    effect = shift.describe()
    if shift.is_material:
        effect = tr(
            "By seasons, the ratio of {year} to {against} would differ by about {change:,.0%}.",
            year=shift.year,
            against=shift.against,
            change=relative_change(shift.log_change),
        )
    label = tr("Start the fishing year in {month}", month=MONTHS[first - 1])
    yield Finding(
        "warning" if shift.is_material else "note",
        "season-spans-new-year",
        join_sentences(seen, effect),
        "Use fishing years, unless the assessment goes by calendar years, or the year column already names the season.",
        remedies=(Remedy(label, {"year_starts": str(first)}),),
        acceptance="Keep these years",
    )


def _has_own_seasons(records: SeriesRecords) -> bool:
    """Tell whether the logbook's year is already that of the season."""
    if "season" in find_concepts(records.logbook.header_of("year")):
        return True
    if "date" not in records.frame:
        return False
    return bool(((records.frame["date"].dt.year - records.frame["year"]).abs() == 1).mean() > _MIN_SIDE_SHARE / 2)


def _find_season(shares: np.ndarray) -> tuple[int, int] | None:
    """Find the first and the last month of a season that spans New Year, from each month's share of the records."""
    at_new_year = min(shares[0], shares[-1])
    lulls = np.convolve(shares, np.ones(_LULL_MONTHS) / _LULL_MONTHS, mode="valid")
    quietest = int(lulls.argmin())
    is_shut = shares <= _MAX_LULL_RATIO * at_new_year / 10
    if lulls[quietest] > _MAX_LULL_RATIO * at_new_year and (is_shut[1:] & is_shut[:-1]).any():
        quietest = int((is_shut[1:] & is_shut[:-1]).argmax())
    elif lulls[quietest] > _MAX_LULL_RATIO * at_new_year:
        return None
    middle = quietest + int(shares[quietest : quietest + _LULL_MONTHS].argmin())
    if at_new_year < _MIN_NEW_YEAR_SHARE or min(shares[:middle].sum(), shares[middle:].sum()) < _MIN_SIDE_SHARE:
        return None
    is_fished = shares > _MAX_LULL_RATIO * at_new_year
    return middle + int(is_fished[middle:].argmax()) + 1, int(np.flatnonzero(is_fished[:middle])[-1]) + 1


def _compare_with_seasons(records: SeriesRecords, is_early: np.ndarray, lag: int) -> IndexShift:
    """Compare each year with the season that starts in it, or with a `lag` of 1 the season that ends in it."""
    rates = records.catch / records.standard_effort
    size = records.years[-1] - records.years[0] + 3
    years = records.years[records.year_codes] - records.years[0] + 1
    seasons = years - ~is_early + lag
    log_means = []
    influences = []
    with np.errstate(divide="ignore", invalid="ignore"):
        for codes in (seasons, years):
            counts = np.bincount(codes, minlength=size)
            means = np.bincount(codes, rates, size) / counts
            log_means.append(np.log(means))
            influences.append((rates / means[codes] - 1) / counts[codes])
        is_shared = seasons == years
        variances = np.bincount(seasons, (influences[0] - is_shared * influences[1]) ** 2, size)
        variances += np.bincount(years, (~is_shared * influences[1]) ** 2, size)
        positions = records.years - records.years[0] + 1
        return records.find_shift((log_means[0] - log_means[1])[positions], variances[positions])
