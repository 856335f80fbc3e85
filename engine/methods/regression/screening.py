"""Set aside the records that a plan cannot use, and drop the terms that the remaining ones cannot inform."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.estimate import period_totals
from engine.index.periods import Periods
from engine.index.places import Places
from engine.methods.regression.data import Data
from engine.methods.regression.options import Options
from engine.methods.regression.plan import Plan
from engine.models.atoms import Atom
from engine.models.expression import is_factor
from engine.models.factors import acts_as_factor, levels_of
from engine.models.formula import Formula, columns_of, label
from engine.report import Finding
from engine.wording import counted, listed, percent

_LINKING = frozenset({"vessel", "fleet", "gear", "area", "rectangle"})
_MANY = 0.1


def screen_records(
    data: Data, plan: Plan, options: Options, extra: frozenset[str]
) -> tuple[Data, Places | None, pd.DataFrame]:
    """The usable records, their frame of reference, and the totals by period from before any zeros were set aside.

    `extra` are columns that the settings need besides the formulas.
    """
    before = data
    data, places = data.without_missing(data.sources_of(plan.columns | extra)).placed(plan.columns | extra)
    atoms = [atom for formula in plan.formulas for term in formula.terms for atom in term]
    sums = [*(argument for atom in atoms for argument in atom.arguments), *plan.formula.offsets]
    for expression in dict.fromkeys(expression for expression in sums if not expression.name):
        data = data.without(~np.isfinite(expression.evaluate(data.frame)), f"{expression} has no value")
    if not len(data):
        worst = max(data.logbook.removals, key=lambda removal: len(removal.records))
        raise InputError(
            f"No records are left to fit: in {counted(len(worst.records), 'record')}, {worst.reason}. "
            "Check the roles of the columns, the cleaning steps and the terms."
        )
    totals = period_totals(data.frame)
    data = data.noting(*_on_losses(before, data, totals), *_on_species(data, plan, options))
    if not totals["catch"].any():
        raise InputError("Every catch is zero, so there is no catch rate. Check which column has the role of catch.")
    drops = options.zeros == "drop" or not plan.distribution.takes_zeros
    if plan.distribution.kind == "binomial" and (drops or not totals["zeros"].any()):
        raise InputError("A binomial model needs records that caught nothing, and none is left. Choose another family.")
    data = data.noting(*_on_zeros(totals, drops, plan))
    return data.without((data.numbers("catch") == 0) & drops, "catch is zero"), places, totals


def _on_losses(before: Data, after: Data, totals: pd.DataFrame) -> Iterator[Finding]:

    unusable = [
        removal
        for removal in after.logbook.removals
        if removal.reason.endswith(("is missing", "is zero", "is negative", "no value"))
    ]
    count = sum(len(removal.records) for removal in unusable)
    if count:
        share = count / after.logbook.count_read
        yield Finding(
            "warning" if share > _MANY else "note",
            "unusable-records",
            f"{counted(count, 'record')} ({percent(share)}) could not be used: "
            f"{listed(f'{removal.reason} in {len(removal.records):,}' for removal in unusable)}.",
            "They are listed with their rows among the records set aside.",
        )
    if lost := [name for name in before.frame["period"].cat.categories if name not in set(totals["period"])]:
        message = f"{listed(lost)} has no index, because every record there lacks something that the model needs."
        yield Finding("warning", "period-lost", message, "Leave out the term that is missing there.")


def _on_species(data: Data, plan: Plan, options: Options) -> Iterator[Finding]:
    is_split = bool(options.series) and data.resolve(options.series) == "species"
    if "species" in data.frame and not is_split and len(species := data.frame["species"].dropna().unique()) > 1:
        yield Finding(
            "warning",
            "several-species",
            f"The records are of {len(species):,} species ({listed(species, 4)}), which this index mixes.",
            "Make separate series by species, or exclude all but one.",
        )


def _on_zeros(totals: pd.DataFrame, drops: bool, plan: Plan) -> Iterator[Finding]:
    zeros, records = totals["zeros"].sum(), totals["records"].sum()
    if not zeros:
        if plan.distribution.is_delta:
            yield Finding(
                "note", "no-zeros", "Every record has a catch, so the index is that of the positive part alone."
            )
        return
    years = totals.groupby(totals["period"].str.partition("-")[0], sort=False)[["zeros", "records"]].sum()
    shares = listed((f"{year} {percent(row.zeros / row.records)}" for year, row in years.iterrows()), 80)
    fate = "set aside" if drops else "kept"
    message = f"Zero catches are {fate}: {counted(zeros, 'record')} ({percent(zeros / records)}). By year: {shares}."
    if not drops:
        yield Finding("note", "zeros", message)
        return
    advice = "The index shows the size of catches alone. If the share of zeros changes, use a delta or Tweedie family."
    yield Finding("warning" if zeros > 0.01 * records else "note", "zeros", message, advice)
    if len(empty := totals["period"][totals["zeros"] == totals["records"]]):
        message = f"Nothing was caught in {listed(empty)}, so it has no index. The other periods are scaled without it."
        yield Finding("warning", "period-all-zero", message, "Check whether its catches were recorded at all.")


def screen_terms(formula: Formula, frame: pd.DataFrame, periods: Periods) -> tuple[Formula, list[Finding]]:
    """Without the terms that do not vary, or that vary only as the period does."""
    codes = frame["period"].cat.codes.to_numpy()
    example = np.zeros(len(frame["period"].cat.categories), dtype=np.intp)
    example[codes] = np.arange(len(codes))
    own_terms = [(Atom.column(name),) for name in ("period", "year")[: 1 + (periods.kind == "year")]]
    own = next((term for term in formula.terms if term in own_terms), None)

    def values_of(atom: Atom) -> list[np.ndarray]:
        if acts_as_factor(atom, frame) and not atom.is_smooth:
            return [levels_of(atom, frame).codes]
        named = [frame[a.name].cat.codes.to_numpy() for a in atom.arguments if a.name and is_factor(frame[a.name])]
        return [*named, *(a.evaluate(frame) for a in atom.arguments if not (a.name and is_factor(frame[a.name])))]

    def follows_period(atom: Atom) -> bool:
        columns = [*values_of(atom), *(values_of(Atom.column(atom.by)) if atom.by else ())]
        # Most columns show that they vary within their first few rows.
        return all((v[example[codes[:200]]] == v[:200]).all() and (v[example][codes] == v).all() for v in columns)

    kept, findings = [], []
    for term in formula.terms:
        constant = [
            atom for atom in term if all((v[:200] == v[0]).all() and (v == v[0]).all() for v in values_of(atom))
        ]
        for atom in constant:
            message = f"{atom} has only one value in these records, so it is dropped from the model."
            findings.append(Finding("note", "single-level", message))
        term = tuple(atom for atom in term if atom not in constant)
        if not term or own is None or term == own or columns_of(term) & _LINKING or not all(map(follows_period, term)):
            kept.append(term)
        elif columns_of(term) <= periods.columns:
            findings.append(
                Finding("note", "aliased", f"{label(term)} is dropped: the {periods.kind} effect holds it.")
            )
        else:
            findings.append(
                Finding(
                    "warning",
                    "aliased",
                    f"{label(term)} is dropped: it has one value in each {periods.kind}, so its effect cannot be told "
                    f"apart from the {periods.kind}'s.",
                    "Whatever effect it has on the catch rate stays in the index.",
                )
            )
    return formula.with_terms(kept), findings
