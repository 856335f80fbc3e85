"""Draw totals in grid squares, with a map for each year."""

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.explore.picture import NO_GROUP, Marks, Picture, Selections, ViewOption
from engine.explore.totals import choose_measure, colour_groups, require_roles, tabulate_totals
from engine.geo.maps import SquareRaster
from engine.geo.positions import find_cut_longitude, unwrap_longitude, wrap_longitude
from engine.logbook import Logbook
from engine.messages import tr
from engine.report import Figure

ALL_YEARS = "all"  # the value of the option "years" that puts them all on one map
_YEARS_PER_PAGE = 3
_SQUARE_SIZES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0)  # in degrees
_USUAL_SQUARES_ACROSS = 25
_MAX_SQUARES_ACROSS = 300
_MIN_RECORDS_PER_LATITUDE = 5  # with more than this to each distinct latitude, the positions were reported on a grid
_OUTLYING_SHARE = 0.01  # at each edge of the main grounds
# A square's row and column are packed into one number. These make both positive, even for the smallest squares.
_ROW_OFFSET = 5000
_COLUMN_OFFSET = 20_000
_COLUMN_COUNT = 2 * _COLUMN_OFFSET


def draw_maps(logbook: Logbook, selections: Selections) -> Picture:
    """Draw the maps of a few years side by side, or one of all the years together."""
    require_roles(logbook, "latitude", "longitude")
    records = logbook.records
    latitude = records["latitude"].to_numpy()
    longitude = records["longitude"].to_numpy()
    has_position = (np.abs(latitude) <= 90) & np.isfinite(longitude)
    if not has_position.any():
        raise InputError("No record has both a latitude and a longitude. Check those columns on the Import page.")
    longitude = unwrap_longitude(longitude, find_cut_longitude(longitude[has_position]))

    extent, is_shown = _choose_extent(latitude, longitude, has_position, selections)
    square_size = _choose_square_size(latitude[is_shown], longitude[is_shown], selections)
    measure = choose_measure(logbook, selections)
    page, years = _choose_years(records, selections)

    size = float(square_size.chosen)
    square_of_record, south, west = _assign_squares(latitude, longitude, is_shown, size)
    panel_of_record, titles = _assign_panels(records, years)

    # The groups are the squares that have records, panel by panel.
    square_count = len(south)
    is_drawn = is_shown & (panel_of_record >= 0)
    cell_of_record = np.where(is_drawn, panel_of_record * square_count + square_of_record, np.nan)
    groups, filled_cells = pd.factorize(cell_of_record, sort=True)
    panel_of_group, square_of_group = np.divmod(filled_cells.astype(int), square_count)
    centres = np.array([_format_position(*centre) for centre in zip(south + size / 2, west + size / 2, strict=True)])
    group_names = {"Year": np.array(titles)[panel_of_group], "Square around": centres[square_of_group]}
    table = tabulate_totals(logbook, groups, group_names)

    # A pixel that lies in no square has the square -1, and so looks up the spare last column.
    group_of_square = np.full((len(titles), square_count + 1), NO_GROUP)
    group_of_square[panel_of_group, square_of_group] = np.arange(len(filled_cells))
    squares = SquareRaster.from_corners(south, west, size)
    marks = [_mark_pixels(squares, groups_in_panel) for groups_in_panel in group_of_square]
    panels = []
    for title, panel_marks in zip(titles, marks, strict=True):
        raster = colour_groups(squares.x, squares.y, panel_marks.groups, table, measure.chosen)
        panels.append(squares.chart.figure("", title, [raster]))

    title = tr("{measure} in squares of {size:g}°", measure=measure.chosen_label, size=size)
    caption = _write_caption(unplaced=int((~has_position).sum()), outlying=int((has_position & ~is_shown).sum()))
    figure = Figure.of_panels("maps", title, (tuple(panels),), caption)
    options = [page, measure, square_size, extent]
    return Picture(logbook, figure, marks, groups=groups, table=table, options=options, name_columns=2)


def _choose_extent(
    latitude: np.ndarray, longitude: np.ndarray, has_position: np.ndarray, selections: Selections
) -> tuple[ViewOption, np.ndarray]:
    """Offer to leave out positions far from the rest. Return the option, and a mask of the records that it shows."""
    is_near = has_position & _is_near_the_rest(longitude, has_position) & _is_near_the_rest(latitude, has_position)
    extents = {}
    if (is_near != has_position).any():
        extents["near"] = "Main grounds"
    extents["all"] = "Every position"
    extent = ViewOption.resolve(selections, "extent", "Show", extents)
    is_shown = is_near if extent.chosen == "near" else has_position
    return extent, is_shown


def _is_near_the_rest(degrees: np.ndarray, has_position: np.ndarray) -> np.ndarray:
    """Mark the values within the central range, widened on each side by a quarter of itself and a quarter degree."""
    low, high = np.quantile(degrees[has_position], [_OUTLYING_SHARE, 1 - _OUTLYING_SHARE])
    middle = (low + high) / 2
    return np.asarray(np.abs(degrees - middle) <= 0.75 * (high - low) + 0.25)


def _choose_square_size(latitude: np.ndarray, longitude: np.ndarray, selections: Selections) -> ViewOption:
    """Offer sizes of square. The default is no smaller than the squares in which the positions were reported."""
    span = max(np.ptp(longitude), np.ptp(latitude))
    sizes = [size for size in _SQUARE_SIZES if size >= span / _MAX_SQUARES_ACROSS]
    smallest_default = max(span / _USUAL_SQUARES_ACROSS, _reporting_step(latitude))
    default = min((size for size in sizes if size >= smallest_default), default=max(_SQUARE_SIZES))
    labels = {f"{size:g}": f"{size:g}°" for size in sizes}
    return ViewOption.resolve(selections, "size", "Squares", labels, default=f"{default:g}")


def _reporting_step(latitude: np.ndarray) -> float:
    """Return just under the step of the grid on which positions were reported, or 0 if they seem to be on none."""
    steps = np.diff(np.unique(latitude))
    if len(steps) and len(latitude) > _MIN_RECORDS_PER_LATITUDE * len(steps):
        return np.median(steps) - 1e-6
    return 0


def _choose_years(records: pd.DataFrame, selections: Selections) -> tuple[ViewOption, list[float]]:
    """Offer pages of years, the latest first. Return the option and its years, which are none for all together."""
    years = sorted(records["year"].dropna().unique()) if "year" in records else []
    years_on_page = {}
    labels = {}
    for end in range(len(years), 0, -_YEARS_PER_PAGE):
        page = years[max(end - _YEARS_PER_PAGE, 0) : end]
        key = f"{page[0]:.0f}-{page[-1]:.0f}"
        years_on_page[key] = page
        if len(page) == 1:
            labels[key] = f"{page[0]:.0f}"
        else:
            labels[key] = tr("{first:.0f} to {last:.0f}", first=page[0], last=page[-1])
    years_on_page[ALL_YEARS] = []
    labels[ALL_YEARS] = "All together"
    option = ViewOption.resolve(selections, "years", "Years", labels)
    return option, years_on_page[option.chosen]


def _assign_squares(
    latitude: np.ndarray, longitude: np.ndarray, is_shown: np.ndarray, size: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each record's square, or -1 if it is not shown, and the south and west edges of the squares."""
    # Rounding keeps a position on an edge from falling just short of it. The pole goes in the row below it.
    row = np.floor(np.round(np.minimum(latitude, 89.999) / size, 9))
    column = np.floor(np.round(wrap_longitude(longitude, keep_180=True) / size, 9))
    packed = (row + _ROW_OFFSET) * _COLUMN_COUNT + column + _COLUMN_OFFSET
    square_of_record, squares = pd.factorize(np.where(is_shown, packed, np.nan), sort=True)
    south = (squares // _COLUMN_COUNT - _ROW_OFFSET) * size
    west = (squares % _COLUMN_COUNT - _COLUMN_OFFSET) * size
    return square_of_record, south, west


def _assign_panels(records: pd.DataFrame, years: list[float]) -> tuple[np.ndarray, list[str]]:
    """Return each record's panel, or -1 if its year is not on this page, and the titles of the panels."""
    if not years:
        return np.zeros(len(records), int), ["All years"]
    panel_of_record = pd.Index(years, dtype=float).get_indexer(pd.Index(records["year"]))
    return panel_of_record, [f"{year:.0f}" for year in years]


def _mark_pixels(squares: SquareRaster, group_of_square: np.ndarray) -> Marks:
    return Marks(
        groups=group_of_square[squares.square_of_pixel],
        x=squares.x,
        width=np.diff(squares.x)[0],
        y=squares.y,
        height=np.diff(squares.y)[0],
    )


def _format_position(latitude: float, longitude: float) -> str:
    north_or_south = "S" if latitude < 0 else "N"
    east_or_west = "W" if longitude < 0 else "E"
    return f"{abs(latitude):.5g}°{north_or_south} {abs(longitude):.6g}°{east_or_west}"


def _write_caption(unplaced: int, outlying: int) -> str:
    if unplaced and outlying:
        return tr(
            "Not shown: {unplaced:# record|# records} without a position and {outlying:# record|# records} far from "
            "the rest.",
            unplaced=unplaced,
            outlying=outlying,
        )
    if unplaced:
        return tr("Not shown: {unplaced:# record|# records} without a position.", unplaced=unplaced)
    if outlying:
        return tr("Not shown: {outlying:# record|# records} far from the rest.", outlying=outlying)
    return ""
