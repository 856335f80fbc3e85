"""Which positions cannot be right: those on land, and those far from all the others."""

from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from engine.geo.coast import land_rings
from engine.geo.positions import in_space

_FEW = 0.005  # the share of the records below which a group apart is taken for mistakes


@cache
def _edges() -> np.ndarray:
    """Rows of x0, y0, x1, y1. A ring that runs past 180° is there twice, so that both sides of it are covered."""
    rings = [ring + np.array([shift, 0]) for ring in land_rings() for shift in (-360, 0, 360)]
    return np.vstack(
        [np.c_[ring[:-1], ring[1:]] for ring in rings if ring[:, 0].max() > -180 and ring[:, 0].min() < 180]
    )


@cache
def _shore() -> KDTree:
    """Points along the coast, at most 0.02° apart."""
    edges = _edges()
    counts = np.ceil(np.abs(edges[:, 2:] - edges[:, :2]).max(axis=1) / 0.02).astype(int)
    own = np.repeat(np.arange(len(edges)), counts)
    along = ((np.arange(len(own)) - (counts.cumsum() - counts)[own]) / counts[own])[:, None]
    return KDTree(in_space(*((1 - along) * edges[own, :2] + along * edges[own, 2:]).T), balanced_tree=False)


def inland(longitude: np.ndarray, latitude: np.ndarray, km: float) -> np.ndarray:
    """Whether each position is on land, and more than `km` from the sea. Lakes count as land."""
    known = np.flatnonzero(np.isfinite(longitude + latitude))
    rows = np.rint(latitude[known] * 100).astype(np.int16)
    order = np.argsort(rows, kind="stable")
    lines, starts = np.unique(rows[order], return_index=True)
    x0, y0, x1, y1 = _edges().T
    near = (np.maximum(y0, y1) >= rows.min(initial=0) / 100) & (np.minimum(y0, y1) <= rows.max(initial=0) / 100 + 0.01)
    x0, y0, x1, y1 = _edges()[near].T
    on_land = np.zeros(len(longitude), dtype=bool)
    for y, members in zip(lines / 100 + 1e-4, np.split(known[order], starts[1:]), strict=False):
        cut = np.flatnonzero((y0 > y) != (y1 > y))
        crossings = np.sort(x0[cut] + (y - y0[cut]) * (x1[cut] - x0[cut]) / (y1[cut] - y0[cut]))
        on_land[members] = np.searchsorted(crossings, longitude[members]) % 2 == 1
    if on_land.any() and km:
        places = in_space(longitude[on_land], latitude[on_land])
        on_land[on_land] = np.isinf(_shore().query(places, distance_upper_bound=km)[0])
    return on_land


def _gathered(longitude: np.ndarray, latitude: np.ndarray, km: float) -> tuple[np.ndarray, np.ndarray]:
    """One position for each cube of that side, and each position's cube."""
    places = in_space(longitude, latitude)
    corners = (np.floor(places / km) + 20_000) @ 40_000.0 ** np.arange(3)
    _, firsts, cubes = np.unique(corners, return_index=True, return_inverse=True)
    return places[firsts], cubes


def far_from_the_rest(longitude: np.ndarray, latitude: np.ndarray, km: float) -> np.ndarray:
    """Positions in small groups that no chain of steps under about `km` joins to a large one."""
    known, far = np.isfinite(longitude + latitude), np.zeros(len(longitude), dtype=bool)
    if known.any():
        places, cubes = _gathered(longitude[known], latitude[known], km / 8)
        pairs = KDTree(places).query_pairs(km, output_type="ndarray")
        links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(places),) * 2)
        groups = connected_components(links, directed=False)[1][cubes]
        sizes = np.bincount(groups)
        far[known] = ((sizes <= max(_FEW * len(groups), 1)) & (sizes < sizes.max()))[groups]
    return far


def telling_distance(longitude: np.ndarray, latitude: np.ndarray) -> float:
    """A round number of kilometres that is large against the fishery's extent, and the spacing of its records."""
    known = np.isfinite(longitude + latitude)
    places, cubes = _gathered(longitude[known], latitude[known], 10)
    extent = np.linalg.norm(
        np.ptp(np.quantile(places[cubes[:: len(cubes) // 50_000 + 1]], [0.05, 0.95], axis=0), axis=0)
    )
    spacing = np.median(KDTree(places).query(places, [2])[0]) if len(places) > 1 else 0
    return float(50 * np.ceil(min(max(100, extent / 4, 4 * spacing), 3000) / 50))
