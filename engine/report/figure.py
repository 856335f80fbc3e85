"""Describe a figure as layers, which the window and the exporters each draw in their own way.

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
    """A line joins its points in order."""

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
    """A band shades the space between two limits, such as a confidence interval."""

    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    label: str = ""
    colour: int | None = 0


@dataclass(frozen=True, eq=False)
class Points(_Layer):
    """Points are dots, with error bars if they have limits, or bubbles if they have areas."""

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
    """Labels put a text at each position."""

    x: np.ndarray
    y: np.ndarray
    texts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Bars(_Layer):
    """Bars are centred on `x`."""

    x: np.ndarray
    height: np.ndarray
    width: float = 0.8  # on a log axis, a difference of logs
    label: str = ""
    colour: int | None = 0


@dataclass(frozen=True)
class Rule(_Layer):
    """A rule is a level or upright line to read the other layers against."""

    at: float
    is_upright: bool = False


@dataclass(frozen=True, eq=False)
class Raster(_Layer):
    """A raster shows `values[row, column]` at the evenly spaced centres `y[row]`, `x[column]`. NaN is left blank.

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
    """A coast holds outlines of land, each an array of (longitude, latitude) rows."""

    rings: tuple[np.ndarray, ...]


Layer = Line | Band | Points | Labels | Bars | Rule | Raster | Coast


@dataclass(frozen=True, eq=False)
class Figure:
    """A figure has layers, or else panels that are figures themselves. Its `name` is stable, and names its files."""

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
    cell_degrees: float | None = None  # the side of the squares that it shows, if those are larger than its pixels

    @property
    def all_layers(self) -> tuple[Layer, ...]:
        """Return its own layers and those of its panels."""
        panels = [panel for row in self.panels for panel in row if panel]
        return (*self.layers, *(layer for panel in panels for layer in panel.layers))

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
        """Make a figure of rows of panels, which share one legend and the colour scale of the first raster."""
        return cls(name, title, "", "", (), caption, panels=panels, discloses=discloses)
