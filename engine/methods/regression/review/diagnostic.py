"""Run the reviews, and draw the index under each choice that they tried."""

from dataclasses import dataclass, replace

from engine.diagnostics.diagnostic import Diagnostic, MethodFit
from engine.diagnostics.fitted_series import FittedSeries
from engine.index.reporting.alternatives import compare_runs
from engine.index.reporting.index_section import confidence_band
from engine.messages import tr
from engine.methods.regression.options import BY_RULES, RegressionOptions
from engine.methods.regression.remedies import write_fitted_model
from engine.methods.regression.review.areas import review_areas, review_fleets
from engine.methods.regression.review.columns import review_codes, review_columns
from engine.methods.regression.review.comparison import Alternative, Comparer
from engine.methods.regression.review.structure import review_effort, review_family, review_vessels
from engine.progress import Progress
from engine.report import Figure, Finding, Remedy, ReportPatch, Section, Table

_REVIEWS = (review_family, review_columns, review_codes, review_effort, review_areas, review_fleets, review_vessels)
_MAX_SERIES_DRAWN = 8


@dataclass(frozen=True)
class OtherChoices(Diagnostic):
    """Show whether the trend depends on choices that could reasonably have been made otherwise."""

    key = "choices"
    title = "The comparison with other choices"

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        assert isinstance(fit.method, RegressionOptions)  # no other method offers it
        findings = [_offer_update(fit.method)] if fit.method.automatic == BY_RULES else []
        comparer = Comparer(write_fitted_model(fit), fit.fitted_series, progress)
        if any(fitted.has_index.sum() > 1 for fitted in fit.fitted_series):
            for review, review_progress in progress.each(_REVIEWS):
                comparer.progress = review_progress
                findings += review(comparer)
        if not comparer.alternatives:
            return ReportPatch(findings=tuple(findings))
        table, figures = _draw(fit.fitted_series, comparer.alternatives)
        return ReportPatch((Section("index", "Index", (table,), tuple(figures)),), tuple(findings))


def _offer_update(options: RegressionOptions) -> Finding:
    return Finding(
        "note",
        "earlier-default",
        "This model was typed, or comes from the fixed rules of Leadline 0.1, and is fitted just as it stands.",
        "Leadline can instead choose the family, the terms and the random effects by trying them on the records.",
        remedies=(Remedy("Update the model", options.list_open_settings()),),
    )


def _draw(all_fitted: tuple[FittedSeries, ...], alternatives: list[Alternative]) -> tuple[Table, list[Figure]]:
    runs = {}
    for fitted in all_fitted:
        name = fitted.series.name
        others = {item.label: item.indices[name] for item in alternatives if name in item.indices}
        runs[name] = {"This model": fitted.series.index, **others}
    if changing := [item.label for item in alternatives if item.is_material(errors=1.96)]:
        caption: str = tr("Under {choices:quoted 3}, the index leaves its 95% limits.", choices=changing)
    else:
        caption = "Under every other choice that was tried, the index stays within its 95% limits or within 10%."
    title = "The index under other choices"
    table, figures = compare_runs("other_choices", title, caption, runs, all_fitted[0].periods)
    with_limits = [
        replace(figure, name=figure.name.replace("_", "-", 1), layers=(confidence_band(fitted.series), *figure.layers))
        for figure, fitted in zip(figures, all_fitted, strict=True)
    ]
    return table, with_limits[:_MAX_SERIES_DRAWN]
