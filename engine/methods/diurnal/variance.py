"""The analysis of variance, and the tests of other forms of the model."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.errors import InputError
from engine.index.reporting.figures import SERIES
from engine.methods.diurnal.fitting import FORMULA, Area, f_test, least_squares
from engine.models import SumsOfSquares
from engine.progress import Progress
from engine.report import Column, Table

_TERMS = ("vessel", "cell", "cos 24 h", "cos 12 h")


def anova_tables(areas: Sequence[Area]) -> tuple[Table, Table]:
    terms: list[tuple[object, ...]] = []
    summaries = []
    for area in areas:
        model, sums = area.model, SumsOfSquares(area.model)
        for name, (df, squares, partial_df, partial) in zip(_TERMS, sums.by_term(), strict=True):
            terms.append(
                (
                    area.name,
                    name,
                    df,
                    squares,
                    partial_df,
                    partial,
                    *f_test(model, squares, df),
                    *f_test(model, partial, partial_df),
                )
            )
        terms.append((area.name, "error", round(model.residual_df), model.deviance, *[np.nan] * 6))
        explained, spread, mean = sums.total - model.deviance, np.sqrt(model.dispersion), model.y.mean()
        summaries.append(
            (
                area.name,
                len(model.y),
                round(model.edf) - 1,
                *f_test(model, explained, round(model.edf) - 1),
                explained / (sums.total or np.nan),
                spread,
                mean,
                spread / abs(mean or np.nan),
            )
        )
    columns = {
        "series": SERIES,
        "term": Column("Term", help="A cell is a rectangle in a month"),
        "df": Column("df", 0),
        "sequential_ss": Column("Sequential SS", 2, "Given the terms above it"),
        "partial_df": Column("Partial df", 0),
        "partial_ss": Column("Partial SS", 2, "Given all the other terms"),
        "sequential_f": Column("Sequential F", 2),
        "sequential_p": Column("Sequential p", 4, kind="p-value"),
        "partial_f": Column("Partial F", 2),
        "partial_p": Column("Partial p", 4, kind="p-value"),
    }
    whole = {
        "series": SERIES,
        "hauls": Column("Hauls", 0),
        "df": Column("Model df", 0),
        "f": Column("F", 2),
        "p": Column("p", 4, kind="p-value"),
        "r_squared": Column("R²", 3),
        "residual_sd": Column("Residual SD", 3),
        "mean": Column("Mean", 3),
        "cv": Column("CV", 1, "The residual SD over the mean", kind="percent"),
    }
    return (
        Table.of(
            "anova",
            "Analysis of variance",
            "Of log catch per hour. The partial df is smaller where the design is thin.",
            columns,
            terms,
            discloses="summaries",
        ),
        Table.of("anova_summary", "The whole model", "Of log catch per hour.", whole, summaries, discloses="summaries"),
    )


def alternatives_table(areas: Sequence[Area], progress: Progress) -> Table:
    columns = {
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
    rows = [{"series": area.name, **row} for area, share in progress.each(areas) for row in _alternatives(area, share)]
    caption = "All on the scale of the catch. The F test is of the added sines, which let the peak lie away from noon."
    return Table.of("alternatives", "Other models", caption, columns, rows, discloses="summaries")


def _alternatives(area: Area, progress: Progress) -> Iterator[dict[str, object]]:
    rates = (area.hauls["catch"] / area.hauls["effort"]).to_numpy()
    base = area.part
    for name, formula, kind in (
        ("Base: multiplicative", "", "lognormal"),
        ("With sines of 24 and 12 hours", f"{FORMULA} + period:sin24 + period:sin12", "lognormal"),
        ("Additive", FORMULA, "gaussian"),
    ):
        try:
            part = least_squares(formula, area.hauls, progress, kind) if formula else base
        except InputError:
            yield {"model": f"{name} (too few hauls)"}
            continue
        model, fitted = part.model, part.mean(part.model.fitted_eta)
        unexplained = ((rates - fitted * rates.mean() / fitted.mean()) ** 2).mean() / (rates.var() or np.nan)
        change = 2 * (model.edf - base.model.edf - part.log_likelihood + base.log_likelihood)
        row: dict[str, object] = {
            "model": name,
            "parameters": model.edf,
            "r_squared": 1 - unexplained,
            "aic_change": change,
        }
        if kind == "lognormal" and (df := round(model.edf - base.model.edf)) and model.dispersion:
            f, p = f_test(model, base.model.deviance - model.deviance, df)
            row |= {"df": df, "f": f, "p": p}
        yield row
