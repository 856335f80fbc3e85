"""Tabulate the fitted models: how well they fit, what each term adds, and the coefficients."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.index.parts import ModelPart
from engine.index.reporting.figures import PART, SERIES
from engine.index.series import Series
from engine.messages import join_sentences
from engine.models import (
    NegativeBinomial,
    Tweedie,
    deviance_test,
    is_marginal,
    random_effect_sd,
    refit_with_terms,
    standard_errors,
    term_label,
    wald_test,
)
from engine.progress import Progress
from engine.report import Column, Table

_MAX_NOISE_LEVELS_TO_REFIT = 1000  # each deviance test estimates them all again


class _Statistic(NamedTuple):
    label: str
    meaning: str


_STATISTICS = {
    "records": _Statistic("Records", "Rows that the model was fitted to"),
    "deviance": _Statistic("Deviance", "Misfit: twice the log-likelihood that a perfect fit would gain"),
    "log_likelihood": _Statistic("Log-likelihood", "On the scale of the catch"),
    "aic": _Statistic("AIC", "Lower is better. Compare only on the same records, and counts only with counts"),
    "dispersion": _Statistic("Dispersion", "The scatter about the fitted values"),
    "edf": _Statistic("edf", "Effective number of coefficients"),
    "theta": _Statistic("Theta", "The negative binomial's shape: the lower, the more clumped the catches"),
    "power": _Statistic("Power", "The Tweedie's variance rises as the mean to this power"),
    "boats": _Statistic("Boats", "Boat periods, each with an efficiency of its own"),
    "seconds": _Statistic("Seconds", "Time for the fit with its errors"),
    "deviance_presence": _Statistic("Deviance, presence", "The deviance of the presence part"),
    "deviance_positive": _Statistic("Deviance, positive", "The deviance of the positive part"),
    "edf_presence": _Statistic("edf, presence", "The edf of the presence part"),
    "edf_positive": _Statistic("edf, positive", "The edf of the positive part"),
}


def fit_table(
    all_series: Sequence[Series], extra_statistics: Callable[[Series], Mapping[str, float]] = lambda _: {}
) -> Table:
    """Tabulate the statistics of each series' fit, followed by any that a method works out for it."""
    rows = [
        (series.name, name, float(value), _STATISTICS[name].meaning)
        for series in all_series
        for name, value in {**_fit_statistics(series), **extra_statistics(series)}.items()
        if np.isfinite(value)
    ]
    columns = {
        "series": SERIES,
        "statistic": Column("Statistic", words={name: statistic.label for name, statistic in _STATISTICS.items()}),
        "value": Column("Value", 3, kind="mixed counts"),
        "meaning": Column("Meaning"),
    }
    return Table.of("fit", "Fit", "How closely the model fits.", columns, rows, discloses="summaries")


def _fit_statistics(series: Series) -> dict[str, float]:
    models = [part.model for part in series.parts]
    family = models[-1].family
    log_likelihood = sum(part.log_likelihood for part in series.parts)
    statistics = {
        "records": len(series.records),
        "deviance": sum(model.deviance for model in models),
        "log_likelihood": log_likelihood,
        "aic": 2 * sum(model.n_parameters for model in models) - 2 * log_likelihood,
        "dispersion": models[-1].dispersion,
        "edf": sum(model.edf for model in models),
    }
    if isinstance(family, NegativeBinomial):
        statistics["theta"] = family.theta
    if isinstance(family, Tweedie):
        statistics["power"] = family.power
    if len(series.parts) > 1:
        for part in series.parts:
            statistics[f"deviance_{part.name}"] = part.model.deviance
            statistics[f"edf_{part.name}"] = part.model.edf
    statistics["seconds"] = series.seconds
    return statistics


def terms_table(all_series: Sequence[Series], refits: bool, progress: Progress) -> Table:
    """Tabulate a test of each term. The deviance tests need a refit for each, and are left blank unless `refits`.

    They are also left blank in a part whose noise terms have very many levels.
    """
    numeric_columns = {
        "edf": Column("edf", 2, "The effective number of coefficients"),
        "sd": Column("SD", 3, "The standard deviation of a random effect, on the scale of the link", idle=""),
        "deviance_share": Column(
            "Explains", 1, "The share of the null deviance that this term alone explains", kind="percent"
        ),
        "deviance": Column("Deviance", 1, "How much the deviance rises without the term"),
        "deviance_df": Column("Deviance df", 2),
        "deviance_p": Column("Deviance p", 4, kind="p-value"),
        "wald": Column("Wald", 1, "The Wald chi-square"),
        "wald_df": Column("Wald df", 2),
        "wald_p": Column("Wald p", 4, kind="p-value"),
    }
    columns = {"series": SERIES, "part": PART, "term": Column("Term"), **numeric_columns}
    pairs = [(series, part) for series in all_series for part in series.parts]
    rows = [
        {"series": series.name, "part": part.name, **row}
        for (series, part), part_progress in progress.each(pairs)
        for row in _test_terms(part, refits, part_progress)
    ]
    frame = pd.DataFrame(rows, columns=list(columns)).astype(dict.fromkeys(numeric_columns, float))
    caption = (
        "Each term tested with all the others in the model, taking records as independent but for any random effects. "
        "The tests are approximate for smooths and random effects, and a term that is part of an interaction is not "
        "tested alone."
    )
    if refits and not all(_can_refit_cheaply(part) for _, part in pairs):
        caption = join_sentences(caption, "With noise terms of so many levels, only the Wald tests are made.")
    return Table("terms", "Terms", frame, caption, columns, discloses="summaries")


def _can_refit_cheaply(part: ModelPart) -> bool:
    return sum(term.width for term in part.model.noise_terms) <= _MAX_NOISE_LEVELS_TO_REFIT


def _test_terms(part: ModelPart, refits: bool, progress: Progress) -> Iterator[dict[str, object]]:
    model = part.model
    refits = refits and _can_refit_cheaply(part)
    null_model = refit_with_terms(model, [], progress.part(0, 0)) if refits and model.terms else None
    for term, term_progress in progress.each(model.terms[1:]):
        # A level whose effect is infinite has no column, but has used a degree of freedom all the same.
        infinite_effects = sum(levels.is_separated.sum() for levels in model.separations if levels.term == term.calls)
        row: dict[str, object] = {"term": term.label, "edf": model.column_edf[term.columns].sum() + infinite_effects}
        if term.is_random:
            row["sd"] = random_effect_sd(model, term)
        if not is_marginal(term.calls, model):
            wald = wald_test(model, term)
            row |= {"wald": wald.statistic, "wald_df": wald.df, "wald_p": wald.p}
            if null_model and null_model.deviance > 0:
                rise, test = deviance_test(model, term.calls, term_progress)
                row |= {"deviance": rise, "deviance_share": rise / null_model.deviance}
                row |= {"deviance_df": test.df, "deviance_p": test.p}
        yield row
    for term in model.noise_terms:
        yield {"term": term.label, "edf": model.column_edf[term.columns].sum(), "sd": random_effect_sd(model, term)}


def coefficients_table(all_series: Sequence[Series]) -> Table:
    """Tabulate the coefficients of every term that is not a smooth, with their standard errors."""
    columns = {
        "series": SERIES,
        "part": PART,
        "term": Column("Term"),
        "level": Column("Level"),
        "estimate": Column("Estimate", 4, "On the scale of the link: log, or logit for presence"),
        "se": Column("SE", 4, "Taking records as independent but for any random effects"),
        "remark": Column("Remark"),
    }
    frames = [
        frame.assign(series=series.name, part=part.name)
        for series in all_series
        for part in series.parts
        for frame in _coefficient_frames(part)
    ]
    caption = "As R gives them: each level against its factor's first. Smooths are shown as figures instead."
    frame = pd.concat(frames)
    return Table.of("coefficients", "Coefficients", caption, columns, frame, discloses="summaries")


def _coefficient_frames(part: ModelPart) -> Iterator[pd.DataFrame]:
    model = part.model
    errors = standard_errors(model)
    for term in model.terms:
        if term.is_smooth:
            continue
        is_reference = ~term.is_free_column
        is_estimated = model.is_estimated[term.columns]
        remarks = np.select([is_reference, ~is_estimated], ["reference level", "aliased: other terms determine it"], "")
        yield pd.DataFrame(
            {
                "term": term.label,
                "level": term.column_names(),
                "estimate": np.where(is_reference | is_estimated, model.coefficients[term.columns], np.nan),
                "se": np.where(is_estimated, errors[term.columns], np.nan),
                "remark": remarks,
            }
        )
    for levels in model.separations:
        remark = "minus infinity: no record has a catch" if levels.sign < 0 else "infinity: every record has a catch"
        label = term_label(levels.term) or "(Intercept)"
        yield pd.DataFrame({"term": label, "level": levels.names(), "estimate": np.nan, "se": np.nan, "remark": remark})


def description_table(rows: Iterable[tuple[str, str]]) -> Table:
    """Tabulate a method's account of its model, which is pairs of an item and its value."""
    columns = {"item": Column("Item"), "value": Column("Value")}
    return Table.of("model", "Model", "What was fitted.", columns, rows, discloses="summaries")
