"""One fitted series, with what it takes to examine it and to fit it again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.index.periods import Periods
from engine.index.places import POSITION, PROJECTED
from engine.index.series import Series
from engine.index.standardize import Specification, standardize
from engine.logbook.part_years import part_years
from engine.models import FormulaTerm
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class FittedSeries:
    """`logbook` has every column of the series' records, and perhaps other rows too.

    A method whose index no `Specification` describes gives its own way to refit instead. `meanings` says what the
    columns that a method made up stand for; those that hold the period itself stand for `period`.
    """

    series: Series
    logbook: pd.DataFrame
    specification: Specification | Callable[[pd.DataFrame, Progress], Series]
    meanings: Mapping[str, str] = field(default_factory=dict)

    @property
    def records(self) -> pd.DataFrame:
        """As they were fitted, with any creep in their effort."""
        return self.series.records

    @property
    def periods(self) -> Periods:
        return self.series.periods

    @property
    def names(self) -> list[str]:
        return self.series.index.periods

    @property
    def values(self) -> np.ndarray:
        return np.exp(self.series.index.log_values)

    @cached_property
    def errors(self) -> np.ndarray:
        """Of the log index about its own mean, whatever its scale: that is how other fits are compared with it."""
        known = np.isfinite(self.values)
        own, errors = self.series.index.covariance[np.ix_(known, known)], np.full(len(known), np.nan)
        if known.any():
            errors[known] = np.sqrt(np.maximum(own.diagonal() - 2 * own.mean(axis=0) + own.mean(), 0))
        return errors

    @property
    def columns(self) -> frozenset[str]:
        """Those in the model."""
        return frozenset().union(*(part.model.formula.columns for part in self.series.parts))

    @property
    def who(self) -> str:
        """The column that tells one vessel from another, if there is one."""
        return next((name for name in ("boat", "vessel") if self.varies(name)), "")

    def varies(self, name: str) -> bool:
        return name in self.logbook and self.column(name).nunique() > 1

    def column(self, name: str, rows: pd.DataFrame | None = None) -> pd.Series:
        """For all the records or some of them, whether or not it is in the model."""
        rows = self.records if rows is None else rows
        return rows[name] if name in rows else self.logbook[name].loc[rows.index]

    def levels(self, name: str, rows: pd.DataFrame | None = None) -> tuple[np.ndarray, list[str]]:
        """The code of each row, and the name of each code. Blanks are a level of their own."""
        codes, distinct = pd.factorize(self.column(name, rows), sort=True, use_na_sentinel=False)
        return codes, ["(blank)" if pd.isna(v) else f"{v:g}" if isinstance(v, float) else str(v) for v in distinct]

    def period_of(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's position among `names`."""
        return pd.Index(self.names).get_indexer(rows["period"].cat.categories)[rows["period"].cat.codes]

    def year_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.floor(self.periods.times(self.names)).astype(int)[self.period_of(rows)]

    def part_years(self) -> dict[int, float]:
        """An index by month or quarter has no need of whole years."""
        is_yearly = self.periods.kind == "year" and "month" in self.records
        return part_years(self.year_of(self.records), self.records["month"].to_numpy(float)) if is_yearly else {}

    def meaning(self, column: str) -> str:
        if column in self.periods.columns:
            return "period"
        return self.meanings.get(column, "position" if column in POSITION | PROJECTED else column)

    def subjects(self, term: FormulaTerm) -> tuple[str, ...]:
        """What a term is about, such as vessel, depth or position, and perhaps `period`."""
        return tuple(dict.fromkeys(self.meaning(name) for atom in term for name in sorted(atom.columns)))

    def words(self, term: FormulaTerm) -> str:
        return " by ".join(self.periods.kind if each == "period" else each for each in self.subjects(term))

    def refit(self, records: pd.DataFrame, progress: Progress, afresh: bool = False, **changes: Any) -> Series:
        """Unless `afresh`, the smoothness and the family's shape are kept. The scale is the mean, or none."""
        if not isinstance(self.specification, Specification):
            return self.specification(records, progress.quietly())
        scale = "none" if self.specification.scale == "none" else "mean"
        specification = replace(self.specification, scale=scale, creep=None, like=() if afresh else self.series.parts)
        return standardize(self.series.name, replace(specification, **changes), records, progress.quietly())

    def logs_of(self, other: Series) -> np.ndarray:
        """Another fit's log index for our periods, at our level over those that both have."""
        logs = pd.Series(other.index.log_values, other.index.periods).reindex(self.names).to_numpy()
        gaps = logs - self.series.index.log_values
        return logs - np.nanmean(gaps) if np.isfinite(gaps).any() else gaps


def change(log: float) -> str:
    """A difference of logs as a percentage with its sign."""
    return f"{np.expm1(min(log, 30)):+,.0%}".replace("-0%", "+0%")


def even_edges(values: np.ndarray, classes: int) -> np.ndarray:
    """Of equally wide classes over all but the most extreme values."""
    low, high = np.quantile(values, [0.005, 0.995])
    return np.linspace(low, high, classes + 1)
