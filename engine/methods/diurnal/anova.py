"""Tabulate the analysis of variance of each area's model.

A term's sequential sum of squares is the fall in the residual sum of squares when it joins the terms before it. Its
partial sum of squares is the fall when it joins all the others, which Hoydal and Lassen (1977) call type IV. Both are
tested by F against the residual mean square of the whole model.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.index.reporting.figures import SERIES
from engine.methods.diurnal.area_model import AreaModel
from engine.methods.diurnal.least_squares import f_test
from engine.models import SumsOfSquares
from engine.report import Column, Table

_TERM_LABELS = ("vessel", "cell", "cos 24 h", "cos 12 h")  # in the order of area_model.FORMULA

_TERM_COLUMNS = {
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
_SUMMARY_COLUMNS = {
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


def anova_tables(areas: Sequence[AreaModel]) -> tuple[Table, Table]:
    """Return the table of the terms, and that of each model as a whole."""
    term_rows: list[dict[str, object]] = []
    summary_rows = []
    for area in areas:
        sums = SumsOfSquares(area.model)
        term_rows.extend(_test_terms(area, sums))
        summary_rows.append(_test_whole_model(area, sums))

    caption = "Of log catch per hour. The partial df is smaller where the design is thin."
    terms = Table.of("anova", "Analysis of variance", caption, _TERM_COLUMNS, term_rows, discloses="summaries")
    caption = "Of log catch per hour."
    summary = Table.of(
        "anova_summary", "The whole model", caption, _SUMMARY_COLUMNS, summary_rows, discloses="summaries"
    )
    return terms, summary


def _test_terms(area: AreaModel, sums: SumsOfSquares) -> Iterator[dict[str, object]]:
    """Yield a row for each term, and then one for the error."""
    model = area.model
    for label, (df, sequential_ss, partial_df, partial_ss) in zip(_TERM_LABELS, sums.by_term(), strict=True):
        sequential = f_test(model, sequential_ss, df)
        partial = f_test(model, partial_ss, partial_df)
        yield {
            "series": area.name,
            "term": label,
            "df": df,
            "sequential_ss": sequential_ss,
            "partial_df": partial_df,
            "partial_ss": partial_ss,
            "sequential_f": sequential.f,
            "sequential_p": sequential.p,
            "partial_f": partial.f,
            "partial_p": partial.p,
        }
    yield {"series": area.name, "term": "error", "df": round(model.residual_df), "sequential_ss": model.deviance}


def _test_whole_model(area: AreaModel, sums: SumsOfSquares) -> dict[str, object]:
    model = area.model
    df = round(model.edf) - 1
    explained_ss = sums.total - model.deviance
    test = f_test(model, explained_ss, df)
    residual_sd = np.sqrt(model.dispersion)
    mean = model.y.mean()
    return {
        "series": area.name,
        "hauls": len(model.y),
        "df": df,
        "f": test.f,
        "p": test.p,
        "r_squared": explained_ss / sums.total if sums.total else np.nan,
        "residual_sd": residual_sd,
        "mean": mean,
        "cv": residual_sd / abs(mean) if mean else np.nan,
    }
