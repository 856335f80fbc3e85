"""A figure as a description in layers, which the window and the exporters each draw in their own way.

`colour` is a position in a palette that the renderer owns, or None for the neutral grey. A NaN breaks a line or band.
"""

from dataclasses import dataclass, field

import numpy as np

from engine.report.disclosure import Disclosure, Scope


@dataclass(frozen=True, eq=False)
class _Layer:
    discloses: Disclosure | None = field(default=None, kw_only=True)  # where that differs from its figure's


@dataclass(frozen=True, eq=False)
class Line(_Layer):
    x: np.ndarray
    y: np.ndarray
    label: str = ""
    colour: int | None = 0
    dashed: bool = False
    markers: bool = False
    thin: bool = False
    faint: bool = False


@dataclass(frozen=True, eq=False)
class Band(_Layer):
    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    label: str = ""
    colour: int | None = 0


@dataclass(frozen=True, eq=False)
class Points(_Layer):
    x: np.ndarray
    y: np.ndarray
    lower: np.ndarray | None = None
    upper: np.ndarray | None = None
    label: str = ""
    colour: int | None = 0
    areas: np.ndarray | None = None  # of bubbles, up to about 1
    faint: bool = False


@dataclass(frozen=True, eq=False)
class Labels(_Layer):
    x: np.ndarray
    y: np.ndarray
    texts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Bars(_Layer):
    x: np.ndarray
    height: np.ndarray
    width: float = 0.8  # on a log axis, a difference of logs
    label: str = ""
    colour: int | None = 0


@dataclass(frozen=True)
class Rule(_Layer):
    """A level line to read the others against, or an upright one."""

    at: float
    is_upright: bool = False


@dataclass(frozen=True, eq=False)
class Raster(_Layer):
    """`values[row, column]` at the evenly spaced centres `y[row]`, `x[column]`; NaN is left blank.

    The colours run for `reach` on either side of `centre`. With `is_log` the values are logs, labelled as ratios.
    """

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    reach: float
    label: str = ""
    is_log: bool = True
    centre: float = 0.0
    has_middle: bool = True  # false where the values only run from low to high


@dataclass(frozen=True, eq=False)
class Coast(_Layer):
    """Outlines of land, each an array of (longitude, latitude) rows."""

    rings: tuple[np.ndarray, ...]


Layer = Line | Band | Points | Labels | Bars | Rule | Raster | Coast


@dataclass(frozen=True, eq=False)
class Figure:
    """`name` is stable: it names the image files."""

    name: str
    title: str
    x_label: str
    y_label: str
    layers: tuple[Layer, ...]
    caption: str = ""
    x_names: tuple[str, ...] = ()  # labels for x = 0, 1, 2, ...
    whole_x: bool = False  # ticks on whole numbers only, as for years
    has_months: bool = False  # x is in years, with months as twelfths
    from_zero: bool = False
    log_y: bool = False
    is_map: bool = False  # x and y are degrees; x runs past 180 where the data cross that meridian
    box: tuple[float, float, float, float] | None = None  # fixed left, right, bottom and top
    log_x: bool = False
    is_polar: bool = False  # a map in a plane around a pole, which has no axes
    y_names: tuple[str, ...] = ()  # labels for y = 0, 1, 2, ...
    panels: tuple[tuple["Figure | None", ...], ...] = ()  # rows of figures, in place of layers
    joined: bool = False  # the panels share the axes of the first in the last row, which is the largest
    discloses: Disclosure | None = None
    scope: Scope = Scope()  # the records behind a figure that discloses places
    axes: tuple[str, str] = ("longitude", "latitude")  # the columns of those records that x and y stand for

    @property
    def all_layers(self) -> tuple[Layer, ...]:
        return (*self.layers, *(layer for row in self.panels for panel in row if panel for layer in panel.layers))

    @classmethod
    def of_panels(
        cls,
        name: str,
        title: str,
        panels: tuple[tuple["Figure | None", ...], ...],
        caption: str,
        *,
        discloses: Disclosure | None = None,
    ) -> "Figure":
        """They share one legend, and the colour scale of the first raster."""
        return cls(name, title, "", "", (), caption, panels=panels, discloses=discloses)
