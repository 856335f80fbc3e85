"""Check the types in an expression, and evaluate it so that a blank can be told from an error.

A blank is NaN. An error, such as a division by zero, is +inf, and spreads to all that is computed from it, as Excel's
#DIV/0! does. So `1 / (1 / 0)` is an error here, while `Expression.evaluate` follows IEEE 754 and R, and gives 0.
"""

from typing import Literal

import numpy as np
import pandas as pd

from engine.arithmetic.expression import Expression, is_factor, numbers_in
from engine.arithmetic.functions import COMPARISONS, FUNCTIONS, apply_operation
from engine.arithmetic.tokens import ExpressionError, quote_name

Type = Literal["number", "date", "text"]
ERROR = np.inf


def infer_type(expression: Expression, frame: pd.DataFrame) -> Type:
    """Find the type of the result, or raise ExpressionError at an operand of the wrong type.

    The result is text only if the whole expression is one column of text.
    """
    if expression.name and is_factor(frame[expression.name]):
        return "text"
    return infer_numeric_type(expression, frame)


def infer_numeric_type(expression: Expression, frame: pd.DataFrame) -> Type:
    """Tell a number from a date. A column of text passes only if all its values are numbers."""
    operation, operands = expression.operation, expression.operands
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
        if not comparison[1].strip():
            raise ExpressionError(expression.position, f"to find blanks, write isblank({quote_name(comparison[0])}).")
        return "number"
    types = [infer_numeric_type(operand, frame) for operand in operands]
    if operation in ("year", "month", "day"):
        if types != ["date"]:
            raise ExpressionError(
                expression.position, f"{operation} needs a date, and this is a number. To cut off decimals, use floor."
            )
        return "number"
    if "date" in types:
        return _infer_date_arithmetic(expression, types)
    return "date" if operation == "date" else "number"


def _infer_column_type(expression: Expression, column: pd.Series) -> Type:
    if column.dtype.kind == "M":
        return "date"
    if is_factor(column):
        levels = column.cat.categories
        if len(words := levels[np.isnan(pd.to_numeric(levels, errors="coerce").to_numpy(float))]):
            raise ExpressionError(
                expression.position,
                f'"{column.name}" holds text, such as "{words[0]}", so it cannot be used as a number. '
                f'Choose another column, or compare it, like if({quote_name(str(column.name))} = "{words[0]}", 1, 0).',
            )
    return "number"


def _infer_date_arithmetic(expression: Expression, types: list[Type]) -> Type:
    operation, dates = expression.operation, types.count("date")
    if dates == len(types) and operation in ("-", "isblank", *COMPARISONS):
        return "number"
    is_shifted = (operation == "+" and dates == 1) or (operation == "-" and types[0] == "date")
    is_chosen = (operation in ("min", "max") and dates == len(types)) or (
        operation == "if" and types == ["number", "date", "date"]
    )
    if is_shifted or is_chosen:
        return "date"
    raise ExpressionError(
        expression.position,
        "this cannot be done with a date. Add days to it, subtract or compare another date, "
        "or take year(date), month(date) or day(date).",
    )


def find_text_comparison(expression: Expression, frame: pd.DataFrame) -> tuple[str, str] | None:
    """Return the column and the text, if this node is like `gear = "trawl"` or `"trawl" <> gear`."""
    if expression.operation not in ("=", "<>"):
        return None
    for column, text in (expression.operands, expression.operands[::-1]):
        if text.operation == "text" and column.name and is_factor(frame[column.name]):
            return column.name, text.text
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
        name, text = comparison
        holds = match_text(frame[name], text) == (operation == "=")
        return np.where(frame[name].isna(), np.nan, holds)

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
    if column.dtype.kind == "M":
        return np.where(column.isna(), np.nan, column.to_numpy().astype("datetime64[D]").astype(float))
    numbers = numbers_in(column)
    return np.where(np.isinf(numbers), ERROR, numbers)
