"""Give the numbers that mgcv's `gam.check` prints for the GAM: its score and rank, and the size of its basis.

The score is the unbiased risk estimator for n records with a known dispersion of 1,

    UBRE = (deviance + 2 edf) / n - 1.
"""

from collections.abc import Iterator

from engine.diagnostics.checks.basis import SHUFFLES, k_index
from engine.diagnostics.residuals.residuals import Residuals
from engine.index.parts import ModelPart
from engine.index.series import Series
from engine.messages import tr
from engine.methods.offshore.terms import POSITION_SURFACE
from engine.models import parse_formula
from engine.report import Column, Section, Table

_COLUMNS = {"check": Column("Check"), "value": Column("Value"), "meaning": Column("Meaning")}


def checks_section(gam: Series) -> Section:
    part = gam.parts[0]
    model = part.model
    rank = int(model.is_estimated.sum())
    ubre = (model.deviance + 2 * model.edf) / len(model.y) - 1
    rows = [
        ("converged", float(model.converged), "1 if the search for the smoothness and the fit both converged"),
        ("ubre", ubre, "The score that the smoothness was chosen to minimize"),
        ("rank", rank, "The coefficients that the records determine"),
        ("coefficients", rank + len(model.aliased_columns), "All the coefficients"),
        *_check_surface(part),
    ]
    caption = "Of the GAM, as mgcv prints them."
    table = Table.of("checks", "Score and rank", caption, _COLUMNS, rows, discloses="summaries")
    return Section("checks", "Checks", (table,))


def _check_surface(part: ModelPart) -> Iterator[tuple[str, float, str]]:
    """Yield the rows on the basis of the surface for position, unless the selection left position out."""
    (surface_calls,) = parse_formula(POSITION_SURFACE).terms
    for term in part.model.terms:
        if term.calls != surface_calls or not term.curve:
            continue
        residuals = Residuals.from_part(part)
        ratio, p = k_index(residuals.rows[["longitude", "latitude"]].to_numpy(), residuals.values)
        yield "basis", term.width, "The most df that the surface could have"
        yield "edf", part.model.column_edf[term.columns].sum(), "The df that it has"
        yield "k_index", ratio, "Below 1, neighbouring weeks have residuals that are alike"
        yield "k_index_p", p, tr("The share of {count} shuffles that gave a lower k-index", count=SHUFFLES)
