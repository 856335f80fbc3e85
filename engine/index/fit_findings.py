"""Tell the reader what to know about a fitted series: thin periods, separation, aliasing, convergence, dispersion."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.index.constant_terms import LINKING_COLUMNS
from engine.index.parts import EXACT_FIT_DISPERSION, ModelPart
from engine.index.series import Series
from engine.messages import tr
from engine.models import Model, SeparatedLevels, Term, Tweedie, columns_of
from engine.report import Finding

_MIN_RECORDS_WITH_CATCH = 5
_MIN_RECORDS_TO_JUDGE_DOMINANCE = 50  # among fewer, one record may well hold half of the catch
_MAX_LOG_ERROR = 1  # at which the confidence limits are exp(1.96), or seven times, above and below the index
_MAX_DISPERSION_RATIO = 1.5
_INTERIOR_POWERS = (1.011, 1.989)  # just inside the bounds of the search for a Tweedie's power


def check_series(series: Series) -> Iterator[Finding]:
    """Yield the findings on a series' index and on each part of its model."""
    yield from series.index.findings
    yield from _check_periods(series)
    yield from _check_links_by_random_effects(series)
    for part in series.parts:
        yield from _check_separation(part, series)
        yield from _check_aliasing(part, series)
        yield from _check_convergence(part)
        yield from _check_dispersion(part)
        yield from _report_shrunken_bases(part)
    if series.index.averaged_over:
        yield _report_averaging(series)


def report_zero_periods(periods: Iterable[str]) -> Finding:
    """Say that nothing was caught in these periods."""
    message = tr(
        "Nothing was caught in {periods:list}, so {periods:it has|they have} no index. The other periods are scaled "
        "without {periods:it|them}.",
        periods=periods,
    )
    return Finding("warning", "period-all-zero", message, "Check whether the catches were recorded at all.")


def _check_periods(series: Series) -> Iterator[Finding]:
    gaps = series.periods.gaps(series.index.period_names)
    if gaps:
        message = tr("No records were used for {periods:list}, so the index has a gap there.", periods=gaps)
        yield Finding("note", "period-gap", message)

    totals = series.totals
    has_value = np.isfinite(series.index.log_values)
    with_catch = totals["records"] - totals["zeros"]
    empty = totals["period"][(with_catch == 0) & ~has_value]
    if len(empty):
        yield report_zero_periods(empty)

    thin = totals["period"][(with_catch < _MIN_RECORDS_WITH_CATCH) & has_value]
    if len(thin):
        yield Finding(
            "warning",
            "thin-period",
            tr(
                "The index for {periods:list} rests on fewer than {minimum} records with a catch.",
                periods=thin,
                minimum=_MIN_RECORDS_WITH_CATCH,
            ),
            "If the records are totals, that is as it should be. If they are single hauls, check their dates and "
            "consider leaving them out: they move the scale of the rest.",
        )

    imprecise = totals["period"][series.index.log_errors > _MAX_LOG_ERROR]
    if len(imprecise):
        yield Finding(
            "warning",
            "wide-limits",
            tr(
                "The index for {periods:list} says almost nothing: its limits are over seven times above and below it.",
                periods=imprecise,
            ),
            "Look for an extreme catch or effort, or a period with few records, and try fewer terms.",
        )

    largest_catch = series.records.groupby("period", observed=True)["catch"].max().to_numpy()
    is_dominated = (totals["catch"] / 2 < largest_catch) & (with_catch >= _MIN_RECORDS_TO_JUDGE_DOMINANCE)
    if is_dominated.any():
        yield Finding(
            "warning",
            "dominant-record",
            tr("In {periods:list}, one record holds over half of the catch.", periods=totals["period"][is_dominated]),
            "Sort the records by catch on the Clean page, and check the largest for a wrong unit or a slip.",
        )


def _check_links_by_random_effects(series: Series) -> Iterator[Finding]:
    """Warn where a random effect gives an answer, though a fixed one would show that the records hold none."""
    random_terms = [term for part in series.parts for term in part.model.formula.terms if term[0].is_random]
    random_terms += [(call,) for part in series.parts for call in part.model.formula.noise if len(call.groups) == 1]
    periods_with_value = series.totals["period"][np.isfinite(series.index.log_values)]
    for column in sorted(columns_of(*random_terms) & LINKING_COLUMNS):
        records = series.records.loc[series.records["catch"].to_numpy() > 0, ["period", column]]
        components = _connect_periods(records, column)
        components = components[components.index.isin(periods_with_value)]
        if components.nunique() > 1:
            yield Finding(
                "warning",
                "linked-by-assumption",
                tr(
                    "No {column} with a catch links {periods:list} with the other {unit}s. They are compared only by "
                    "assuming that one {column} is on average as good as another.",
                    column=column,
                    periods=components.index[components != components.mode()[0]],
                    unit=series.periods.kind,
                ),
                "If the later ones give better catches, the index mistakes that for more fish.",
            )


def _connect_periods(records: pd.DataFrame, column: str) -> pd.Series:
    """Return each period's connected component, in the graph that joins it to its records' levels of a column."""
    periods = records["period"].cat
    levels = records[column].cat
    period_count = len(periods.categories)
    node_count = period_count + len(levels.categories)
    ends = (periods.codes, levels.codes.astype(int) + period_count)
    graph = sparse.coo_array((np.ones(len(records), bool), ends), (node_count, node_count))
    _, components = connected_components(graph, directed=False)
    return pd.Series(components[:period_count], periods.categories).iloc[np.unique(periods.codes)]


def _check_separation(part: ModelPart, series: Series) -> Iterator[Finding]:
    """Report the levels whose effects are infinite, because their records always or never had a catch."""
    for separation in part.model.separations:
        if not separation.term:
            continue
        if separation.columns <= series.periods.columns:
            yield from _check_separated_periods(separation, part.model)
        elif separation.sign < 0:
            message = tr(
                "The catch rate is taken as 0 for {term} {levels:list 40}, with no catch in "
                "{count:# record|# records}. Those records have no bearing on the trend.",
                term=separation.label,
                levels=separation.names(),
                count=separation.n_rows,
            )
            yield Finding("note", "never-caught", message)
        else:
            message = tr(
                "The chance of a catch is taken as 1 for {term} {levels:list 40}, where every record has one.",
                term=separation.label,
                levels=separation.names(),
            )
            yield Finding("note", "always-caught", message)


def _check_separated_periods(separation: SeparatedLevels, model: Model) -> Iterator[Finding]:
    """Trust a period's infinite effect only if it has no exception, and other terms' do not explain it away."""
    always_caught = separation.sign > 0
    is_covered = separation.covers(model.frame)
    records = model.frame[is_covered]
    is_explained = np.zeros(len(records), dtype=bool)
    for other in model.separations:
        if other.term != separation.term:
            is_explained |= other.covers(records)
    conforms = (model.y[is_covered] > 0) == always_caught
    by_record = pd.DataFrame({"conforms": conforms, "is_explained": is_explained}, records.index)
    by_period = by_record.groupby(records["period"], observed=True).all()

    is_trusted = by_period["conforms"]
    if always_caught:
        is_trusted = is_trusted & ~by_period["is_explained"]
    if always_caught and by_period["conforms"].any():
        message = tr(
            "Every record in {periods:list} has a catch, so the chance of a catch is taken as 1 there.",
            periods=by_period.index[by_period["conforms"]],
        )
        yield Finding("note", "period-no-zeros", message)
    if not is_trusted.all():
        message = tr(
            "The index for {periods:list} cannot be trusted. Apart from vessels or other levels that always or never "
            "had a catch, no record there contradicts a chance of {probability}, so that is used.",
            periods=by_period.index[~is_trusted],
            probability=int(always_caught),
        )
        advice = "Use fewer terms for presence, or make its factors random effects."
        yield Finding("warning", "period-at-limit", message, advice)


def _check_aliasing(part: ModelPart, series: Series) -> Iterator[Finding]:
    for term in part.model.terms:
        is_dropped = np.isin(term.columns, part.model.aliased_columns)
        # Smooths of the same variable share their straight part as a matter of course.
        if not is_dropped.any() or (term.is_smooth and term.cells.calls):
            continue
        is_period = columns_of(term.calls) <= series.periods.columns
        is_harmless = np.isfinite(series.index.log_values).all() and not is_period
        advice = "The index is not affected." if is_harmless else ""
        yield Finding("note", "aliased", _describe_aliasing(part, term, is_dropped), advice)


def _describe_aliasing(part: ModelPart, term: Term, is_dropped: np.ndarray) -> str:
    model = part.model
    null_vectors = model.null_space[:, np.isin(model.aliased_columns, term.columns)]
    others = [other.label for other in model.terms[1:] if other is not term and null_vectors[other.columns].any()]
    reason = tr("it cannot be told apart from {others:list}", others=others) if others else "it does not vary"
    if is_dropped.sum() == term.is_free_column.sum():
        return tr("{term} is dropped{in_part}: {reason}.", term=term.label, in_part=part.in_part, reason=reason)
    if term.is_smooth:
        return tr(
            "The straight part of {term} is dropped{in_part}: {reason}.",
            term=term.label,
            in_part=part.in_part,
            reason=reason,
        )
    return tr(
        "{term} has no coefficient for {levels:list}{in_part}: {reason}.",
        term=term.label,
        levels=np.array(term.column_names())[is_dropped],
        in_part=part.in_part,
        reason=reason,
    )


def _check_convergence(part: ModelPart) -> Iterator[Finding]:
    model = part.model
    if not model.converged:
        yield Finding(
            "problem",
            "not-converged",
            tr("The fit did not converge{in_part}, so the index may be wrong.", in_part=part.in_part),
            "Look for extreme values of catch or effort, and try fewer terms or another family.",
        )
    elif model.n_separated_rows:
        yield Finding(
            "warning",
            "separation",
            tr(
                "The terms{in_part} predict without fail whether {count:# record|# records} had a catch, so some "
                "coefficients are infinite and their errors mean nothing.",
                in_part=part.in_part,
                count=model.n_separated_rows,
            ),
            "If the limits of the index are very wide, use fewer terms, or make the factors random effects.",
        )
    elif model.terms:
        yield Finding("ok", "converged", tr("The fit converged{in_part}.", in_part=part.in_part))


def _check_dispersion(part: ModelPart) -> Iterator[Finding]:
    model = part.model
    family = model.family
    if part.kind in ("poisson", "negative-binomial") and model.residual_df > 0:
        ratio = model.pearson_chi2 / model.residual_df
        sampling_allowance = 4 / np.sqrt(model.residual_df)  # the ratio's standard error is about sqrt(2 / df)
        if ratio > _MAX_DISPERSION_RATIO + sampling_allowance:
            message = tr(
                "The catches vary {ratio:,.1f} times as much as this family allows, so the limits are too narrow.",
                ratio=ratio,
            )
            advice = "Cluster the errors by vessel, or try the quasi-Poisson or the Tweedie."
            yield Finding("warning", "overdispersed", message, advice)

    lowest_power, highest_power = _INTERIOR_POWERS
    if isinstance(family, Tweedie) and family.estimates_shape and not lowest_power < family.power < highest_power:
        message = tr(
            "The Tweedie's power ran to its limit, {power:.2f}, so this family does not suit the catches.",
            power=family.power,
        )
        advice = "Near 2, try the gamma or the delta-gamma; near 1, the negative binomial."
        yield Finding("warning", "power-at-limit", message, advice)

    is_exact = part.kind != "binomial" and model.terms and model.deviance <= EXACT_FIT_DISPERSION * len(model.y)
    if is_exact and family.has_dispersion:
        message = tr("The model fits every record exactly{in_part}, so the index has no errors.", in_part=part.in_part)
        yield Finding("warning", "exact-fit", message, "Check that the catch was not worked out from other columns.")


def _report_shrunken_bases(part: ModelPart) -> Iterator[Finding]:
    for term in part.model.terms:
        if term.curve:
            for remark in term.curve.remarks:
                yield Finding("note", "basis-shrunk", remark)


def _report_averaging(series: Series) -> Finding:
    message = tr(
        "The index is each {unit}'s mean prediction over {rows}.",
        unit=series.periods.kind,
        rows=series.index.averaged_over,
    )
    advice = ""
    if series.index.is_mean_over_records:
        advice = "If effort moved between grounds, compare with the average over the fished cells (under More options)."
    return Finding("note", "index-rows", message, advice)
