"""Parse model formulas in R's notation.

`parser` reads each call. The calls are then given short aliases, and formulaic expands the algebra of terms among them,
so that `a * b` becomes `a + b + a:b`. The text is never evaluated.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from engine.arithmetic.expression import Expression
from engine.errors import InputError
from engine.messages import tr
from engine.models.formula.call import FormulaCall
from engine.models.formula.parser import parse_call, parse_noise_term

FormulaTerm = tuple[FormulaCall, ...]  # the calls of one term, which multiply each other

# A token is a name in backticks, the opening of a noise term, a name with any opening bracket, a number, or any other
# single character.
_TOKEN = re.compile(r"`[^`]+`|\([^()|`]*\||[^\W\d][\w.]*\s*\(?|[0-9.]+|\S")
_BRACKET_OR_QUOTED = re.compile(r"`[^`]*`|'[^']*'|\"[^\"]*\"|[()]")
_LEFT_SIDE = re.compile(r"(?:`[^`]*`|[^`~])*~")  # a tilde within backticks is part of a name
_OPERATORS = frozenset("+-*:/^()")
_EXPANDING_OPERATORS = frozenset("*/^")  # each can double the number of terms, or more

_MAX_CHARACTERS = 4000
_MAX_EXPANDING_OPERATORS = 12
_MAX_TERMS = 300
_TOO_MANY_TERMS = "The formula has too many interactions to fit. Join most of its terms with + instead of *."


@dataclass(frozen=True)
class Formula:
    """A formula always has an intercept. `response` is the text left of the `~`, which the caller interprets.

    `noise` holds the random effects that are written as in lme4. They are fitted with the terms, and so widen the
    errors, but no prediction includes them. The prior `weights` have no place in the notation, and are set apart.
    """

    response: str
    terms: tuple[FormulaTerm, ...]
    offsets: tuple[Expression, ...] = ()
    noise: tuple[FormulaCall, ...] = ()
    weights: Expression | None = None

    @property
    def columns(self) -> frozenset[str]:
        """Return the names of the columns that any part of the formula reads."""
        expressions = [*self.offsets, self.weights] if self.weights else self.offsets
        return columns_of(*self.terms, self.noise).union(*(expression.columns for expression in expressions))

    def with_terms(self, terms: Iterable[FormulaTerm]) -> "Formula":
        """Return the formula with other terms, leaving out any that is empty or that repeats an earlier one."""
        distinct: dict[frozenset[FormulaCall], FormulaTerm] = {}
        for term in terms:
            distinct.setdefault(frozenset(term), term)
        return replace(self, terms=tuple(term for term in distinct.values() if term))

    def __str__(self) -> str:
        labels = [term_label(term) for term in self.terms]
        labels += [str(call) for call in self.noise]
        labels += [f"offset({offset})" for offset in self.offsets]
        right_side = " + ".join(labels) or "1"
        return f"{self.response} ~ {right_side}".strip()


def term_label(term: FormulaTerm) -> str:
    """Write a term as it stands in a formula."""
    return ":".join(str(call) for call in term)


def columns_of(*terms: FormulaTerm) -> frozenset[str]:
    """Return the names of the columns that some terms read."""
    return frozenset().union(*(call.columns for term in terms for call in term))


def parse_formula(text: str, resolve: Callable[[str], str] = str) -> Formula:
    """Parse a formula, with or without its response. Main effects come first, as in R.

    `resolve` gives the column that a name stands for, or raises InputError.
    """
    if len(text) > _MAX_CHARACTERS:
        raise InputError(tr("The formula is over {limit:,} characters long. Use fewer terms.", limit=_MAX_CHARACTERS))
    left_side = _LEFT_SIDE.match(text)
    response = left_side[0].removesuffix("~") if left_side else ""
    right_side = text[left_side.end() :] if left_side else text
    algebra, call_by_alias = _replace_calls_with_aliases(right_side, resolve)
    expanded = [tuple(call_by_alias[alias] for alias in aliases) for aliases in _expand_algebra(algebra, text)]
    terms = []
    offsets = []
    noise = []
    for term in sorted(expanded, key=len):
        if len(term) > 1:
            _check_interaction(term)
        if term[0].function == "offset":
            offsets.append(term[0].arguments[0])
        elif term[0].is_noise:
            noise.append(term[0])
        else:
            terms.append(term)
    return Formula(response=response.strip(), terms=tuple(terms), offsets=tuple(offsets), noise=tuple(noise))


def _replace_calls_with_aliases(
    right_side: str, resolve: Callable[[str], str]
) -> tuple[list[str], dict[str, FormulaCall]]:
    """Return the formula's tokens with an alias in place of each call, and the call that each alias stands for."""
    alias_by_call: dict[FormulaCall, str] = {}
    algebra = []
    previous = ""
    for token in _split_into_tokens(right_side):
        is_intercept = token in ("0", "1")
        is_exponent = previous == "^" and token in ("2", "3")
        if token in _OPERATORS or is_intercept or is_exponent:
            algebra.append(token)
        elif token.startswith("(") or _starts_with_name(token):
            call = parse_noise_term(token, resolve) if token.startswith("(") else parse_call(token, resolve)
            algebra.append(alias_by_call.setdefault(call, f"a{len(alias_by_call)}"))
        else:
            raise InputError(
                tr(
                    'The formula has "{text}", which has no meaning there. Join terms with +, like year + vessel.',
                    text=token,
                )
            )
        previous = token
    return algebra, {alias: call for call, alias in alias_by_call.items()}


def _starts_with_name(token: str) -> bool:
    is_in_backticks = token[0] == "`" and len(token) > 1
    return is_in_backticks or token[0].isalpha() or token[0] == "_"


def _split_into_tokens(text: str) -> list[str]:
    """Split text into operators, numbers, names, and calls each with the whole of its brackets."""
    tokens = []
    match = _TOKEN.search(text)
    while match:
        opens_call = len(match[0]) > 1 and match[0].endswith(("(", "|"))
        end = _find_end_of_call(text, match) if opens_call else match.end()
        tokens.append(text[match.start() : end].strip())
        match = _TOKEN.search(text, end)
    return tokens


def _find_end_of_call(text: str, opening: re.Match[str]) -> int:
    """Return the position just after the bracket that closes a call. Brackets within quotes do not count."""
    depth = 1
    for match in _BRACKET_OR_QUOTED.finditer(text, opening.end()):
        if match[0] == "(":
            depth += 1
        elif match[0] == ")":
            depth -= 1
        if depth == 0:
            return match.end()
    raise InputError(tr('The formula opens a bracket at "{text}" and does not close it. Add the ")".', text=opening[0]))


def _expand_algebra(algebra: Sequence[str], formula_text: str) -> list[list[str]]:
    """Return the aliases in each term but the intercept."""
    # Imported here because it is slow to load, and the window must appear without waiting for it.
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    if sum(token in _EXPANDING_OPERATORS for token in algebra) > _MAX_EXPANDING_OPERATORS:
        raise InputError(_TOO_MANY_TERMS)
    right_side = " ".join(algebra) or "+"  # a lone sign makes formulaic refuse an empty formula
    try:
        parsed = DefaultFormulaParser().get_terms(f"y ~ {right_side}")
    except (FormulaicError, RecursionError, StopIteration, TypeError, ValueError):
        raise InputError(
            tr(
                'The formula "{formula}" has a sign or a bracket missing or out of place. '
                "Put one + between terms, like cpue ~ year + month + vessel.",
                formula=formula_text.strip(),
            )
        ) from None
    terms = [[factor.expr for factor in term.factors] for term in parsed.rhs]
    if ["1"] not in terms or any("0" in term for term in terms):
        raise InputError('The formula removes the intercept, which never changes an index. Take out the "0" or "- 1".')
    if len(terms) > _MAX_TERMS:
        raise InputError(_TOO_MANY_TERMS)
    without_intercept = [[alias for alias in term if alias != "1"] for term in terms]
    return [aliases for aliases in without_intercept if aliases]


def _check_interaction(term: FormulaTerm) -> None:
    for call in term:
        if call.is_smooth or call.function == "offset":
            raise InputError(
                tr(
                    'The formula has "{term}", but {call} cannot be part of an interaction. '
                    "For a smooth that differs by a factor, write it like s(depth, by=area).",
                    term=term_label(term),
                    call=str(call),
                )
            )
