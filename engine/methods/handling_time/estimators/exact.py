"""Estimate the handling time by the profile likelihood of `mixture`, and each cell's rate by its posterior.

The handling time h has likelihood-ratio limits. At each h, a handling time that varies from day to day is tried too,
and is taken if it lowers the AIC.

A cell's estimate is its posterior mean of the log rate, and its 95% limits are posterior quantiles. To allow for the
error of h, that posterior is a weighted mean of those at the estimate of h and at its two limits.
"""

import numpy as np

from engine.methods.handling_time.estimators.mixture import MAX_CV, Mixture, MixtureFit
from engine.methods.handling_time.estimators.profile import CRITICAL_DROP, Peak, ProfileLikelihood
from engine.methods.handling_time.estimators.season import NO_LOWER_LIMIT, NO_UPPER_LIMIT, Estimate, Season
from engine.progress import Progress

_HANDLING_TOLERANCE = 2e-4  # days
_HANDLING_LOG_SDS = (0.1, 0.2, 0.3)
_HOPELESS_DROP = 50  # from a log-likelihood this far below the floor, no larger SD is tried
_USUAL_EVALUATIONS = 22  # of the profile likelihood, for the progress bar
_CV_BOUND_TOLERANCE = 1e-3
# This weight at each 95% limit, and the rest at the estimate, has the variance of the estimate: 2 × 0.13 × 1.96² ≈ 1.
_WEIGHT_AT_LIMIT = 0.13


def estimate_exact(season: Season, shortest: float, longest: float, progress: Progress) -> Estimate:
    """Estimate a season's rates and its handling time, which is sought between `shortest` and `longest` days."""
    mixture = Mixture(season)
    fits = _FitsByHandling(mixture, progress)
    longest = max(min(longest, _longest_plausible_handling(season)), 2 * shortest)
    profile = ProfileLikelihood(fits.log_likelihood, shortest, longest, tolerance=_HANDLING_TOLERANCE)
    peak = profile.find_limits(profile.maximize())

    best = fits.nearest(peak.estimate)
    posterior = _average_posterior(fits, peak)
    return Estimate(
        handling=peak,
        handling_log_sd=best.handling_log_sd,
        cv=best.cv,
        rates=np.exp(posterior @ mixture.grid),
        lower_rates=np.exp(_posterior_quantile(posterior, mixture, 0.025)),
        upper_rates=np.exp(_posterior_quantile(posterior, mixture, 0.975)),
        open_sides=_find_open_sides(best.cell_log_likelihood),
        cv_at_bound=not _CV_BOUND_TOLERANCE < best.cv < MAX_CV - _CV_BOUND_TOLERANCE,
        converged=best.converged,
        outliers=mixture.find_outliers(best),
    )


class _FitsByHandling:
    """Keep the best fit at each handling time that has been tried, so that the next can start from the nearest."""

    def __init__(self, mixture: Mixture, progress: Progress) -> None:
        self._mixture = mixture
        self._progress = progress
        self._fits: dict[float, MixtureFit] = {}

    def nearest(self, handling: float) -> MixtureFit:
        return self._fits[min(self._fits, key=lambda tried: abs(tried - handling))]

    def log_likelihood(self, handling: float) -> float:
        """Fit the mixture at a handling time, and return its profile log-likelihood with the AIC's penalty."""
        self._progress.update(len(self._fits) / _USUAL_EVALUATIONS)
        self._fits[handling] = self._fit_best_log_sd(handling)
        return _aic_log_likelihood(self._fits[handling])

    def _fit_best_log_sd(self, handling: float) -> MixtureFit:
        """Fit a fixed handling time, and then ones that vary more and more for as long as the likelihood rises."""
        # A fit below the floor lies well outside the limits, and so need not be finished.
        highest_so_far = max(map(_aic_log_likelihood, self._fits.values()), default=-np.inf)
        floor = highest_so_far - 2 * CRITICAL_DROP
        start = self.nearest(handling).parameters if self._fits else self._mixture.initial_parameters

        best = self._mixture.fit(handling, 0, start, floor)
        previous = best
        for log_sd in _HANDLING_LOG_SDS:
            fit = self._mixture.fit(handling, log_sd, previous.parameters, max(floor, previous.log_likelihood))
            best = max(best, fit, key=_aic_log_likelihood)
            if fit.log_likelihood <= max(previous.log_likelihood, floor - _HOPELESS_DROP):
                break
            previous = fit
        return best


def _aic_log_likelihood(fit: MixtureFit) -> float:
    """Return the log-likelihood, less 1 for the extra parameter of a handling time that varies, as in the AIC."""
    if fit.handling_log_sd > 0:
        return fit.log_likelihood - 1
    return fit.log_likelihood


def _longest_plausible_handling(season: Season) -> float:
    """Return a handling time well beyond the one at which more than a few days' catches become impossible."""
    day_count = len(season.cell)
    allowed_outliers = min(2 + day_count // 100, day_count - 1)
    return 1.5 * np.sort(season.longest_handling())[allowed_outliers]


def _average_posterior(fits: _FitsByHandling, peak: Peak) -> np.ndarray:
    """Average the cells' posteriors over the error of the handling time, by a three-point rule."""
    at_estimate = fits.nearest(peak.estimate).posterior
    at_limits = fits.nearest(peak.lower).posterior + fits.nearest(peak.upper).posterior
    return (1 - 2 * _WEIGHT_AT_LIMIT) * at_estimate + _WEIGHT_AT_LIMIT * at_limits


def _posterior_quantile(posterior: np.ndarray, mixture: Mixture, probability: float) -> np.ndarray:
    """Return a quantile of each cell's log rate. A grid point's mass is spread evenly over the step around it."""
    cdf = posterior.cumsum(axis=1)
    cells = np.arange(len(cdf))
    point = (cdf < probability).sum(axis=1)
    share_of_step_above = (cdf[cells, point] - probability) / posterior[cells, point]
    return mixture.grid[point] + mixture.step * (0.5 - share_of_step_above)


def _find_open_sides(cell_log_likelihood: np.ndarray) -> np.ndarray:
    """Mark the cells whose likelihood-ratio interval reaches the top of the grid, or else its bottom."""
    highest = cell_log_likelihood.max(axis=1)
    is_open_below = highest - cell_log_likelihood[:, 0] < CRITICAL_DROP
    is_open_above = highest - cell_log_likelihood[:, -1] < CRITICAL_DROP
    return np.select([is_open_above, is_open_below], [NO_UPPER_LIMIT, NO_LOWER_LIMIT], default=0)
