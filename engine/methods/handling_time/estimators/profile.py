"""Maximize a profile log-likelihood in the handling time, and find its likelihood-ratio limits.

The 95% limits are the outermost points at which the log-likelihood lies χ²(0.95; 1) / 2 below its value at the estimate
(Wilks 1938). The maximum and the limits are both found by Brent's methods.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

CRITICAL_DROP = 1.920729410347062  # half the 95% point of chi-square with 1 degree of freedom
_SCAN_POINTS = 8
_HOPELESS_DROP = 100  # the scan stops once the log-likelihood has fallen this far


@dataclass(frozen=True)
class Peak:
    """A peak is a maximum-likelihood estimate with its 95% limits.

    A limit that the likelihood does not reach within the range searched is that end of the range.
    """

    estimate: float
    lower: float
    upper: float
    log_likelihood: float  # the log-likelihood at the estimate
    searched: tuple[float, float]

    @property
    def is_at_bound(self) -> bool:
        """Tell whether the estimate lies at an end of the range searched."""
        return self.estimate in self.searched

    @property
    def is_open(self) -> bool:
        """Tell whether either limit lies at an end of the range searched."""
        low, high = self.searched
        return self.lower == low or self.upper == high


class ProfileLikelihood:
    """Search a log-likelihood between `low` and `high`. Every value is kept, since each may cost a whole fit."""

    def __init__(self, log_likelihood: Callable[[float], float], low: float, high: float, tolerance: float) -> None:
        self._log_likelihood = log_likelihood
        self._low = low
        self._high = high
        self._tolerance = tolerance
        self._values: dict[float, float] = {}

    def evaluate(self, point: float) -> float:
        point = float(point)
        if point not in self._values:
            self._values[point] = self._log_likelihood(point)
        return self._values[point]

    def maximize(self) -> float:
        """Return the point of highest likelihood. One that is within the tolerance of an end is moved to that end."""
        optimize.minimize_scalar(
            lambda point: -self.evaluate(point),
            bounds=self._bracket_maximum(),
            method="bounded",
            options={"xatol": self._tolerance},
        )
        # The best of all the points tried may be one of the scan's.
        best = max(self._values, key=self.evaluate)
        for end in (self._low, self._high):
            if abs(best - end) < 2 * self._tolerance:
                return end
        return best

    def find_limits(self, estimate: float) -> Peak:
        """Return an estimate together with its likelihood-ratio limits."""
        maximum = self.evaluate(estimate)
        points_below = sorted((point for point in self._values if point <= estimate), reverse=True)
        lower = self._find_limit(points_below, self._low, maximum)
        points_above = sorted(point for point in self._values if point >= estimate)
        upper = self._find_limit(points_above, self._high, maximum)
        return Peak(
            estimate=estimate, lower=lower, upper=upper, log_likelihood=maximum, searched=(self._low, self._high)
        )

    def _bracket_maximum(self) -> tuple[float, float]:
        """Scan the range, since whole numbers of handlings in a day can give the likelihood several local maxima."""
        points = np.linspace(self._low, self._high, _SCAN_POINTS)
        values: list[float] = []
        for point in points:
            values.append(self.evaluate(point))
            if values[-1] < max(values) - _HOPELESS_DROP:
                break
        best = int(np.argmax(values))
        return points[max(best - 1, 0)], points[min(best + 1, _SCAN_POINTS - 1)]

    def _find_limit(self, outward: list[float], end: float, maximum: float) -> float:
        """Find the limit on one side. `outward` has the points tried on that side, in order from the estimate."""
        inside = [position for position, point in enumerate(outward) if _excess_root_drop(point, self, maximum) <= 0]
        last_inside = inside[-1]
        inner = outward[last_inside]
        outer = outward[last_inside + 1] if last_inside + 1 < len(outward) else end
        if _excess_root_drop(outer, self, maximum) <= 0:
            return end
        return optimize.brentq(_excess_root_drop, inner, outer, args=(self, maximum), xtol=self._tolerance)


def _excess_root_drop(point: float, profile: ProfileLikelihood, maximum: float) -> float:
    """Return how far the square root of the drop in log-likelihood exceeds its critical value.

    The square root is nearly linear on either side of the estimate, so a limit takes few steps to find. This is neither
    a closure nor a method, because brentq leaves its function in a reference cycle, which would keep a season's fits.
    """
    drop = max(maximum - profile.evaluate(point), 0)
    return float(np.sqrt(drop) - np.sqrt(CRITICAL_DROP))
