"""Expressions in Excel's notation: what they come to, and how faults in them are reported."""

import math
import operator
from contextlib import suppress
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from engine import InputError
from engine.arithmetic.evaluation import ERROR, evaluate_strictly, infer_numeric_type
from engine.arithmetic.parser import MAX_NESTING, MAX_OPERATIONS, parse_expression
from engine.arithmetic.tokens import ExpressionError, quote_name
from engine.models.formula.formula import parse_formula
from tests.support.analyses import refused

FRAME = pd.DataFrame(
    {
        "a": [2.0, 0.0, -3.0, np.nan, 0.5],
        "Soak hours": [4.0, 0.0, 1.5, 2.0, np.nan],
        "gear": pd.Categorical(["Trawl", "Net", None, "Net", "Trawl"]),
        "date": pd.to_datetime(["2020-02-29", "1934-12-31", None, "2001-01-01", "1970-01-01"]),
    }
)


def compute(source, frame=FRAME):
    try:
        expression = parse_expression(source, {name: name for name in frame})
        infer_numeric_type(expression, frame)
    except ExpressionError as error:
        raise error.locate(source) from None
    return evaluate_strictly(expression, frame)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("=1 + 2 * 3 ^ 2", 19),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("a × [Soak hours] ÷ 16 − 1", -0.5),
        ("`Soak hours` * [@Soak hours] * [@[Soak hours]] * [ soak  HOURS ]", 256),
        ("A ** -1 + --1 + 50%", 2),
        ("1.5e3 + .5", 1500.5),
        ("ROUND(2.5) + Round(-0.5)", 2),
        ("round(2.675; 2)", 2.68),
        ("round(1250, -2)", 1300),
        ("floor(0.3, 0.1)", 0.3),
        ("INT(-2.5) + trunc(-2.5) + ceiling(21, 10)", 25),
        ("mod(-3, 2) + power(a, 3)", 9),
        ("log(exp(2)) + LN(1) + log10(100) + log(8, 2)", 7),
        ("cos(radians(60)) + sin(pi() / 2) + cos(pi)", 0.5),
        ('if(and(gear = "TRAWL", not(a > 2)), 10, 20)', 10),
        ("date - date(2020, 1, 1) + month(date + 1)", 62),
    ],
)
def test_an_expression_comes_to_what_a_spreadsheet_user_expects(source, expected):
    assert compute(source)[0] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("1 / (1 / a)", [2, ERROR, -3, np.nan, 0.5]),
        ("a ^ 0", [1, 1, 1, np.nan, 1]),
        ("sum(a, [Soak hours])", [6, 0, -1.5, 2, 0.5]),
        ("min(1 / a, 0)", [0, ERROR, -1 / 3, 0, 0]),
        ("if(a = 0, 0, 1 / a)", [0.5, 0, -1 / 3, np.nan, 2]),
        ('gear <> "net"', [1, 0, np.nan, 0, 1]),
        ("isblank(gear) + isblank(a * 2)", [0, 0, 1, 1, 0]),
        ("year(date(2021, 2, 27 + a))", [ERROR, 2021, 2021, np.nan, ERROR]),
    ],
)
def test_an_error_is_told_from_a_blank_and_neither_turns_into_a_number(source, expected):
    assert_array_equal(compute(source), expected)


@pytest.mark.parametrize(
    ("source", "character", "words"),
    [
        ("a * [Soak huors]", 5, 'Did you mean "Soak hours"?'),
        ("a * Soak hours", 5, "Write it as [Soak hours]"),
        ('a * "Soak hours"', 5, "[square brackets]"),
        ("a * [Soak hours", 5, "never closed"),
        ("2 * (a + 1", 5, "never closed"),
        ("a + 1)", 6, "never opened"),
        ("a *", None, "a column or a number is missing"),
        ("2 a", 3, "a sign is missing"),
        ("a(1 + 2)", 2, "To multiply"),
        ("a * 2,5", 6, "a point for decimals"),
        ("max(a; 2,5)", 9, "decimals with a point"),
        ("sqroot(a)", 1, 'Did you mean "sqrt"?'),
        ("sqrt(a, 2)", 1, "takes 1 value, not 2"),
        ("1 + -a^2", 5, "-(a^b) or (-a)^b"),
        ("a^2^3", 1, "(a^b)^c"),
        ("1 < a < 3", 7, "and(a < b, b < c)"),
        ("1 + gear", 5, 'holds text, such as "Net"'),
        ("date * 2", 6, "cannot be done with a date"),
        ("year(a)", 1, "use floor"),
        ("a & a", 3, "no meaning here"),
        ("1e999", 1, "too large"),
        ("__import__('os')", 1, "no function"),
        pytest.param("(" * 900 + "a" + ")" * 900, 21, "nested over 20 deep", id="nesting"),
        pytest.param("a" + "+a" * 900, 302, "over 150 operations", id="operations"),
        pytest.param("1" * 2001, 2001, "over 2,000 characters", id="length"),
    ],
)
def test_a_fault_is_reported_with_its_place_and_the_way_out(source, character, words):
    with pytest.raises(InputError) as caught:
        compute(source)
    assert caught.value.values.get("character") == character  # None at the end of the expression
    assert words in caught.value.values["cause"]


def test_the_largest_expression_that_is_allowed_can_be_computed():
    additions = MAX_OPERATIONS - MAX_NESTING
    assert compute("abs(" * MAX_NESTING + "a" + "+1" * additions + ")" * MAX_NESTING)[0] == 2 + additions


def test_formulas_keep_their_own_functions_and_their_own_arithmetic():
    with refused(function="round"):
        parse_formula("round(a)")
    (offset,) = parse_formula("offset(-a^2 + 1 / (1 / a))").offsets
    assert_array_equal(offset.evaluate(FRAME)[:2], [-2, 0])


# The reference computes one record at a time with Python's own floats. None is a blank, and an exception an error.
STRICT = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "<": operator.lt,
    ">=": operator.ge,
    "abs": abs,
    "sqrt": math.sqrt,
    "floor": math.floor,
    "mod": operator.mod,
}
SKIPPING_BLANKS = {"min": min, "max": max, "sum": sum}
PRECEDENCE = {"<": 0, ">=": 0, "+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
LEAVES = st.sampled_from(["a", "Soak hours", 0.0, 1.0, 2.0, 0.25, 1e300])
TREES = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.tuples(st.sampled_from(["+", "-", "*", "/"]), inner, inner),
        st.tuples(st.sampled_from(["<", ">=", "mod", *SKIPPING_BLANKS]), inner, inner),
        st.tuples(st.just("^"), inner, st.sampled_from([0.0, 1.0, 2.0])),
        st.tuples(st.sampled_from(["abs", "sqrt", "floor"]), inner),
        st.tuples(st.just("if"), inner, inner, inner),
    ),
    max_leaves=12,
)


def compute_reference(tree, record):
    if not isinstance(tree, tuple):
        value = record.get(tree, tree)
        return None if math.isnan(value) else value
    operation, *operands = tree
    if operation == "if":
        test = compute_reference(operands[0], record)
        return None if test is None else compute_reference(operands[1 if test else 2], record)
    values = [compute_reference(operand, record) for operand in operands]
    known = [value for value in values if value is not None]
    if not known or (operation in STRICT and None in values):
        return None
    result = float(STRICT[operation](*known) if operation in STRICT else SKIPPING_BLANKS[operation](known))
    if not math.isfinite(result):
        raise OverflowError
    return result


def write(tree, least=0):
    """Write a tree with no more brackets than precedence needs."""
    if not isinstance(tree, tuple):
        return f"[{tree}]" if isinstance(tree, str) else repr(tree)
    operation, *operands = tree
    if operation not in PRECEDENCE:
        return f"{operation.upper()}({', '.join(map(write, operands))})"
    precedence = PRECEDENCE[operation]
    is_left_associative = precedence in (1, 2)
    left = write(operands[0], precedence if is_left_associative else precedence + 1)
    right = write(operands[1], precedence + 1)
    text = f"{left} {operation} {right}"
    return f"({text})" if precedence < least else text


@settings(max_examples=300)
@given(TREES)
def test_any_expression_agrees_with_plain_python(tree):
    expected = []
    for record in FRAME.to_dict("records"):
        try:
            value = compute_reference(tree, record)
        except (ArithmeticError, ValueError):
            value = ERROR
        expected.append(np.nan if value is None else value)
    assert_allclose(compute(write(tree)), expected, rtol=1e-12)


@settings(max_examples=100)
@given(st.decimals(-(10**6), 10**6, places=3), st.integers(-2, 3))
def test_rounding_agrees_with_decimal_arithmetic(number, digits):
    expected = number.quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP)
    assert compute(f"round({number}, {digits})")[0] == float(expected)


@given(st.dates(date(1800, 1, 1), date(2100, 1, 1)), st.integers(-999, 999))
def test_dates_agree_with_the_calendar(start, days):
    end = start + timedelta(days)
    text = f"date({start.year}, {start.month}, {start.day}) + {days}"
    assert [compute(f"{part}({text})")[0] for part in ("year", "month", "day")] == [end.year, end.month, end.day]


@settings(max_examples=100)
@given(st.text(st.sampled_from('ab1 []`@.("é%') | st.characters(), min_size=1, max_size=8))
def test_any_header_can_be_written(name):
    assert parse_expression(quote_name(name), {name: "found"}).name == "found"


PIECES = ["a", "gear", "date", "[Soak hours]", "if(", "min(", "year(", '"Net"', "1", "0", *'+-*/^()=<,;%[`" .']


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=9).map("".join))
def test_any_text_is_refused_or_gives_a_value_for_each_record(source):
    with suppress(InputError):
        assert compute(source).shape == (len(FRAME),)
