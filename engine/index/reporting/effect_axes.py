"""Lay out the values at which an effect is evaluated for its figure, and count the records at each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arithmetic.expression import as_numbers
from engine.index.reporting.figures import find_largest
from engine.models import FormulaCall, find_cell_examples


@dataclass(frozen=True, eq=False)
class EffectAxis:
    """An axis lists the values at which a variable is evaluated, and says which of them is nearest to each record."""

    rows: pd.DataFrame  # one for each value
    codes: np.ndarray  # each record's position among the rows
    names: list[str]  # of the rows; none for a number

    @classmethod
    def of_factors(cls, calls: Sequence[FormulaCall], records: pd.DataFrame) -> "EffectAxis":
        """Take every combination of levels that has records. Without any factor, there is one, with a blank name."""
        cells, codes, examples = find_cell_examples(calls, records)
        return cls(examples, codes, cells.names())

    @classmethod
    def of_number(cls, name: str, records: pd.DataFrame, count: int, margin: float = 0) -> "EffectAxis":
        """Space `count` values evenly over a column's range, widened at each end by the share `margin` of it."""
        values = as_numbers(records[name])
        low = values.min() - margin * np.ptp(values)
        high = values.max() + margin * np.ptp(values)
        codes = np.rint((values - low) / ((high - low) or 1) * (count - 1)).astype(int)
        return cls(pd.DataFrame({name: np.linspace(low, high, count)}), codes, [])

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def values(self) -> np.ndarray:
        return self.rows.iloc[:, 0].to_numpy()

    def for_records(self, among: np.ndarray) -> "EffectAxis":
        """Return the same axis for only the marked records."""
        return replace(self, codes=self.codes[among])

    def keep_commonest(self, count: int) -> tuple["EffectAxis", np.ndarray]:
        """Return the axis with only its `count` commonest levels, and mark the records that have one of them."""
        kept = find_largest(np.bincount(self.codes), count)
        among = np.isin(self.codes, kept)
        codes = np.searchsorted(kept, self.codes[among])
        return EffectAxis(self.rows.iloc[kept], codes, [self.names[level] for level in kept]), among

    def split_by_tertiles(self, name: str, values: np.ndarray) -> "EffectAxis":
        """Split each level in three by another number, which is held at the median of each third of the records."""
        edges = np.quantile(values, [1 / 3, 2 / 3])
        medians = np.quantile(values, [1 / 6, 1 / 2, 5 / 6])
        labels = [f"{name} {median:.4g}" for median in medians]
        tertiles = EffectAxis(pd.DataFrame({name: medians}), np.searchsorted(edges, values), labels)
        rows, _ = cross_axes(self, tertiles)
        names = [f"{level}, {label}" if level else label for level in self.names for label in labels]
        return EffectAxis(rows, self.codes * len(tertiles) + tertiles.codes, names)


def cross_axes(*axes: EffectAxis) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a row for every combination, and the number of records at each, shaped with a dimension for each axis."""
    shape = tuple(map(len, axes))
    positions = np.indices(shape).reshape(len(axes), -1)
    columns = [axis.rows.iloc[along].reset_index(drop=True) for axis, along in zip(axes, positions, strict=True)]
    rows = pd.concat(columns, axis=1)
    combinations = np.ravel_multi_index([axis.codes for axis in axes], shape)
    counts = np.bincount(combinations, minlength=len(rows))
    return rows.loc[:, ~rows.columns.duplicated()], counts.reshape(shape)
