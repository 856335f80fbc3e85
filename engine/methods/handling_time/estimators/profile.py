"""The highest point of a log-likelihood in the handling time, and its likelihood-ratio limits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

DROP = 1.920729410347062  # half the 95% point of chi-square with 1 degree of freedom
_SCAN = 8
_HOPELESS = 100


@dataclass(frozen=True)
class Peak:
    """A limit that the likelihood does not reach within the range searched is that end of the range."""

    at: float
    lower: float
    upper: float
    value: float
    searched: tuple[float, float]

    @property
    def is_at_bound(self) -> bool:
        return self.at in self.searched

    @property
    def is_open(self) -> bool:
        return self.lower == self.searched[0] or self.upper == self.searched[1]


class ProfileLikelihood:
    """Remembers every value that it has asked for."""

    def __init__(self, function: Callable[[float], float], low: float, high: float, tolerance: float) -> None:
        self._function, self._ends, self._tolerance = function, (low, high), tolerance
        self._values: dict[float, float] = {}

    def _value(self, at: float) -> float:
        if (at := float(at)) not in self._values:
            self._values[at] = self._function(at)
        return self._values[at]

    def highest(self) -> float:
        """A scan comes first, since whole numbers of handlings in a day can give the likelihood several humps."""
        scan = np.linspace(*self._ends, _SCAN)
        values: list[float] = []
        for at in scan:
            values.append(self._value(at))
            if values[-1] < max(values) - _HOPELESS:
                break
        best = int(np.argmax(values))
        bounds = scan[max(best - 1, 0)], scan[min(best + 1, _SCAN - 1)]
        optimize.minimize_scalar(
            lambda at: -self._value(at), bounds=bounds, method="bounded", options={"xatol": self._tolerance}
        )
        found = max(self._values, key=self._values.__getitem__)
        return next((end for end in self._ends if abs(found - end) < 2 * self._tolerance), found)

    def peak(self, at: float) -> Peak:
        top, limits = self._value(at), []
        for side, end in zip((-1, 1), self._ends, strict=True):
            outward = sorted((other for other in self._values if side * (other - at) >= 0), key=lambda x: side * x)
            last = max(position for position, other in enumerate(outward) if _beyond(other, self, top) <= 0)
            inner, outer = [*outward, end][last : last + 2]
            is_open = _beyond(outer, self, top) <= 0
            limits.append(end if is_open else optimize.brentq(_beyond, inner, outer, (self, top), self._tolerance))
        return Peak(at, limits[0], limits[1], top, self._ends)


def _beyond(at: float, profile: ProfileLikelihood, top: float) -> float:
    """Nearly linear on either side, so that its root takes few steps.

    It is no closure, because brentq leaves its function in a reference cycle, and that would keep a season's fits.
    """
    return float(np.sqrt(max(top - profile._value(at), 0)) - np.sqrt(DROP))
