"""Check that each smooth has room to bend as far as the records call for, by the k-index of mgcv's `gam.check`.

The k-index is the residual variance, as estimated from the differences between neighbouring records, over the overall
residual variance (Wood 2017, Generalized Additive Models, 2nd edition). Below 1, neighbours are alike:
there is pattern left that the smooth may be too stiff to follow.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import spatial

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals
from engine.errors import InputError
from engine.index.parts import locate_in_part
from engine.index.reporting.figures import PART
from engine.index.standardize import Specification
from engine.messages import join_sentences, tr
from engine.models import Formula, FormulaCall
from engine.progress import Progress
from engine.report import Column, Finding, Table

SHUFFLES = 400
_MIN_POINTS = 5
_MAX_POINTS = 5000
_NEIGHBOURS = 3
# A smooth is too stiff only if it passes all three of these.
_MAX_USED_SHARE = 0.8  # of a basis's degrees of freedom
_MIN_K_INDEX = 0.95
_SIGNIFICANCE = 0.05


def k_index(positions: np.ndarray, residuals: np.ndarray) -> tuple[float, float]:
    """Return the k-index from the three nearest neighbours, and its p-value from shuffling the residuals."""
    if len(residuals) < _MIN_POINTS or not residuals.any():
        return np.nan, np.nan
    random = np.random.default_rng(0)
    sample = random.permutation(len(residuals))[:_MAX_POINTS]
    residuals = residuals[sample] - residuals[sample].mean()
    positions = positions[sample]
    # Without this jitter, rows at the same point would all be given the same three neighbours.
    positions = positions + random.normal(size=positions.shape) * 1e-9 * np.ptp(positions, axis=0)
    _, nearest = spatial.KDTree(positions).query(positions, _NEIGHBOURS + 1)
    neighbours = nearest[:, 1:]  # the nearest of all is the point itself

    def local_variance(values: np.ndarray) -> float:
        return float(np.mean((values[:, None] - values[neighbours]) ** 2) / 2)

    observed = local_variance(residuals)
    shuffled = np.array([local_variance(random.permutation(residuals)) for _ in range(SHUFFLES)])
    return observed / np.mean(residuals**2), float(np.mean(shuffled < observed))


def basis_table(residuals_by_part: Sequence[Residuals]) -> Table:
    """Tabulate the size, the edf and the k-index of each smooth that chooses its own smoothness."""
    rows = []
    for residuals in residuals_by_part:
        model = residuals.part.model
        for term in model.terms:
            if not (term.is_smooth and term.curve and term.calls[0].df is None):
                continue
            edf = model.column_edf[term.columns].sum()
            ratio, p_value = k_index(_locate_rows(term.calls[0], residuals.rows), residuals.values)
            rows.append((residuals.part.name, term.label, term.width, edf, ratio, p_value))
    p_help = tr("The share of {count} shuffles that gave a lower k-index", count=SHUFFLES)
    columns = {
        "part": PART,
        "term": Column("Term"),
        "basis": Column("Room (df)", 0, "The most degrees of freedom that it could have"),
        "edf": Column("Used (edf)", 1),
        "k_index": Column("k-index", 2, "Below 1, neighbouring records have residuals that are alike"),
        "p": Column("p", 3, p_help, kind="p-value"),
    }
    caption = "A smooth is too stiff if it uses nearly all its room, and neighbouring residuals are still alike."
    return Table.of("basis", "Room in the smooths", caption, columns, rows, discloses="summaries")


def check_basis(fitted: FittedSeries, table: Table, progress: Progress) -> Iterator[Finding]:
    """Judge the smooths in a `basis_table`. One that is too stiff is a warning only if more room moves the index."""
    smooths = table.frame
    if smooths.empty:
        return
    leaves_pattern = (smooths["p"] < _SIGNIFICANCE) & (smooths["k_index"] < _MIN_K_INDEX)
    is_too_stiff = leaves_pattern & (smooths["edf"] > _MAX_USED_SHARE * smooths["basis"])
    if not is_too_stiff.any():
        yield Finding("ok", "basis-enough", "Each smooth has room to follow the pattern in the records.")
        return
    descriptions = [
        tr(
            "{term}{in_part} uses {edf:.0f} of its {df} df (k-index {k_index:.2f})",
            term=smooth["term"],
            in_part=locate_in_part(smooth["part"]),
            edf=smooth["edf"],
            df=smooth["basis"],
            k_index=smooth["k_index"],
        )
        for smooth in smooths[is_too_stiff].to_dict("records")
    ]
    stiff = smooths[is_too_stiff]
    sizes = {term: double_basis(int(size)) for term, size in zip(stiff["term"], stiff["basis"], strict=True)}
    opening = tr("A smooth is too stiff to follow the records: {smooths:list}.", smooths=descriptions)
    log_changes = _refit_with_sizes(fitted, sizes, progress)
    if log_changes is None:
        advice = "Double its k in the formula of a general standardization, and see whether the index changes."
        yield Finding("note", "basis-too-small", opening, advice)
    elif fitted.is_material(log_changes):
        message = join_sentences(opening, fitted.describe_change(log_changes, "With twice the room"))
        yield Finding("warning", "basis-too-small", message, "Double its k in a general standardization's formula.")
    else:
        yield Finding("note", "basis-too-small", opening, "With twice the room the index is much the same.")


def double_basis(df: int) -> int:
    """Return the `k` that gives twice the room to a smooth with so many degrees of freedom."""
    return 2 * (df + 1)


def _refit_with_sizes(fitted: FittedSeries, sizes: Mapping[str, int], progress: Progress) -> np.ndarray | None:
    """Return the changes of the log index when the named smooths get these sizes, or None if that cannot be done."""
    specification = fitted.specification
    if not isinstance(specification, Specification):
        return None

    def enlarge(formula: Formula) -> Formula:
        return formula.with_terms(
            (replace(term[0], k=(sizes[str(term[0])],)),) if str(term[0]) in sizes else term for term in formula.terms
        )

    calls = [term[0] for part in fitted.series.parts for term in part.model.formula.terms if str(term[0]) in sizes]
    if any(call.function != "s" or call.by for call in calls):
        return None
    presence = enlarge(specification.presence) if specification.presence else None
    try:
        refitted = fitted.refit(
            fitted.records, progress, cluster="", formula=enlarge(specification.formula), presence=presence
        )
    except InputError:
        return None
    return fitted.align_log_index(refitted) - fitted.series.index.log_values


def _locate_rows(smooth: FormulaCall, rows: pd.DataFrame) -> np.ndarray:
    """Return each row's position in the space of a smooth's arguments, in which its neighbours are sought."""
    positions = np.column_stack([argument.evaluate(rows) for argument in smooth.arguments]).astype(float, copy=False)
    if smooth.function == "te":  # the arguments of a tensor product need not share a unit
        positions /= np.ptp(positions, axis=0).clip(1e-300)
    if smooth.by:  # set the levels far apart, so that neighbours are of the same level
        positions[:, 0] += 10 * np.ptp(positions, axis=0).max() * rows[smooth.by].cat.codes.to_numpy(float)
    return positions
