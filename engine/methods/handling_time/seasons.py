"""Estimate the handling time of each season, without the days whose catch it shows to be impossible.

A catcher that loses a time h to each animal, and searches for the rest of a day of length τ, can take at most
⌈τ / h⌉ animals. So each day's catch sets an upper bound on h, and one slip of the pen could decide the estimate. The
exact estimator marks the days that it cannot explain. Those whose bound lies far below its lower limit for h are set
aside, and the season is estimated again. `estimators` has the likelihoods.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from engine.messages import tr
from engine.methods.handling_time.days import IMPOSSIBLE_CATCH, ExpeditionDays, to_season
from engine.methods.handling_time.estimators.exact import estimate_exact
from engine.methods.handling_time.estimators.registry import ESTIMATORS
from engine.methods.handling_time.estimators.season import Estimate, Season
from engine.methods.handling_time.options import HandlingTimeOptions
from engine.progress import Progress
from engine.report import Finding

MIN_CELLS = 10
MIN_REPEAT_DAYS = 20  # days beyond the first in their cells

_MAX_RATIO_OF_LIMITS = 2
_MAX_SDS_BELOW_LIMIT = 3  # how far a day's log handling time may lie below the lower limit, where it varies by day
_EXACT_SHARE_OF_PROGRESS = 0.7  # where another estimator follows


class SeasonFlaw(Enum):
    """A flaw stands in the way of trusting a season's handling time."""

    TOO_FEW_DAYS = auto()
    AT_BOUND = auto()
    POORLY_FIXED = auto()
    NOT_CONVERGED = auto()


@dataclass(frozen=True, eq=False)
class SeasonFit:
    """A season has an estimate by the chosen estimator, unless its days are too few.

    The exact estimate is made whatever the choice: it finds the impossible days, and shows the bias of the others.
    """

    year: int  # in which the season starts
    season: Season
    estimate: Estimate | None = None
    exact_estimate: Estimate | None = None
    seconds: float = np.nan

    @property
    def flaw(self) -> SeasonFlaw | None:
        """Return the gravest flaw of the estimate, if it has any."""
        if self.estimate is None or self.exact_estimate is None:
            return SeasonFlaw.TOO_FEW_DAYS
        if self.estimate.handling.is_at_bound:
            return SeasonFlaw.AT_BOUND
        if not self.estimate.converged:
            return SeasonFlaw.NOT_CONVERGED
        if _has_wide_limits(self.estimate) or _has_wide_limits(self.exact_estimate):
            return SeasonFlaw.POORLY_FIXED
        return None


def fit_seasons(
    days: ExpeditionDays, options: HandlingTimeOptions, progress: Progress
) -> tuple[ExpeditionDays, list[SeasonFit]]:
    """Fit each season on its own. The days come back without the impossible ones, and with findings on the outliers."""
    fits = []
    impossible_days: list[int] = []
    unlikely_days: list[int] = []
    years: list[int] = days.frame["season"].unique().tolist()
    for year, season_progress in progress.each(years):
        season_progress.update(0, tr("Estimating season {year}", year=year))
        season_days = days.frame[days.frame["season"] == year]
        fit, kept_days = _fit_season(year, season_days, options, season_progress)
        fits.append(fit)
        impossible_days += season_days.index.difference(kept_days).tolist()
        if fit.exact_estimate:
            unlikely_days += kept_days[fit.exact_estimate.outliers].tolist()

    if impossible_days:
        days = days.noting(_report_impossible_days(days, impossible_days))
    if unlikely_days:
        days = days.noting(_report_unlikely_days(days, unlikely_days, options.estimator))
    return days.set_aside(days.frame.index.isin(impossible_days), IMPOSSIBLE_CATCH), fits


def _fit_season(
    year: int, days: pd.DataFrame, options: HandlingTimeOptions, progress: Progress
) -> tuple[SeasonFit, pd.Index]:
    """Return the season's fit, and the labels of the days that it rests on."""
    started = time.perf_counter()
    is_exact = options.estimator == "exact"
    exact_share = 1 if is_exact else _EXACT_SHARE_OF_PROGRESS
    while True:
        season = to_season(days)
        cells = len(season.days_per_cell)
        if cells < MIN_CELLS or len(days) - cells < MIN_REPEAT_DAYS:
            return SeasonFit(year, season), days.index
        exact_estimate = estimate_exact(season, options.shortest, options.longest, progress.part(0, exact_share))
        is_impossible = _find_impossible_days(season, exact_estimate)
        if not is_impossible.any():
            break
        days = days[~is_impossible]

    if is_exact:
        estimate = exact_estimate
    else:
        started = time.perf_counter()
        estimator = ESTIMATORS[options.estimator]
        estimate = estimator(season, options.shortest, options.longest, progress.part(exact_share, 1))
    seconds = time.perf_counter() - started
    return SeasonFit(year, season, estimate=estimate, exact_estimate=exact_estimate, seconds=seconds), days.index


def _find_impossible_days(season: Season, estimate: Estimate) -> np.ndarray:
    shortest_credible = estimate.handling.lower * np.exp(-_MAX_SDS_BELOW_LIMIT * estimate.handling_log_sd)
    return estimate.outliers & (season.longest_handling() < shortest_credible)


def _has_wide_limits(estimate: Estimate) -> bool:
    handling = estimate.handling
    return handling.is_open or handling.upper > _MAX_RATIO_OF_LIMITS * handling.lower


def _report_impossible_days(days: ExpeditionDays, labels: Sequence[int]) -> Finding:
    message = tr(
        "On {count:# day|# days} the catch is more than the catchers could have handled, by the "
        "season's other days: {places}.",
        count=len(labels),
        places=days.locate(labels),
    )
    return Finding("warning", "impossible-days", message, "Those days are set aside. Check their catches and catchers.")


def _report_unlikely_days(days: ExpeditionDays, labels: Sequence[int], estimator: str) -> Finding:
    message = tr(
        "On {count:# day|# days} the catch is far from what the cell's other days allow: {places}.",
        count=len(labels),
        places=days.locate(labels),
    )
    if estimator == "exact":
        advice = "They have next to no weight in the handling time. Check them for a slip of the pen."
    else:
        advice = "They are used. Check them for a slip of the pen."
    return Finding("warning", "unlikely-days", message, advice)
