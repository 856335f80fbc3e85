"""Compare the rows that follow one another within groups, which takes time in step with the rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

RARELY = 0.02  # a column that differs in fewer of the pairs does so by slips of the hand


class Neighbours:
    """The pairs of rows that follow one another within the same group."""

    def __init__(self, groups: np.ndarray) -> None:
        order = np.argsort(groups, kind="stable")
        is_pair = groups[order][1:] == groups[order][:-1]
        self.first, self.second = order[:-1][is_pair], order[1:][is_pair]

    def __len__(self) -> int:
        return len(self.first)

    def compare(self, column: pd.Series | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Find the pairs whose values are the same, and those whose values differ. With one blank, neither holds."""
        codes = pd.factorize(column)[0]
        first, second = codes[self.first], codes[self.second]
        return first == second, (first != second) & (first >= 0) & (second >= 0)

    def agreement(self, effort: np.ndarray | None, which: np.ndarray | slice = slice(None)) -> float:
        """Compute the share of the pairs that have the same effort, which is 1 if none has any."""
        if effort is None:
            return 1.0
        first, second = effort[self.first[which]], effort[self.second[which]]
        is_known = np.isfinite(first) & np.isfinite(second)
        return float((first == second)[is_known].mean()) if is_known.any() else 1.0


def find_varying(records: pd.DataFrame, codes: np.ndarray, names: Sequence[str]) -> list[str]:
    """List those of the named columns that differ between the rows of a group, the most varied first."""
    neighbours = Neighbours(codes)
    counts = {name: int(neighbours.compare(records[name])[1].sum()) for name in names}
    return sorted((name for name in names if counts[name] > RARELY * len(neighbours)), key=lambda name: -counts[name])
