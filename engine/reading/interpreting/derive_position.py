"""Complete what a record says of where it was fished: position and depth."""

import numpy as np
import pandas as pd

from engine.geo import grids
from engine.geo.positions import wrap_longitude
from engine.logbook.names import header_words
from engine.reading.interpreting.values import Values
from engine.reading.parsing.angles import side_of
from engine.reading.parsing.times import has_minutes_for_decimals
from engine.reading.questions import Question
from engine.reading.source import GRIDS
from engine.wording import counted, listed, quoted

_SIDE_ROLES = {"latitude": "north_south", "longitude": "east_west"}
_NEGATIVE = {"latitude": {"s", "south", "sud", "sur", "sul"}, "longitude": {"w", "west", "ouest", "oeste", "vest"}}
_SIZES = ("0.5", "1", "2", "5", "5x10", "10", "10x20", "20", "30")


def complete_position(values: Values) -> None:
    for role in (role for role in _SIDE_ROLES if role in values):
        values.columns[role] = _whole_angle(values, role)
    if "latitude" in values and "longitude" in values:
        _forget_zeros(values)
        _move_to_centres(values)
        if not values.source.units.get("latitude") and _look_like_minutes(values):
            values.note(
                "position-like-minutes",
                "No decimal in any position reaches .60, so 47.22 may mean 47° 22′. It is read as decimal degrees.",
                "If it means minutes, choose dd.mm as the unit of both (--unit latitude=dd.mm --unit longitude=dd.mm).",
                is_warning=True,
            )
    elif "rectangle" in values and not values.source.columns.keys() & _SIDE_ROLES.keys():
        _place_by_codes(values)
    values.columns |= {
        role: wrap_longitude(values[role], keep_180=True) + 0.0 for role in _SIDE_ROLES if role in values
    }


def _whole_angle(values: Values, role: str) -> np.ndarray:
    """With its minutes, seconds and hemisphere, wherever these are written."""
    header, degrees = values.headers[role], values[role]
    size, sign = np.abs(degrees), np.copysign(1, degrees)
    for part, share in ((f"{role}_minutes", 60), (f"{role}_seconds", 3600)):
        if part in values:
            is_wrong = (values[part] < 0) | (values[part] >= 60)
            values.list_unread(values.headers[part], is_wrong, "not from 0 to 60")
            size = (
                size + np.where(is_wrong, np.nan, values[part] if share == 60 else np.nan_to_num(values[part])) / share
            )
    words = set(header_words(header))
    if isinstance(sides := values.columns.get(_SIDE_ROLES[role]), pd.Categorical):
        signs = np.append([side_of(text, role) for text in sides.categories], np.nan)[sides.codes]
        values.list_unread(values.headers[_SIDE_ROLES[role]], np.isnan(signs) & np.isfinite(size), "not a hemisphere")
        sign = np.where(sign < 0, -1, signs)
    elif words & _NEGATIVE[role] and not words & {"n", "e"} and not (degrees < 0).any():
        sign = -sign
        values.note(
            "hemisphere",
            f'The header "{header}" says that the {role}s are {"south" if role == "latitude" else "west"}.',
        )
    parts = [
        values.headers[part] for part in (f"{role}_minutes", f"{role}_seconds", _SIDE_ROLES[role]) if part in values
    ]
    if parts:
        values.note("position-in-parts", f"The {role} is put together from {quoted([header, *parts])}.")
    return np.where(size <= (90 if role == "latitude" else 360), sign * size, np.nan)


def _look_like_minutes(values: Values) -> bool:
    both = [values[role][:100_000] for role in _SIDE_ROLES]
    return any(has_minutes_for_decimals(each, 30) for each in both) and not (np.round(np.abs(both) % 1, 6) >= 0.6).any()


def _forget_zeros(values: Values) -> None:
    """0°, 0° is a real place only if there are records around it."""
    latitude, longitude = values["latitude"], values["longitude"]
    nowhere = (latitude == 0) & (longitude == 0)
    if not nowhere.any():
        return
    reach = max(grids.grid_step(latitude[~nowhere], longitude[~nowhere]) or (0.5,))
    around = (np.abs(latitude) <= reach) & (np.abs(longitude) <= reach) & ~nowhere
    if around.sum() < max(3, nowhere.sum() / 2):
        values.list_unread(values.headers["latitude"], nowhere, "part of the position 0°, 0°, which stands for none")
        values.columns |= {role: np.where(nowhere, np.nan, values[role]) for role in _SIDE_ROLES}


def _move_to_centres(values: Values) -> None:
    source = values.source
    size = source.cell or grids.grid_step(values["latitude"], values["longitude"])
    if size is None:
        if source.grid not in ("", "exact"):
            message = f"The positions in {values.sheet.place} lie on no grid, so they are used as they stand."
            values.note("gridded", message, "To move them, give the size of a cell (--grid-size).", is_warning=True)
        return
    cells = f"{size[0]:g}° by {size[1]:g}°"
    text = f"Every position lies on a grid of {cells}. What does it stand for?"
    values.questions.append(Question("grid", text, GRIDS, source.grid))
    if source.grid in ("south-west", "nearest-zero"):
        values.columns["latitude"], values.columns["longitude"] = grids.centred(
            values["latitude"], values["longitude"], source.grid, size
        )
        values.note("gridded", f"Each position was moved to the centre of its cell of {cells}.")
    elif not source.grid:
        values.note(
            "gridded",
            f"Every position in {values.sheet.place} lies on a grid of {cells}, and may be the corner of a cell. "
            "It is used as it stands.",
            f"Say what it is, with {listed((f'--grid {name}' for name in GRIDS), last='or')}.",
            is_warning=max(size) > 1,
        )


def _place_by_codes(values: Values) -> None:
    rectangles = values.columns["rectangle"]
    assert isinstance(rectangles, pd.Categorical)
    codes, stated = list(rectangles.categories), values.source.cell
    if sum(grids.is_cwp(code) or bool(grids.ICES.fullmatch(code)) for code in codes) <= 0.8 * len(codes):
        return
    header = values.headers["rectangle"]
    unsized = next((code for code in codes if grids.is_cwp(code) and not grids.cwp_size(code, None)), "")
    if unsized:
        options = {
            size: "° by ".join((size.split("x") * 2)[:2]) + "°" for size in (*_SIZES, values.source.grid_size) if size
        }
        text = f'How high and wide is the grid cell {unsized}, in column "{header}"?'
        values.questions.append(Question("grid_size", text, options, values.source.grid_size))
    centres = np.array([*(grids.centre_of(code, stated) for code in codes), (np.nan, np.nan)])[rectangles.codes]
    lacking = (
        "a grid code whose size is not known (give it with --grid-size)"
        if unsized and not stated
        else "not a grid code"
    )
    values.list_unread(header, np.isnan(centres[:, 0]) & (rectangles.codes >= 0), lacking)
    values.columns |= {"latitude": centres[:, 0], "longitude": centres[:, 1]}
    values.note("position-from-code", f'The position is the centre of the cell in column "{header}".')


def complete_depth(values: Values) -> None:
    """Some count depth downward as negative. One negative value alone, such as -999, stands for none."""
    depth = values["depth"] if "depth" in values else np.zeros(0)
    below = depth[depth < 0]
    if len(below) > 2 * (depth > 0).sum() and np.ptp(below) > 0:
        values.columns["depth"] = np.abs(depth)
        values.note("depth-negative", f"The depth is negative in {counted(len(below), 'record')}. The sign is dropped.")
