"""The rows on which every period is predicted: the records, a grid, the fished cells, areas, or one typical row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.geo.positions import cell_area
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.places import POSITION, PROJECTED, Places
from engine.logbook.grouping import typical_by_group
from engine.models import columns_of, entangled
from engine.wording import counted, listed, plain_number, quoted

ALL_RECORDS = "all the records used"
_HABITAT = POSITION | PROJECTED | {"depth", "area", "rectangle"}
_CELL_SIZES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5)
_MOST_ROWS = 5_000_000


@dataclass(frozen=True, eq=False)
class PredictionRows:
    """`description` follows "averaged over". `file` names the grid that they came from, if any."""

    frame: pd.DataFrame
    weights: np.ndarray
    description: str
    are_records: bool = False
    file: str = ""
    lacking: tuple[str, ...] = ()  # columns that describe a place, which that grid does not have

    def only(self, keep: np.ndarray) -> "PredictionRows":
        return replace(self, frame=self.frame[keep], weights=self.weights[keep])


class RowMaker:
    """Makes rows for the models fitted to one series of records."""

    def __init__(
        self, records: pd.DataFrame, parts: Sequence[ModelPart], periods: Periods, places: Places | None
    ) -> None:
        self._records, self._places = records, places
        terms = [term for part in parts for term in part.model.formula.terms]
        self.columns = columns_of(*terms) - periods.columns
        self._fixed = columns_of(*(term for term in terms if not term[0].is_random))
        self._entangled = self._fixed & frozenset().union(*(entangled(p.model, periods.columns) for p in parts))
        surfaces = [a for term in terms for a in term if a.is_smooth and not a.is_random and len(a.arguments) > 1]
        coordinates = {name for name in columns_of(tuple(surfaces)) if not is_factor(records[name])}
        self._habitat = self.columns & (_HABITAT | coordinates)
        self._parts = parts

    def records(self) -> PredictionRows:
        return PredictionRows(self._records, np.ones(len(self._records)), ALL_RECORDS, are_records=True)

    def reference(self) -> PredictionRows:
        typical, words = self._typical(self.columns)
        return PredictionRows(typical, np.ones(1), f"one typical record{words}")

    def grid(self, frame: pd.DataFrame, areas: np.ndarray | None, file: str) -> PredictionRows:
        frame = self._places.complete(frame) if self._places else frame
        if lacking := sorted(self._as_recorded(self._entangled & self._habitat - set(frame.columns))):
            raise InputError(
                f"The grid {file} has no column {quoted(lacking, last='or')}, but the model's trend differs by it. "
                "Add that column to the grid."
            )
        if not self.columns & set(frame.columns):
            raise InputError(f"The grid {file} has none of the model's columns. Give it their headers.")
        weighing = "each counting equally" if areas is None else "each weighted by its area"
        description = f"the {counted(len(frame), 'cell')} of {file}, {weighing}"
        weights, absent = np.ones(len(frame)) if areas is None else areas, self._habitat - set(frame.columns)
        return self._completed(
            PredictionRows(frame, weights, description, file=file, lacking=tuple(sorted(self._as_recorded(absent))))
        )

    def _as_recorded(self, columns: frozenset[str]) -> frozenset[str]:
        is_projected = self._places and self._places.projects and columns & PROJECTED
        return columns - PROJECTED | POSITION if is_projected else columns

    def cells(self, size: float | None) -> PredictionRows:
        """Each fished cell at its centre, with the depth and area that are typical of its records."""
        records = self._records.dropna(subset=list(POSITION))
        assert self._places is not None
        extent = max(np.ptp(records[name].to_numpy()) for name in POSITION)
        size = size or next((size for size in _CELL_SIZES if size >= extent / 40), _CELL_SIZES[-1])
        centres = {name: (np.floor(np.round(records[name] / size, 9)) + 0.5) * size for name in sorted(POSITION)}
        groups = records.assign(**centres).groupby(sorted(POSITION))
        frame = groups.size().index.to_frame(index=False)
        for name in sorted(self._habitat - POSITION - (PROJECTED if self._places.projects else set())):
            frame[name] = typical_by_group(records[name], groups.ngroup().to_numpy())
        frame["latitude"] = frame["latitude"].clip(-90, 90)
        projected = replace(self._places, edge=-np.inf).complete(frame)
        description = (
            f"the {counted(len(frame), 'cell')} of {plain_number(size)}° that were ever fished, "
            "each weighted by its true area"
        )
        return self._completed(PredictionRows(projected, cell_area(frame["latitude"].to_numpy(), size), description))

    def areas(self, column: str, given: Mapping[str, float]) -> PredictionRows:
        """Each area keeps the depths and positions of its own records; vessels and the like are the same in all."""
        groups = self._records[column].cat.remove_unused_categories()
        names = list(groups.cat.categories)
        if given and (unweighted := [name for name in names if name not in given]):
            raise InputError(f"No weight is given for the {column} {quoted(unweighted)}. Give one; 0 leaves it out.")
        weights = np.array([given.get(name, 1.0) for name in names])
        if not weights.any():
            raise InputError(f"Every {column} that has records has a weight of 0. Give one of them a weight above 0.")
        distinct = self._records.groupby(sorted(self._habitat | {column}), observed=True).size()
        frame = distinct.index.to_frame(index=False)
        codes = pd.Index(names).get_indexer(frame[column])
        shares = distinct.to_numpy() * (weights / np.bincount(codes, distinct.to_numpy()))[codes]
        weighing = listed(f"{name} {plain_number(weight)}" for name, weight in zip(names, weights, strict=True))
        description = f"each {column}, " + (f"with the weights {weighing}" if given else "counting equally")
        return self._completed(PredictionRows(frame, shares, description).only(shares > 0))

    def _completed(self, rows: PredictionRows) -> PredictionRows:
        """Give the rows the columns that they lack. A factor that changes the trend takes all its levels in turn."""
        lacking = self.columns - set(rows.frame.columns)
        frame, weights, description = rows.frame.reset_index(drop=True), rows.weights, rows.description
        if crossed := sorted(lacking & self._entangled):
            counts = self._records.groupby(crossed, observed=True).size()
            if len(counts) * len(frame) > _MOST_ROWS:
                raise InputError(
                    f"The model's trend differs by {listed(crossed)}, which has too many values to combine with "
                    f"{description}. Average over the records instead, or remove that interaction."
                )
            frame = frame.merge(counts.index.to_frame(index=False), how="cross")
            weights = np.outer(weights, counts.to_numpy()).ravel()
            description += f", and over {listed(crossed)} as in the records"
        typical, words = self._typical(lacking - self._entangled)
        frame = pd.concat([frame, typical.iloc[np.zeros(len(frame), int)].set_axis(frame.index)], axis=1)
        return replace(rows, frame=frame, weights=weights, description=description + words)

    @cached_property
    def _ordinary(self) -> pd.DataFrame:
        """The records that every part fitted, and whose levels therefore all have finite effects."""
        ordinary = np.ones(len(self._records), dtype=bool)
        for part in self._parts:
            if part.model.terms:
                ordinary &= self._records.index.isin(part.model.frame.index[part.model.fitted])
        return self._records[ordinary] if ordinary.any() else self._records

    def _typical(self, columns: frozenset[str]) -> tuple[pd.DataFrame, str]:
        """One row with each factor's commonest level and each number's median, and words that say so."""
        values, words = {}, []
        for name in sorted(columns):
            column = self._ordinary[name]
            if is_factor(column) and name not in self._fixed:
                values[name] = pd.Categorical([""])  # a level that was never seen, whose random effect is 0
                words.append(f"an average {name}")
            else:
                values[name] = typical_by_group(column, np.zeros(len(column), int))
                words.append(f"{name} {values[name][0]}" if is_factor(column) else f"{name} {values[name][0]:.4g}")
        if columns >= PROJECTED:
            words = [*(word for word in words if word.split()[0] not in PROJECTED), "the middle position"]
        return pd.DataFrame(values, index=[0]), f" (with {listed(words)})" if words else ""
