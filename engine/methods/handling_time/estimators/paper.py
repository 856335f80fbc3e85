"""De la Mare's two EM estimators, which pool the catchers into one long day and give each cell a free rate.

The hidden quantity is each cell's working time. The E step finds its expectation: the daylight, the handling after
sunset (equation 6) and the days without a catch (20). The M step holds that time, and maximizes over the handling time,
with each cell's rate following as catch over working time less handling (2 and 5). The paper can also be read as
holding the rates; only this reading gives its few iterations and its pattern of bias.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.methods.handling_time.estimators.catching import after_sunset, at_least, pooled_chance
from engine.methods.handling_time.estimators.profile import ProfileLikelihood
from engine.methods.handling_time.estimators.season import Estimate, Season
from engine.progress import Progress

RATES = (0.01, 1000.0)
LEAST_DAYS_FOR_CV = 3
_CVS = (0.01, 0.707)  # the shape must be above 2
_ACCURACY = 1e-4
_MOST_ROUNDS = 40
_GOLDEN = (np.sqrt(5) - 1) / 2


def by_em(season: Season, shortest: float, longest: float, progress: Progress, compound: bool) -> Estimate:
    pooled = (season.catchers * season.daylight / np.maximum(season.catch - 1, 1e-9)).min()
    longest = max(min(longest, pooled), 2 * shortest)
    handling, rates = float(np.clip(0.08, shortest, (shortest + longest) / 2)), np.clip(season.raw_rates, *RATES)
    shapes = np.full(len(rates), 10.0) if compound else None
    for rounds in range(_MOST_ROUNDS):
        progress.update(rounds / 8)
        rates, working = _expect(season, rates, handling, shapes)
        profile = ProfileLikelihood(
            partial(_log_likelihood, season, working, shapes), shortest, longest, _ACCURACY * handling / 4
        )
        before, handling = handling, profile.highest()
        if converged := rounds > 0 and abs(handling / before - 1) < _ACCURACY:
            break
        if compound:
            shapes = _best_shapes(season, _rates(season, working, handling), handling)
    rates, blank = _expect(season, rates, handling, shapes)[0], np.full(len(rates), np.nan)
    cvs = np.zeros(0) if shapes is None else shapes[season.days >= LEAST_DAYS_FOR_CV] ** -0.5
    return Estimate(
        profile.peak(handling),
        0.0,
        float(cvs.mean()) if len(cvs) else np.nan,
        rates,
        blank,
        blank,
        (rates > 0.999 * RATES[1]) * 1 - (rates < 1.001 * RATES[0]),
        bool(len(cvs) and not 1.1 * _CVS[0] < cvs.mean() < 0.99 * _CVS[1]),
        converged,
        np.zeros(len(season.cell), dtype=bool),
    )


def working_time(season: Season, rates: np.ndarray, handling: float, shapes: np.ndarray | None) -> np.ndarray:
    """Of each cell, in catcher days. Its days differ so little in length that the overrun is that of their mean."""
    daylight, own = season.catchers * season.daylight, None if shapes is None else shapes[season.cell]
    catchers, any_catch = season.total(season.catchers), season.mean(at_least(1, daylight, rates[season.cell], own))
    overrun = catchers * after_sunset(season.total(daylight) / catchers, rates, handling, shapes)
    return season.total(daylight) + overrun + season.mean(daylight) * (1 - any_catch) / any_catch


def _expect(
    season: Season, rates: np.ndarray, handling: float, shapes: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The rates at which equation 5 holds with the working time that they imply, and that time.

    Repeating the equation creeps where a cell is near either bound, so it is solved by Newton steps in a shrinking
    bracket.
    """
    catch, logs, working = season.total(season.catch), np.log(rates), np.zeros(len(rates))
    low, high = (np.full(len(rates), end) for end in np.log(RATES) + np.array([-1, 1]))
    live = np.ones(len(rates), dtype=bool)
    for _ in range(40):
        part, own, at = season.only(live[season.cell]), None if shapes is None else shapes[live], logs[live]
        times = [working_time(part, np.exp(at + nudge), handling, own) for nudge in (0, 1e-3)]
        miss, further = (
            time / (np.exp(-at - nudge) + handling) - catch[live] for time, nudge in zip(times, (0, 1e-3), strict=True)
        )
        working[live] = times[0]
        low[live], high[live] = np.where(miss < 0, at, low[live]), np.where(miss < 0, high[live], at)
        newton = at - np.clip(miss * 1e-3 / np.maximum(further - miss, 1e-15), -2, 2)
        inside = (low[live] <= newton) & (newton <= high[live])
        logs[live] = np.clip(np.where(inside, newton, (low[live] + high[live]) / 2), *np.log(RATES))
        live[live] = np.abs(logs[live] - at) > _ACCURACY / 10
        if not live.any():
            break
    return np.exp(logs), working


def _rates(season: Season, working: np.ndarray, handling: float) -> np.ndarray:
    catch = season.total(season.catch)
    return np.clip(catch / np.maximum(working - handling * catch, 1e-12), *RATES)


def _by_cell(season: Season, rates: np.ndarray, handling: float, shapes: np.ndarray | None) -> np.ndarray:
    own = None if shapes is None else shapes[season.cell]
    chances = pooled_chance(season.catch, season.catchers * season.daylight, rates[season.cell], handling, own)
    return season.total(np.log(np.maximum(chances, 1e-14)))


def _log_likelihood(season: Season, working: np.ndarray, shapes: np.ndarray | None, handling: float) -> float:
    return float(_by_cell(season, _rates(season, working, handling), handling, shapes).sum())


def _best_shapes(season: Season, rates: np.ndarray, handling: float) -> np.ndarray:
    return _golden_section(lambda cvs: _by_cell(season, rates, handling, cvs**-2), len(rates)) ** -2


def _golden_section(values_at: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """For all cells at once, the CV at which each one's value is highest."""
    near, far = np.full(size, _CVS[0]), np.full(size, _CVS[1])
    best = near + _GOLDEN * (far - near)
    value = values_at(best)
    for _ in range(16):
        trial = near + far - best
        tried = values_at(trial)
        wins = tried > value
        near, far = np.where(wins, near, far), np.where(wins, best, trial)
        best, value = np.where(wins, trial, best), np.maximum(tried, value)
    return best
