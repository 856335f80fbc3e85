"""The fitted models as tables: how well they fit, what each term adds, and the coefficients."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from engine.index.parts import ModelPart
from engine.index.reporting.figures import PART, SERIES
from engine.index.series import Series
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

_MEANINGS = {
    "records": "Rows that the model was fitted to",
    "deviance": "Misfit: twice the log-likelihood that a perfect fit would gain",
    "log_likelihood": "On the scale of the catch",
    "aic": "Lower is better. Compare only on the same records, and counts only with counts",
    "dispersion": "The scatter about the fitted values",
    "edf": "Effective number of coefficients",
    "theta": "The negative binomial's shape: the lower, the more clumped the catches",
    "power": "The Tweedie's variance rises as the mean to this power",
    "boats": "Boat periods, each with an efficiency of its own",
    "seconds": "Time for the fit with its errors",
    "deviance_presence": "The deviance of the presence part",
    "deviance_positive": "The deviance of the positive part",
    "edf_presence": "The edf of the presence part",
    "edf_positive": "The edf of the positive part",
}
_WORDS = {name: name.capitalize() for name in _MEANINGS} | {
    "log_likelihood": "Log-likelihood",
    "aic": "AIC",
    "edf": "edf",
    **{f"deviance_{part}": f"Deviance, {part}" for part in ("presence", "positive")},
    **{f"edf_{part}": f"edf, {part}" for part in ("presence", "positive")},
}


def fit_table(all_series: Sequence[Series], more: Callable[[Series], Mapping[str, float]] = lambda _: {}) -> Table:
    rows = [
        (series.name, name, float(value), _MEANINGS[name])
        for series in all_series
        for name, value in {**_statistics(series), **more(series)}.items()
        if np.isfinite(value)
    ]
    columns = {
        "series": SERIES,
        "statistic": Column("Statistic", words=_WORDS),
        "value": Column("Value", 3, kind="mixed counts"),
        "meaning": Column("Meaning"),
    }
    return Table(
        "fit",
        "Fit",
        pd.DataFrame(rows, columns=list(columns)),
        "How closely the model fits.",
        columns,
        discloses="summaries",
    )


def _statistics(series: Series) -> dict[str, float]:
    models, family = [part.model for part in series.parts], series.parts[-1].model.family
    log_likelihood = sum(part.log_likelihood for part in series.parts)
    statistics = {
        "records": len(series.records),
        "deviance": sum(model.deviance for model in models),
        "log_likelihood": log_likelihood,
        "aic": 2 * sum(model.parameters for model in models) - 2 * log_likelihood,
        "dispersion": models[-1].dispersion,
        "edf": sum(model.edf for model in models),
        "theta": family.theta if isinstance(family, NegativeBinomial) else np.nan,
        "power": family.power if isinstance(family, Tweedie) else np.nan,
    }
    for part in series.parts if len(models) > 1 else ():
        statistics |= {f"deviance_{part.name}": part.model.deviance, f"edf_{part.name}": part.model.edf}
    return statistics | {"seconds": series.seconds}


def terms_table(all_series: Sequence[Series], refits: bool, progress: Progress) -> Table:
    """The deviance tests need a refit for each term, and are left blank unless `refits`."""
    columns = {
        "series": SERIES,
        "part": PART,
        "term": Column("Term"),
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
    pairs = [(series, part) for series in all_series for part in series.parts]
    rows = [
        {"series": series.name, "part": part.name, **row}
        for (series, part), share in progress.each(pairs)
        for row in _term_rows(part, refits, share)
    ]
    frame = pd.DataFrame(rows, columns=list(columns)).astype(dict.fromkeys(list(columns)[3:], float))
    caption = (
        "Each term tested with all the others in the model, taking records as independent. The tests are approximate "
        "for smooths and random effects, and a term that is part of an interaction is not tested alone."
    )
    return Table("terms", "Terms", frame, caption, columns, discloses="summaries")


def _term_rows(part: ModelPart, refits: bool, progress: Progress) -> Iterator[dict[str, object]]:
    model = part.model
    null = refit_with_terms(model, [], progress.part(0, 0)) if refits and model.terms else None
    for term, share in progress.each(model.terms[1:]):
        infinite = sum(limit.which.sum() for limit in model.separations if limit.term == term.calls)
        row: dict[str, object] = {"term": term.label, "edf": model.column_edf[term.columns].sum() + infinite}
        if term.is_random:
            row["sd"] = random_effect_sd(model, term)
        if not is_marginal(term.calls, model):
            wald = wald_test(model, term)
            row |= {"wald": wald.statistic, "wald_df": wald.df, "wald_p": wald.p}
            if null and null.deviance > 0:
                rise, test = deviance_test(model, term.calls, share)
                row |= {"deviance": rise, "deviance_share": rise / null.deviance}
                row |= {"deviance_df": test.df, "deviance_p": test.p}
        yield row


def coefficients_table(all_series: Sequence[Series]) -> Table:
    columns = {
        "series": SERIES,
        "part": PART,
        "term": Column("Term"),
        "level": Column("Level"),
        "estimate": Column("Estimate", 4, "On the scale of the link: log, or logit for presence"),
        "se": Column("SE", 4, "Taking records as independent"),
        "remark": Column("Remark"),
    }
    frames = [
        frame.assign(series=series.name, part=part.name)
        for series in all_series
        for part in series.parts
        for frame in _coefficient_frames(part)
    ]
    caption = "As R gives them: each level against its factor's first. Smooths are shown as figures instead."
    return Table(
        "coefficients",
        "Coefficients",
        pd.concat(frames, ignore_index=True)[list(columns)],
        caption,
        columns,
        discloses="summaries",
    )


def _coefficient_frames(part: ModelPart) -> Iterator[pd.DataFrame]:
    model = part.model
    errors = standard_errors(model)
    for term in model.terms:
        if term.is_smooth:
            continue
        is_first, is_active = ~np.repeat(term.free, term.k), model.is_estimated[term.columns]
        remarks = np.select([is_first, ~is_active], ["reference level", "aliased: other terms determine it"], "")
        estimates = np.where(is_first | is_active, model.coefficients[term.columns], np.nan)
        values = {"estimate": estimates, "se": np.where(is_active, errors[term.columns], np.nan), "remark": remarks}
        yield pd.DataFrame({"term": term.label, "level": term.column_names(), **values})
    for limit in model.separations:
        remark = "minus infinity: no record has a catch" if limit.sign < 0 else "infinity: every record has a catch"
        blank = {"estimate": np.nan, "se": np.nan, "remark": remark}
        yield pd.DataFrame({"term": term_label(limit.term) or "(Intercept)", "level": limit.names(), **blank})


def description_table(rows: Iterable[tuple[str, str]]) -> Table:
    return Table.of(
        "model",
        "Model",
        "What was fitted.",
        {"item": Column("Item"), "value": Column("Value")},
        rows,
        discloses="summaries",
    )
