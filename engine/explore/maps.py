"""Totals in grid squares, a map for each year."""

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.explore.picture import Marks, Picture, ViewOption, Wishes, left_out
from engine.explore.totals import coloured, measures, require, totals_table
from engine.geo.maps import Squares
from engine.geo.positions import unwrap, western_edge, wrap_longitude
from engine.logbook import Logbook
from engine.report import Figure

ALL_YEARS = "All together"
_SIZES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0)
_YEARS = 3  # side by side
_STRAYS = 0.01  # at each edge


def maps(logbook: Logbook, wishes: Wishes) -> Picture:
    require(logbook, "latitude", "longitude")
    records = logbook.records
    east, north = records["longitude"].to_numpy(), records["latitude"].to_numpy()
    is_placed = (np.abs(north) <= 90) & np.isfinite(east)
    if not is_placed.any():
        raise InputError("No record has both a latitude and a longitude. Check those columns on the Import page.")
    east = unwrap(east, western_edge(east[is_placed]))
    is_near = is_placed & _is_near(east, is_placed) & _is_near(north, is_placed)
    extents = {"near": "Main grounds"} if (is_near != is_placed).any() else {}
    extent = ViewOption.of(wishes, "extent", "Show", extents | {"all": "Every position"})
    is_shown = is_near if extent.chosen == "near" else is_placed
    sizes = _sizes(east[is_shown], north[is_shown], wishes)
    measure = ViewOption.of(wishes, "measure", "Colour", measures(logbook), "records")
    page, years = _years(records, wishes)

    size = float(sizes.chosen)
    rows, columns = (
        np.floor(np.round(values / size, 9))
        for values in (np.minimum(north, 89.999), wrap_longitude(east, keep_180=True))
    )
    squares, corners = pd.factorize(np.where(is_shown, (rows + 5000) * 40_000 + columns + 20_000, np.nan), sort=True)
    south, west = (corners // 40_000 - 5000) * size, (corners % 40_000 - 20_000) * size
    chart = Squares.of(south, west, size)
    panel = pd.Index(years, dtype=float).get_indexer(records["year"]) if years else np.zeros(len(records), int)
    groups, filled = pd.factorize(np.where((panel < 0) | ~is_shown, np.nan, panel * len(corners) + squares), sort=True)
    titles = [f"{year:.0f}" for year in years] or ["All years"]
    in_panel, square = np.divmod(filled.astype(int), len(corners))
    places = np.array([_place(*corner) for corner in zip(south + size / 2, west + size / 2, strict=True)])
    table = totals_table(logbook, groups, {"Year": np.array(titles)[in_panel], "Square around": places[square]})

    lookup = np.full((len(titles), len(corners) + 1), -1)
    lookup[in_panel, square] = np.arange(len(filled))
    marks = [Marks(own[chart.square], chart.x, np.diff(chart.x)[0], chart.y, np.diff(chart.y)[0]) for own in lookup]
    panels = [
        chart.chart.figure("", title, [coloured(chart.x, chart.y, own.groups, table, measure.chosen)])
        for title, own in zip(titles, marks, strict=True)
    ]
    caption = left_out(is_placed - 1, "without a position") + left_out(
        -1 * (is_placed & ~is_shown), "far from the rest"
    )
    figure = Figure.of_panels(
        "maps",
        f"{measure.words[measure.chosen]} in squares of {size:g}°",
        (tuple(panels),),
        caption.replace(". Not shown: ", " and ").strip(),
    )
    return Picture(logbook, figure, marks, groups, table, [page, measure, sizes, extent], naming=2)


def _is_near(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    low, high = np.quantile(values[counts], [_STRAYS, 1 - _STRAYS])
    return np.asarray(np.abs(values - (low + high) / 2) <= 0.75 * (high - low) + 0.25)


def _sizes(east: np.ndarray, north: np.ndarray, wishes: Wishes) -> ViewOption:
    """Usually about 25 squares across, and none smaller than those in which the positions were reported."""
    span = max(np.ptp(east), np.ptp(north))
    steps = np.diff(np.unique(north))
    least = max(span / 25, np.median(steps) - 1e-6 if len(steps) and len(north) > 5 * len(steps) else 0)
    words = {f"{size:g}": f"{size:g}°" for size in _SIZES if size >= span / 300}
    return ViewOption.of(wishes, "size", "Squares", words, next((size for size in words if float(size) >= least), "10"))


def _years(records: pd.DataFrame, wishes: Wishes) -> tuple[ViewOption, list[float]]:
    """The latest first."""
    years = sorted(records["year"].dropna().unique()) if "year" in records else []
    pages = [years[max(end - _YEARS, 0) : end] for end in range(len(years), 0, -_YEARS)]
    by_name = {" to ".join(dict.fromkeys((f"{page[0]:.0f}", f"{page[-1]:.0f}"))): page for page in pages}
    by_name |= {ALL_YEARS: []}
    option = ViewOption.of(wishes, "years", "Years", {name: name for name in by_name})
    return option, by_name[option.chosen]


def _place(north: float, east: float) -> str:
    return f"{abs(north):.5g}°{'NS'[int(north < 0)]} {abs(east):.6g}°{'EW'[int(east < 0)]}"
