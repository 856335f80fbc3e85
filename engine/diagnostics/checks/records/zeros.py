"""Check for years in which records without a catch seem not to have been written down.

A run of years with next to no zeros is compared with the years beside it. It is a matter of recording if the change is
abrupt, is beyond chance, is not explained by who fished, and the catches that were made did not change with it. For the
last: if catches come in a Poisson number of lumps, a share p of zeros goes with a mean catch, where there is one, in
proportion to -ln(p) / (1 - p).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, expit, xlogy

from engine.diagnostics.checks.records.series_records import SeriesRecords, name_years
from engine.diagnostics.fitted_series import MATERIAL_LOG_CHANGE
from engine.messages import tr
from engine.report import Finding
from engine.report.finding import Remedy

_MIN_USUAL_SHARE = 0.05  # of zeros, in a year that plainly records them
_FEW = 1 / 6  # of the usual share
_NEXT_TO_NONE = 1 / 20  # of the usual share; beside such years, one may be part way, if recording began within it
_NEAR_YEARS = 3
_NEAR_RECORDS = 40  # more years are taken to have this many
_MAX_PROBABILITY = 1e-4
_NEWTON_STEPS = 12
_MIN_LOG_LIKELIHOOD_GAIN = 1.5
_EXPLAINING_COLUMNS = ("gear", "target", "fleet", "area", "month")


@dataclass(frozen=True, eq=False)
class _Gap:
    """A gap is a run of years that lack the zeros which the years beside it have."""

    years: np.ndarray  # as positions among all the years
    share: float
    share_beside: float
    is_clean: bool  # no year beside it is part way


def check_zeros_recorded(records: SeriesRecords) -> Iterator[Finding]:
    """Warn if zeros start or stop in some year."""
    is_zero = records.catch == 0
    if not is_zero.any() or len(records.years) < 2:
        return
    gaps = list(_find_gaps(records))
    if not gaps:
        yield Finding("ok", "zeros-throughout", "Records without a catch do not start or stop abruptly in any year.")
        return
    is_in_gap = np.isin(np.arange(len(records.years)), np.concatenate([gap.years for gap in gaps]))
    widest = max(gaps, key=lambda gap: gap.share_beside)
    message = tr(
        "Zero catches are {share:percent} of the records in {years:list 4}, but {share_beside:percent} in the years "
        "next to those. If zeros were not written down then, the index of those years is about {change:,.0%} too high.",
        share=float(is_zero[is_in_gap[records.year_codes]].mean()),
        years=name_years(records.years[is_in_gap]),
        share_beside=widest.share_beside,
        change=(1 - widest.share) / (1 - widest.share_beside) - 1,
    )
    advice = (
        "Ask whether the form or the rules changed. Setting all zeros aside keeps one series, but it understates a "
        "fall in which more hauls come up empty. A new series keeps the zeros, but cannot be compared with the old."
    )
    remedies = [Remedy("Set all zeros aside", {"zeros": "drop"})]
    starts = np.flatnonzero(np.diff(is_in_gap)) + 1
    if all(gap.is_clean for gap in gaps) and np.diff([0, *starts, len(is_in_gap)]).min() > 1:
        breaks = [str(year) for year in records.years[starts]]
        label = tr("Start a new series in {years:list}", years=breaks)
        remedies.append(Remedy(label, {"breaks": tuple(sorted({*records.breaks, *breaks}))}))
    acceptance = "Zeros were written down in every year"
    yield Finding("warning", "zeros-start", message, advice, remedies=tuple(remedies), acceptance=acceptance)


def _find_gaps(records: SeriesRecords) -> Iterator[_Gap]:
    counts = np.bincount(records.year_codes)
    zeros = records.sum_by_year(records.catch == 0)
    shares = zeros / counts
    is_usual = (shares >= _MIN_USUAL_SHARE) & (shares < 1)
    if not is_usual.any():
        return
    has_few = shares <= _FEW * zeros[is_usual].sum() / counts[is_usual].sum()
    for run in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(has_few)) + 1):
        if not has_few[run[0]]:
            continue
        later = np.arange(run[-1] + 1, len(counts))
        earlier = np.arange(run[0])[::-1]
        gaps = [
            _compare(records, inside, beside[~has_few[beside]], zeros, counts)
            for inside, beside in ((run[::-1], later), (run, earlier))
        ]
        if gap := gaps[0] or gaps[1]:
            yield gap


def _nearest(years: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return years[: max(_NEAR_YEARS, int(np.searchsorted(counts[years].cumsum(), _NEAR_RECORDS)) + 1)]


def _compare(
    records: SeriesRecords, inside: np.ndarray, beside: np.ndarray, zeros: np.ndarray, counts: np.ndarray
) -> _Gap | None:
    """Compare a run of years with those on one side of it. Both are in order of distance from where they meet."""
    beside = _nearest(beside[zeros[beside] < counts[beside]], counts)
    if not len(beside):
        return None
    near = _nearest(inside, counts)
    share = zeros[near].sum() / counts[near].sum()
    share_beside = zeros[beside].sum() / counts[beside].sum()
    is_about_usual = bdtr(zeros[beside], counts[beside], share_beside * 2 / 3) > 0.05
    is_clean = bool(is_about_usual[0])
    is_part_way = share <= _NEXT_TO_NONE * share_beside and len(beside) > 1 and is_about_usual[1]
    if not (is_clean or is_part_way) or zeros[inside[0]] > _FEW * share_beside * counts[inside[0]]:
        return None

    if not _is_step(near, beside if is_clean else beside[1:], zeros, counts):
        return None

    is_near = np.isin(records.year_codes, near)
    is_beside = np.isin(records.year_codes, beside)
    expected = _expect_share(records, is_near, is_beside)
    if share > _FEW * expected or np.log((1 - share) / (1 - expected)) <= MATERIAL_LOG_CHANGE:
        return None
    pooled = (zeros[inside].sum() + expected * counts[beside].sum()) / (counts[inside].sum() + counts[beside].sum())
    error = np.sqrt(pooled * (1 - pooled) * (1 / counts[inside].sum() + 1 / counts[beside].sum()))
    is_improbable = bdtr(zeros[inside].sum(), counts[inside].sum(), expected) < _MAX_PROBABILITY
    if not is_improbable or expected - share < 3 * error:
        return None
    shares = np.array([(zeros[near].sum() + 0.5) / (counts[near].sum() + 1), share_beside])
    fall_if_real = -np.diff(np.log(-np.log(shares) / (1 - shares)))[0]
    if _mean_log_catch(records, is_near) - _mean_log_catch(records, is_beside) > fall_if_real * 2 / 3:
        return None
    return _Gap(inside, float(share), float(share_beside), is_clean)


def _is_step(near: np.ndarray, beside: np.ndarray, zeros: np.ndarray, counts: np.ndarray) -> bool:
    """Tell whether a step between two sets of years fits their zeros clearly better than a logistic trend does."""
    years = np.concatenate([near, beside])
    seen = zeros[years]
    totals = counts[years]
    step = np.concatenate([np.full(len(side), zeros[side].sum() / counts[side].sum()) for side in (near, beside)])
    if len(beside) == 1:  # a trend could then be a step too
        return bool(step[0] <= _NEXT_TO_NONE * step[-1])

    def log_likelihood(shares: np.ndarray) -> float:
        return float(np.sum(xlogy(seen, shares) + xlogy(totals - seen, 1 - shares)))

    design = np.column_stack([np.ones(len(years)), years - years.mean()])
    coefficients = np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        trend = expit(design @ coefficients)
        information = design.T * (totals * trend * (1 - trend)) @ design + 1e-6 * np.eye(2)
        coefficients += np.linalg.solve(information, design.T @ (seen - totals * trend))
    return log_likelihood(step) - log_likelihood(trend) > _MIN_LOG_LIKELIHOOD_GAIN


def _expect_share(records: SeriesRecords, is_near: np.ndarray, is_beside: np.ndarray) -> float:
    """Compute the least share of zeros that the gears, targets or the like of some records have in the years beside."""
    is_zero = records.catch[is_beside] == 0
    shares = [is_zero.mean()]
    for name in _EXPLAINING_COLUMNS:
        if name in records.frame:
            codes = records.codes(name)
            level_zeros = np.bincount(codes[is_beside], is_zero, codes.max() + 1) + is_zero.mean()
            level_counts = np.bincount(codes[is_beside], minlength=codes.max() + 1) + 1
            shares.append((level_zeros / level_counts)[codes[is_near]].mean())
    return float(min(shares))


def _mean_log_catch(records: SeriesRecords, rows: np.ndarray) -> float:
    """Compute the mean log of the positive catches. It is not of rates, since longer hauls have fewer zeros too."""
    return float(np.log(records.catch[rows & (records.catch > 0)]).mean())
