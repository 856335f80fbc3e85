"""Tell which points lie inside polygons, by the even-odd rule.

A horizontal line at height y crosses the edge from (x0, y0) to (x1, y1) if just one of its ends lies above y, and then
at

    x = x0 + (y - y0) (x1 - x0) / (y1 - y0).

A point is inside if an odd number of crossings lie to one side of it (Shimrat 1962, Communications of the ACM 5,
algorithm 112). `Edges` has the rule, and two orders in which to count: edge by edge, and line by line.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Edges:
    """The edges of one or more polygons, of which each runs from (x0, y0) to (x1, y1)."""

    x0: np.ndarray
    y0: np.ndarray
    x1: np.ndarray
    y1: np.ndarray

    @classmethod
    def between(cls, starts: np.ndarray, ends: np.ndarray) -> Self:
        """Join each row of x and y in `starts` to the same row of `ends`."""
        return cls(x0=starts[:, 0], y0=starts[:, 1], x1=ends[:, 0], y1=ends[:, 1])

    def select(self, which: np.ndarray | int) -> Self:
        return type(self)(x0=self.x0[which], y0=self.y0[which], x1=self.x1[which], y1=self.y1[which])

    def contain(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Mark the points that are inside, with one pass over them for each edge. This suits few edges.

        A point on a lower or a left edge is inside. One with a NaN is not.
        """
        is_inside = np.zeros(len(x), dtype=bool)
        for position in np.flatnonzero(self.y0 != self.y1).tolist():
            edge = self.select(position)
            is_inside ^= edge._is_crossed(y) & (x < edge._locate_crossing(y))
        return is_inside

    def contain_on_lines(self, x: np.ndarray, lines: Iterable[tuple[float, np.ndarray]]) -> np.ndarray:
        """Mark the points that are inside, with one pass over the edges for each line. This suits many edges.

        `lines` has each horizontal line's y, and the positions in `x` of the points on it.
        """
        is_inside = np.zeros(len(x), dtype=bool)
        for y, points in lines:
            crossed = self.select(np.flatnonzero(self._is_crossed(y)))
            crossings = np.sort(crossed._locate_crossing(y))
            is_inside[points] = np.searchsorted(crossings, x[points]) % 2 == 1
        return is_inside

    def _is_crossed(self, y: np.ndarray | float) -> np.ndarray:
        return (self.y0 > y) != (self.y1 > y)

    def _locate_crossing(self, y: np.ndarray | float) -> np.ndarray:
        return self.x0 + (y - self.y0) * (self.x1 - self.x0) / (self.y1 - self.y0)
