"""The quasi-Poisson model of one span: the choice of its spatial df, and the sensitivity runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.geo.region import Region
from engine.index.estimate import Index
from engine.index.parts import DISTRIBUTIONS
from engine.index.series import Series
from engine.index.standardize import Specification, comparable_totals, fit_parts, standardize
from engine.methods.net_catcher_days.boat_years import uninformative
from engine.methods.net_catcher_days.options import NetCatcherDaysOptions
from engine.models import Model, parse_formula, standard_errors, wald_test
from engine.progress import Progress
from engine.report import Finding

SPLINES = ("x", "y", "xy")


def projected(rows: pd.DataFrame, centre: tuple[float, float]) -> pd.DataFrame:
    """With `x`, `y` and their product, by the orthographic projection of a sphere of radius 1."""
    east, north, middle = np.radians(rows["longitude"] - centre[0]), np.radians(rows["latitude"]), np.radians(centre[1])
    x = np.cos(north) * np.sin(east)
    y = np.cos(middle) * np.sin(north) - np.sin(middle) * np.cos(north) * np.cos(east)
    return rows.assign(x=x, y=y, xy=x * y)


@dataclass(frozen=True, eq=False)
class Span:
    series: Series
    specification: Specification
    df: float
    choice: list[dict[str, object]]  # a row for each df that was tried
    runs: dict[str, Index]  # the base first
    effects: list[dict[str, object]]  # of the terms that the runs add


def fit_span(
    name: str, rows: pd.DataFrame, options: NetCatcherDaysOptions, dfs: list[float], explores: bool, progress: Progress
) -> tuple[Span, list[Finding]]:
    comparable_totals(rows, _specification(0, options).periods)
    df, choice, findings = _choose_df(rows, options, dfs, progress.part(0, 0.5)) if len(dfs) > 1 else (dfs[0], [], [])
    series = standardize(name, _specification(df, options), rows, progress.part(0.5, 0.6))
    span = Span(series, _specification(df, options), df, choice, {"Base": series.index}, [])
    for (run, added, prepare), share in progress.part(0.6, 1).each(list(_runs(options)) if explores else []):
        try:
            other = standardize(name, _specification(df, options, added, is_base=False), prepare(rows), share)
        except InputError as error:
            findings.append(Finding("warning", "sensitivity-not-run", f'The run "{run}" is left out. {error}'))
            continue
        grave = (finding for finding in other.findings if finding.level == "problem")
        findings += [
            Finding("warning", "sensitivity-doubtful", f'In the run "{run}": {each.message}') for each in grave
        ]
        span.runs[run] = other.index
        span.effects.extend([{"run": run, **_effect(other.parts[0].model, added)}] if added else [])
    return span, [*series.findings, *findings]


def _specification(df: float, options: NetCatcherDaysOptions, added: str = "", is_base: bool = True) -> Specification:
    spatial = [name if df == 1 else f"s({name}, bs='cr', k=20, df={df})" for name in SPLINES] * (df > 0)
    formula = parse_formula(
        " + ".join(["catch ~ year + boat", *spatial, *([added] if added else []), "offset(log(effort))"])
    )
    # Another run may lack the base year; it is brought to the base's level afterwards.
    scale = options.scale if is_base or options.scale in ("mean", "first", "last", "none") else "mean"
    return Specification(DISTRIBUTIONS["quasi-poisson"], formula, scale=scale)


def _choose_df(
    rows: pd.DataFrame, options: NetCatcherDaysOptions, dfs: list[float], progress: Progress
) -> tuple[float, list[dict[str, object]], list[Finding]]:
    """By -2 log L / Φ + 2p, where Φ is the richest model's and each spline counts for its nominal df."""
    fits, refused = {}, []
    for df, share in progress.each(dfs):
        try:
            model = fit_parts(_specification(df, options), rows, share)[0][0].model
        except InputError:
            if not df:
                raise
            refused.append(df)
            break
        unpenalized = model.edf - model.column_edf[model.is_penalized].sum()
        fits[df] = (
            model.deviance,
            unpenalized + sum(term.is_smooth for term in model.terms) * (df - 1),
            model.dispersion,
        )
    dispersion = max(fits[max(fits)][2], 1e-12)
    scores = {df: deviance / dispersion + 2 * size for df, (deviance, size, _) in fits.items()}
    best = min(scores, key=scores.__getitem__)
    choice: list[dict[str, object]] = [
        {
            "df": df,
            "parameters": size,
            "deviance": deviance,
            "aic_change": scores[df] - scores[0],
            "chosen": "yes" if df == best else "",
        }
        for df, (deviance, size, _) in fits.items()
    ]
    message = f"The adjusted AIC chose {best:g} df for each spatial spline" + (
        f", of the {max(fits):g} that the records allow" if refused else ""
    )
    advice = "That is the most that was tried: set a higher df to see if the index changes." if best == dfs[-1] else ""
    return best, choice, [Finding("note", "spatial-df", f"{message}.", advice)]


def _runs(options: NetCatcherDaysOptions) -> Iterator[tuple[str, str, Callable[[pd.DataFrame], pd.DataFrame]]]:
    """For each sensitivity run: its name, the term that it adds, and what it does to the rows."""

    def is_first(rows: pd.DataFrame) -> np.ndarray:
        years = rows["year"].cat.codes
        return (years == years.groupby(rows["boat"], observed=True).transform("min")).to_numpy()

    def only(rows: pd.DataFrame, keep: np.ndarray) -> pd.DataFrame:
        return rows[keep][~np.logical_or(*uninformative(rows[keep]).values())]

    def within(text: str) -> Callable[[pd.DataFrame], pd.DataFrame]:
        return lambda rows: only(rows, Region.parse(text).contains(rows))

    if options.drop_first_year:
        yield "Without first years", "", lambda rows: only(rows, ~is_first(rows))
    if options.learning:
        yield "With learning", "experienced", lambda rows: rows.assign(experienced=1.0 - is_first(rows))
    if options.area_effect:
        yield (
            "With an area effect",
            "inside",
            lambda rows: rows.assign(inside=1.0 * Region.parse(options.area).contains(rows)),
        )
    if options.area_alone:
        yield "The area alone", "", within(options.area)
    if options.sub_area:
        yield "The other area alone", "", within(options.sub_area)


def _effect(model: Model, label: str) -> dict[str, object]:
    term = next((term for term in model.terms if term.label == label and model.is_estimated[term.start]), None)
    if term is None:
        return {"term": label}
    estimate, error = model.coefficients[term.start], standard_errors(model)[term.start]
    return {
        "term": label,
        "estimate": estimate,
        "se": error,
        "ratio": np.exp(min(estimate, 30)),
        "p": wald_test(model, term).p,
    }
