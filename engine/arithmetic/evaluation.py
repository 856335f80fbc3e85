"""Check the types in an expression, and evaluate it so that a blank can be told from an error.

A blank is NaN. An error, such as a division by zero, is +inf, and spreads to all that is computed from it, as Excel's
#DIV/0! does. So `1 / (1 / 0)` is an error here, while `Expression.evaluate` follows IEEE 754 and R, and gives 0.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from engine.arithmetic.expression import Expression, as_numbers, is_factor, parse_levels
from engine.arithmetic.functions import COMPARISONS, FUNCTIONS, apply_operation
from engine.arithmetic.tokens import ExpressionError, quote_name
from engine.messages import tr

ValueType = Literal["number", "date", "text"]
ERROR = np.inf


class TextComparison(NamedTuple):
    """A column of text is compared with a text in quotes."""

    column: str
    text: str


def infer_type(expression: Expression, frame: pd.DataFrame) -> ValueType:
    """Find the type of the result, or raise ExpressionError at an operand of the wrong type.

    The result is text only if the whole expression is one column of text.
    """
    if expression.name and is_factor(frame[expression.name]):
        return "text"
    return infer_numeric_type(expression, frame)


def infer_numeric_type(expression: Expression, frame: pd.DataFrame) -> ValueType:
    """Tell a number from a date. A column of text passes only if all its values are numbers."""
    operation = expression.operation
    operands = expression.operands
    if operation == "text":
        raise ExpressionError(
            expression.position,
            'text in quotes can only be compared with a column of text, like gear = "trawl". '
            "Put a column's name in [square brackets], and write a date like date(2020, 3, 31).",
        )
    if operation == "column":
        return _infer_column_type(expression, frame[expression.name])
    if operation == "isblank" and operands[0].name:
        return "number"
    if comparison := find_text_comparison(expression, frame):
        if not comparison.text.strip():
            cause = tr("to find blanks, write isblank({column}).", column=quote_name(comparison.column))
            raise ExpressionError(expression.position, cause)
        return "number"
    types = [infer_numeric_type(operand, frame) for operand in operands]
    if operation in ("year", "month", "day"):
        if types != ["date"]:
            cause = tr(
                "{function} needs a date, and this is a number. To cut off decimals, use floor.", function=operation
            )
            raise ExpressionError(expression.position, cause)
        return "number"
    if "date" in types:
        return _infer_date_arithmetic(expression, types)
    return "date" if operation == "date" else "number"


def _infer_column_type(expression: Expression, column: pd.Series) -> ValueType:
    if column.dtype.kind == "M":
        return "date"
    if is_factor(column):
        non_numbers = column.cat.categories[np.isnan(parse_levels(column))]
        if len(non_numbers):
            cause = tr(
                '"{column}" holds text, such as "{example}", so it cannot be used as a number. '
                'Choose another column, or compare it, like if({quoted_column} = "{example}", 1, 0).',
                column=column.name,
                example=non_numbers[0],
                quoted_column=quote_name(str(column.name)),
            )
            raise ExpressionError(expression.position, cause)
    return "number"


def _infer_date_arithmetic(expression: Expression, types: list[ValueType]) -> ValueType:
    """Find the type of an operation whose operands have these types, of which at least one is a date."""
    operation = expression.operation
    are_all_dates = set(types) == {"date"}
    if are_all_dates and operation in ("-", "isblank", *COMPARISONS):
        return "number"
    if operation == "+" and types.count("date") == 1:
        return "date"
    if operation == "-" and types[0] == "date":
        return "date"
    if operation in ("min", "max") and are_all_dates:
        return "date"
    if operation == "if" and types == ["number", "date", "date"]:
        return "date"
    raise ExpressionError(
        expression.position,
        "this cannot be done with a date. Add days to it, subtract or compare another date, "
        "or take year(date), month(date) or day(date).",
    )


def find_text_comparison(expression: Expression, frame: pd.DataFrame) -> TextComparison | None:
    """Return the column and the text, if this node is like `gear = "trawl"` or `"trawl" <> gear`."""
    if expression.operation not in ("=", "<>"):
        return None
    for column, text in (expression.operands, expression.operands[::-1]):
        if text.operation == "text" and column.name and is_factor(frame[column.name]):
            return TextComparison(column.name, text.text)
    return None


def match_text(column: pd.Series, text: str) -> np.ndarray:
    """Mark the rows that have this text, in any case."""
    is_match = [level.casefold() == text.strip().casefold() for level in column.cat.categories]
    return np.array([*is_match, False])[column.cat.codes.to_numpy()]


def evaluate_strictly(expression: Expression, frame: pd.DataFrame) -> np.ndarray:
    """Compute a number, a blank or `ERROR` for each row. The expression must pass `infer_numeric_type`."""
    operation = expression.operation
    if operation == "number":
        return np.full(len(frame), expression.value)
    if operation == "column":
        return _read_column(frame[expression.name])
    if operation == "isblank" and expression.operands[0].name:
        return frame[expression.operands[0].name].isna().to_numpy(float)
    if comparison := find_text_comparison(expression, frame):
        column = frame[comparison.column]
        is_equal = match_text(column, comparison.text)
        holds = is_equal if operation == "=" else ~is_equal
        return np.where(column.isna(), np.nan, holds)

    operands = [evaluate_strictly(operand, frame) for operand in expression.operands]
    values = apply_operation(operation, *operands)
    if operation == "if":  # what happens in the branch that is not taken does not matter
        return values
    if operation in FUNCTIONS and FUNCTIONS[operation].takes_blanks:
        is_blank = np.isnan(values) & np.isnan(operands).all(axis=0)
    else:
        is_blank = np.isnan(operands).any(axis=0)
    is_error = np.isinf(operands).any(axis=0) | ~(is_blank | np.isfinite(values))
    return np.select([is_error, is_blank], [ERROR, np.nan], values)


def _read_column(column: pd.Series) -> np.ndarray:
    """Return a column as floats, with dates as counts of days and any infinity as an error."""
    if column.dtype.kind == "M":
        return np.where(column.isna(), np.nan, column.to_numpy().astype("datetime64[D]").astype(float))
    numbers = as_numbers(column)
    return np.where(np.isinf(numbers), ERROR, numbers)
