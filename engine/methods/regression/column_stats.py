"""Summarize what each column holds, as far as the choice of a model needs to know."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.diagnostics.columns.kinds import OtherColumn, classify_columns
from engine.index.places import POSITION
from engine.methods.base.data import CALENDAR_COLUMNS, ModelData


@dataclass(frozen=True)
class ColumnSummary:
    """A summary says how a column could enter a model, and how many records would be lost if it did."""

    is_factor: bool
    n_distinct: int
    missing_share: float
    mostly_missing_in: str  # the first period in which over half the records lack it, or blank
    span: float  # from the 1st percentile to the 99th, or 0 for text


class ColumnStats:
    """Column statistics are looked up by name, as `stats["depth"]`, and each is worked out when first asked for.

    The name `position` stands for longitude and latitude together.
    """

    def __init__(self, data: ModelData) -> None:
        self.data = data
        self._summaries: dict[str, ColumnSummary] = {}

    @cached_property
    def n_zeros(self) -> int:
        """Count the records that caught nothing."""
        return int((self.data.numbers("catch") == 0).sum())

    @property
    def n_positives(self) -> int:
        """Count the records that caught something."""
        return len(self.data) - self.n_zeros

    @property
    def has_effort(self) -> bool:
        """Tell whether effort was recorded. If not, the model's frame has an effort of 1 throughout."""
        return "effort" in self.data.logbook

    @property
    def effort_varies(self) -> bool:
        return self.has_effort and self["effort"].n_distinct > 1

    @cached_property
    def other_columns(self) -> list[OtherColumn]:
        """List the columns that have no fixed place in a model, and that a formula can name, each with its kind."""
        columns = classify_columns(self.data.logbook, self.data.frame)
        return [column for column in columns if column.name != "position" and "`" not in column.name]

    def __contains__(self, name: str) -> bool:
        if name == "position":
            return self.data.can_project
        return name in self.data.frame

    def __getitem__(self, name: str) -> ColumnSummary:
        if name not in self._summaries:
            self._summaries[name] = self._summarize(name)
        return self._summaries[name]

    def _summarize(self, name: str) -> ColumnSummary:
        column = self._encode_positions() if name == "position" else self.data.frame[name]
        is_missing = column.isna().to_numpy()
        span = 0.0 if is_factor(column) else float(column.quantile(0.99) - column.quantile(0.01))
        return ColumnSummary(
            is_factor=is_factor(column) or name in CALENDAR_COLUMNS,
            n_distinct=column.nunique(),
            missing_share=float(is_missing.sum() / max(len(is_missing), 1)),
            mostly_missing_in=self._find_mostly_missing_period(is_missing),
            span=span,
        )

    def _encode_positions(self) -> pd.Series:
        """Give each position one number, which is quicker to count than pairs, and is missing if either half is."""
        # The weights have an irrational ratio, so that different positions get different numbers.
        codes = self.data.numbers("latitude") * np.pi + self.data.numbers("longitude") * 1000
        if any(self[axis].n_distinct < 2 for axis in POSITION):
            codes = codes * 0  # positions along one line cannot carry a surface, so they count as one
        return pd.Series(codes)

    def _find_mostly_missing_period(self, is_missing: np.ndarray) -> str:
        periods = self.data.frame["period"].cat
        is_mostly_missing = np.bincount(periods.codes, weights=is_missing) > np.bincount(periods.codes) / 2
        if not is_mostly_missing.any():
            return ""
        return periods.categories[int(is_mostly_missing.argmax())]
