"""Fit each month of an area on its own, and test whether its rectangles are equal.

The model of a month takes the hour as a factor, and so assumes no shape for the daily cycle:

    log(catch per hour) = vessel + hour + rectangle.

The F test of rectangle, given the other two, is Table 4 of Hoydal and Lassen (1977). One month in twenty differs by
chance, so the verdict on an area is Simes's test over its n months. That rejects if, for any i, the i-th smallest
p-value is at most α i / n.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.reporting.figures import SERIES
from engine.messages import tr
from engine.methods.diurnal.area_model import AreaModel
from engine.methods.diurnal.least_squares import f_test, fit_least_squares
from engine.models import Model, SumsOfSquares
from engine.progress import Progress
from engine.report import WHOLE, Column, Finding, Table

MONTH_COLUMN = Column("Month", kind="period")

_FORMULA = "cpue ~ vessel + hour + rectangle"
_VESSEL, _HOUR, _RECTANGLE = range(3)  # the positions of the formula's terms
_SIGNIFICANCE_LEVEL = 0.05

_COLUMNS = {
    "series": SERIES,
    "period": MONTH_COLUMN,
    "hauls": Column("Hauls", 0),
    "rectangles": Column("Rectangles", 0),
    "df": Column("df", 0),
    "f": Column("F", 2),
    "p": Column("p", 4, kind="p-value"),
}


@dataclass(frozen=True, eq=False)
class MonthFit:
    """A month of one area has a model of its own, unless its hauls are too few."""

    area: AreaModel
    name: str
    hauls: pd.DataFrame
    model: Model | None


def fit_months(areas: Sequence[AreaModel], progress: Progress) -> Iterator[MonthFit]:
    """Fit every month that was fished, area by area."""
    for area, area_progress in progress.each(areas):
        hauls_by_month = list(area.hauls.groupby("period", observed=True))
        for (month, hauls), month_progress in area_progress.each(hauls_by_month):
            try:
                model = fit_least_squares(_FORMULA, hauls, month_progress).model
            except InputError:
                model = None
            yield MonthFit(area, str(month), hauls, model)


def rectangle_tests_table(months: Sequence[MonthFit]) -> Table:
    """Tabulate the F test of rectangle in each month."""
    rows = [
        {
            "series": month.area.name,
            "period": month.name,
            "hauls": len(month.hauls),
            "rectangles": month.hauls["rectangle"].nunique(),
            **_test_rectangles(month.model),
        }
        for month in months
    ]
    caption = (
        "The F test of rectangle, given vessel and hour, in each month on its own. Blank where there is "
        "nothing to compare."
    )
    return Table.of("rectangle_tests", "Are rectangles equal?", caption, _COLUMNS, rows, discloses="summaries")


def check_pooling(rectangle_tests: Table, is_index_pooled: bool) -> Iterator[Finding]:
    """Say for each area in the `rectangle_tests_table` whether its rectangles may be pooled."""
    tested = rectangle_tests.frame.dropna(subset="p")
    for area_name, p_values in tested.groupby("series", sort=False)["p"]:
        finding = _judge_pooling(p_values.to_numpy(), is_index_pooled)
        yield finding if area_name == WHOLE else finding.about_series(str(area_name))


def _test_rectangles(model: Model | None) -> dict[str, object]:
    """Return the df, F and p of rectangle, or nothing if there is nothing to compare."""
    if model is None or not model.dispersion:
        return {}
    sums = SumsOfSquares(model)
    with_rectangle = sums.explained_by([_VESSEL, _HOUR, _RECTANGLE])
    without_rectangle = sums.explained_by([_VESSEL, _HOUR])
    df, sum_of_squares = np.subtract(with_rectangle, without_rectangle)
    if not df:
        return {}
    test = f_test(model, sum_of_squares, df)
    return {"df": df, "f": test.f, "p": test.p}


def _judge_pooling(p_values: np.ndarray, is_index_pooled: bool) -> Finding:
    significant = int((p_values < _SIGNIFICANCE_LEVEL).sum())
    if not _simes_test_rejects(p_values):
        message = tr(
            "Rectangles differ at the 5% level in {significant} of {tested} months, which chance can explain. "
            "So they may be pooled, as in index 3.",
            significant=significant,
            tested=len(p_values),
        )
        return Finding("ok", "rectangles-equal", message)
    message = tr(
        "Rectangles differ at the 5% level in {significant} of {tested} months, so they should not be pooled, "
        "as the paper's index 3 does.",
        significant=significant,
        tested=len(p_values),
    )
    if is_index_pooled:
        return Finding("warning", "rectangles-differ", message, "Use index 1.")
    return Finding("note", "rectangles-differ", message)


def _simes_test_rejects(p_values: np.ndarray) -> bool:
    ranks = np.arange(1, len(p_values) + 1)
    return bool((np.sort(p_values) <= _SIGNIFICANCE_LEVEL * ranks / len(p_values)).any())
