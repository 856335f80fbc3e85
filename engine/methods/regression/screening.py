"""Set aside the records that a plan cannot use, and say what was lost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.estimate import period_totals
from engine.index.fit_findings import report_zero_periods
from engine.index.places import SpatialFrame
from engine.messages import join_sentences, tr
from engine.methods.base.data import ModelData, check_species
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.plan import ModelPlan
from engine.models import columns_of
from engine.report import Finding

_MAX_DROPPED_ZERO_SHARE = 0.01  # above this, setting the zeros aside gets a warning


def screen_records(
    data: ModelData, plan: ModelPlan, options: RegressionOptions, extra_columns: frozenset[str]
) -> tuple[ModelData, SpatialFrame | None, pd.DataFrame]:
    """Return the usable records, their frame of reference, and their totals by period.

    The totals include any zeros that were set aside. `extra_columns` are those that the settings need, besides the
    formulas'.
    """
    columns = plan.columns | extra_columns
    data = data.with_blank_levels(_list_columns_with_blank_levels(data, plan, options))
    data = data.without_missing(data.source_columns(columns - _find_noise_only_columns(data, plan, extra_columns)))
    data, places = data.prepare_positions(columns)
    data = _without_undefined_values(data, plan).require_records()
    totals = period_totals(data.frame)
    is_split_by_species = bool(options.series) and data.resolve(options.series) == "species"
    if not is_split_by_species:
        data = data.with_findings(*check_species(data))

    if not totals["catch"].any():
        raise InputError("Every catch is zero, so there is no catch rate. Check which column has the role of catch.")
    drops_zeros = options.zeros == "drop" or not plan.distribution.takes_zeros
    if plan.distribution.kind == "binomial" and (drops_zeros or not totals["zeros"].any()):
        raise InputError("A binomial model needs records that caught nothing, and none is left. Choose another family.")
    data = data.with_findings(*_report_zeros(totals, plan, drops_zeros))
    if drops_zeros:
        data = data.without_zeros()
    return data, places, totals


def _list_columns_with_blank_levels(data: ModelData, plan: ModelPlan, options: RegressionOptions) -> list[str]:
    """List the columns of the model in which the settings keep a blank as a level of its own."""
    return [column for column in map(data.resolve, options.blanks_kept) if column in plan.columns]


def _find_noise_only_columns(data: ModelData, plan: ModelPlan, extra_columns: frozenset[str]) -> frozenset[str]:
    """Find the columns that only name the groups of a noise term. A record without a group loses nothing by that."""
    plain_groups = [group for formula in plan.formulas for call in formula.noise for group in call.groups]
    needed = extra_columns.union(*(replace(formula, noise=()).columns for formula in plan.formulas))
    needed |= columns_of(tuple(group for group in plain_groups if group.function))
    return plan.columns - frozenset(data.source_columns(needed)) - needed


def _without_undefined_values(data: ModelData, plan: ModelPlan) -> ModelData:
    """Set aside the records for which some arithmetic in the formulas has no finite value, such as log(0)."""
    calls = [call for formula in plan.formulas for term in formula.terms for call in term]
    expressions = [argument for call in calls for argument in call.arguments]
    expressions += plan.formula.offsets
    for expression in dict.fromkeys(expressions):
        if not expression.name:  # it is not just a column
            is_undefined = ~np.isfinite(expression.evaluate(data.frame))
            data = data.set_aside(is_undefined, tr("{expression} has no value", expression=str(expression)))
    if weights := plan.formula.weights:
        with np.errstate(invalid="ignore"):
            has_weight = (weights.evaluate(data.frame) > 0) & np.isfinite(weights.evaluate(data.frame))
        data = data.set_aside(~has_weight, tr("the weight, {weights}, is not above zero", weights=str(weights)))
    return data


def _report_zeros(totals: pd.DataFrame, plan: ModelPlan, drops_zeros: bool) -> Iterator[Finding]:
    n_zeros = int(totals["zeros"].sum())
    n_records = int(totals["records"].sum())
    if not n_zeros:
        if plan.distribution.is_delta:
            yield Finding(
                "note", "no-zeros", "Every record has a catch, so the index is that of the positive part alone."
            )
        return

    share = n_zeros / n_records
    yearly_range = _describe_range_of_zero_share(totals)
    if not drops_zeros:
        message = tr("Zero catches are kept: {count:# record|# records} ({share:percent}).", count=n_zeros, share=share)
        yield Finding("note", "zeros", join_sentences(message, yearly_range))
        return

    message = tr(
        "Zero catches are set aside: {count:# record|# records} ({share:percent}).", count=n_zeros, share=share
    )
    advice = "The index shows the size of catches alone. If the share of zeros changes, use a delta or Tweedie family."
    is_many = n_zeros > _MAX_DROPPED_ZERO_SHARE * n_records
    message = join_sentences(message, yearly_range)
    if is_many:
        acceptance = "The zeros cannot be trusted: keep to the size of catches"
        yield Finding("warning", "zeros", message, advice, acceptance=acceptance)
    else:
        yield Finding("note", "zeros", message, advice)
    periods_without_catch = totals["period"][totals["zeros"] == totals["records"]]
    if len(periods_without_catch):
        yield report_zero_periods(periods_without_catch)


def _describe_range_of_zero_share(totals: pd.DataFrame) -> str:
    """Name the years with the lowest and the highest share of zeros, or say nothing if there is only one year."""
    years = totals["period"].str.partition("-")[0]
    yearly = totals.groupby(years, sort=False)[["zeros", "records"]].sum()
    shares = (yearly["zeros"] / yearly["records"]).sort_values(kind="stable")
    if len(shares) < 2:
        return ""
    return tr(
        "Their share runs from {lowest:percent} in {lowest_year} to {highest:percent} in {highest_year}; "
        "the table of totals has each.",
        lowest=shares.iloc[0],
        lowest_year=shares.index[0],
        highest=shares.iloc[-1],
        highest_year=shares.index[-1],
    )
