"""Say how much an index changed from start to end, between the outermost periods that can bear the comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.index.estimate import Z_95, select_names
from engine.index.series import Series
from engine.logbook.part_years import find_partial_years
from engine.messages import join_sentences, tr
from engine.report import WHOLE

_MAX_SERIES_IN_SUMMARY = 3
_MAX_ERROR_OF_CHANGE = 2  # on the log scale; beyond this, its confidence interval is not worth giving
# A period is thin if its records with a catch are fewer than both the count and the share of the median, in either.
_THIN_COUNTS_AND_SHARES = ((30, 0.1), (5, 0.5))


@dataclass(frozen=True, eq=False)
class TrendEnds:
    """The ends are the periods that the sentences on the trend and on its causes compare.

    Each array has an entry for every period of the series. The masks mark only periods that were passed over.
    """

    contrast: np.ndarray  # all 0 if fewer than two periods have an index
    is_partial: np.ndarray
    is_thin: np.ndarray

    @classmethod
    def find(cls, series: Series) -> "TrendEnds":
        """Move each end inwards past any period that is partial or thin, as long as two periods are left.

        Months and quarters are compared as whole years, since the first and last may lie in different seasons.
        """
        has_index = np.isfinite(series.index.log_values)
        is_partial = _mark_partial_years(series)
        is_thin = _mark_thin_periods(series)
        sound = np.flatnonzero(has_index & ~is_partial & ~is_thin)
        is_within = has_index.copy()
        if len(sound) >= 2:
            is_within[: sound[0]] = False
            is_within[sound[-1] + 1 :] = False
        within = np.flatnonzero(is_within)
        contrast = np.zeros(len(has_index))
        if len(within) >= 2:
            per_year = series.periods.per_year
            at_each_end = per_year if len(within) >= 2 * per_year else 1
            contrast[within[:at_each_end]] = -1 / at_each_end
            contrast[within[-at_each_end:]] = 1 / at_each_end
        is_passed_over = has_index & ~is_within
        return cls(contrast, is_partial & is_passed_over, is_thin & is_passed_over & ~is_partial)

    def compare(self, logs: np.ndarray) -> float:
        """Return the change from start to end in some logs by period. A NaN between the ends does not matter."""
        is_end = self.contrast != 0
        return float(self.contrast[is_end] @ logs[is_end]) if is_end.any() else np.nan

    def estimate_change(self, series: Series) -> tuple[float, float]:
        """Return the change in the log index, and its standard error."""
        is_end = self.contrast != 0
        log_change, variance = series.index.estimate_contrast(self.contrast[is_end], is_end)
        return log_change, np.sqrt(max(variance, 0))


def describe_trends(all_series: Sequence[Series]) -> str:
    """Say how much each of the first few series changed from start to end."""
    subject = "The chance of a catch" if all_series[0].is_presence_only else "The index"
    if len(all_series) == 1 and all_series[0].name == WHOLE:
        return _describe_trend(all_series[0], subject)
    sentences = [
        _describe_trend(series, tr("{subject} for {series}", subject=subject, series=series.name))
        for series in all_series[:_MAX_SERIES_IN_SUMMARY]
    ]
    if len(all_series) > _MAX_SERIES_IN_SUMMARY:
        sentences.append(tr("The table has {count:,} more series.", count=len(all_series) - _MAX_SERIES_IN_SUMMARY))
    return join_sentences(*sentences)


def _mark_partial_years(series: Series) -> np.ndarray:
    """Mark a first or last year that lacks some months. An index by month or quarter needs no whole years."""
    names = series.index.period_names
    records = series.records
    if series.periods.kind != "year" or "month" not in records:
        return np.zeros(len(names), dtype=bool)
    partial_years = find_partial_years(_as_numbers(records["period"]), _as_numbers(records["month"]))
    return np.isin(series.periods.numbers(names), list(partial_years))


def _as_numbers(column: pd.Series) -> np.ndarray:
    """Read a calendar column as numbers, with NaN for a level that stands for blanks."""
    codes, levels = pd.factorize(column, use_na_sentinel=False)
    return pd.to_numeric(pd.Series(levels, dtype=object), errors="coerce").to_numpy(float)[codes]


def _mark_thin_periods(series: Series) -> np.ndarray:
    counts = (series.totals["records"] - series.totals["zeros"]).to_numpy()
    return counts < max(min(count, share * np.median(counts)) for count, share in _THIN_COUNTS_AND_SHARES)


def _describe_trend(series: Series, subject: str) -> str:
    ends = TrendEnds.find(series)
    if not ends.contrast.any():
        return tr("{subject} could not be estimated: the findings say why.", subject=subject)
    return join_sentences(_describe_change(series, ends, subject), *_explain_ends(series, ends))


def _explain_ends(series: Series, ends: TrendEnds) -> Iterator[str]:
    """Say why the comparison does not reach the first or the last period."""
    names = series.index.period_names
    if ends.is_partial.any():
        yield tr(
            "That leaves out {partial:list}, which {partial:is only part of a year|are only parts of years}.",
            partial=select_names(names, ends.is_partial),
        )
    if ends.is_thin.any():
        yield tr(
            "The comparison passes over {thin:list}, which {thin:has|have} few records with a catch.",
            thin=select_names(names, ends.is_thin),
        )
    last_estimated = np.flatnonzero(np.isfinite(series.index.log_values))[-1]
    if unestimated := names[last_estimated + 1 :]:
        yield tr("There is no index for {latest:list}: the findings say why.", latest=unestimated)


def _describe_change(series: Series, ends: TrendEnds, subject: str) -> str:
    compared = select_names(series.index.period_names, ends.contrast != 0)
    if len(compared) == 2:
        span = tr("from {first} to {last}", first=compared[0], last=compared[-1])
    else:
        span = tr(
            "from its first {count} {unit}s to its last {count}", count=len(compared) // 2, unit=series.periods.kind
        )

    log_change, error = ends.estimate_change(series)
    if error > _MAX_ERROR_OF_CHANGE:
        return tr("{subject} is too uncertain to show any change {span}.", subject=subject, span=span)
    with np.errstate(over="ignore"):
        change, lower, upper = np.expm1(log_change + np.array([0, -Z_95, Z_95]) * error)
    if lower <= 0 <= upper:
        return tr(
            "{subject} shows no clear change {span}: {change:+z,.0%}, with 95% limits of {lower:+z,.0%} and "
            "{upper:+z,.0%}.",
            subject=subject,
            span=span,
            change=change,
            lower=lower,
            upper=upper,
        )
    least, most = sorted((abs(lower), abs(upper)))
    if change > 0:
        return tr(
            "{subject} rose by {rise:,.0%} {span} (95% limits: {least:,.0%} to {most:,.0%}).",
            subject=subject,
            span=span,
            rise=change,
            least=least,
            most=most,
        )
    return tr(
        "{subject} fell by {fall:,.0%} {span} (95% limits: {least:,.0%} to {most:,.0%}).",
        subject=subject,
        span=span,
        fall=abs(change),
        least=least,
        most=most,
    )
