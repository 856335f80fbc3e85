"""Find a pile of values at the top of their range, as a limit leaves it.

An upper tail thins out by degrees. Rounding to favourite numbers makes piles in it, but each is smaller than the one
below, and has more values above it. A limit makes a pile that rivals those below, with next to nothing above.
"""

from dataclasses import dataclass

import numpy as np

_WIDTHS = (0.1, 0.22)  # of a pile, as a share of its top
_LOWEST_RIVAL = 0.45  # as a share of the top, so that the rivals of 1000 include 500
_MAX_ABOVE = 0.15  # values over the limit, as a share of those in the pile
_MIN_PILE = 15
_MIN_SHARE = 0.02  # of all the values
_MIN_EXACT_RATIO = 0.6  # of the pile to its largest rival, where most of the pile is one value
_MIN_SPREAD_RATIO = 1.8  # the same, where it is not
_MOST_TOPS = 200


@dataclass(frozen=True)
class Pile:
    """A pile holds the values above `bottom` and up to `top`, which a limit of about `limit` has held down."""

    limit: float
    bottom: float
    top: float

    def mark(self, values: np.ndarray) -> np.ndarray:
        return (values > self.bottom) & (values <= self.top)


def find_pile(values: np.ndarray) -> Pile | None:
    """Find the pile at the top of the positive values, if they have one."""
    ordered = np.sort(values[values > 0])
    if len(ordered) < _MIN_PILE:
        return None
    highest = ordered[int(len(ordered) / (1 + _MAX_ABOVE)) :]
    tops = np.unique(highest[:: len(highest) // _MOST_TOPS + 1])
    for width in _WIDTHS:
        sizes = _count_under(ordered, tops, width)
        above = len(ordered) - np.searchsorted(ordered, tops, side="right")
        sizes[above > _MAX_ABOVE * sizes] = 0
        if pile := _judge(ordered, float(tops[sizes.argmax()]), int(sizes.max()), width):
            return pile
    return None


def _count_under(ordered: np.ndarray, tops: np.ndarray, width: float) -> np.ndarray:
    """Count the values in a window of this relative width under each top."""
    return np.searchsorted(ordered, tops, side="right") - np.searchsorted(ordered, tops * (1 - width), side="right")


def _is_coarsely_rounded(ordered: np.ndarray, value: float) -> bool:
    """Tell whether a value gathers all from far around it, as 500 does beside 300. A small count does not."""
    below = ordered[ordered < value]
    return bool(below[0] < value / 5 and np.mean(below > 0.7 * value) < 0.01)


def _judge(ordered: np.ndarray, top: float, size: int, width: float) -> Pile | None:
    """Return the window under `top` as a pile, if it stands out from the windows below it."""
    bottom = top * (1 - width)
    if size < max(_MIN_PILE, _MIN_SHARE * len(ordered)) or ordered[0] > bottom:
        return None
    rival = _count_under(ordered, np.geomspace(_LOWEST_RIVAL * top, bottom, 40), width).max()
    values, counts = np.unique(ordered[(ordered > bottom) & (ordered <= top)], return_counts=True)
    if counts.max() >= size / 2:
        is_pile = size >= _MIN_EXACT_RATIO * rival and size**2 >= _MIN_PILE * rival
        limit = float(values[counts.argmax()])
        if _is_coarsely_rounded(ordered, limit):
            is_pile = size - rival > 2 * np.sqrt(size + rival)
        return Pile(float(f"{limit:.5g}"), limit * (1 - 1e-9), top) if is_pile else None
    is_beyond_chance = size - rival > 3.5 * np.sqrt(size + rival)
    if size >= _MIN_SPREAD_RATIO * rival and is_beyond_chance:
        return Pile(float(f"{top:.2g}"), bottom, top)
    return None
