"""Complete what a record says of where it was fished: position and depth."""

import numpy as np
import pandas as pd

from engine.geo import grids
from engine.geo.positions import wrap_longitude
from engine.logbook.names import split_into_words
from engine.messages import tr
from engine.reading.guessing.suitability import POSITION_ROLES
from engine.reading.interpreting.values import TableValues
from engine.reading.parsing.angles import parse_hemisphere
from engine.reading.parsing.times import has_minutes_for_decimals
from engine.reading.questions import Question
from engine.reading.source import GRIDS

_HEMISPHERE_ROLES = {"latitude": "north_south", "longitude": "east_west"}
_NEGATIVE_HEMISPHERE_WORDS = {
    "latitude": {"s", "south", "sud", "sur", "sul"},
    "longitude": {"w", "west", "ouest", "oeste", "vest"},
}
_MAX_DEGREES = {"latitude": 90, "longitude": 360}
_OFFERED_GRID_SIZES = ("0.5", "1", "2", "5", "5x10", "10", "10x20", "20", "30")
_MAX_POSITIONS_TESTED = 100_000
_MIN_EVIDENCE_OF_MINUTES = 30
_UNGRIDDED_REACH_DEGREES = 0.5  # how far from 0°, 0° a record counts as near it, where positions lie on no grid
_MIN_RECORDS_NEAR_ZERO = 3
_MAX_HARMLESS_CELL_DEGREES = 1  # in a cell no larger, a corner that is taken for the centre is only noted
_MIN_GRID_CODE_SHARE = 0.8


def complete_position(values: TableValues) -> None:
    """Work out the latitude and longitude in signed decimal degrees, from their parts or from a grid code."""
    for role in POSITION_ROLES:
        if role in values:
            values.columns[role] = _assemble_angle(values, role)
    if "latitude" in values and "longitude" in values:
        _blank_zero_positions(values)
        _move_to_cell_centres(values)
        _check_for_minutes(values)
    elif "rectangle" in values and not any(role in values.source.columns for role in POSITION_ROLES):
        _locate_grid_codes(values)
    for role in POSITION_ROLES:
        if role in values:
            values.columns[role] = wrap_longitude(values[role], keep_180=True) + 0.0  # which turns -0.0 into 0.0


def complete_depth(values: TableValues) -> None:
    """Drop the sign of depths that are counted downward as negative.

    One negative value alone, such as -999, is left as it is, since it stands for none.
    """
    if "depth" not in values:
        return
    depths = values["depth"]
    negative = depths[depths < 0]
    if len(negative) > 2 * (depths > 0).sum() and np.ptp(negative) > 0:
        values.columns["depth"] = np.abs(depths)
        message = tr("The depth is negative in {count:# record|# records}. The sign is dropped.", count=len(negative))
        values.note("depth-negative", message)


def _assemble_angle(values: TableValues, role: str) -> np.ndarray:
    """Put degrees together with their minutes, seconds and hemisphere, wherever these are written."""
    minutes_role = f"{role}_minutes"
    seconds_role = f"{role}_seconds"
    magnitude = np.abs(values[role])
    if minutes_role in values:
        magnitude = magnitude + _blank_beyond_sixty(values, minutes_role, values[minutes_role]) / 60
    if seconds_role in values:
        magnitude = magnitude + _blank_beyond_sixty(values, seconds_role, np.nan_to_num(values[seconds_role])) / 3600
    sign = _find_sign(values, role, magnitude)

    parts = [part for part in (minutes_role, seconds_role, _HEMISPHERE_ROLES[role]) if part in values]
    if parts:
        headers = [values.headers[part] for part in (role, *parts)]
        message = tr("The {role} is put together from {headers:quoted}.", role=role, headers=headers)
        values.note("position-in-parts", message)
    return np.where(magnitude <= _MAX_DEGREES[role], sign * magnitude, np.nan)


def _blank_beyond_sixty(values: TableValues, role: str, numbers: np.ndarray) -> np.ndarray:
    """Blank the minutes or seconds that are out of range, and list their cells as unread."""
    is_out_of_range = (values[role] < 0) | (values[role] >= 60)
    values.list_unread(values.headers[role], is_out_of_range, "not from 0 to 60")
    return np.where(is_out_of_range, np.nan, numbers)


def _find_sign(values: TableValues, role: str, magnitude: np.ndarray) -> np.ndarray:
    """Find the sign of each angle: from its degrees, and from a column of hemispheres or else from its header."""
    degrees = values[role]
    sign = np.copysign(1, degrees)
    hemisphere_role = _HEMISPHERE_ROLES[role]
    hemispheres = values.columns.get(hemisphere_role)
    if isinstance(hemispheres, pd.Categorical):
        category_signs = [parse_hemisphere(text, role) for text in hemispheres.categories]
        stated_sign = np.append(category_signs, np.nan)[hemispheres.codes]
        is_unreadable = np.isnan(stated_sign) & np.isfinite(magnitude)
        values.list_unread(values.headers[hemisphere_role], is_unreadable, "not a hemisphere")
        return np.where(sign < 0, -1, stated_sign)

    header = values.headers[role]
    words = set(split_into_words(header))
    names_negative_side = words & _NEGATIVE_HEMISPHERE_WORDS[role] and words.isdisjoint({"n", "e"})
    if not names_negative_side or (degrees < 0).any():
        return sign
    if role == "latitude":
        message = tr('The header "{header}" says that the latitudes are south.', header=header)
    else:
        message = tr('The header "{header}" says that the longitudes are west.', header=header)
    values.note("hemisphere", message)
    return -sign


def _check_for_minutes(values: TableValues) -> None:
    """Warn if the decimals of the positions look like minutes, unless the user has said how they are written."""
    if values.source.units.get("latitude"):
        return
    coordinates = [values[role][:_MAX_POSITIONS_TESTED] for role in POSITION_ROLES]
    if not any(has_minutes_for_decimals(angles, _MIN_EVIDENCE_OF_MINUTES) for angles in coordinates):
        return
    decimals = np.round(np.abs(coordinates) % 1, 6)
    if (decimals >= 0.6).any():
        return
    message = "No decimal in any position reaches .60, so 47.22 may mean 47° 22′. It is read as decimal degrees."
    advice = tr(
        "If it means minutes, choose dd.mm as the unit of both{option:option}.",
        option="--unit latitude=dd.mm --unit longitude=dd.mm",
    )
    values.warn("position-like-minutes", message, advice)


def _blank_zero_positions(values: TableValues) -> None:
    """Blank the position 0°, 0°, which is a real place only if there are records around it."""
    latitude = values["latitude"]
    longitude = values["longitude"]
    is_zero = (latitude == 0) & (longitude == 0)
    if not is_zero.any():
        return
    cell_size = grids.infer_cell_size(latitude[~is_zero], longitude[~is_zero])
    reach = max(cell_size) if cell_size else _UNGRIDDED_REACH_DEGREES
    is_near = (np.abs(latitude) <= reach) & (np.abs(longitude) <= reach) & ~is_zero
    if is_near.sum() < max(_MIN_RECORDS_NEAR_ZERO, is_zero.sum() / 2):
        problem = "part of the position 0°, 0°, which stands for none"
        values.list_unread(values.headers["latitude"], is_zero, problem, code="position-zero")
        for role in POSITION_ROLES:
            values.columns[role] = np.where(is_zero, np.nan, values[role])


def _move_to_cell_centres(values: TableValues) -> None:
    """Ask what positions on a grid stand for, and move those that are corners to the centres of their cells."""
    source = values.source
    place = values.sheet.place
    size = source.grid_cell_size or grids.infer_cell_size(values["latitude"], values["longitude"])
    if size is None:
        if source.grid not in ("", "exact"):
            message = tr("The positions in {place} lie on no grid, so they are used as they stand.", place=place)
            advice = tr("To move them, give the size of a cell{option:option}.", option="--grid-size")
            values.warn("gridded", message, advice)
        return

    cell = tr("{height:g}° by {width:g}°", height=size[0], width=size[1])
    text = tr("Every position lies on a grid of {cell}. What does it stand for?", cell=cell)
    values.questions.append(Question("grid", text, GRIDS, answer=source.grid))
    if source.grid in ("south-west", "nearest-zero"):
        latitude, longitude = grids.move_to_cell_centres(values["latitude"], values["longitude"], source.grid, size)
        values.columns["latitude"] = latitude
        values.columns["longitude"] = longitude
        values.note("gridded", tr("Each position was moved to the centre of its cell of {cell}.", cell=cell))
    elif not source.grid:
        message = tr(
            "Every position in {place} lies on a grid of {cell}, and may be the corner of a cell. "
            "It is used as it stands.",
            place=place,
            cell=cell,
        )
        advice = tr("Say what it is, with {options:list or}.", options=[f"--grid {name}" for name in GRIDS])
        if max(size) > _MAX_HARMLESS_CELL_DEGREES:
            values.warn("gridded", message, advice)
        else:
            values.note("gridded", message, advice)


def _locate_grid_codes(values: TableValues) -> None:
    """Take the centre of each record's cell as its position, if the rectangles are ICES or CWP codes."""
    rectangles = values.columns["rectangle"]
    assert isinstance(rectangles, pd.Categorical)
    codes = list(rectangles.categories)
    known_count = sum(1 for code in codes if grids.is_cwp(code) or grids.ICES_RECTANGLE.fullmatch(code))
    if known_count <= _MIN_GRID_CODE_SHARE * len(codes):
        return
    header = values.headers["rectangle"]
    stated_size = values.source.grid_cell_size
    unsized_codes = [code for code in codes if grids.is_cwp(code) and not grids.find_cwp_size(code, None)]
    if unsized_codes:
        values.questions.append(_ask_for_cell_size(unsized_codes[0], header, values.source.grid_size))

    code_centres = [grids.find_cell_centre(code, stated_size) for code in codes]
    centres = np.array([*code_centres, (np.nan, np.nan)])[rectangles.codes]
    if unsized_codes and not stated_size:
        problem = "a grid code whose size is not known (give it with --grid-size)"
    else:
        problem = "not a grid code"
    values.list_unread(header, np.isnan(centres[:, 0]) & (rectangles.codes >= 0), problem)
    values.columns["latitude"] = centres[:, 0]
    values.columns["longitude"] = centres[:, 1]
    message = tr('The position is the centre of the cell in column "{header}".', header=header)
    values.note("position-from-code", message)


def _ask_for_cell_size(code: str, header: str, answer: str) -> Question:
    options = {size: _label_cell_size(size) for size in (*_OFFERED_GRID_SIZES, answer) if size}
    text = tr('How high and wide is the grid cell {code}, in column "{header}"?', code=code, header=header)
    return Question("grid_size", text, options, answer=answer)


def _label_cell_size(size: str) -> str:
    height, _, width = size.partition("x")
    return tr("{height}° by {width}°", height=height, width=width or height)
