"""Read a prediction grid, whose columns go by the same names as the logbook's."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.logbook import ROLES
from engine.logbook.names import find_header
from engine.logbook.roles import UNRESERVED_ROLES
from engine.logbook.texts import as_text
from engine.methods.base.data import ModelData, with_calendar_factors
from engine.methods.regression.options import RegressionOptions
from engine.progress import Progress
from engine.reading import Source, interpret, load_sheet
from engine.reading.source import BY_NAMES
from engine.wording import counted

_AREA_HEADERS = ("cell_area", "cell area", "area_km2", "area")


@dataclass(frozen=True, eq=False)
class Grid:
    file: str
    frame: pd.DataFrame  # only columns that the model uses
    areas: np.ndarray | None
    checksum: str


def read_grid(options: RegressionOptions, data: ModelData, columns: frozenset[str], progress: Progress) -> Grid:
    if not options.grid:
        raise InputError("The predictions are to be averaged over a grid, but no grid file is named. Choose one.")
    source, file = Source(options.grid, guess=BY_NAMES), Path(options.grid).name
    sheet = load_sheet(source, progress)
    guessed = interpret(sheet, source, progress)
    headers = list(guessed.columns)
    wanted = data.sources_of(columns - data.periods.columns)
    by_lower = {header.casefold(): header for header in headers}
    known = data.logbook.headers
    found = {
        name: by_lower.get(known.get(name, name).casefold())
        or by_lower.get(name.casefold())
        or guessed.source.columns.get(name, "")
        for name in wanted
    }
    spare = (by_lower[name] for name in _AREA_HEADERS if name in by_lower and by_lower[name] not in found.values())
    area_header = find_header(options.grid_area, headers, sheet.place) if options.grid_area else next(spare, "")
    with_role = [role for role in ROLES if role in known or role not in UNRESERVED_ROLES]
    roles = {role: found.get(role, "") for role in with_role} | {"catch": area_header}  # so that it is read as a number
    reading = interpret(sheet, replace(source, columns=roles), progress, lists_names=True)
    if not options.grid_area and area_header and reading.logbook.records["catch"].isna().all():
        area_header = ""
        reading = interpret(sheet, replace(source, columns=roles | {"catch": ""}), progress, lists_names=True)
    grid = reading.settled()

    frame = pd.DataFrame(
        {name: grid.records[name if name in with_role else header] for name, header in found.items() if header}
    )
    for name in frame.columns:
        if is_factor(data.frame[name]) and not is_factor(frame[name]):
            frame[name] = pd.Categorical(frame[name].map(as_text, na_action="ignore"))
        elif is_factor(frame[name]) and not is_factor(data.frame[name]):
            frame[name] = pd.to_numeric(frame[name].astype(object), errors="coerce").astype(float)
    areas = grid.records["catch"] if area_header else None
    faults = {found[name]: frame[name].isna() for name in frame.columns} | (
        {} if areas is None else {area_header: ~(areas >= 0)}
    )
    for header, faulty in faults.items():
        if faulty.any():
            row = grid.origins["row"].iloc[faulty.idxmax()]
            raise InputError(
                f'{sheet.place}, row {row}, column "{header}": the grid has no usable value here '
                f"({counted(faulty.sum(), 'such cell')} in all). Fill it in, or delete the row."
            )
    if areas is not None and not areas.any():
        raise InputError(f'{sheet.place}, column "{area_header}": every cell has an area of 0. Correct the column.')
    return Grid(file, with_calendar_factors(frame), None if areas is None else areas.to_numpy(), sheet.checksum)
