"""Find the land around a fishing ground, in the Natural Earth 1:50m outlines that ship with Leadline."""

from functools import cache

import numpy as np

from engine.installation import RESOURCES
from engine.report import Coast


@cache
def load_land_rings() -> list[np.ndarray]:
    """Return the outlines of the land, each as rows of longitude and latitude."""
    with (RESOURCES / "coast.npz").open("rb") as file, np.load(file, allow_pickle=False) as packed:
        # The file holds the step from each vertex to the next, in whole fractions of a degree.
        vertices = packed["steps"].cumsum(axis=0) / packed["per_degree"]
        return np.split(vertices, packed["starts"][1:])


def clip_coast(west: float, east: float, south: float, north: float) -> Coast:
    """Cut out the coast for a map with these limits. `east` may lie past 180.

    Land far outside the limits is clipped to a frame well beyond what the map shows.
    """
    margin = 2 * max(east - west, north - south) + 0.5
    frame_low = np.array([west - margin, south - margin])
    frame_high = np.array([east + margin, north + margin])
    rings = []
    for ring in load_land_rings():
        ring_low = ring.min(axis=0)
        ring_high = ring.max(axis=0)
        for shift in np.array([[-360, 0], [0, 0], [360, 0]]):
            if (ring_low + shift < frame_high).all() and (ring_high + shift > frame_low).all():
                clipped = np.clip(ring + shift, frame_low, frame_high)
                is_new_vertex = np.append(True, np.diff(clipped, axis=0).any(axis=1))
                rings.append(clipped[is_new_vertex])
    return Coast(tuple(rings))
