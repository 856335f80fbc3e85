"""Make the rows on which every period is predicted: the records, a grid, the fished cells, areas or a typical row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.geo.positions import compute_cell_area
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.places import POSITION, PROJECTED, SpatialFrame
from engine.logbook.grouping import find_typical_by_group
from engine.messages import tr
from engine.models import AVERAGE_LEVEL, FormulaTerm, columns_of, interacting_columns

_HABITAT = POSITION | PROJECTED | {"depth", "area", "rectangle"}  # the columns that describe a place
_CELL_SIZES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5)  # degrees
_MAX_CELLS_ACROSS = 40  # where the size of a cell is not given
_MAX_ROWS = 5_000_000


@dataclass(frozen=True, eq=False)
class PredictionRows:
    """The index averages its predictions over these rows, with these weights."""

    frame: pd.DataFrame
    weights: np.ndarray
    description: str  # a name for the rows, such as "all the records used"
    are_records: bool = False
    file: str = ""  # the grid that they came from, if any
    lacking: tuple[str, ...] = ()  # columns that describe a place, which that grid does not have
    period_columns: tuple[str, ...] = ()  # those of the frame that say which period a row is for, if they differ

    def mark_period(self, levels: Mapping[str, str]) -> np.ndarray:
        """Mark the rows on which the period with these levels is predicted."""
        is_in_period = np.ones(len(self.frame), dtype=bool)
        for name in self.period_columns:
            is_in_period &= (self.frame[name] == levels[name]).to_numpy()
        return is_in_period

    def subset(self, keep: np.ndarray) -> "PredictionRows":
        return replace(self, frame=self.frame[keep], weights=self.weights[keep])


class RowMaker:
    """Make prediction rows, with every column that they need, for the models fitted to one series of records."""

    def __init__(
        self, records: pd.DataFrame, parts: Sequence[ModelPart], periods: Periods, places: SpatialFrame | None
    ) -> None:
        self._records = records
        self._parts = parts
        self._periods = periods
        self._places = places
        terms = [term for part in parts for term in part.model.formula.terms]
        self.columns = columns_of(*terms) - periods.columns
        self._fixed_effect_columns = columns_of(*(term for term in terms if not term[0].is_random))
        interacting = frozenset().union(*(interacting_columns(part.model, periods.columns) for part in parts))
        self._trend_modifiers = self._fixed_effect_columns & interacting
        self._habitat = self.columns & (_HABITAT | _find_coordinates(terms, records))

    def records(self) -> PredictionRows:
        """Use the records themselves, each counting equally."""
        return PredictionRows(self._records, np.ones(len(self._records)), "all the records used", are_records=True)

    def reference(self) -> PredictionRows:
        """Use one row, with a typical value in each column."""
        row, labels = self._typical_row(self.columns)
        return PredictionRows(row, np.ones(1), _mention_typical_values("one typical record", labels))

    def grid(self, frame: pd.DataFrame, areas: np.ndarray | None, file: str) -> PredictionRows:
        """Use the cells of a grid that was read from a file, weighted by their areas if it gives those.

        A grid that has several values of the year, or of another column of the period, gives each period its own rows.
        """
        if self._places:
            frame = self._places.add_coordinates(frame)
        lacking = self._habitat - set(frame.columns)
        if essential := self._as_recorded(lacking & self._trend_modifiers):
            raise InputError(
                tr(
                    "The grid {file} has no column {columns:quoted or}, but the model's trend differs by it. "
                    "Add that column to the grid.",
                    file=file,
                    columns=essential,
                )
            )
        if not self.columns & set(frame.columns):
            raise InputError(tr("The grid {file} has none of the model's columns. Give it their headers.", file=file))
        period_columns = [name for name in sorted(self._periods.columns) if name in frame and frame[name].nunique() > 1]
        if period_columns:
            cells = tr("the cells that {file} gives for each {unit}", file=file, unit=self._periods.kind)
        else:
            cells = tr("the {count:# cell|# cells} of {file}", count=len(frame), file=file)
        if areas is None:
            description = tr("{cells}, each counting equally", cells=cells)
        else:
            description = tr("{cells}, each weighted by its area", cells=cells)
        rows = PredictionRows(
            frame,
            np.ones(len(frame)) if areas is None else areas,
            description,
            file=file,
            lacking=self._as_recorded(lacking),
            period_columns=tuple(period_columns),
        )
        return self._fill_columns(rows)

    def cells(self, size: float | None) -> PredictionRows:
        """Use each fished cell at its centre, with the depth and area that are typical of its records."""
        assert self._places is not None
        records = self._records.dropna(subset=list(POSITION))
        size = size or _choose_cell_size(records)
        # Rounding keeps a position that is on the edge of a cell from slipping into the one before.
        centres = {name: (np.floor(np.round(records[name] / size, 9)) + 0.5) * size for name in sorted(POSITION)}
        by_cell = records.assign(**centres).groupby(sorted(POSITION))
        frame = by_cell.size().index.to_frame(index=False)
        from_centre = (POSITION | PROJECTED) if self._places.projects else POSITION
        for name in sorted(self._habitat - from_centre):
            frame[name] = find_typical_by_group(records[name], by_cell.ngroup().to_numpy())
        frame["latitude"] = frame["latitude"].clip(-90, 90)
        description = tr(
            "the {count:# cell|# cells} of {size:number}° that were ever fished, each weighted by its true area",
            count=len(frame),
            size=size,
        )
        areas = compute_cell_area(frame["latitude"].to_numpy(), size)
        return self._fill_columns(PredictionRows(self._places.add_coordinates_unwrapped(frame), areas, description))

    def areas(self, column: str, given: Mapping[str, float]) -> PredictionRows:
        """Use the levels of a column, with the weights given, or else equal ones.

        Each area keeps the depths and positions of its own records; vessels and the like are the same in all.
        """
        names = list(self._records[column].cat.remove_unused_categories().cat.categories)
        area_weights = _weigh_areas(column, names, given)
        record_counts = self._records.groupby(sorted(self._habitat | {column}), observed=True).size()
        frame = record_counts.index.to_frame(index=False)
        codes = pd.Index(names).get_indexer(pd.Index(frame[column]))
        weight_per_record = area_weights / np.bincount(codes, record_counts.to_numpy())
        weights = record_counts.to_numpy() * weight_per_record[codes]
        if given:
            labels = [tr("{area} {weight:number}", area=name, weight=given[name]) for name in names]
            description = tr("each {column}, with the weights {weights:list}", column=column, weights=labels)
        else:
            description = tr("each {column}, counting equally", column=column)
        return self._fill_columns(PredictionRows(frame, weights, description).subset(weights > 0))

    def _as_recorded(self, columns: frozenset[str]) -> tuple[str, ...]:
        """Sort the names of columns, with longitude and latitude in place of the coordinates projected from them."""
        if self._places and self._places.projects and columns & PROJECTED:
            columns = (columns - PROJECTED) | POSITION
        return tuple(sorted(columns))

    def _fill_columns(self, rows: PredictionRows) -> PredictionRows:
        """Give the rows the columns that they lack. One that changes the trend takes all its values in turn."""
        lacking = self.columns - set(rows.frame.columns)
        rows = replace(rows, frame=rows.frame.reset_index(drop=True))
        if lacking & self._trend_modifiers:
            rows = self._cross_with(rows, sorted(lacking & self._trend_modifiers))
        row, labels = self._typical_row(lacking - self._trend_modifiers)
        repeated = row.iloc[np.zeros(len(rows.frame), int)].set_axis(rows.frame.index)
        frame = pd.concat([rows.frame, repeated], axis=1)
        return replace(rows, frame=frame, description=_mention_typical_values(rows.description, labels))

    def _cross_with(self, rows: PredictionRows, columns: list[str]) -> PredictionRows:
        """Repeat each row for every combination of these columns in the records, weighted by how common that is."""
        counts = self._records.groupby(columns, observed=True).size()
        if len(counts) * len(rows.frame) > _MAX_ROWS:
            raise InputError(
                tr(
                    "The model's trend differs by {columns:list}, which has too many values to combine with {rows}. "
                    "Average over the records instead, or remove that interaction.",
                    columns=columns,
                    rows=rows.description,
                )
            )
        return replace(
            rows,
            frame=rows.frame.merge(counts.index.to_frame(index=False), how="cross"),
            weights=np.outer(rows.weights, counts.to_numpy()).ravel(),
            description=tr("{rows}, and over {columns:list} as in the records", rows=rows.description, columns=columns),
        )

    @cached_property
    def _fully_fitted_records(self) -> pd.DataFrame:
        """Return the records that every part fitted, and whose levels therefore all have finite effects."""
        is_fitted = np.ones(len(self._records), dtype=bool)
        for part in self._parts:
            if part.model.terms:
                is_fitted &= self._records.index.isin(part.model.frame.index[part.model.is_fitted])
        return self._records[is_fitted] if is_fitted.any() else self._records

    def _typical_row(self, columns: frozenset[str]) -> tuple[pd.DataFrame, list[str]]:
        """Return one row with each factor's commonest level and each number's median, and labels for those values."""
        values: dict[str, object] = {}
        labels: list[str] = []
        is_projected = columns >= PROJECTED
        for name in sorted(columns):
            column = self._fully_fitted_records[name]
            if is_factor(column) and name not in self._fixed_effect_columns:
                values[name] = pd.Categorical([AVERAGE_LEVEL])
                labels.append(tr("an average {column}", column=name))
                continue
            typical = find_typical_by_group(column, np.zeros(len(column), int))
            values[name] = typical
            if not (is_projected and name in PROJECTED):
                value = typical[0]
                labels.append(f"{name} {value}" if is_factor(column) else f"{name} {value:.4g}")
        if is_projected:
            labels.append("the middle position")
        return pd.DataFrame(values, index=[0]), labels


def _find_coordinates(terms: Sequence[FormulaTerm], records: pd.DataFrame) -> set[str]:
    """Find the numeric columns of smooth surfaces, which may be coordinates of the logbook's own."""
    smooths = [call for term in terms for call in term if call.is_smooth and not call.is_random]
    surfaces = tuple(call for call in smooths if len(call.arguments) > 1)
    return {name for name in columns_of(surfaces) if not is_factor(records[name])}


def _choose_cell_size(records: pd.DataFrame) -> float:
    extent = max(np.ptp(records[name].to_numpy()) for name in POSITION)
    large_enough = [size for size in _CELL_SIZES if size >= extent / _MAX_CELLS_ACROSS]
    return min(large_enough, default=_CELL_SIZES[-1])


def _weigh_areas(column: str, names: list[str], given: Mapping[str, float]) -> np.ndarray:
    unweighted = [name for name in names if name not in given]
    if given and unweighted:
        raise InputError(
            tr(
                "No weight is given for the {column} {levels:quoted}. Give one; 0 leaves it out.",
                column=column,
                levels=unweighted,
            )
        )
    weights = np.array([given.get(name, 1.0) for name in names])
    if not weights.any():
        raise InputError(
            tr("Every {column} that has records has a weight of 0. Give one of them a weight above 0.", column=column)
        )
    return weights


def _mention_typical_values(description: str, labels: list[str]) -> str:
    if not labels:
        return description
    return tr("{rows} (with {typical_values:list})", rows=description, typical_values=labels)
