"""All the penalties of a model, gathered by the smoothness parameter that multiplies them."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, optimize

from engine.errors import InputError
from engine.models.basis.terms import Penalty, Term
from engine.models.linalg.arrowhead import ArrowheadMatrix


class Penalties:
    """The whole penalty is the diagonal matrix exp(ρ) @ `entries`, where ρ has a log smoothness for each key."""

    def __init__(self, terms: Sequence[Term]) -> None:
        parts = [(term, penalty) for term in terms for penalty in term.penalties()]
        self.keys = list(dict.fromkeys(penalty.key for _, penalty in parts))
        self.entries = np.zeros((len(self.keys), sum(term.width for term in terms)))
        self._fixed: dict[int, tuple[Term, Penalty]] = {}
        for term, penalty in parts:
            position = self.keys.index(penalty.key)
            self.entries[position, penalty.columns] += penalty.entries
            if penalty.df is not None:
                self._fixed[position] = term, penalty
        self.penalized = self.entries.any(axis=0)
        self.is_free = np.array([position not in self._fixed for position in range(len(self.keys))], dtype=bool)

    def total(self, log_smoothness: np.ndarray) -> np.ndarray:
        return np.exp(log_smoothness) @ self.entries

    def moderate(self, gram: ArrowheadMatrix) -> np.ndarray:
        """Values of ρ that shrink a typical penalized coefficient by about half."""
        information = gram.whole_diagonal()
        return np.array([np.log(np.median(information[row > 0] / row[row > 0]) + 1e-100) for row in self.entries])

    def with_fixed_df(self, log_smoothness: np.ndarray, gram: ArrowheadMatrix) -> np.ndarray:
        """Set ρ of each smooth with a given df, so that the trace of its own weighted smoother, less 1, is that df."""
        settled = log_smoothness.copy()
        for position, (term, penalty) in self._fixed.items():
            settled[position] = _log_smoothness_for(term, penalty, gram)
        return settled


def _log_smoothness_for(term: Term, penalty: Penalty, gram: ArrowheadMatrix) -> float:
    """`gram` must have all the columns. The intercept is column 0."""
    assert penalty.df is not None
    own = gram.within_head(np.append(0, penalty.columns))
    entries = np.append(0, penalty.entries)
    rough, flat = entries > 0, entries == 0
    lowest, highest = flat.sum() - 1, len(entries) - 1
    if not lowest <= penalty.df <= highest:
        raise InputError(
            f"{term.label} can have from {lowest} to {highest} degrees of freedom here. Change its df or k."
        )
    shared = own[np.ix_(rough, flat)]
    beyond_flat = own[np.ix_(rough, rough)] - shared @ linalg.pinvh(own[np.ix_(flat, flat)]) @ shared.T
    ratios = np.maximum(linalg.eigvalsh(beyond_flat / np.sqrt(np.outer(entries[rough], entries[rough]))), 0)

    def excess(log_smoothness: float) -> float:
        return float((ratios / (ratios + np.exp(log_smoothness))).sum() + lowest - penalty.df)

    ends = np.log(ratios.max()) + np.array([-45, 25])
    if excess(ends[0]) * excess(ends[1]) > 0:
        return float(ends[int(excess(ends[1]) > 0)])
    return float(optimize.brentq(excess, *ends))
