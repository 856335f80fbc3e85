"""Compare each area's model with the two other forms that Hoydal and Lassen (1977) try.

One adds c[m] sin(2πh/24) + d[m] sin(4πh/24) for month m, which lets the day's peak lie away from noon. It contains the
base model, so an F test applies. The other is additive: it has the same terms for the catch per hour in place of its
log. AIC and R² are worked out on the scale of the catch, on which all three can be compared.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.errors import InputError
from engine.index.parts import DistributionKind, ModelPart
from engine.index.reporting.figures import SERIES
from engine.messages import tr
from engine.methods.diurnal.area_model import FORMULA, AreaModel
from engine.methods.diurnal.least_squares import f_test, fit_least_squares
from engine.progress import Progress
from engine.report import WHOLE, Column, Finding, Table

_SINES_FORMULA = f"{FORMULA} + period:sin24 + period:sin12"
_ALTERNATIVE_MODELS: tuple[tuple[str, str, DistributionKind], ...] = (
    ("With sines of 24 and 12 hours", _SINES_FORMULA, "lognormal"),
    ("Additive", FORMULA, "gaussian"),
)
_SINES_SIGNIFICANCE_LEVEL = 0.001

_COLUMNS = {
    "series": SERIES,
    "model": Column("Model"),
    "parameters": Column("Parameters", 0),
    "r_squared": Column(
        "R² of catch per hour", 3, "A log model's fitted values are taken back, and scaled to the mean"
    ),
    "aic_change": Column("AIC", 1, "Of the catches themselves, less that of the base model. Lower is better"),
    "df": Column("Added df", 0),
    "f": Column("F", 2),
    "p": Column("p", 4, kind="p-value"),
}


def alternatives_table(areas: Sequence[AreaModel], progress: Progress) -> Table:
    """Fit the other models to each area, and tabulate them below its base model."""
    rows = [
        {"series": area.name, **row}
        for area, area_progress in progress.each(areas)
        for row in _fit_alternatives(area, area_progress)
    ]
    caption = "All on the scale of the catch. The F test is of the added sines, which let the peak lie away from noon."
    return Table.of("alternatives", "Other models", caption, _COLUMNS, rows, discloses="summaries")


def check_symmetry(alternatives: Table) -> Iterator[Finding]:
    """Warn of each area in the `alternatives_table` whose daily cycle is not symmetric about noon."""
    advice = (
        "The day's peak lies away from noon, as when times are in UTC. The general standardization can fit "
        "a cycle with any peak."
    )
    for area_name, p in zip(alternatives.frame["series"], alternatives.frame["p"], strict=True):
        if p < _SINES_SIGNIFICANCE_LEVEL:
            message = tr("Adding sines improves the fit (p = {p:.1g}).", p=p)
            finding = Finding("warning", "cycle-not-symmetric", message, advice)
            yield finding if area_name == WHOLE else finding.about_series(area_name)


def _fit_alternatives(area: AreaModel, progress: Progress) -> Iterator[dict[str, object]]:
    base = area.part
    yield {"model": "Base: multiplicative", **_score(base, area)}
    for label, formula, distribution in _ALTERNATIVE_MODELS:
        try:
            part = fit_least_squares(formula, area.hauls, progress, distribution)
        except InputError:
            yield {"model": tr("{model} (too few hauls)", model=label)}
            continue
        row = {"model": label, **_score(part, area)}
        if part.kind == base.kind:
            row |= _test_added_terms(part, base)
        yield row


def _score(part: ModelPart, area: AreaModel) -> dict[str, object]:
    """Measure how well a model fits the area's catch rates, and its AIC against the base model's."""
    base = area.part
    rates = (area.hauls["catch"] / area.hauls["effort"]).to_numpy()
    fitted = part.mean(part.model.fitted_eta)
    residuals = rates - fitted * rates.mean() / fitted.mean()
    variance = rates.var()
    return {
        "parameters": part.model.edf,
        "r_squared": 1 - (residuals**2).mean() / variance if variance else np.nan,
        "aic_change": 2 * (part.model.edf - base.model.edf - part.log_likelihood + base.log_likelihood),
    }


def _test_added_terms(larger: ModelPart, base: ModelPart) -> dict[str, object]:
    """Test a model against the base model that it contains. The result is empty if there is nothing to test."""
    df = round(larger.model.edf - base.model.edf)
    if not df or not larger.model.dispersion:
        return {}
    test = f_test(larger.model, base.model.deviance - larger.model.deviance, df)
    return {"df": df, "f": test.f, "p": test.p}
