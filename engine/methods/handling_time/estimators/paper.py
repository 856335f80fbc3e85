"""Estimate the handling time by de la Mare's EM algorithm, which pools the catchers and gives each cell a free rate.

The source is de la Mare, "Estimating relative abundance from historic Antarctic whaling records", equations 2 to 21.
The gamma estimator takes a cell's rate λ as constant. The compound gamma estimator lets it vary from day to day, with a
gamma shape for each cell. Both treat the catchers of a day as one catcher with all their daylight (equation 17).

The missing datum is each cell's working time E′.

E step: E′ is the daylight, plus the expected handling after sunset (equation 6), plus the expected days without a
catch (equation 20).

M step: with E′ held, the likelihood is maximized over the handling time h. Each cell's rate follows h, as its catch
over its time spent searching (equations 2 and 5):

    λ = C / (E′ - hC).

The paper can also be read as holding the rates in the M step. Only the reading above gives its few iterations and its
pattern of bias.

Two searches run over all cells at once, and are written out here although `scipy.optimize.elementwise` has both. Its
`find_root` makes an estimate slower at any size, and its `find_minimum` does so below about 300 cells. Both also need a
bracket, which a cell at a bound does not have.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.methods.handling_time.estimators.catching import expected_overrun, single_catcher_pmf, tail_probability
from engine.methods.handling_time.estimators.profile import ProfileLikelihood
from engine.methods.handling_time.estimators.season import NO_LOWER_LIMIT, NO_UPPER_LIMIT, Estimate, Season
from engine.progress import Progress

# For one animal on one day equation 20 leads to a rate of 0, so the rates need bounds.
MIN_RATE = 0.01
MAX_RATE = 1000.0
_MIN_CV = 0.01
_MAX_CV = 0.707  # the shape must be above 2
_MIN_DAYS_FOR_CV = 3
_MIN_SEARCH_TIME = 1e-12
_MIN_PROBABILITY = 1e-14

_INITIAL_HANDLING = 0.08
_INITIAL_SHAPE = 10.0
_RELATIVE_TOLERANCE = 1e-4  # the paper's 1 part in 10,000
_MAX_EM_ITERATIONS = 40
_USUAL_EM_ITERATIONS = 8  # for the progress bar

# The E step works on the log of the rate.
_MAX_NEWTON_ITERATIONS = 40
_MAX_NEWTON_STEP = 2
_DIFFERENCE_STEP = 1e-3
_MIN_DIFFERENCE = 1e-15

_GOLDEN_SECTION = (np.sqrt(5) - 1) / 2
_GOLDEN_SECTION_ITERATIONS = 16


def estimate_by_em(season: Season, shortest: float, longest: float, progress: Progress, compound: bool) -> Estimate:
    """Estimate a season's rates and its handling time, which is sought between `shortest` and `longest` days.

    Here and below, `shapes` has each cell's gamma shape for the compound estimator, and is None for the other.
    """
    cell_count = len(season.days_per_cell)
    longest = max(min(longest, _longest_pooled_handling(season)), 2 * shortest)
    handling = float(np.clip(_INITIAL_HANDLING, shortest, (shortest + longest) / 2))
    rates = np.clip(season.raw_rates, MIN_RATE, MAX_RATE)
    shapes = np.full(cell_count, _INITIAL_SHAPE) if compound else None

    for iteration in range(_MAX_EM_ITERATIONS):
        progress.update(iteration / _USUAL_EM_ITERATIONS)
        rates, working_time = _solve_e_step(season, rates, handling, shapes)

        log_likelihood = partial(_log_likelihood, season, working_time, shapes)
        profile = ProfileLikelihood(log_likelihood, shortest, longest, tolerance=_RELATIVE_TOLERANCE * handling / 4)
        previous_handling = handling
        handling = profile.maximize()
        converged = iteration > 0 and abs(handling / previous_handling - 1) < _RELATIVE_TOLERANCE
        if converged:
            break
        if compound:
            shapes = _fit_shapes(season, _implied_rates(season, working_time, handling), handling)

    rates, _ = _solve_e_step(season, rates, handling, shapes)
    cv = _mean_cv(season, shapes)
    no_limits = np.full(cell_count, np.nan)
    return Estimate(
        handling=profile.find_limits(handling),
        handling_log_sd=0.0,
        cv=cv,
        rates=rates,
        lower_rates=no_limits,
        upper_rates=no_limits,
        open_sides=np.select(
            [rates > 0.999 * MAX_RATE, rates < 1.001 * MIN_RATE], [NO_UPPER_LIMIT, NO_LOWER_LIMIT], default=0
        ),
        cv_at_bound=cv <= 1.1 * _MIN_CV or cv >= 0.99 * _MAX_CV,  # false for NaN
        converged=converged,
        outliers=np.zeros(len(season.cell), dtype=bool),
    )


def _longest_pooled_handling(season: Season) -> float:
    """Return the handling time from which some day's catch is impossible for its pooled catchers."""
    handled_by_sunset = np.maximum(season.catch - 1, 1e-9)  # a catch of one sets no limit
    return (season.catchers * season.daylight / handled_by_sunset).min()


def _mean_cv(season: Season, shapes: np.ndarray | None) -> float:
    """Average the CV of the daily rate over the cells that have enough days. Return NaN if there is none."""
    has_enough_days = season.days_per_cell >= _MIN_DAYS_FOR_CV
    if shapes is None or not has_enough_days.any():
        return np.nan
    return float(np.mean(shapes[has_enough_days] ** -0.5))


def _select_shapes(shapes: np.ndarray | None, cells: np.ndarray) -> np.ndarray | None:
    return None if shapes is None else shapes[cells]


def _expected_working_time(season: Season, rates: np.ndarray, handling: float, shapes: np.ndarray | None) -> np.ndarray:
    """Return E′ for each cell, in catcher days.

    A cell's days differ so little in length that the handling after sunset is taken to be that of their mean.
    """
    pooled_daylight = season.catchers * season.daylight
    daylight = season.total(pooled_daylight)
    catcher_days = season.total(season.catchers)
    overrun = catcher_days * expected_overrun(daylight / catcher_days, rates, handling, shapes)

    any_catch_by_day = tail_probability(1, pooled_daylight, rates[season.cell], _select_shapes(shapes, season.cell))
    any_catch = season.mean(any_catch_by_day)
    time_without_catch = season.mean(pooled_daylight) * (1 - any_catch) / any_catch
    return daylight + overrun + time_without_catch


def _solve_e_step(
    season: Season, rates: np.ndarray, handling: float, shapes: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rates at which equation 5 holds with the working time that they imply, and that time.

    Iterating the equation creeps where a cell is near either bound. So its residual, E′(λ) / (1 / λ + h) - C, is
    brought to zero by Newton's method in log λ, from `rates`. A step that would leave the bracket becomes a bisection.
    """
    catch = season.total(season.catch)
    log_rates = np.log(rates)
    working_time = np.zeros(len(rates))
    log_min, log_max = np.log([MIN_RATE, MAX_RATE])
    # The bracket starts outside the bounds, so that a step can reach them.
    low = np.full(len(rates), log_min - 1)
    high = np.full(len(rates), log_max + 1)
    is_active = np.ones(len(rates), dtype=bool)

    for _ in range(_MAX_NEWTON_ITERATIONS):
        active_season = season.select(is_active[season.cell])
        active_shapes = _select_shapes(shapes, is_active)
        current = log_rates[is_active]
        nudged = current + _DIFFERENCE_STEP
        time = _expected_working_time(active_season, np.exp(current), handling, active_shapes)
        nudged_time = _expected_working_time(active_season, np.exp(nudged), handling, active_shapes)
        residual = time / (np.exp(-current) + handling) - catch[is_active]
        nudged_residual = nudged_time / (np.exp(-nudged) + handling) - catch[is_active]
        working_time[is_active] = time

        is_too_low = residual < 0
        low[is_active] = np.where(is_too_low, current, low[is_active])
        high[is_active] = np.where(is_too_low, high[is_active], current)
        step = residual * _DIFFERENCE_STEP / np.maximum(nudged_residual - residual, _MIN_DIFFERENCE)
        newton = current - np.clip(step, -_MAX_NEWTON_STEP, _MAX_NEWTON_STEP)
        is_in_bracket = (low[is_active] <= newton) & (newton <= high[is_active])
        midpoint = (low[is_active] + high[is_active]) / 2
        updated = np.clip(np.where(is_in_bracket, newton, midpoint), log_min, log_max)

        log_rates[is_active] = updated
        is_active[is_active] = np.abs(updated - current) > _RELATIVE_TOLERANCE / 10
        if not is_active.any():
            break
    return np.exp(log_rates), working_time


def _implied_rates(season: Season, working_time: np.ndarray, handling: float) -> np.ndarray:
    """Return λ = C / (E′ - hC) for each cell, within the bounds."""
    catch = season.total(season.catch)
    search_time = np.maximum(working_time - handling * catch, _MIN_SEARCH_TIME)
    return np.clip(catch / search_time, MIN_RATE, MAX_RATE)


def _cell_log_likelihoods(season: Season, rates: np.ndarray, handling: float, shapes: np.ndarray | None) -> np.ndarray:
    pooled_daylight = season.catchers * season.daylight
    shape_by_day = _select_shapes(shapes, season.cell)
    pmf = single_catcher_pmf(season.catch, pooled_daylight, rates[season.cell], handling, shape_by_day)
    return season.total(np.log(np.maximum(pmf, _MIN_PROBABILITY)))


def _log_likelihood(season: Season, working_time: np.ndarray, shapes: np.ndarray | None, handling: float) -> float:
    """Return the objective of the M step, in which the rates follow the handling time."""
    rates = _implied_rates(season, working_time, handling)
    return float(_cell_log_likelihoods(season, rates, handling, shapes).sum())


def _fit_shapes(season: Season, rates: np.ndarray, handling: float) -> np.ndarray:
    """Find the gamma shape that maximizes each cell's likelihood. The search is over the CV, which is 1 / √shape."""

    def log_likelihoods(cvs: np.ndarray) -> np.ndarray:
        return _cell_log_likelihoods(season, rates, handling, cvs**-2)

    cvs = _maximize_by_golden_section(log_likelihoods, np.full(len(rates), _MIN_CV), np.full(len(rates), _MAX_CV))
    return cvs**-2


def _maximize_by_golden_section(
    function: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Maximize each element of a function over its own interval, by golden-section search.

    The ends of an interval are not kept in order: `far_end` is always the one farther from the best point so far.
    """
    far_end = low
    near_end = high
    best = far_end + _GOLDEN_SECTION * (near_end - far_end)
    best_value = function(best)
    for _ in range(_GOLDEN_SECTION_ITERATIONS):
        trial = far_end + near_end - best
        trial_value = function(trial)
        is_better = trial_value > best_value
        far_end = np.where(is_better, far_end, near_end)
        near_end = np.where(is_better, best, trial)
        best = np.where(is_better, trial, best)
        best_value = np.maximum(trial_value, best_value)
    return best
