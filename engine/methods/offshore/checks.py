"""The figures that mgcv's `gam.check` prints for the GAM: its score and rank, and the size of its basis."""

from engine.diagnostics.checks.basis import SHUFFLES, basis_table
from engine.diagnostics.residuals.residuals import Residuals
from engine.index.series import Series
from engine.report import Column, Section, Table


def checks_section(gam: Series) -> Section:
    model = gam.parts[0].model
    rank, ubre = int(model.is_estimated.sum()), (model.deviance + 2 * model.edf) / len(model.y) - 1
    rows = [
        ("converged", float(model.converged), "1 if the search for the smoothness and the fit both converged"),
        ("ubre", ubre, "The score that the smoothness was chosen to minimize"),
        ("rank", rank, "The coefficients that the records determine"),
        ("coefficients", rank + len(model.aliased_columns), "All the coefficients"),
    ]
    smooths = basis_table([Residuals.of(gam.parts[0])]).frame
    for smooth in smooths[smooths["term"] == "s(longitude, latitude)"].itertuples():
        rows += [
            ("basis", smooth.basis, "The most df that the surface could have"),
            ("edf", smooth.edf, "The df that it has"),
            ("k_index", smooth.k_index, "Below 1, neighbouring weeks have residuals that are alike"),
            ("k_index_p", smooth.p, f"The share of {SHUFFLES} shuffles that gave a lower k-index"),
        ]
    headings = {"check": Column("Check"), "value": Column("Value"), "meaning": Column("Meaning")}
    return Section(
        "checks",
        "Checks",
        (
            Table.of(
                "checks", "Score and rank", "Of the GAM, as mgcv prints them.", headings, rows, discloses="summaries"
            ),
        ),
    )
