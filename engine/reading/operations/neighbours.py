"""Compare the rows that follow one another within groups, which takes time in step with the number of rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

TYPO_SHARE = 0.02  # differences in no more than this share of the rows are put down to slips of the hand


class NeighbourPairs:
    """Hold the positions of the rows that follow one another within the same group, in `first` and `second`."""

    def __init__(self, groups: np.ndarray) -> None:
        order = np.argsort(groups, kind="stable")
        sorted_groups = groups[order]
        is_pair = sorted_groups[1:] == sorted_groups[:-1]
        self.first = order[:-1][is_pair]
        self.second = order[1:][is_pair]

    def __len__(self) -> int:
        return len(self.first)

    def compare(self, column: pd.Series | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mark the pairs whose values are the same, and those whose values differ. With one blank, neither holds."""
        codes, _ = pd.factorize(column)
        first = codes[self.first]
        second = codes[self.second]
        is_same = first == second
        return is_same, ~is_same & (first >= 0) & (second >= 0)

    def compute_agreement(self, effort: np.ndarray | None, selection: np.ndarray | slice = slice(None)) -> float:
        """Compute the share of the selected pairs that have the same effort, which is 1 if none has any."""
        if effort is None:
            return 1.0
        first = effort[self.first[selection]]
        second = effort[self.second[selection]]
        is_known = np.isfinite(first) & np.isfinite(second)
        return float((first == second)[is_known].mean()) if is_known.any() else 1.0


def find_varying_columns(records: pd.DataFrame, groups: np.ndarray, names: Sequence[str]) -> list[str]:
    """List those of the named columns that differ between the rows of a group, the most varied first."""
    neighbours = NeighbourPairs(groups)
    counts = {}
    for name in names:
        _, differs = neighbours.compare(records[name])
        counts[name] = int(differs.sum())
    varying = [name for name in names if counts[name] > TYPO_SHARE * len(neighbours)]
    return sorted(varying, key=lambda name: -counts[name])
