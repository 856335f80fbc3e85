"""Drop the terms that the records cannot inform: those that are constant, or constant within each period."""

from itertools import combinations

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.index.periods import Periods
from engine.messages import tr
from engine.models import Formula, FormulaCall, FormulaTerm, acts_as_factor, columns_of, levels_of, term_label
from engine.report import Finding

# If one of these changes only from period to period, dropping it would pretend that the periods are linked.
LINKING_COLUMNS = frozenset({"vessel", "boat", "fleet", "gear", "area", "rectangle", "cell"})
# Most columns show that they vary within their first few rows, which saves reading the rest.
_FIRST_ROWS = slice(200)


def screen_terms(formula: Formula, frame: pd.DataFrame, periods: Periods) -> tuple[Formula, list[Finding]]:
    """Return the formula without the terms that do not vary, or vary only as the period does, and a finding on each."""
    period_term = _find_period_term(formula, periods)
    nesting = _PeriodNesting(frame)
    kept = []
    findings = []
    for full_term in formula.terms:
        constant_calls = [call for call in full_term if all(map(_is_constant, _inputs_of(call, frame)))]
        findings += [_report_constant(call) for call in constant_calls]
        term = tuple(call for call in full_term if call not in constant_calls)
        may_be_dropped = term and period_term and term != period_term and not columns_of(term) & LINKING_COLUMNS
        if may_be_dropped and all(map(nesting.is_fixed_by_period, term)):
            findings.append(_report_aliased(term, periods))
        else:
            kept += _with_margins(term, frame, periods)
    return formula.with_terms(kept), findings


class _PeriodNesting:
    """Compare each record with one record of its period, to tell whether a variable has one value in each period."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._period_codes = frame["period"].cat.codes.to_numpy()
        self._example_rows = np.zeros(len(frame["period"].cat.categories), dtype=np.intp)
        self._example_rows[self._period_codes] = np.arange(len(frame))

    def is_fixed_by_period(self, call: FormulaCall) -> bool:
        inputs = _inputs_of(call, self._frame)
        if call.by:
            inputs += _inputs_of(FormulaCall.column(call.by), self._frame)
        return all(map(self._matches_examples, inputs))

    def _matches_examples(self, values: np.ndarray) -> bool:
        examples = values[self._example_rows]
        if not (examples[self._period_codes[_FIRST_ROWS]] == values[_FIRST_ROWS]).all():
            return False
        return bool((examples[self._period_codes] == values).all())


def _find_period_term(formula: Formula, periods: Periods) -> FormulaTerm | None:
    """Find the term that gives each period an effect of its own."""
    names = ("period", "year") if periods.kind == "year" else ("period",)
    period_terms = [(FormulaCall.column(name),) for name in names]
    for term in formula.terms:
        if term in period_terms:
            return term
    return None


def _inputs_of(call: FormulaCall, frame: pd.DataFrame) -> list[np.ndarray]:
    """Return the values of each of a call's arguments, with factors as their codes."""
    if acts_as_factor(call, frame) and not call.is_smooth:
        return [levels_of(call, frame).codes]
    inputs = []
    for argument in call.arguments:
        if argument.name and is_factor(frame[argument.name]):
            inputs.append(frame[argument.name].cat.codes.to_numpy())
        else:
            inputs.append(argument.evaluate(frame))
    return inputs


def _is_constant(values: np.ndarray) -> bool:
    return bool((values[_FIRST_ROWS] == values[0]).all() and (values == values[0]).all())


def _with_margins(term: FormulaTerm, frame: pd.DataFrame, periods: Periods) -> list[FormulaTerm]:
    """Let factors that interact with the period also enter alone. The fit is the same, but unlinked periods show."""
    involves_period = bool(columns_of(term) & periods.columns)
    if not (involves_period and all(acts_as_factor(call, frame) for call in term)):
        return [term]
    return [margin for size in range(1, len(term) + 1) for margin in combinations(term, size)]


def _report_constant(call: FormulaCall) -> Finding:
    message = tr("{term} has only one value in these records, so it is dropped from the model.", term=str(call))
    return Finding("note", "single-level", message)


def _report_aliased(term: FormulaTerm, periods: Periods) -> Finding:
    if columns_of(term) <= periods.columns:
        message = tr("{term} is dropped: the {unit} effect holds it.", term=term_label(term), unit=periods.kind)
        return Finding("note", "aliased", message)
    message = tr(
        "{term} is dropped: it has one value in each {unit}, so its effect cannot be told apart from the {unit}'s.",
        term=term_label(term),
        unit=periods.kind,
    )
    return Finding("warning", "aliased", message, "Whatever effect it has on the catch rate stays in the index.")
