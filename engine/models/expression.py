"""Arithmetic on columns, such as `log(depth + 1)`. The text is parsed into a tree and is never run as code."""

import ast
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.wording import plain_number

FUNCTIONS: dict[str, Callable[..., np.ndarray]] = {
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "abs": np.abs,
    "floor": np.floor,
    "cos": np.cos,
    "sin": np.sin,
    "I": np.positive,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}


@dataclass(frozen=True)
class Expression:
    """`operation` is a function, an operator, `column` (with a `name`) or `number` (with a `value`)."""

    operation: str
    operands: tuple["Expression", ...] = ()
    name: str = ""
    value: float = 0.0

    @classmethod
    def column(cls, name: str) -> "Expression":
        return cls("column", name=name)

    @classmethod
    def from_syntax(cls, node: ast.expr, column_named: Callable[[str], str]) -> "Expression":
        def convert(operation: str, *nodes: ast.expr) -> Expression:
            return cls(operation, tuple(cls.from_syntax(item, column_named) for item in nodes))

        match node:
            case ast.Name("pi"):
                return cls("number", value=math.pi)
            case ast.Name(name):
                return cls.column(column_named(name))
            case ast.Constant(int(value) | float(value)) if abs(value) < 1e300:
                return cls("number", value=float(value))
            case ast.UnaryOp(ast.USub(), operand):
                return convert("-", ast.Constant(0), operand)
            case ast.BinOp(left, operator, right) if type(operator) in _SYMBOLS:
                return convert(_SYMBOLS[type(operator)], left, right)
            case ast.Call(ast.Name(function), [argument], []) if function in FUNCTIONS:
                return convert(function, argument)
        raise SyntaxError

    @property
    def columns(self) -> frozenset[str]:
        return frozenset({self.name} if self.name else ()).union(*(operand.columns for operand in self.operands))

    def evaluate(self, frame: pd.DataFrame) -> np.ndarray:
        """A value for each row; NaN or an infinity where the arithmetic has no answer."""
        if self.operation == "column":
            return numbers_in(frame[self.name])
        if self.operation == "number":
            return np.full(len(frame), self.value)
        function = FUNCTIONS.get(self.operation) or _OPERATORS[self.operation]
        with np.errstate(all="ignore"):
            return function(*(operand.evaluate(frame) for operand in self.operands))

    def __str__(self) -> str:
        if self.operation == "column":
            return spelled(self.name)
        if self.operation == "number":
            return "pi" if self.value == math.pi else plain_number(self.value)
        if self.operation in FUNCTIONS:
            return f"{self.operation}({self.operands[0]})"
        binding = _BINDING[self.operation]
        left, right = self.operands
        left_is_loose = _BINDING.get(left.operation, 9) < binding + (self.operation == "^")
        right_is_loose = _BINDING.get(right.operation, 9) <= binding
        symbol = "^" if self.operation == "^" else f" {self.operation} "
        return symbol.join(
            (f"({left})" if left_is_loose else str(left), f"({right})" if right_is_loose else str(right))
        )


def spelled(name: str) -> str:
    """A column's name as a formula must write it."""
    return name if re.fullmatch(r"[^\W\d_][\w.]*", name) and name not in ("pi", "TRUE", "FALSE") else f"`{name}`"


def numbers_in(column: pd.Series) -> np.ndarray:
    """The column as floats. A factor whose levels are all numbers, like month, can be used as one."""
    if pd.api.types.is_float_dtype(column):
        return column.to_numpy()
    if is_factor(column):
        levels = pd.to_numeric(column.cat.categories, errors="coerce").to_numpy(float)
        if not np.isnan(levels).any():
            return np.append(levels, np.nan)[column.cat.codes.to_numpy()]
    raise InputError(
        f'The formula uses "{column.name}" as a number, but it is not one. Write just {spelled(str(column.name))}.'
    )


def is_factor(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)
