"""Read a prediction grid, whose columns go by the same names as the logbook's.

The file is read as a logbook would be, so that positions, depths and names mean the same in both. Its column of cell
areas is given the role of catch, which has it read as a number.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.names import find_header
from engine.logbook.roles import UNRESERVED_ROLES
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.methods.base.data import ModelData, with_calendar_factors
from engine.methods.regression.options import RegressionOptions
from engine.progress import Progress
from engine.reading import Source, interpret, load_sheet
from engine.reading.source import BY_NAMES

_AREA_HEADERS = ("cell_area", "cell area", "area_km2", "area")  # in order of preference
_AREA_ROLE = "catch"


@dataclass(frozen=True, eq=False)
class PredictionGrid:
    """A prediction grid has a row for each cell that the predictions are averaged over."""

    file: str
    frame: pd.DataFrame  # only columns that the model uses, or that name the period
    areas: np.ndarray | None  # None if the cells count equally
    checksum: str


def read_grid(
    options: RegressionOptions, data: ModelData, model_columns: frozenset[str], progress: Progress
) -> PredictionGrid:
    """Read the grid that the settings name, with as many of the model's columns as it has."""
    if not options.grid:
        raise InputError("The predictions are to be averaged over a grid, but no grid file is named. Choose one.")
    source = Source(options.grid, guess=BY_NAMES)
    sheet = load_sheet(source, progress)
    guessed = interpret(sheet, source, progress)
    headers = list(guessed.columns)
    header_by_column = _match_headers(data, model_columns, headers, guessed.source.columns)
    if options.grid_area:
        area_header = find_header(options.grid_area, headers, sheet.place)
    else:
        area_header = _guess_area_header(headers, header_by_column)

    header_by_role = {
        role: header_by_column.get(role, "")
        for role in ROLES
        if role in data.logbook.headers or role not in UNRESERVED_ROLES
    }
    with_areas = replace(source, columns=header_by_role | {_AREA_ROLE: area_header})
    reading = interpret(sheet, with_areas, progress, lists_names=True)
    is_area_guessed = bool(area_header) and not options.grid_area
    if is_area_guessed and reading.logbook.records[_AREA_ROLE].isna().all():  # it holds the names of areas
        area_header = ""
        without_areas = replace(source, columns=header_by_role | {_AREA_ROLE: ""})
        reading = interpret(sheet, without_areas, progress, lists_names=True)
    cells = reading.require_logbook()

    columns = {}
    for name, header in header_by_column.items():
        column = cells.records[name if name in header_by_role else header]
        columns[name] = _convert_like(column, data.frame[name]) if name in data.frame else column
    frame = pd.DataFrame(columns)
    if "quarter" in data.periods.columns and "quarter" not in frame and "month" in frame:
        frame["quarter"] = np.ceil(frame["month"] / 3)
    faults_by_header = {header: frame[name].isna() for name, header in header_by_column.items()}
    areas = None
    if area_header:
        areas = cells.records[_AREA_ROLE].to_numpy()
        faults_by_header[area_header] = ~(cells.records[_AREA_ROLE] >= 0)
    _require_no_faults(faults_by_header, cells, sheet.place)
    if areas is not None and not areas.any():
        raise InputError(
            tr(
                '{place}, column "{header}": every cell has an area of 0. Correct the column.',
                place=sheet.place,
                header=area_header,
            )
        )
    return PredictionGrid(
        file=Path(options.grid).name, frame=with_calendar_factors(frame), areas=areas, checksum=sheet.checksum
    )


def _match_headers(
    data: ModelData, model_columns: frozenset[str], headers: list[str], guessed_roles: Mapping[str, str]
) -> dict[str, str]:
    """Find the grid's header for each column of the model and of the period that it has.

    The logbook's own header is tried first, then the column's name, then the header that was guessed for its role.
    """
    header_by_folded = {header.casefold(): header for header in headers}
    header_by_column = {}
    columns = model_columns | data.periods.columns
    if data.periods.kind == "quarter":
        columns |= {"month"}  # which tells the quarter
    for name in data.source_columns(columns):
        logbook_header = data.logbook.headers.get(name, name)
        header = (
            header_by_folded.get(logbook_header.casefold())
            or header_by_folded.get(name.casefold())
            or guessed_roles.get(name)
        )
        if header:
            header_by_column[name] = header
    return header_by_column


def _guess_area_header(headers: list[str], header_by_column: Mapping[str, str]) -> str:
    """Return a header that usually means the area of a cell, and that the model does not use, or else a blank."""
    header_by_folded = {header.casefold(): header for header in headers}
    for name in _AREA_HEADERS:
        header = header_by_folded.get(name)
        if header and header not in header_by_column.values():
            return header
    return ""


def _convert_like(column: pd.Series, logbook_column: pd.Series) -> pd.Series:
    """Make a column of the grid a factor or a number, whichever it is in the logbook."""
    if is_factor(logbook_column) and not is_factor(column):
        return pd.Series(pd.Categorical(column.map(as_text, na_action="ignore")), index=column.index)
    if is_factor(column) and not is_factor(logbook_column):
        return pd.to_numeric(column.astype(object), errors="coerce").astype(float)
    return column


def _require_no_faults(faults_by_header: Mapping[str, pd.Series], cells: Logbook, place: str) -> None:
    for header, is_faulty in faults_by_header.items():
        faulty_records = is_faulty.index[is_faulty.to_numpy()]
        if len(faulty_records):
            raise InputError(
                tr(
                    '{place}, row {row}, column "{header}": the grid has no usable value here '
                    "({count:# such cell|# such cells} in all). Fill it in, or delete the row.",
                    place=place,
                    row=cells.origins["row"].iloc[faulty_records[0]],
                    header=header,
                    count=len(faulty_records),
                )
            )
