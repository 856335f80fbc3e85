"""Drop the terms that the records cannot inform."""

from itertools import combinations

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.index.periods import Periods
from engine.models import Formula, FormulaCall, FormulaTerm, acts_as_factor, columns_of, levels_of, term_label
from engine.report import Finding

# If one of these changes only from period to period, dropping it would pretend that the periods are linked.
LINKING = frozenset({"vessel", "boat", "fleet", "gear", "area", "rectangle", "cell"})


def screen_terms(formula: Formula, frame: pd.DataFrame, periods: Periods) -> tuple[Formula, list[Finding]]:
    """Without the terms that do not vary, or that vary only as the period does."""
    codes = frame["period"].cat.codes.to_numpy()
    example = np.zeros(len(frame["period"].cat.categories), dtype=np.intp)
    example[codes] = np.arange(len(codes))
    own_terms = [(FormulaCall.column(name),) for name in ("period", "year")[: 1 + (periods.kind == "year")]]
    own = next((term for term in formula.terms if term in own_terms), None)

    def values_of(atom: FormulaCall) -> list[np.ndarray]:
        if acts_as_factor(atom, frame) and not atom.is_smooth:
            return [levels_of(atom, frame).codes]
        named = [frame[a.name].cat.codes.to_numpy() for a in atom.arguments if a.name and is_factor(frame[a.name])]
        return [*named, *(a.evaluate(frame) for a in atom.arguments if not (a.name and is_factor(frame[a.name])))]

    def follows_period(atom: FormulaCall) -> bool:
        columns = [*values_of(atom), *(values_of(FormulaCall.column(atom.by)) if atom.by else ())]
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
        if not term or own is None or term == own or columns_of(term) & LINKING or not all(map(follows_period, term)):
            kept.append(term)
        elif columns_of(term) <= periods.columns:
            findings.append(
                Finding("note", "aliased", f"{term_label(term)} is dropped: the {periods.kind} effect holds it.")
            )
        else:
            findings.append(
                Finding(
                    "warning",
                    "aliased",
                    f"{term_label(term)} is dropped: it has one value in each {periods.kind}, "
                    "so its effect cannot be told "
                    f"apart from the {periods.kind}'s.",
                    "Whatever effect it has on the catch rate stays in the index.",
                )
            )
    return formula.with_terms(margin for term in kept for margin in _with_margins(term, frame, periods)), findings


def _with_margins(term: FormulaTerm, frame: pd.DataFrame, periods: Periods) -> list[FormulaTerm]:
    """Factors that interact with the period also enter alone. The fit is the same, but unlinked periods then show."""
    if not (columns_of(term) & periods.columns and all(acts_as_factor(atom, frame) for atom in term)):
        return [term]
    return [margin for size in range(1, len(term) + 1) for margin in combinations(term, size)]
