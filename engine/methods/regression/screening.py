"""Set aside the records that a plan cannot use, and say what was lost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.estimate import period_totals
from engine.index.fit_findings import all_zero
from engine.index.places import Places
from engine.methods.base.data import ModelData, on_species
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.plan import ModelPlan
from engine.report import Finding
from engine.wording import counted, percent


def screen_records(
    data: ModelData, plan: ModelPlan, options: RegressionOptions, extra: frozenset[str]
) -> tuple[ModelData, Places | None, pd.DataFrame]:
    """The usable records, their frame of reference, and the totals by period from before any zeros were set aside.

    `extra` are columns that the settings need besides the formulas.
    """
    data, places = data.without_missing(data.sources_of(plan.columns | extra)).placed(plan.columns | extra)
    atoms = [atom for formula in plan.formulas for term in formula.terms for atom in term]
    sums = [*(argument for atom in atoms for argument in atom.arguments), *plan.formula.offsets]
    for expression in dict.fromkeys(expression for expression in sums if not expression.name):
        data = data.without(~np.isfinite(expression.evaluate(data.frame)), f"{expression} has no value")
    totals = period_totals(data.checked().frame)
    is_by_species = bool(options.series) and data.resolve(options.series) == "species"
    data = data.noting(*(() if is_by_species else on_species(data)))
    if not totals["catch"].any():
        raise InputError("Every catch is zero, so there is no catch rate. Check which column has the role of catch.")
    drops = options.zeros == "drop" or not plan.distribution.takes_zeros
    if plan.distribution.kind == "binomial" and (drops or not totals["zeros"].any()):
        raise InputError("A binomial model needs records that caught nothing, and none is left. Choose another family.")
    data = data.noting(*_on_zeros(totals, drops, plan))
    return data.without_zeros() if drops else data, places, totals


def _on_zeros(totals: pd.DataFrame, drops: bool, plan: ModelPlan) -> Iterator[Finding]:
    zeros, records = totals["zeros"].sum(), totals["records"].sum()
    if not zeros:
        if plan.distribution.is_delta:
            yield Finding(
                "note", "no-zeros", "Every record has a catch, so the index is that of the positive part alone."
            )
        return
    years = totals.groupby(totals["period"].str.partition("-")[0], sort=False)[["zeros", "records"]].sum()
    shares = (years["zeros"] / years["records"]).sort_values(kind="stable")
    least, most = (f"{percent(shares.iloc[at])} in {shares.index[at]}" for at in (0, -1))
    fate = "set aside" if drops else "kept"
    message = f"Zero catches are {fate}: {counted(zeros, 'record')} ({percent(zeros / records)})."
    message += f" Their share runs from {least} to {most}; the table of totals has each." * (len(shares) > 1)
    if not drops:
        yield Finding("note", "zeros", message)
        return
    advice = "The index shows the size of catches alone. If the share of zeros changes, use a delta or Tweedie family."
    yield Finding("warning" if zeros > 0.01 * records else "note", "zeros", message, advice)
    if len(empty := totals["period"][totals["zeros"] == totals["records"]]):
        yield all_zero(empty)
