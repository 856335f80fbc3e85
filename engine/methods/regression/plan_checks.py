"""Check a model before it is fitted. Each check raises InputError for nonsense, and yields a finding for a doubt."""

from collections.abc import Iterator

import numpy as np

from engine.errors import InputError
from engine.index.parts import Distribution
from engine.index.periods import Periods
from engine.messages import tr
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.options import RegressionOptions
from engine.models import Formula, FormulaCall, columns_of
from engine.report import Finding

_INDEX_COLUMNS = frozenset({"year", "period"})


def check_formula(
    formula: Formula, distribution: Distribution, stats: ColumnStats, options: RegressionOptions
) -> Iterator[Finding]:
    """Check that the response, the offsets and the terms suit the family and the records."""
    if distribution.kind == "binomial":
        yield from _check_binomial(formula, options)
        return
    yield from _check_effort(formula, distribution, stats, options)
    yield from _check_counts(formula, distribution, stats)
    yield from _check_cycles(formula)


def _check_binomial(formula: Formula, options: RegressionOptions) -> Iterator[Finding]:
    if options.has_creep:
        raise InputError("Efficiency creep scales a catch rate, which a binomial model does not have. Set it to 0.")
    if formula.offsets:
        message = "The offset is left out: it has no meaning for the chance of a catch."
        yield Finding("note", "offset-ignored", message, "Use log(effort) as a term instead.")


def _check_effort(
    formula: Formula, distribution: Distribution, stats: ColumnStats, options: RegressionOptions
) -> Iterator[Finding]:
    """Check that the model divides by effort exactly once: in the response, or by an offset on the log scale."""
    has_effort_offset = any("effort" in offset.columns for offset in formula.offsets)
    if formula.response == "cpue" and has_effort_offset:
        raise InputError("The formula divides by effort twice: in cpue and in the offset. Start it with catch instead.")
    if distribution.kind == "gaussian" and formula.offsets:
        raise InputError("A gaussian model adds its offset instead of multiplying by it. Use cpue, without an offset.")
    if formula.response == "catch" and not has_effort_offset:
        if options.has_creep:
            raise InputError(
                "Efficiency creep acts on effort, which this formula does not divide by. Start it with cpue."
            )
        if stats.has_effort and "effort" not in formula.columns:
            message = "The model is of catch per record: it takes no account of effort."
            advice = "Start the formula with cpue, or add offset(log(effort))."
            yield Finding("warning", "effort-ignored", message, advice)
    for offset in formula.offsets:
        if offset.name == "effort":
            raise InputError(
                tr(
                    "The formula has offset({offset}), but an offset is on the log scale. Write offset(log(effort)).",
                    offset=str(offset),
                )
            )


def _check_counts(formula: Formula, distribution: Distribution, stats: ColumnStats) -> Iterator[Finding]:
    """Check that a family for counts is fitted to counts."""
    if distribution.is_for_counts and formula.response == "cpue" and stats.has_effort:
        message = "A family for counts is fitted to a rate, so every record counts equally whatever its effort."
        yield Finding("warning", "counts-as-rate", message, "Use catch with offset(log(effort)).")
    if distribution.kind != "negative-binomial":
        return
    unit = stats.data.logbook.units.get("catch", "number")
    catch = stats.data.numbers("catch")
    if unit != "number" or (np.floor(catch) != catch).any():
        message = (
            "The catch is not a count, so a negative binomial fit depends on its unit: tonnes and kilograms differ."
        )
        yield Finding("note", "unit-matters", message, "The Tweedie and the delta families do not.")


def _check_cycles(formula: Formula) -> Iterator[Finding]:
    """Check that each cyclic spline says where its cycle begins and ends."""
    advice = "Say where the cycle begins and ends, such as ends=c(0.5, 12.5) for months or ends=c(0, 24) for hours."
    for term in formula.terms:
        call = term[0]
        if "cc" in call.bases and not call.ends:
            message = tr(
                "{term} joins its lowest value to its highest, so that December would equal January.", term=str(call)
            )
            yield Finding("note", "cycle-ends", message, advice)


def check_periods(
    formula: Formula, presence: Formula | None, periods: Periods, options: RegressionOptions
) -> Iterator[Finding]:
    """Check that each part of the model has a free effect for each period, since the index is made of those."""
    period_calls = [call for term in formula.terms for call in term if call.columns & _INDEX_COLUMNS]
    if not period_calls:
        raise InputError(
            tr(
                "The formula has no term for the {period}, so it can give no index. Add year to it.",
                period=periods.kind,
            )
        )
    if options.year_starts != "1" and options.period != "year":
        message = tr(
            "The fishing year has no bearing on an index by {period}, which follows the calendar.",
            period=options.period,
        )
        yield Finding("note", "fishing-year", message)
    if not any(_has_free_effects(call) for call in period_calls):
        message = tr(
            "The {period}s have no free effects of their own, so the index is smoothed or flattened, and "
            "its errors are too small for an assessment that takes them as separate observations.",
            period=periods.kind,
        )
        yield Finding("warning", "period-smoothed", message, "Add year as a plain term.")
    if presence and not columns_of(*presence.terms) & periods.columns:
        yield Finding(
            "warning",
            "presence-without-period",
            "The presence part has no term for the period, so the index ignores any change in the share of zeros.",
            "Add year to the formula for presence.",
        )


def _has_free_effects(call: FormulaCall) -> bool:
    """Tell whether the period enters as a fixed factor, rather than through a smooth, classes or arithmetic."""
    is_plain_column = not call.function and bool(call.arguments[0].name)
    return is_plain_column or call.function == "factor"
