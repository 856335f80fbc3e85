"""Follow vessels' identities and positions into computed columns, which would otherwise show them under another name.

This is taint tracking over the steps. A value carries what its operands carry, except through a comparison, whose
result says only yes or no.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from engine.arithmetic.expression import Expression, is_factor
from engine.arithmetic.functions import COMPARISONS
from engine.arithmetic.tokens import tokenize
from engine.disclosure.codes import HIDDEN, find_secret_columns, names_vessels, owners, tells_vessels_apart
from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.methods import Method
from engine.settings import describe
from engine.steps import Step
from engine.steps.derived.compute import Compute

IDENTITY, POSITION = "a vessel's identity", "positions"
_PLACING = ("latitude", "longitude", "rectangle")
# These three have their own protection. The others are rightly worked out from positions: a tow's length, local time.
_MAY_COME_FROM_POSITIONS = (*_PLACING, "catch", "effort", "time")


@dataclass(eq=False)
class Taints:
    """What the computed columns give away. `identifying` has every column that told vessels apart at any stage."""

    by_column: dict[str, set[str]] = field(default_factory=dict)
    identifying: set[str] = field(default_factory=set)

    @classmethod
    def trace(cls, steps: Sequence[Step], stages: Sequence[Logbook], method: Method) -> "Taints":
        """Follow the steps. `stages` has the logbook as read and after each of them."""
        taints = cls()
        for step, (before, after) in zip(steps, pairwise(stages), strict=True):
            if isinstance(step, Compute) and after is not before:
                taints._follow(step, before, after, method)
        return taints

    def _follow(self, step: Compute, before: Logbook, after: Logbook, method: Method) -> None:
        secret = set(find_secret_columns(before.records, method))

        def carried_by(column: str) -> set[str]:
            is_own = {IDENTITY: column in secret, POSITION: column in _PLACING}
            return self.by_column.get(column, set()) | {taint for taint, holds in is_own.items() if holds}

        result = step.name_result(before)
        sources = set(_find_value_sources(step.parse(before)))
        found = {result: set().union(*map(carried_by, sources))}
        for former in set(after.records) & {before.headers.get(step.role, result)} - {result}:
            found[former] = carried_by(result)
        if names_vessels(result) and len(sources) == 1:  # then its source, such as a licence, names them too
            found |= {source: carried_by(source) | {IDENTITY} for source in sources - ROLES.keys()}
        self.by_column |= found
        self.identifying |= secret | {column for column, taints in found.items() if IDENTITY in taints}

    def choose_columns_to_code(self, logbook: Logbook, method: Method) -> Iterator[str]:
        """Yield the columns whose values need codes. Refuse an analysis that needs such values as numbers."""
        who = owners(logbook.records)
        for name, taints in self.by_column.items():
            if name not in logbook or (taints <= {POSITION} and name in _MAY_COME_FROM_POSITIONS):
                continue
            if is_factor(logbook.records[name]):
                if taints or (who is not None and tells_vessels_apart(logbook.records[name], who)):
                    yield name
            elif taints and (name in ROLES or _is_number_in_formula(name, method)):
                raise InputError(
                    f'"{name}" is computed from {min(taints)}, which a report on it as a number would give away, so '
                    "nothing was written. Leave that step out, or give the column no role and model it with "
                    "factor(…) or in bands."
                )
            elif IDENTITY in taints or (taints and _is_named_in_settings(name, method)):
                yield name

    def hide_constants(self, step: Step, before: Logbook) -> Step:
        """Take all quoted text out of an expression, and its numbers too if they could be those of vessels."""
        if not isinstance(step, Compute) or not step.expression.strip():
            return step
        if not step.enabled:
            return replace(step, expression=HIDDEN)
        is_about_vessels = step.parse(before).columns & self.identifying or names_vessels(step.role)
        hidden = ("text", "number") if is_about_vessels else ("text",)
        expression = step.expression
        for token in reversed(list(tokenize(expression))):
            if token.kind in hidden:
                expression = expression[: token.start] + HIDDEN + expression[token.end :]
        return replace(step, expression=expression)


def _find_value_sources(expression: Expression) -> Iterator[str]:
    if expression.name:
        yield expression.name
    elif expression.operation not in (*COMPARISONS, "isblank"):
        for operand in expression.operands:
            yield from _find_value_sources(operand)


def _mentions(text: str, name: str) -> bool:
    return re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", text, re.I) is not None


def _is_number_in_formula(name: str, method: Method) -> bool:
    formulas = (getattr(method, key) for key, setting in describe(type(method)).items() if setting.picks == "formula")
    as_factor = rf"factor\(\s*`?{re.escape(name)}`?\s*\)"
    return any(_mentions(re.sub(as_factor, "", formula, flags=re.I), name) for formula in formulas)


def _is_named_in_settings(name: str, method: Method) -> bool:
    """Tell whether a setting uses the column. A subset does not count, since it shows none of the column's values."""
    return any(_mentions(str(value), name) for key, value in method.to_plain().items() if key != "subset")
