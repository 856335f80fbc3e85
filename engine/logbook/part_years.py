"""Find a first or last year that the logbook covers only in part."""

import numpy as np

_MUCH = 0.25
_BY_CHANCE = 1e-6


def part_years(years: np.ndarray, months: np.ndarray) -> dict[int, float]:
    """For each, the share of the other years' records that lie in months for which it has none."""
    known = np.isfinite(years + months)
    distinct, codes = np.unique(years[known], return_inverse=True)
    counts = np.bincount(12 * codes + months[known].astype(int) - 1, minlength=12 * len(distinct)).reshape(-1, 12)
    found = {}
    for end in (0, -1) if len(distinct) > 2 else ():
        # A season that is short in every year, and moves about, leaves every year lacking some of the others' months.
        lacking = (counts == 0) @ counts[1:-1].sum(axis=0) / counts[1:-1].sum()
        if lacking[end] > _MUCH + np.median(lacking[1:-1]) and (1 - lacking[end]) ** counts[end].sum() < _BY_CHANCE:
            found[int(distinct[end])] = float(lacking[end])
    return found


def in_words(year: int, share: float) -> str:
    return f"{year} is only part of a year: it has no records in months that usually hold {share:.0%} of them."
