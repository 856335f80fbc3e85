"""Each month of an area on its own, with the hour as a factor: the test of its rectangles, and its daily curve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.reporting.figures import SERIES
from engine.methods.diurnal.fitting import Area, estimates, f_test, least_squares, ratios_with_limits
from engine.methods.diurnal.hauls import waves
from engine.models import Model, SumsOfSquares, design_matrix
from engine.progress import Progress
from engine.report import Band, Column, Figure, Finding, Layer, Line, Points, Rule, Table
from engine.wording import listed

MONTH = Column("Month", kind="period")
_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Month:
    """`model` is vessel + hour + rectangle, unless the hauls are too few for it."""

    area: Area
    name: str
    hauls: pd.DataFrame
    model: Model | None


def fit_months(area: Area, progress: Progress) -> Iterator[Month]:
    for (name, hauls), share in progress.each(list(area.hauls.groupby("period", observed=True))):
        try:
            yield Month(area, name, hauls, least_squares("cpue ~ vessel + hour + rectangle", hauls, share).model)
        except InputError:
            yield Month(area, name, hauls, None)


def rectangle_tests(months: Sequence[Month], uses_pooled: bool) -> tuple[Table, list[Finding]]:
    rows = []
    for month in months:
        row = {
            "series": month.area.name,
            "period": month.name,
            "hauls": len(month.hauls),
            "rectangles": month.hauls["rectangle"].nunique(),
        }
        if (model := month.model) and model.dispersion:
            sums = SumsOfSquares(model)
            df, squares = np.subtract(sums.explained_by([0, 1, 2]), sums.explained_by([0, 1]))
            if df:
                f, p = f_test(model, squares, df)
                row |= {"df": df, "f": f, "p": p}
        rows.append(row)
    columns = {"series": SERIES, "period": MONTH, "hauls": Column("Hauls", 0), "rectangles": Column("Rectangles", 0)}
    columns |= {"df": Column("df", 0), "f": Column("F", 2), "p": Column("p", 4, kind="p-value")}
    caption = (
        "The F test of rectangle, given vessel and hour, in each month on its own. Blank where there is "
        "nothing to compare."
    )
    table = Table.of("rectangle_tests", "Are rectangles equal?", caption, columns, rows, discloses="summaries")
    tested = table.frame.dropna(subset="p").groupby("series", sort=False)["p"]
    return table, [_verdict(name, ps, uses_pooled) for name, ps in tested]


def _verdict(area: str, ps: pd.Series, uses_pooled: bool) -> Finding:
    """One month in twenty differs by chance, so it takes Simes's test over all the months to reject."""
    differ = bool((np.sort(ps) <= _LEVEL * np.arange(1, len(ps) + 1) / len(ps)).any())
    message = (
        f"Series {area}: " if area != "all" else ""
    ) + f"Rectangles differ at the 5% level in {(ps < _LEVEL).sum()} of {len(ps)} months, "
    if not differ:
        return Finding(
            "ok", "rectangles-equal", f"{message}which chance can explain. So they may be pooled, as in index 3."
        )
    message += "so they should not be pooled, as the paper's index 3 does."
    return Finding(
        "warning" if uses_pooled else "note", "rectangles-differ", message, "Use index 1." if uses_pooled else ""
    )


def _cycle(area: Area, rows: pd.DataFrame, columns: Mapping[str, object]) -> tuple[np.ndarray, np.ndarray]:
    return estimates(area.model, design_matrix(area.model, rows.assign(**columns)) - design_matrix(area.model, rows))


def cycles_table(areas: Sequence[Area]) -> Table:
    frames = []
    for area in areas:
        months = area.cells.drop_duplicates("period")
        (a, a_error), (b, b_error) = (_cycle(area, months, {name: 1.0}) for name in ("cos24", "cos12"))
        values = {
            "a": a,
            "a_se": a_error,
            "b": b,
            "b_se": b_error,
            "noon_over_midnight": np.exp(np.clip(-2 * a, -30, 30)),
        }
        frames.append(pd.DataFrame({"series": area.name, "period": months["period"].astype(str), **values}))
    columns = {
        "series": SERIES,
        "period": MONTH,
        "a": Column("a", 3),
        "a_se": Column("SE of a", 3),
        "b": Column("b", 3),
    }
    columns |= {"b_se": Column("SE of b", 3), "noon_over_midnight": Column("Noon over midnight", 2)}
    caption = "The daily cycle of log catch per hour is a cos(2πh/24) + b cos(4πh/24), for the starting hour h."
    return Table.of("daily_cycles", "Daily cycles", caption, columns, pd.concat(frames), discloses="summaries")


def daily_curves(months: Sequence[Month], wanted: Sequence[str]) -> tuple[list[Figure], list[Finding]]:
    """For the `wanted` months, or else the two busiest of each area."""
    chosen = [month for month in months if "all" in wanted or month.name in wanted]
    for area in dict.fromkeys(month.area for month in months if not wanted):
        busiest = sorted((month for month in months if month.area is area), key=lambda month: -len(month.hauls))[:2]
        chosen += sorted(busiest, key=lambda month: month.name)
    absent = sorted(set(wanted) - {"all", *(month.name for month in months)})
    message = f"There is no daily curve for {listed(absent)}, which has no usable hauls."
    return list(map(_daily_curve, chosen)), [Finding("note", "month-not-fished", message)] if absent else []


def _daily_curve(month: Month) -> Figure:
    area, hours = month.area, np.linspace(0, 23, 93)
    cell = area.cells[area.cells["period"] == month.name].iloc[np.zeros(len(hours), int)]
    curve, errors = _cycle(area, cell, waves(hours))
    middle, lower, upper = ratios_with_limits(curve, errors)
    layers: list[Layer] = [Rule(1), Band(hours, lower, upper), Line(hours, middle, "Two cosines")]
    if month.model:
        fished, counts = np.unique(month.hauls["hour"].cat.codes, return_counts=True)
        rows = month.hauls.iloc[np.zeros(len(fished), int)].assign(hour=pd.Categorical(fished.astype(str)))
        design = design_matrix(month.model, rows)
        effects, errors = estimates(month.model, design - np.average(design, axis=0, weights=counts))
        effects += np.nan_to_num(np.average(curve[4 * fished.astype(int)], weights=counts))
        middle, lower, upper = ratios_with_limits(effects, errors)
        layers.append(Points(fished.astype(float), middle, lower, upper, "Hour as a factor", 1))
    where = (f"{area.name}, " if area.name != "all" else "") + month.name
    caption = (
        f"Against the mean of the day, with 95% limits, from {len(month.hauls):,} hauls. The points are set "
        "at the curve's level."
    )
    return Figure(
        f"daily-{where}",
        f"Daily cycle: {where}",
        "Hour in which the haul starts",
        "Relative catch rate",
        tuple(layers),
        caption,
        whole_x=True,
        log_y=True,
        discloses="summaries",
    )
