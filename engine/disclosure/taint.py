"""Follow vessels' identities and positions into computed columns, which would otherwise show them under another name.

This is taint tracking over the steps. A value carries the taints of its operands, except through a comparison, whose
result says only yes or no.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import pairwise

from engine.arithmetic.expression import Expression, is_factor
from engine.arithmetic.functions import COMPARISONS
from engine.arithmetic.tokens import tokenize
from engine.disclosure.identifiers import (
    DIRECT_IDENTIFIERS,
    find_identifying_columns,
    get_vessels,
    make_factor_pattern,
    tells_vessels_apart,
)
from engine.disclosure.pseudonyms import HIDDEN
from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.messages import join_sentences, tr
from engine.methods import Method
from engine.settings import describe
from engine.steps import Step
from engine.steps.derived.compute import Compute

_POSITION_COLUMNS = ("latitude", "longitude", "rectangle")
# Those three have their own protection. The others are rightly worked out from positions: a tow's length, local time.
_MAY_COME_FROM_POSITIONS = (*_POSITION_COLUMNS, "catch", "effort", "time")


class Taint(Enum):
    """A taint is something confidential that a column's values would give away."""

    IDENTITY = auto()
    POSITION = auto()


@dataclass(eq=False)
class Taints:
    """The taints of a recipe say what each of its computed columns gives away."""

    by_column: dict[str, set[Taint]] = field(default_factory=dict)
    identifying_columns: set[str] = field(default_factory=set)  # all that told vessels apart at any stage

    @classmethod
    def trace(cls, steps: Sequence[Step], stages: Sequence[Logbook], method: Method) -> "Taints":
        """Follow the taints through the steps. `stages` has the logbook as read and after each of them."""
        taints = cls()
        for step, (before, after) in zip(steps, pairwise(stages), strict=True):
            if isinstance(step, Compute) and after is not before:
                taints._propagate(step, before, after, method)
        return taints

    def _propagate(self, step: Compute, before: Logbook, after: Logbook, method: Method) -> None:
        identifiers = set(find_identifying_columns(before.records, method))

        def get_taints_before(column: str) -> set[Taint]:
            taints = set(self.by_column.get(column, ()))
            if column in identifiers:
                taints.add(Taint.IDENTITY)
            if column in _POSITION_COLUMNS:
                taints.add(Taint.POSITION)
            return taints

        result = step.name_result(before)
        sources = set(_find_value_sources(step.parse(before)))
        new_taints = {result: {taint for source in sources for taint in get_taints_before(source)}}
        # A column that loses its role to the result goes back to its header, and takes its taints along.
        former_header = before.headers.get(step.role, result)
        if former_header != result and former_header in after:
            new_taints[former_header] = get_taints_before(result)
        # If vessels are named from one column alone, such as a licence, then that column names them too.
        if result in DIRECT_IDENTIFIERS and len(sources) == 1:
            (source,) = sources
            if source not in ROLES:
                new_taints[source] = get_taints_before(source) | {Taint.IDENTITY}

        self.by_column |= new_taints
        self.identifying_columns |= identifiers
        self.identifying_columns |= {column for column, taints in new_taints.items() if Taint.IDENTITY in taints}

    def choose_columns_to_code(self, logbook: Logbook, method: Method) -> Iterator[str]:
        """Yield the computed columns that need pseudonyms. Refuse an analysis that needs such values as numbers."""
        vessels = get_vessels(logbook.records)
        for name, taints in self.by_column.items():
            if name not in logbook:
                continue
            if name in _MAY_COME_FROM_POSITIONS and Taint.IDENTITY not in taints:
                continue
            column = logbook.records[name]
            if is_factor(column):
                if taints or (vessels is not None and tells_vessels_apart(column, vessels)):
                    yield name
            elif taints:
                if name in ROLES or _is_number_in_formula(name, method):
                    raise InputError(_explain_refusal(name, taints))
                if Taint.IDENTITY in taints or _is_named_in_settings(name, method):
                    yield name

    def hide_constants(self, step: Step, before: Logbook) -> Step:
        """Take all quoted text out of an expression, and its numbers too if they could be those of vessels."""
        if not isinstance(step, Compute) or not step.expression.strip():
            return step
        if not step.enabled:
            return replace(step, expression=HIDDEN)
        reads_identifiers = bool(step.parse(before).columns & self.identifying_columns)
        is_about_vessels = reads_identifiers or step.role in DIRECT_IDENTIFIERS
        hidden_kinds = ("text", "number") if is_about_vessels else ("text",)
        expression = step.expression
        for token in reversed(list(tokenize(expression))):  # from the end, so that the earlier positions hold
            if token.kind in hidden_kinds:
                expression = expression[: token.start] + HIDDEN + expression[token.end :]
        return replace(step, expression=expression)


def _explain_refusal(column: str, taints: set[Taint]) -> str:
    if Taint.IDENTITY in taints:
        message = tr(
            '"{column}" is computed from a vessel\'s identity, which a report on it as a number would give away, so '
            "nothing was written.",
            column=column,
        )
    else:
        message = tr(
            '"{column}" is computed from positions, which a report on it as a number would give away, so '
            "nothing was written.",
            column=column,
        )
    advice = "Leave that step out, or give the column no role and model it with factor(…) or in bands."
    return join_sentences(message, advice)


def _find_value_sources(expression: Expression) -> Iterator[str]:
    """Yield the columns whose values flow into an expression's result, and not only into a test."""
    if expression.name:
        yield expression.name
    elif expression.operation not in (*COMPARISONS, "isblank"):
        for operand in expression.operands:
            yield from _find_value_sources(operand)


def _mentions(text: str, name: str) -> bool:
    return re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", text, re.IGNORECASE) is not None


def _is_number_in_formula(name: str, method: Method) -> bool:
    """Tell whether a formula uses the column other than within `factor(...)`."""
    formulas = [getattr(method, key) for key, setting in describe(type(method)).items() if setting.picks == "formula"]
    as_factor = make_factor_pattern(name)
    return any(_mentions(as_factor.sub("", formula), name) for formula in formulas)


def _is_named_in_settings(name: str, method: Method) -> bool:
    """Tell whether a setting uses the column. A subset does not count, since it shows none of the column's values."""
    return any(_mentions(str(value), name) for key, value in method.to_plain().items() if key != "subset")
