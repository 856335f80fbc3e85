"""Repeat the fit with fewer boat-years or with one more term, to show how much the index depends on such choices.

The runs are those of Aldrin, Storvik and Schweder (2006). Each keeps the spatial df of the base model.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.geo.region import Region
from engine.index.estimate import Index
from engine.index.periods import Periods
from engine.index.reporting.alternatives import compare_runs
from engine.index.reporting.figures import SERIES
from engine.index.standardize import standardize
from engine.messages import tr
from engine.methods.net_catcher_days.boat_years import has_no_further_catch, has_too_few_years
from engine.methods.net_catcher_days.model import specify_model
from engine.methods.net_catcher_days.options import NetCatcherDaysOptions
from engine.models import Model, standard_errors, wald_test
from engine.progress import Progress
from engine.report import Column, Finding, Section, Table

_SCALES_WITHOUT_A_NAMED_YEAR = ("mean", "first", "last", "none")
_MAX_LOG_RATIO = 30  # keeps the exponential of a wild estimate finite

_EFFECT_COLUMNS = {
    "series": SERIES,
    "run": Column("Run"),
    "term": Column("Term"),
    "estimate": Column("Estimate", 3),
    "se": Column("SE", 3),
    "ratio": Column("Ratio", 3),
    "p": Column("p", 4, kind="p-value"),
}


@dataclass(frozen=True)
class _Variant:
    """A variant prepares the boat-years in its own way, and may add a column of that making to the model."""

    label: str
    prepare: Callable[[pd.DataFrame], pd.DataFrame]
    added_column: str = ""


@dataclass(frozen=True, eq=False)
class SensitivityRun:
    """A run has an index, and the estimated effect of the term that it adds, if it adds one."""

    label: str
    index: Index
    added_effect: Mapping[str, object] | None  # its part of a row in the table of effects


def run_sensitivity_analysis(
    series_name: str, boat_years: pd.DataFrame, df: float, options: NetCatcherDaysOptions, progress: Progress
) -> tuple[list[SensitivityRun], list[Finding]]:
    """Make the runs that the settings ask for. One that cannot be fitted is left out, with a finding."""
    # A run may lack the base year. It is brought to the base's level afterwards.
    scale = options.scale if options.scale in _SCALES_WITHOUT_A_NAMED_YEAR else "mean"
    runs = []
    findings = []
    for variant, run_progress in progress.each(list(_list_variants(options))):
        specification = specify_model(df, scale, variant.added_column)
        try:
            series = standardize(series_name, specification, variant.prepare(boat_years), run_progress)
        except InputError as error:
            message = tr('The run "{run}" is left out. {reason}', run=variant.label, reason=error)
            findings.append(Finding("warning", "sensitivity-not-run", message))
            continue
        for finding in series.findings:
            if finding.level == "problem":
                message = tr('In the run "{run}": {message}', run=variant.label, message=finding.message)
                findings.append(Finding("warning", "sensitivity-doubtful", message))
        effect = _estimate_effect(series.parts[0].model, variant.added_column) if variant.added_column else None
        runs.append(SensitivityRun(variant.label, series.index, effect))
    return runs, findings


def sensitivity_section(bases: Mapping[str, Index], runs: Mapping[str, Sequence[SensitivityRun]]) -> Section:
    """Set the runs beside the base index. Both are given by the name of their series."""
    section = Section("sensitivity", "Sensitivity")
    if not any(runs.values()):
        return section

    indices = {name: {"Base": base} | {run.label: run.index for run in runs[name]} for name, base in bases.items()}
    caption = (
        "Each run keeps the base's spatial df. One that lacks some years is brought to the base's level over the rest."
    )
    table, figures = compare_runs("sensitivity", "Sensitivity runs", caption, indices, Periods())
    tables = [table]

    effects = [
        {"series": name, "run": run.label, **run.added_effect}
        for name, series_runs in runs.items()
        for run in series_runs
        if run.added_effect
    ]
    if effects:
        caption = (
            "Later years against a boat's first, and inside the area against outside. Blank if the records cannot tell."
        )
        tables.append(
            Table.of("sensitivity_effects", "Added effects", caption, _EFFECT_COLUMNS, effects, discloses="summaries")
        )
    return section.extended(tables, figures)


def _list_variants(options: NetCatcherDaysOptions) -> Iterator[_Variant]:
    if options.drop_first_year:
        yield _Variant("Without first years", _drop_first_years)
    if options.learning:
        yield _Variant("With learning", _mark_experienced, added_column="experienced")
    if options.area_effect:
        yield _Variant("With an area effect", partial(_mark_inside, area=options.area), added_column="inside")
    if options.area_alone:
        yield _Variant("The area alone", partial(_keep_inside, area=options.area))
    if options.sub_area:
        yield _Variant("The other area alone", partial(_keep_inside, area=options.sub_area))


def _drop_first_years(boat_years: pd.DataFrame) -> pd.DataFrame:
    return _drop_uninformative_boats(boat_years[~_is_first_year(boat_years)])


def _mark_experienced(boat_years: pd.DataFrame) -> pd.DataFrame:
    return boat_years.assign(experienced=(~_is_first_year(boat_years)).astype(float))


def _mark_inside(boat_years: pd.DataFrame, area: str) -> pd.DataFrame:
    return boat_years.assign(inside=Region.parse(area).contains(boat_years).astype(float))


def _keep_inside(boat_years: pd.DataFrame, area: str) -> pd.DataFrame:
    return _drop_uninformative_boats(boat_years[Region.parse(area).contains(boat_years)])


def _is_first_year(boat_years: pd.DataFrame) -> np.ndarray:
    years = boat_years["year"].cat.codes
    first_years = years.groupby(boat_years["boat"], observed=True).transform("min")
    return (years == first_years).to_numpy()


def _drop_uninformative_boats(boat_years: pd.DataFrame) -> pd.DataFrame:
    return boat_years[~(has_too_few_years(boat_years) | has_no_further_catch(boat_years))]


def _estimate_effect(model: Model, column: str) -> dict[str, object]:
    """Estimate and test the linear term in this column. Only its name is given if the model could not estimate it."""
    for term in model.terms:
        is_of_column = any(column in call.columns for call in term.calls)
        if is_of_column and model.is_estimated[term.start]:
            estimate = model.coefficients[term.start]
            return {
                "term": column,
                "estimate": estimate,
                "se": standard_errors(model)[term.start],
                "ratio": np.exp(min(estimate, _MAX_LOG_RATIO)),
                "p": wald_test(model, term).p,
            }
    return {"term": column}
