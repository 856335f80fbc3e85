"""The exact estimator: the handling time that maximizes the mixture's likelihood, and each cell's posterior rate."""

import numpy as np

from engine.methods.handling_time.estimators.mixture import MOST_CV, Mixture, MixtureFit
from engine.methods.handling_time.estimators.profile import DROP, ProfileLikelihood
from engine.methods.handling_time.estimators.season import Estimate, Season
from engine.progress import Progress

_AT_A_LIMIT = 0.13  # this weight at each limit, and the rest at the estimate, has the variance of the estimate
_SPREADS = (0.1, 0.2, 0.3)


def exact(season: Season, shortest: float, longest: float, progress: Progress) -> Estimate:
    mixture = Mixture(season)
    fits: dict[float, MixtureFit] = {}

    def nearest(handling: float) -> MixtureFit:
        return fits[min(fits, key=lambda other: abs(other - handling))]

    def likelihood(handling: float) -> float:
        progress.update(len(fits) / 22)
        floor = max(map(_worth, fits.values()), default=-np.inf) - 2 * DROP
        best = mixture.fit(handling, 0, nearest(handling).parameters if fits else mixture.start, floor)
        last = best
        for spread in _SPREADS:
            before, last = last, mixture.fit(handling, spread, last.parameters, max(floor, last.value))
            best = max(best, last, key=_worth)
            if last.value <= max(before.value, floor - 50):
                break
        fits[handling] = best
        return _worth(best)

    # Far beyond this, more than a few days would be impossible.
    possible = 1.5 * np.sort(season.longest_handling())[min(2 + len(season.cell) // 100, len(season.cell) - 1)]
    profile = ProfileLikelihood(likelihood, shortest, max(min(longest, possible), 2 * shortest), tolerance=2e-4)
    peak = profile.peak(profile.highest())
    best = nearest(peak.at)
    sides = nearest(peak.lower).posterior + nearest(peak.upper).posterior
    posterior = (1 - 2 * _AT_A_LIMIT) * best.posterior + _AT_A_LIMIT * sides
    lower, upper = (_quantile(posterior, mixture, share) for share in (0.025, 0.975))
    open_below, open_above = (best.likelihood.max(axis=1) - best.likelihood[:, end] < DROP for end in (0, -1))
    cv = float(np.sqrt(max(best.parameters[-1], 0)))
    return Estimate(
        peak,
        best.spread,
        cv,
        np.exp(posterior @ mixture.grid),
        np.exp(lower),
        np.exp(upper),
        np.where(open_above, 1, -1 * open_below),
        not 1e-3 < cv < MOST_CV - 1e-3,
        best.converged,
        mixture.strays(best),
    )


def _worth(fit: MixtureFit) -> float:
    """As by AIC, a handling time that varies from day to day must earn its parameter."""
    return fit.value - (fit.spread > 0)


def _quantile(posterior: np.ndarray, mixture: Mixture, share: float) -> np.ndarray:
    """Each point of the grid stands for the step around it."""
    below = posterior.cumsum(axis=1)
    rows, point = np.arange(len(below)), (below < share).sum(axis=1)
    return mixture.grid[point] + mixture.step * (0.5 - (below[rows, point] - share) / posterior[rows, point])
