"""What the reader should know about a fit."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.index.constant_terms import LINKING
from engine.index.parts import ModelPart
from engine.index.rows import ALL_RECORDS
from engine.index.series import Series
from engine.models import Model, SeparatedLevels, Tweedie, columns_of
from engine.report import Finding
from engine.wording import counted, listed

_FEW_RECORDS = 5
_MANY_RECORDS = 50


def check_series(series: Series) -> Iterator[Finding]:
    yield from series.index.findings
    yield from _periods(series)
    yield from _linked_by_assumption(series)
    for part in series.parts:
        yield from _limits(part, series)
        yield from _aliasing(part, series)
        yield from _convergence(part)
        yield from _dispersion(part)
        for term in part.model.terms:
            yield from (
                Finding("note", "basis-shrunk", remark) for remark in (term.curve.remarks if term.curve else ())
            )
    if series.index.averaged_over:
        yield Finding(
            "note",
            "index-rows",
            f"The index is each {series.periods.kind}'s mean prediction over {series.index.averaged_over}.",
            "If effort moved between grounds, compare with the average over the fished cells (under More options)."
            if series.index.averaged_over == ALL_RECORDS
            else "",
        )


def _periods(series: Series) -> Iterator[Finding]:
    if gaps := series.periods.gaps(series.index.periods):
        yield Finding("note", "period-gap", f"No records were used for {listed(gaps)}, so the index has a gap there.")
    totals, has_value = series.totals, np.isfinite(series.index.log_values)
    caught = totals["records"] - totals["zeros"]
    if len(empty := totals["period"][(caught == 0) & ~has_value]):
        yield all_zero(empty)
    if len(thin := totals["period"][(caught < _FEW_RECORDS) & has_value]):
        yield Finding(
            "warning",
            "thin-period",
            f"The index for {listed(thin)} rests on fewer than {_FEW_RECORDS} records with a catch.",
            "If the records are totals, that is as it should be. If they are single hauls, check their dates and "
            "consider leaving them out: they move the scale of the rest.",
        )
    if len(vague := totals["period"][series.index.log_errors > 1]):
        yield Finding(
            "warning",
            "wide-limits",
            f"The index for {listed(vague)} says almost nothing: its limits are over seven times above and below it.",
            "Look for an extreme catch or effort, or a period with few records, and try fewer terms.",
        )
    largest = series.records.groupby("period", observed=True)["catch"].max().to_numpy()
    if len(dominated := totals["period"][(largest > totals["catch"] / 2) & (caught >= _MANY_RECORDS)]):
        yield Finding(
            "warning",
            "dominant-record",
            f"In {listed(dominated)}, one record holds over half of the catch.",
            "Sort the records by catch on the Clean page, and check the largest for a wrong unit or a slip.",
        )


def all_zero(periods: Iterable[str]) -> Finding:
    message = f"Nothing was caught in {listed(periods)}, so it has no index. The other periods are scaled without it."
    return Finding("warning", "period-all-zero", message, "Check whether its catches were recorded at all.")


def _linked_by_assumption(series: Series) -> Iterator[Finding]:
    """A random effect always gives an answer, even where a fixed one would show that the records hold none."""
    terms = [term for part in series.parts for term in part.model.formula.terms if term[0].is_random]
    for name in sorted(columns_of(*terms) & LINKING):
        records = series.records.loc[series.records["catch"].to_numpy() > 0, ["period", name]]
        periods, levels = records["period"].cat, records[name].cat
        count = len(periods.categories)
        size = count + len(levels.categories)
        links = sparse.coo_array(
            (np.ones(len(records), bool), (periods.codes, levels.codes.astype(int) + count)), (size, size)
        )
        sets = pd.Series(connected_components(links, directed=False)[1][:count], periods.categories).iloc[
            np.unique(periods.codes)
        ]
        if sets.nunique() > 1:
            yield Finding(
                "warning",
                "linked-by-assumption",
                f"No {name} with a catch links {listed(sets.index[sets != sets.mode()[0]])} with the other "
                f"{series.periods.kind}s. They are compared only by assuming that one {name} is on "
                "average as good as another.",
                "If the later ones give better catches, the index mistakes that for more fish.",
            )


def _limits(part: ModelPart, series: Series) -> Iterator[Finding]:
    for limit in (limit for limit in part.model.separations if limit.term):
        names, records = listed(limit.names(), 40), counted(limit.rows, "record")
        if limit.columns <= series.periods.columns:
            yield from _period_limit(limit, part.model)
        elif limit.sign < 0:
            yield Finding(
                "note",
                "never-caught",
                f"The catch rate is taken as 0 for {limit.label} {names}, with no catch in {records}. Those records "
                "have no bearing on the trend.",
            )
        else:
            message = f"The chance of a catch is taken as 1 for {limit.label} {names}, where every record has one."
            yield Finding("note", "always-caught", message)


def _period_limit(limit: SeparatedLevels, model: Model) -> Iterator[Finding]:
    """A period's limit can be trusted if it has no exception, and if other terms' limits do not explain it away."""
    rows = limit.covers(model.frame)
    frame = model.frame[rows]
    explained = np.zeros(len(frame), dtype=bool)
    for other in model.separations:
        explained |= other.covers(frame) if other.term != limit.term else False
    facts = pd.DataFrame({"plain": (model.y[rows] > 0) == (limit.sign > 0), "explained": explained}, frame.index)
    facts = facts.groupby(frame["period"], observed=True).all()
    is_sound = facts["plain"] & ~(facts["explained"] & (limit.sign > 0))
    if limit.sign > 0 and facts["plain"].any():
        message = (
            f"Every record in {listed(facts.index[facts['plain']])} has a catch, so the chance of a catch "
            "is taken as 1 there."
        )
        yield Finding("note", "period-no-zeros", message)
    if not is_sound.all():
        yield Finding(
            "warning",
            "period-at-limit",
            f"The index for {listed(facts.index[~is_sound])} cannot be trusted. Apart from vessels or "
            "other levels that "
            "always or never had a catch, no record there contradicts a chance of "
            f"{int(limit.sign > 0)}, so that is used.",
            "Use fewer terms for presence, or make its factors random effects.",
        )


def _aliasing(part: ModelPart, series: Series) -> Iterator[Finding]:
    model = part.model
    for term in model.terms:
        dropped = np.isin(term.columns, model.aliased_columns)
        # Smooths of the same variable share their straight part as a matter of course.
        if not dropped.any() or (term.is_smooth and term.cells.calls):
            continue
        null = model.null_space[:, np.isin(model.aliased_columns, term.columns)]
        others = [other.label for other in model.terms[1:] if other is not term and null[other.columns].any()]
        if dropped.sum() == term.free.sum() * term.k:
            what = f"{term.label} is dropped"
        elif term.is_smooth:
            what = f"The straight part of {term.label} is dropped"
        else:
            what = f"{term.label} has no coefficient for {listed(np.array(term.column_names())[dropped])}"
        cause = f"it cannot be told apart from {listed(others)}" if others else "it does not vary"
        harmless = np.isfinite(series.index.log_values).all() and not columns_of(term.calls) <= series.periods.columns
        yield Finding(
            "note", "aliased", f"{what}{part.where}: {cause}.", "The index is not affected." if harmless else ""
        )


def _convergence(part: ModelPart) -> Iterator[Finding]:
    model = part.model
    if not model.converged:
        yield Finding(
            "problem",
            "not-converged",
            f"The fit did not converge{part.where}, so the index may be wrong.",
            "Look for extreme values of catch or effort, and try fewer terms or another family.",
        )
    elif model.separated_rows:
        yield Finding(
            "warning",
            "separation",
            f"The terms{part.where} predict without fail whether "
            f"{counted(model.separated_rows, 'record')} had a "
            "catch, so some coefficients are infinite and their errors mean nothing.",
            "If the limits of the index are very wide, use fewer terms, or make the factors random effects.",
        )
    elif model.terms:
        yield Finding("ok", "converged", f"The fit converged{part.where}.")


def _dispersion(part: ModelPart) -> Iterator[Finding]:
    model, family = part.model, part.model.family
    if part.kind in ("poisson", "negative-binomial") and model.residual_df > 0:
        ratio = model.pearson / model.residual_df
        if ratio > 1.5 + 4 / np.sqrt(model.residual_df):
            yield Finding(
                "warning",
                "overdispersed",
                f"The catches vary {ratio:,.1f} times as much as this family allows, so the limits are too narrow.",
                "Cluster the errors by vessel, or try the quasi-Poisson or the Tweedie.",
            )
    if isinstance(family, Tweedie) and family.estimates_shape and not 1.011 < family.power < 1.989:
        yield Finding(
            "warning",
            "power-at-limit",
            f"The Tweedie's power ran to its limit, {family.power:.2f}, so this family does not suit the catches.",
            "Near 2, try the gamma or the delta-gamma; near 1, the negative binomial.",
        )
    exact = part.kind != "binomial" and model.terms and model.deviance <= 1e-20 * len(model.y)
    if exact and family.has_dispersion:
        message = f"The model fits every record exactly{part.where}, so the index has no errors."
        yield Finding("warning", "exact-fit", message, "Check that the catch was not worked out from other columns.")
