"""Suppress the cells of a map that too few vessels fished, and whatever is drawn over them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.disclosure.vessel_counts import VesselCounts, compute_cell_numbers
from engine.geo.polar import PolarFrame
from engine.report import Coast, Figure, Labels, Layer, Line, Raster

_MIN_SMOOTH_PIXELS = 100  # a raster with fewer pixels across is taken to show cells
_SMOOTH_CELLS_ACROSS = 20  # a smooth surface has no cells of its own, so vessels are counted in about this many
_DEFAULT_POLAR_DEGREES = 1.0
_CELL_KEY_FACTOR = 1e7  # more than any grid has rows, so that a column and a row make one number


@dataclass(frozen=True)
class _CountingGrid:
    """Vessels are counted in cells of this width and height, from a corner at `left` and `bottom`."""

    width: float
    height: float
    left: float = 0.0
    bottom: float = 0.0

    def locate(self, x: np.ndarray, y: np.ndarray, *, is_longitude: bool) -> np.ndarray:
        """Return one number for the cell of each point. If x is longitude, it wraps round the globe."""
        x_offsets = x - self.left
        if is_longitude:
            x_offsets = x_offsets % 360
        columns = compute_cell_numbers(x_offsets, self.width)
        rows = compute_cell_numbers(y - self.bottom, self.height)
        return columns * _CELL_KEY_FACTOR + rows


def mask_map(figure: Figure, counts: VesselCounts, cell_degrees: float | None) -> Figure | None:
    """Return a map without its thinly fished cells, or None if that leaves nothing.

    A layer that declares records is left out, and one that declares summaries is kept whole. Of the others, lines and
    labels are kept only over the cells that are left, and dots are taken for single records.
    """
    candidates = [layer for layer in figure.layers if layer.discloses != "records"]
    rasters = [layer for layer in candidates if isinstance(layer, Raster)]
    if not rasters or not set(figure.axes) <= set(counts.records.columns):
        return None
    raster = rasters[0]
    is_safe = _find_safe_pixels(figure, raster, counts, cell_degrees)
    if not (is_safe & np.isfinite(raster.values)).any():
        return None

    def is_over_safe_pixel(layer: Line | Labels) -> np.ndarray:
        rows = _find_nearest_pixels(layer.y, raster.y).clip(0, is_safe.shape[0] - 1)
        columns = _find_nearest_pixels(layer.x, raster.x).clip(0, is_safe.shape[1] - 1)
        return np.asarray(is_safe[rows, columns])

    layers: list[Layer] = []
    for layer in candidates:
        if isinstance(layer, Coast) or layer.discloses == "summaries":
            layers.append(layer)
        elif layer is raster:
            layers.append(replace(raster, values=np.where(is_safe, raster.values, np.nan)))
        elif isinstance(layer, Line):
            is_kept = is_over_safe_pixel(layer)
            layers.append(replace(layer, x=np.where(is_kept, layer.x, np.nan), y=np.where(is_kept, layer.y, np.nan)))
        elif isinstance(layer, Labels):
            is_kept = is_over_safe_pixel(layer)
            texts = np.array(layer.texts)[is_kept].tolist()
            layers.append(Labels(layer.x[is_kept], layer.y[is_kept], tuple(texts)))
    return replace(figure, layers=tuple(layers))


def _find_nearest_pixels(values: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the position of the nearest of some evenly spaced centres, which may lie beyond either end."""
    spacing = centres[1] - centres[0]
    return np.nan_to_num(np.rint((values - centres[0]) / spacing)).astype(int)


def _find_safe_pixels(figure: Figure, raster: Raster, counts: VesselCounts, cell_degrees: float | None) -> np.ndarray:
    """Mark the pixels whose centres lie in a cell that enough vessels fished."""
    if figure.is_polar:
        size = cell_degrees or _DEFAULT_POLAR_DEGREES
        hemisphere = 1 if counts.records["latitude"].mean() > 0 else -1
        _, _, pixel_x, pixel_y = PolarFrame(hemisphere, float(raster.x[-1])).lay_out_pixels(size)
        if pixel_x.shape != raster.values.shape:
            return np.zeros(raster.values.shape, dtype=bool)
        grid = _CountingGrid(width=size, height=size)
    else:
        pixel_x, pixel_y = np.meshgrid(raster.x, raster.y)
        grid = _choose_grid(raster, cell_degrees)

    is_longitude = figure.axes[0] == "longitude"
    placed = counts.records.dropna(subset=list(figure.axes))
    record_x, record_y = placed[list(figure.axes)].to_numpy().T
    record_cells = pd.Series(grid.locate(record_x, record_y, is_longitude=is_longitude), index=placed.index)
    safe_cells = replace(counts, records=placed).find_safe_cells([record_cells])
    return np.isin(grid.locate(pixel_x, pixel_y, is_longitude=is_longitude), safe_cells)


def _choose_grid(raster: Raster, cell_degrees: float | None) -> _CountingGrid:
    """Choose the figure's own cells if it has any, else the raster's pixels or, if it is smooth, blocks of them."""
    if cell_degrees:
        return _CountingGrid(width=cell_degrees, height=cell_degrees)
    width = float(np.diff(raster.x).mean())
    height = float(np.diff(raster.y).mean())
    left = raster.x[0] - width / 2
    bottom = raster.y[0] - height / 2
    if max(raster.values.shape) >= _MIN_SMOOTH_PIXELS:
        width *= np.ceil(len(raster.x) / _SMOOTH_CELLS_ACROSS)
        height *= np.ceil(len(raster.y) / _SMOOTH_CELLS_ACROSS)
    return _CountingGrid(width=width, height=height, left=left, bottom=bottom)
