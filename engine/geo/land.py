"""Find positions that cannot be right: those on land, and those far from all the others.

Distances are chords between points on a sphere, so that k-d trees can search them and neither the 180° meridian nor a
pole needs care. Groups of positions are the connected components of the graph that joins near ones, which is
single-linkage clustering cut at one distance.
"""

from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from engine.geo.coast import load_land_rings
from engine.geo.polygons import Edges
from engine.geo.positions import to_cartesian

_SHORE_SPACING_DEGREES = 0.02
_LINES_PER_DEGREE = 100  # latitudes are rounded to these lines, so that many positions share their crossings
_LINE_OFFSET_DEGREES = 1e-4  # keeps a line off the vertices of the coast

_MAX_ISOLATED_SHARE = 0.005  # of the records; a larger group apart is taken to be real
_CUBES_PER_LINK = 8  # positions are thinned to cubes that are this much smaller than the distance that links them
_CUBES_PER_AXIS = 40_000.0  # more than span the Earth at a side of 1 km, so that each cube has a number of its own
_MAX_SAMPLED_POSITIONS = 50_000


@cache
def _load_coast_edges() -> Edges:
    """Return the edges of the land. A ring that runs past 180° is there twice, so that both sides are covered."""
    shifted = [ring + np.array([shift, 0]) for ring in load_land_rings() for shift in (-360, 0, 360)]
    rings = [ring for ring in shifted if ring[:, 0].max() > -180 and ring[:, 0].min() < 180]
    starts = np.vstack([ring[:-1] for ring in rings])
    ends = np.vstack([ring[1:] for ring in rings])
    return Edges.between(starts, ends)


@cache
def _build_shore_tree() -> KDTree:
    """Index closely spaced points along the coast, to measure distances from it."""
    edges = _load_coast_edges()
    lengths = np.maximum(np.abs(edges.x1 - edges.x0), np.abs(edges.y1 - edges.y0))
    point_counts = np.ceil(lengths / _SHORE_SPACING_DEGREES).astype(int)
    first_points = point_counts.cumsum() - point_counts
    edge = np.repeat(np.arange(len(lengths)), point_counts)
    fraction = (np.arange(len(edge)) - first_points[edge]) / point_counts[edge]
    longitude = (1 - fraction) * edges.x0[edge] + fraction * edges.x1[edge]
    latitude = (1 - fraction) * edges.y0[edge] + fraction * edges.y1[edge]
    return KDTree(to_cartesian(longitude, latitude), balanced_tree=False)


def mark_inland(longitude: np.ndarray, latitude: np.ndarray, km: float) -> np.ndarray:
    """Mark the positions that are on land, and more than `km` from the sea. Lakes count as land."""
    is_inland = _mark_on_land(longitude, latitude)
    if is_inland.any() and km:
        points = to_cartesian(longitude[is_inland], latitude[is_inland])
        distances, _ = _build_shore_tree().query(points, distance_upper_bound=km)
        is_inland[is_inland] = np.isinf(distances)  # the tree gives infinity beyond the bound
    return is_inland


def _mark_on_land(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(longitude + latitude))
    line_of_point = np.rint(latitude[known] * _LINES_PER_DEGREE).astype(np.int16)
    order = np.argsort(line_of_point, kind="stable")
    lines, starts = np.unique(line_of_point[order], return_index=True)
    line_latitudes = lines / _LINES_PER_DEGREE + _LINE_OFFSET_DEGREES
    points_by_line = np.split(known[order], starts[1:])

    south = lines.min(initial=0) / _LINES_PER_DEGREE
    north = lines.max(initial=0) / _LINES_PER_DEGREE + 1 / _LINES_PER_DEGREE
    edges = _load_coast_edges()
    is_near = (np.maximum(edges.y0, edges.y1) >= south) & (np.minimum(edges.y0, edges.y1) <= north)
    return edges.select(is_near).contain_on_lines(longitude, zip(line_latitudes, points_by_line, strict=False))


def _thin_to_cubes(longitude: np.ndarray, latitude: np.ndarray, km: float) -> tuple[np.ndarray, np.ndarray]:
    """Return one Cartesian point for each occupied cube with sides of `km`, and the cube of each position."""
    points = to_cartesian(longitude, latitude)
    cube_numbers = (np.floor(points / km) + _CUBES_PER_AXIS / 2) @ _CUBES_PER_AXIS ** np.arange(3)
    _, first_in_cube, cubes = np.unique(cube_numbers, return_index=True, return_inverse=True)
    return points[first_in_cube], cubes


def mark_isolated(longitude: np.ndarray, latitude: np.ndarray, km: float) -> np.ndarray:
    """Mark the positions in small groups that no chain of steps under about `km` joins to a large one."""
    is_known = np.isfinite(longitude + latitude)
    is_isolated = np.zeros(len(longitude), dtype=bool)
    if not is_known.any():
        return is_isolated
    points, cubes = _thin_to_cubes(longitude[is_known], latitude[is_known], km / _CUBES_PER_LINK)
    pairs = KDTree(points).query_pairs(km, output_type="ndarray")
    adjacency = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(points), len(points)))
    _, group_of_cube = connected_components(adjacency, directed=False)
    groups = group_of_cube[cubes]
    sizes = np.bincount(groups)
    is_small = (sizes <= max(_MAX_ISOLATED_SHARE * len(groups), 1)) & (sizes < sizes.max())
    is_isolated[is_known] = is_small[groups]
    return is_isolated


def choose_isolation_distance(longitude: np.ndarray, latitude: np.ndarray) -> float:
    """Choose a distance that is large against the fishery's extent, and against the spacing of its records.

    The extent is the diagonal of the box that holds the middle 90% on each axis, and the spacing is the median distance
    to a nearest neighbour. The result is a multiple of 50 km, from 100 to 3,000.
    """
    is_known = np.isfinite(longitude + latitude)
    points, cubes = _thin_to_cubes(longitude[is_known], latitude[is_known], km=10)
    stride = len(cubes) // _MAX_SAMPLED_POSITIONS + 1
    box = np.quantile(points[cubes[::stride]], [0.05, 0.95], axis=0)
    extent = np.linalg.norm(np.ptp(box, axis=0))
    spacing = 0.0
    if len(points) > 1:
        neighbour_distances, _ = KDTree(points).query(points, k=[2])  # the nearest of all is the point itself
        spacing = np.median(neighbour_distances)
    km = min(max(100, extent / 4, 4 * spacing), 3000)
    return float(50 * np.ceil(km / 50))
