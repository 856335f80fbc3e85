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
from engine.arithmetic.functions import ANY_NUMBER, COMPARISONS, FUNCTIONS
from engine.arithmetic.tokens import ExpressionError, Token, quote_name, tokenize
from engine.wording import alternatives, counted

MOST_CHARACTERS = 2000
MOST_NESTING = 20
MOST_OPERATIONS = 150  # which bounds the depth of the tree, and so of every recursion over it
_SYNONYMS = {"int": "floor", "ceil": "ceiling", "mean": "average", "ifelse": "if"}
_SPLIT = "Compute a part of it in an earlier step."


def parse_expression(source: str, columns: Mapping[str, str]) -> Expression:
    """Parse `source`, or raise ExpressionError. `columns` has the column that each known name stands for."""
    if len(source) > MOST_CHARACTERS:
        raise ExpressionError(MOST_CHARACTERS, f"it is over {MOST_CHARACTERS:,} characters long. {_SPLIT}")
    return _Parser(source, columns).parse()


class _Parser:
    def __init__(self, source: str, columns: Mapping[str, str]) -> None:
        self._source = source
        self._columns = columns
        self._tokens = tokenize(source)
        self._next = next(self._tokens)
        self._nesting = 0
        self._operations = 0
        self._separator = ""

    def parse(self) -> Expression:
        self._accept({"="})
        expression = self._parse_comparison()
        if self._next.kind != "end":
            raise self._explain_unexpected()
        return expression

    def _advance(self) -> Token:
        token = self._next
        self._next = next(self._tokens, token)
        return token

    def _is_at(self, signs: Collection[str]) -> bool:
        return self._next.kind == "sign" and self._next.value in signs

    def _accept(self, signs: Collection[str]) -> Token | None:
        return self._advance() if self._is_at(signs) else None

    def _combine(self, operation: str, token: Token, *operands: Expression) -> Expression:
        self._operations += 1
        if self._operations > MOST_OPERATIONS:
            raise ExpressionError(token.start, f"it has over {MOST_OPERATIONS} operations. {_SPLIT}")
        return Expression(operation, operands, position=token.start)

    def _parse_comparison(self) -> Expression:
        left = self._parse_sum()
        if sign := self._accept(COMPARISONS):
            left = self._combine(sign.value, sign, left, self._parse_sum())
        if self._is_at(COMPARISONS):
            raise ExpressionError(self._next.start, "comparisons cannot be chained. Write it like and(a < b, b < c).")
        return left

    def _parse_sum(self) -> Expression:
        left = self._parse_product()
        while sign := self._accept({"+", "-"}):
            left = self._combine(sign.value, sign, left, self._parse_product())
        return left

    def _parse_product(self) -> Expression:
        left = self._parse_power()
        while sign := self._accept({"*", "/"}):
            left = self._combine(sign.value, sign, left, self._parse_power())
        return left

    def _parse_power(self) -> Expression:
        start = self._next.start
        is_negated = self._parse_signs()
        base = self._parse_value()
        if not (sign := self._accept({"^"})):
            return self._negate(base) if is_negated else base
        if is_negated:
            raise ExpressionError(start, "a minus before a power can be read in two ways. Write -(a^b) or (-a)^b.")
        is_negated = self._parse_signs()
        exponent = self._parse_value()
        if self._is_at({"^"}):
            raise ExpressionError(start, "a power of a power can be read in two ways. Write (a^b)^c or a^(b^c).")
        return self._combine("^", sign, base, self._negate(exponent) if is_negated else exponent)

    def _parse_signs(self) -> bool:
        """Pass any signs before a value, and tell whether they come to a minus."""
        is_negated = False
        while sign := self._accept({"+", "-"}):
            is_negated ^= sign.value == "-"
        return is_negated

    def _negate(self, operand: Expression) -> Expression:
        return self._combine("-", Token("sign", "-", operand.position, operand.position), Expression("number"), operand)

    def _parse_value(self) -> Expression:
        value = self._parse_primary()
        if sign := self._accept({"%"}):
            return self._combine("/", sign, value, Expression("number", value=100.0))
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
            if math.isinf(number := float(token.value)):
                raise ExpressionError(token.start, "the number is too large. Check its digits.")
            return Expression("number", value=number, position=token.start)
        if token.kind == "word" and self._is_at({"("}):
            return self._parse_call(token)
        return self._resolve(token)

    def _parse_brackets(self, has_arguments: bool) -> list[Expression]:
        opening = self._advance()
        self._nesting += 1
        if self._nesting > MOST_NESTING:
            raise ExpressionError(opening.start, f"brackets are nested over {MOST_NESTING} deep. {_SPLIT}")
        items = [] if has_arguments and self._is_at({")"}) else [self._parse_comparison()]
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
        if not (sign := self._accept({",", ";"})):
            return False
        if self._separator not in ("", sign.value):
            raise ExpressionError(
                sign.start, 'both "," and ";" stand between values. Keep to one, and write decimals with a point.'
            )
        self._separator = sign.value
        return True

    def _parse_call(self, token: Token) -> Expression:
        name = _SYNONYMS.get(token.value.casefold(), token.value.casefold())
        if name not in (*FUNCTIONS, "pi", "power"):
            if self._find_column(token.value):
                raise ExpressionError(self._next.start, "a sign is missing before this bracket. To multiply, write *.")
            raise ExpressionError(token.start, f'there is no function "{token.value}". {alternatives(name, FUNCTIONS)}')
        arguments = self._parse_brackets(has_arguments=True)
        if name == "pi":
            _check_count(token, len(arguments), 0, 0, "pi()")
            return Expression("number", value=math.pi, position=token.start)
        if name == "power":
            _check_count(token, len(arguments), 2, 2, "power(x, 2)")
            return self._combine("^", token, *arguments)
        function = FUNCTIONS[name]
        _check_count(token, len(arguments), function.fewest, function.most, function.usage)
        return self._combine(name, token, *arguments)

    def _find_column(self, name: str) -> str:
        """Find the column of that name, or else the only one whose name differs just in case and spacing."""
        if name in self._columns:
            return self._columns[name]
        alike = {column for known, column in self._columns.items() if _fold(known) == _fold(name)}
        return alike.pop() if len(alike) == 1 else ""

    def _resolve(self, token: Token) -> Expression:
        if column := self._find_column(token.value):
            return Expression("column", name=column, position=token.start)
        if token.kind == "word" and token.value.casefold() == "pi":
            return Expression("number", value=math.pi, position=token.start)
        if token.kind == "word" and token.value.casefold() in FUNCTIONS.keys() - {"date", "year", "month", "day"}:
            usage = FUNCTIONS[token.value.casefold()].usage
            raise ExpressionError(token.start, f"{token.value} is a function. Write it like {usage}.")
        way_out = alternatives(token.value, self._columns)
        raise ExpressionError(token.start, f'there is no column "{token.value}". {way_out}')

    def _refuse_unquoted_name(self, token: Token) -> None:
        """Refuse a name such as `Soak hours` or `catch-2` without its brackets, which would be read as its pieces."""
        rest = self._source[token.start :]
        for name in sorted(self._columns, key=len, reverse=True):
            is_longer = len(name) > len(token.value)
            following = rest[len(name) : len(name) + 1]
            is_whole = not (following.isalnum() or following in ("_", "."))
            if is_longer and is_whole and rest[: len(name)].casefold() == name.casefold():
                raise ExpressionError(
                    token.start, f'the name "{name}" has spaces or signs in it. Write it as {quote_name(name)}.'
                )

    def _explain_unexpected(self) -> ExpressionError:
        if self._is_at({")"}):
            cause = 'this bracket was never opened. Take it out, or add a "(".'
        elif self._is_at({",", ";"}):
            cause = (
                f'"{self._next.value}" belongs only between the values of a function. '
                "Write numbers like 1250.5, with a point for decimals."
            )
        else:
            cause = "a sign is missing before this. Put + - * or / between two values."
        return ExpressionError(self._next.start, cause)


def _check_count(token: Token, count: int, fewest: int, most: int, usage: str) -> None:
    if fewest <= count <= most:
        return
    if most == ANY_NUMBER:
        wanted = f"at least {counted(fewest, 'value')}"
    else:
        wanted = counted(most, "value") if fewest == most else f"{fewest} or {most} values"
    raise ExpressionError(token.start, f"{token.value} takes {wanted}, not {count}. Write it like {usage}.")


def _fold(name: str) -> str:
    return " ".join(name.casefold().split())
