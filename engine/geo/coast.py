"""The land around a fishing ground, from the Natural Earth 1:50m outlines that ship with Leadline."""

from functools import cache

import numpy as np

from engine.installation import RESOURCES
from engine.report import Coast


@cache
def land_rings() -> list[np.ndarray]:
    with (RESOURCES / "coast.npz").open("rb") as file, np.load(file, allow_pickle=False) as packed:
        return np.split(packed["steps"].cumsum(axis=0) / packed["per_degree"], packed["starts"][1:])


def coast_within(west: float, east: float, south: float, north: float) -> Coast:
    """`east` may lie past 180. Land far outside the box is pressed against a frame well beyond what a map shows."""
    margin = 2 * max(east - west, north - south) + 0.5
    low, high = np.array([west - margin, south - margin]), np.array([east + margin, north + margin])
    rings = []
    for ring in land_rings():
        least, most = ring.min(axis=0), ring.max(axis=0)
        for shift in np.array([[-360, 0], [0, 0], [360, 0]]):
            if (least + shift < high).all() and (most + shift > low).all():
                pressed = np.clip(ring + shift, low, high)
                rings.append(pressed[np.append(True, np.diff(pressed, axis=0).any(axis=1))])
    return Coast(tuple(rings))
