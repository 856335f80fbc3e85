"""Find a first or last year that the logbook covers only in part.

The years in between give the usual share of records in each month. A year's missing share q is the sum of those shares
over the months in which it has no record. An end year is partial if q is well above the median of the years in between,
and its n records would hardly all miss those months by chance, which has the probability (1 - q)^n.
"""

import numpy as np

from engine.messages import tr

_MIN_EXCESS_SHARE = 0.25
_MAX_PROBABILITY = 1e-6


def find_partial_years(years: np.ndarray, months: np.ndarray) -> dict[int, float]:
    """Find the partial years, each with the share of the other years' records that lie in months which it lacks."""
    is_known = np.isfinite(years + months)
    distinct_years, year_codes = np.unique(years[is_known], return_inverse=True)
    if len(distinct_years) <= 2:
        return {}
    cells = 12 * year_codes + months[is_known].astype(int) - 1
    counts = np.bincount(cells, minlength=12 * len(distinct_years)).reshape(-1, 12)
    inner_counts = counts[1:-1]
    missing_shares = (counts == 0) @ inner_counts.sum(axis=0) / inner_counts.sum()
    # A season that is short in every year, and moves about, leaves every year lacking some of the others' months.
    threshold = _MIN_EXCESS_SHARE + np.median(missing_shares[1:-1])

    partial_years = {}
    for end in (0, -1):
        share = missing_shares[end]
        if share > threshold and (1 - share) ** counts[end].sum() < _MAX_PROBABILITY:
            partial_years[int(distinct_years[end])] = float(share)
    return partial_years


def describe_partial_year(year: int, share: float) -> str:
    """Say that a year is partial, and how much of a usual year it lacks."""
    return tr(
        "{year} is only part of a year: it has no records in months that usually hold {share:.0%} of them.",
        year=year,
        share=share,
    )
