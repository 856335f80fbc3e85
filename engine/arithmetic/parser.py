"""Parse an expression in Excel's notation, by recursive descent.

    expression = ["="] comparison
    comparison = sum [("=" | "<>" | "<" | "<=" | ">" | ">=") sum]
    sum        = product {("+" | "-") product}
    product    = power {("*" | "/") power}
    power      = signed ["^" signed]
    signed     = {"+" | "-"} value ["%"]
    value      = number | text | column | function "(" comparison {("," | ";") comparison} ")" | "(" comparison ")"

Excel and R disagree about `-a^b` and `a^b^c`, so both are refused until brackets say what is meant.
"""

import math
from collections.abc import Collection, Mapping

from engine.arithmetic.expression import Expression
from engine.arithmetic.functions import COMPARISONS, FUNCTIONS, UNLIMITED
from engine.arithmetic.tokens import ExpressionError, Token, quote_name, tokenize
from engine.messages import join_sentences, tr
from engine.wording import alternatives

MAX_CHARACTERS = 2000
MAX_NESTING = 20
MAX_OPERATIONS = 150  # which bounds the depth of the tree, and so of every recursion over it
_FUNCTION_SYNONYMS = {"int": "floor", "ceil": "ceiling", "mean": "average", "ifelse": "if"}
_DATE_ROLES = {"date", "year", "month", "day"}  # without brackets, these functions' names mean columns


def parse_expression(source: str, columns: Mapping[str, str]) -> Expression:
    """Parse `source`, or raise ExpressionError. `columns` has the column that each known name stands for."""
    if len(source) > MAX_CHARACTERS:
        raise _explain_too_large(MAX_CHARACTERS, tr("it is over {limit:,} characters long.", limit=MAX_CHARACTERS))
    return _Parser(source, columns).parse()


class _Parser:
    """The parser has a method for each rule of the grammar, and looks one token ahead."""

    def __init__(self, source: str, columns: Mapping[str, str]) -> None:
        self._source = source
        self._columns = columns
        self._tokens = tokenize(source)
        self._next = next(self._tokens)
        self._nesting = 0
        self._operation_count = 0
        self._separator = ""  # the comma or semicolon that has stood between arguments so far

    def parse(self) -> Expression:
        self._accept({"="})
        expression = self._parse_comparison()
        if self._next.kind != "end":
            raise self._explain_unexpected()
        return expression

    def _advance(self) -> Token:
        """Consume the next token and return it. The end is never passed."""
        token = self._next
        self._next = next(self._tokens, token)
        return token

    def _is_at(self, signs: Collection[str]) -> bool:
        return self._next.kind == "sign" and self._next.value in signs

    def _accept(self, signs: Collection[str]) -> Token | None:
        """Consume and return the next token if it is one of these signs."""
        return self._advance() if self._is_at(signs) else None

    def _combine(self, operation: str, position: int, *operands: Expression) -> Expression:
        """Make a node, and count it against the limit on operations."""
        self._operation_count += 1
        if self._operation_count > MAX_OPERATIONS:
            raise _explain_too_large(position, tr("it has over {limit} operations.", limit=MAX_OPERATIONS))
        return Expression(operation, operands, position=position)

    def _parse_comparison(self) -> Expression:
        left = self._parse_sum()
        if sign := self._accept(COMPARISONS):
            left = self._combine(sign.value, sign.start, left, self._parse_sum())
        if self._is_at(COMPARISONS):
            raise ExpressionError(self._next.start, "comparisons cannot be chained. Write it like and(a < b, b < c).")
        return left

    def _parse_sum(self) -> Expression:
        left = self._parse_product()
        while sign := self._accept({"+", "-"}):
            left = self._combine(sign.value, sign.start, left, self._parse_product())
        return left

    def _parse_product(self) -> Expression:
        left = self._parse_power()
        while sign := self._accept({"*", "/"}):
            left = self._combine(sign.value, sign.start, left, self._parse_power())
        return left

    def _parse_power(self) -> Expression:
        start = self._next.start
        is_base_negated = self._parse_signs()
        base = self._parse_value()
        caret = self._accept({"^"})
        if not caret:
            return self._negate(base) if is_base_negated else base
        if is_base_negated:
            raise ExpressionError(start, "a minus before a power can be read in two ways. Write -(a^b) or (-a)^b.")
        is_exponent_negated = self._parse_signs()
        exponent = self._parse_value()
        if self._is_at({"^"}):
            raise ExpressionError(start, "a power of a power can be read in two ways. Write (a^b)^c or a^(b^c).")
        if is_exponent_negated:
            exponent = self._negate(exponent)
        return self._combine("^", caret.start, base, exponent)

    def _parse_signs(self) -> bool:
        """Pass any signs before a value, and tell whether they come to a minus."""
        is_negated = False
        while sign := self._accept({"+", "-"}):
            if sign.value == "-":
                is_negated = not is_negated
        return is_negated

    def _negate(self, operand: Expression) -> Expression:
        zero = Expression("number", value=0.0)
        return self._combine("-", operand.position, zero, operand)

    def _parse_value(self) -> Expression:
        value = self._parse_primary()
        if sign := self._accept({"%"}):
            return self._combine("/", sign.start, value, Expression("number", value=100.0))
        return value

    def _parse_primary(self) -> Expression:
        token = self._next
        if token.kind in ("word", "number"):
            self._refuse_unquoted_name(token)
        if self._is_at({"("}):
            (inner,) = self._parse_brackets(has_arguments=False)
            return inner
        if token.kind in ("sign", "end"):
            raise ExpressionError(token.start, "a column or a number is missing. Add one, or take out the sign.")
        self._advance()
        if token.kind == "text":
            return Expression("text", text=token.value, position=token.start)
        if token.kind == "number":
            number = float(token.value)
            if math.isinf(number):
                raise ExpressionError(token.start, "the number is too large. Check its digits.")
            return Expression("number", value=number, position=token.start)
        if token.kind == "word" and self._is_at({"("}):
            return self._parse_call(token)
        return self._resolve_name(token)

    def _parse_brackets(self, has_arguments: bool) -> list[Expression]:
        """Parse what stands in round brackets: a function's arguments, or else one expression."""
        opening = self._advance()
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise _explain_too_large(opening.start, tr("brackets are nested over {limit} deep.", limit=MAX_NESTING))
        items = []
        if not (has_arguments and self._is_at({")"})):
            items.append(self._parse_comparison())
        while has_arguments and self._accept_separator():
            items.append(self._parse_comparison())
        if self._next.kind == "end":
            raise ExpressionError(opening.start, 'this bracket is never closed. Add a ")".')
        if not self._accept({")"}):
            raise self._explain_unexpected()
        self._nesting -= 1
        return items

    def _accept_separator(self) -> bool:
        """Pass a comma or a semicolon. Someone who writes both means the comma as a decimal mark."""
        sign = self._accept({",", ";"})
        if not sign:
            return False
        if self._separator not in ("", sign.value):
            raise ExpressionError(
                sign.start, 'both "," and ";" stand between values. Keep to one, and write decimals with a point.'
            )
        self._separator = sign.value
        return True

    def _parse_call(self, token: Token) -> Expression:
        name = _FUNCTION_SYNONYMS.get(token.value.casefold(), token.value.casefold())
        if name not in (*FUNCTIONS, "pi", "power"):
            if self._find_column(token.value):
                raise ExpressionError(self._next.start, "a sign is missing before this bracket. To multiply, write *.")
            cause = tr('there is no function "{name}".', name=token.value)
            raise ExpressionError(token.start, join_sentences(cause, alternatives(name, FUNCTIONS)))
        arguments = self._parse_brackets(has_arguments=True)
        if name == "pi":
            _check_argument_count(token, len(arguments), min_args=0, max_args=0, usage="pi()")
            return Expression("number", value=math.pi, position=token.start)
        if name == "power":
            _check_argument_count(token, len(arguments), min_args=2, max_args=2, usage="power(x, 2)")
            return self._combine("^", token.start, *arguments)
        function = FUNCTIONS[name]
        _check_argument_count(token, len(arguments), function.min_args, function.max_args, function.usage)
        return self._combine(name, token.start, *arguments)

    def _find_column(self, name: str) -> str:
        """Find the column of that name, or else the only one whose name differs just in case and spacing."""
        if name in self._columns:
            return self._columns[name]
        alike = {
            column
            for known, column in self._columns.items()
            if _fold_case_and_spacing(known) == _fold_case_and_spacing(name)
        }
        return alike.pop() if len(alike) == 1 else ""

    def _resolve_name(self, token: Token) -> Expression:
        """Make the node for a name that is not called as a function: a column, or else pi."""
        if column := self._find_column(token.value):
            return Expression("column", name=column, position=token.start)
        word = token.value.casefold() if token.kind == "word" else ""
        if word == "pi":
            return Expression("number", value=math.pi, position=token.start)
        if word in FUNCTIONS and word not in _DATE_ROLES:
            cause = tr("{name} is a function. Write it like {usage}.", name=token.value, usage=FUNCTIONS[word].usage)
            raise ExpressionError(token.start, cause)
        cause = tr('there is no column "{name}".', name=token.value)
        raise ExpressionError(token.start, join_sentences(cause, alternatives(token.value, self._columns)))

    def _refuse_unquoted_name(self, token: Token) -> None:
        """Refuse a name such as `Soak hours` or `catch-2` without its brackets, which would be read as its pieces."""
        rest = self._source[token.start :]
        for name in sorted(self._columns, key=len, reverse=True):
            is_longer = len(name) > len(token.value)
            following = rest[len(name) : len(name) + 1]
            is_whole = not (following.isalnum() or following in ("_", "."))
            if is_longer and is_whole and rest[: len(name)].casefold() == name.casefold():
                cause = tr(
                    'the name "{name}" has spaces or signs in it. Write it as {quoted_name}.',
                    name=name,
                    quoted_name=quote_name(name),
                )
                raise ExpressionError(token.start, cause)

    def _explain_unexpected(self) -> ExpressionError:
        """Make the error for a token that follows a complete expression."""
        if self._is_at({")"}):
            cause = 'this bracket was never opened. Take it out, or add a "(".'
        elif self._is_at({",", ";"}):
            cause = tr(
                '"{separator}" belongs only between the values of a function. '
                "Write numbers like 1250.5, with a point for decimals.",
                separator=self._next.value,
            )
        else:
            cause = "a sign is missing before this. Put + - * or / between two values."
        return ExpressionError(self._next.start, cause)


def _explain_too_large(position: int, cause: str) -> ExpressionError:
    return ExpressionError(position, join_sentences(cause, "Compute a part of it in an earlier step."))


def _check_argument_count(token: Token, count: int, min_args: int, max_args: int, usage: str) -> None:
    """Refuse a call that has too few or too many arguments."""
    if min_args <= count <= max_args:
        return
    name = token.value
    if max_args == UNLIMITED:
        cause = tr(
            "{name} takes at least {wanted:# value|# values}, not {count}.", name=name, wanted=min_args, count=count
        )
    elif min_args == max_args:
        cause = tr("{name} takes {wanted:# value|# values}, not {count}.", name=name, wanted=max_args, count=count)
    else:
        cause = tr(
            "{name} takes {fewest} or {most} values, not {count}.",
            name=name,
            fewest=min_args,
            most=max_args,
            count=count,
        )
    raise ExpressionError(token.start, join_sentences(cause, tr("Write it like {usage}.", usage=usage)))


def _fold_case_and_spacing(name: str) -> str:
    return " ".join(name.casefold().split())
