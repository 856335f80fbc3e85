"""Make the tables that say what was fitted, and to what."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from engine.geo.positions import wrap_longitude
from engine.index.reporting.model_section import description_table
from engine.index.series import Series
from engine.messages import join_sentences, tr
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.plan import ModelPlan
from engine.report import Column, Table
from engine.settings import describe
from engine.wording import bracketed


def model_table(fitter: Fitter, all_series: Sequence[Series]) -> Table:
    """Describe the model, the index that is made from it, and why any default was chosen."""
    rows = [*_describe_model(fitter, all_series), *_describe_index(fitter, all_series)]
    if reasons := list_reasons(fitter.options, fitter.plan):
        rows.append(("Why this model", join_sentences(*reasons)))
    return description_table(rows)


def list_reasons(options: RegressionOptions, plan: ModelPlan) -> tuple[str, ...]:
    """Return the reasons for whatever was chosen automatically, and say if the model has been changed since."""
    if not options.reasons or options.leaves_choice:
        return plan.reasons
    if options.chosen_model == options.name_model():
        return options.reasons
    return (
        "The model has been changed since Leadline chose it. These were the reasons for that one.",
        *options.reasons,
    )


def _describe_model(fitter: Fitter, all_series: Sequence[Series]) -> Iterator[tuple[str, str]]:
    plan = fitter.plan
    yield "Family", plan.distribution.title
    yield "Formula", str(plan.formula)
    if plan.presence:
        yield "Formula for presence", str(plan.presence)
    if plan.formula.weights:
        yield "Weights", str(plan.formula.weights)
    if fitter.options.blanks_kept:
        yield "Blanks kept as a level", ", ".join(fitter.options.blanks_kept)
    for series in all_series:
        for part in series.parts:
            if part.model.formula not in plan.formulas:
                label = tr("As fitted (series {series}{in_part})", series=series.name, in_part=part.in_part)
                yield label, str(part.model.formula)
    if has_penalties(all_series):
        yield "Smoothness", _label_choice(fitter.options, "smoothness")
    places = all_series[0].places
    if places and places.projects:
        projection = tr(
            "km by Lambert's equal-area projection, centred on {longitude:.4f}, {latitude:.4f}",
            longitude=wrap_longitude(places.centre[0]),
            latitude=places.centre[1],
        )
        yield "Easting, northing", projection


def _describe_index(fitter: Fitter, all_series: Sequence[Series]) -> Iterator[tuple[str, str]]:
    yield from define_index(fitter.options, all_series)
    if fitter.grid:
        yield "Grid file's SHA-256", fitter.grid.checksum
    yield "Scaled to 1 at", _label_choice(fitter.options, "scale")
    yield "Errors", _describe_errors(fitter)
    if fitter.creep:
        yield "Efficiency creep", fitter.creep.description


def _describe_errors(fitter: Fitter) -> str:
    cluster = fitter.options.cluster
    if cluster == "none" and any(formula.noise for formula in fitter.plan.formulas):
        return "They allow for what the records share, by the terms written (1 | ...)"
    label = _label_choice(fitter.options, "cluster")
    return tr("Clustered by {column}", column=cluster) if label == cluster else label


def _label_choice(options: RegressionOptions, name: str) -> str:
    """Return the label that a form shows for a setting's value, or the value itself if it was typed."""
    value = getattr(options, name)
    labels = describe(RegressionOptions)[name].choices or {}
    return labels.get(value, value)


def has_penalties(all_series: Sequence[Series]) -> bool:
    """Tell whether any model has a smooth or a random effect, and so had a smoothness to choose."""
    terms = [term for series in all_series for part in series.parts for term in part.model.terms]
    has_noise = any(part.model.noise_terms for series in all_series for part in series.parts)
    return has_noise or any(term.is_smooth or term.is_random for term in terms)


def define_index(options: RegressionOptions, all_series: Sequence[Series]) -> list[tuple[str, str]]:
    """Say what the index is, as labelled lines: one for each series that averages over rows, or else one for all."""
    averaged = [series for series in all_series if series.index.averaged_over]
    if not averaged:
        return [("Index", tr("The exponential of the {period} effect", period=options.period))]
    lines: list[tuple[str, str]] = []
    for series in averaged:
        label = tr("Index (series {series})", series=series.name) if len(all_series) > 1 else "Index"
        lines.append((label, tr("The mean prediction over {rows}", rows=series.index.averaged_over)))
    return lines


def totals_table(totals: pd.DataFrame, options: RegressionOptions, units: Mapping[str, str]) -> Table:
    """Tabulate the records, the zeros, the catch and the effort of each period."""
    columns = {
        "period": Column(options.period.capitalize(), kind="period"),
        "records": Column("Records", 0),
        "zeros": Column("Zero catches", 0),
        "zero_share": Column("Share of zeros", 1, kind="percent"),
        "catch": Column("Catch" + bracketed(units.get("catch")), 1),
        "effort": Column("Effort" + bracketed(units.get("effort")), 1),
    }
    frame = totals.assign(zero_share=totals["zeros"] / totals["records"])[list(columns)]
    caption = "The usable records of all series, before any zeros were set aside."
    return Table("totals", "Totals", frame, caption, columns, discloses="summaries")
