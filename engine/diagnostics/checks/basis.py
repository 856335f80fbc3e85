"""Whether each smooth has room to bend as far as the records call for, by the k-index of mgcv's `gam.check`."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import spatial

from engine.diagnostics.residuals.residuals import Residuals
from engine.index.reporting.figures import PART
from engine.report import Column, Finding, Table
from engine.wording import listed

_MOST_POINTS = 5000
SHUFFLES = 400
_FULL = 0.8  # of a basis's df
_ALIKE = 0.95


def k_index(positions: np.ndarray, residuals: np.ndarray) -> tuple[float, float]:
    """The residual variance as the three nearest neighbours show it, over the whole, and a p-value from shuffling.

    Below 1, neighbours are alike: there is pattern left that the smooth may be too stiff to follow.
    """
    if len(residuals) < 5 or not residuals.any():
        return np.nan, np.nan
    random = np.random.default_rng(0)
    kept = random.permutation(len(residuals))[:_MOST_POINTS]
    positions, residuals = positions[kept], residuals[kept] - residuals[kept].mean()
    # Rows at the same point would all be given the same three neighbours.
    positions = positions + random.normal(size=positions.shape) * 1e-9 * np.ptp(positions, axis=0)
    neighbours = spatial.KDTree(positions).query(positions, 4)[1][:, 1:]

    def roughness(values: np.ndarray) -> float:
        return float(np.mean((values[:, None] - values[neighbours]) ** 2) / 2)

    observed = roughness(residuals)
    shuffled = [roughness(random.permutation(residuals)) for _ in range(SHUFFLES)]
    return observed / np.mean(residuals**2), float(np.mean(np.array(shuffled) < observed))


def basis_table(every: Sequence[Residuals]) -> Table:
    rows = []
    for residuals in every:
        model = residuals.part.model
        for term in (term for term in model.terms if term.is_smooth and term.curve and term.calls[0].df is None):
            atom = term.calls[0]
            axes = np.column_stack([argument.evaluate(residuals.rows) for argument in atom.arguments])
            axes = axes / (np.ptp(axes, axis=0).clip(1e-300) if atom.function == "te" else 1)
            if atom.by:  # neighbours are sought within a level
                axes[:, 0] += 10 * np.ptp(axes, axis=0).max() * residuals.rows[atom.by].cat.codes.to_numpy(float)
            edf = model.column_edf[term.columns].sum()
            rows.append((residuals.part.name, term.label, term.width, edf, *k_index(axes, residuals.values)))
    columns = {
        "part": PART,
        "term": Column("Term"),
        "basis": Column("Room (df)", 0, "The most degrees of freedom that it could have"),
        "edf": Column("Used (edf)", 1),
        "k_index": Column("k-index", 2, "Below 1, neighbouring records have residuals that are alike"),
        "p": Column("p", 3, f"The share of {SHUFFLES} shuffles that gave a lower k-index", kind="p-value"),
    }
    caption = "A smooth is too stiff if it uses nearly all its room, and neighbouring residuals are still alike."
    return Table.of("basis", "Room in the smooths", caption, columns, rows, discloses="summaries")


def check_basis(table: Table) -> Iterator[Finding]:
    frame = table.frame
    stiff = frame[(frame["p"] < 0.05) & (frame["k_index"] < _ALIKE) & (frame["edf"] > _FULL * frame["basis"])]
    if len(stiff):
        smooths = (
            f"{row.term}{f' in the {row.part} part' * (row.part != 'all')} uses {row.edf:.0f} of its {row.basis} df "
            f"(k-index {row.k_index:.2f})"
            for row in stiff.itertuples()
        )
        yield Finding(
            "warning",
            "basis-too-small",
            f"A smooth is too stiff to follow the records: {listed(smooths)}.",
            "Double its k in the formula of a general standardization, and see whether the index changes.",
        )
    elif len(frame):
        yield Finding("ok", "basis-enough", "Each smooth has room to follow the pattern in the records.")
