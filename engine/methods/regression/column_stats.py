"""What each column holds, as far as choosing a model needs to know."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.index.places import POSITION
from engine.methods.base.data import CALENDAR, ModelData


@dataclass(frozen=True)
class ColumnSummary:
    is_factor: bool
    distinct: int
    missing: float  # the share of records
    worst_period: str  # one in which most records lack it, if any
    span: float


class ColumnStats:
    def __init__(self, data: ModelData) -> None:
        self.data = data
        self._profiles: dict[str, ColumnSummary] = {}

    @cached_property
    def zeros(self) -> int:
        return int((self.data.numbers("catch") == 0).sum())

    @property
    def positives(self) -> int:
        return len(self.data) - self.zeros

    @property
    def has_effort(self) -> bool:
        return "effort" in self.data.logbook

    def __contains__(self, name: str) -> bool:
        return self.data.projects if name == "position" else name in self.data.frame

    def __getitem__(self, name: str) -> ColumnSummary:
        """`position` stands for longitude and latitude together."""
        if name not in self._profiles:
            frame = self.data.frame
            if name == "position":
                east, north = (self.data.numbers(axis) for axis in sorted(POSITION))
                varies = min(self[axis].distinct for axis in POSITION) > 1
                column = pd.Series((east * np.pi + north * 1000) * varies)
            else:
                column = frame[name]
            missing, periods = column.isna().to_numpy(), frame["period"].cat
            lacking = np.bincount(periods.codes, missing) > np.bincount(periods.codes) / 2
            self._profiles[name] = ColumnSummary(
                is_factor(column) or name in CALENDAR,
                column.nunique(),
                float(missing.sum() / max(len(missing), 1)),
                periods.categories[lacking.argmax()] if lacking.any() else "",
                0.0 if is_factor(column) else float(column.quantile(0.99) - column.quantile(0.01)),
            )
        return self._profiles[name]
