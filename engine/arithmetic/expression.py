"""Hold an expression such as `log(depth + 1)` as a tree.

Two notations lead to it: R's within a formula (`engine.models.formula.parser`), and Excel's for a computed
column (`parser`).
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.arithmetic.functions import COMPARISONS, OPERATORS, apply_operation
from engine.errors import InputError
from engine.messages import tr
from engine.wording import plain_number

_PRECEDENCE = dict.fromkeys(COMPARISONS, 0) | {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_PLAIN_NAME = re.compile(r"[^\W\d_][\w.]*")
_FORMULA_CONSTANTS = ("pi", "TRUE", "FALSE")


@dataclass(frozen=True)
class Expression:
    """An expression is a node of the tree, with the nodes below it.

    `operation` is a function, an operator, `column` (with a `name`), `number` (with a `value`) or `text`.
    """

    operation: str
    operands: tuple["Expression", ...] = ()
    name: str = ""
    value: float = 0.0
    text: str = ""
    position: int = field(default=0, compare=False)  # in what was typed, for messages

    @classmethod
    def column(cls, name: str) -> "Expression":
        """Make an expression that is just one column."""
        return cls("column", name=name)

    def walk(self) -> Iterator["Expression"]:
        """Yield this node and every node below it."""
        yield self
        for operand in self.operands:
            yield from operand.walk()

    @property
    def columns(self) -> frozenset[str]:
        """Return the names of all the columns that the expression uses."""
        return frozenset(node.name for node in self.walk() if node.name)

    def evaluate(self, frame: pd.DataFrame) -> np.ndarray:
        """Compute a value for each row, which is NaN or an infinity where the arithmetic has no answer."""
        if self.operation == "column":
            return as_numbers(frame[self.name])
        if self.operation == "number":
            return np.full(len(frame), self.value)
        operands = [operand.evaluate(frame) for operand in self.operands]
        return apply_operation(self.operation, *operands)

    def __str__(self) -> str:
        """Write the expression as in a formula, with only the brackets that it needs."""
        if self.operation == "column":
            return quote_formula_name(self.name)
        if self.operation == "number":
            return "pi" if self.value == math.pi else plain_number(self.value)
        if self.operation == "text":
            return '"' + self.text.replace('"', '""') + '"'
        if self.operation not in OPERATORS:
            return f"{self.operation}({', '.join(map(str, self.operands))})"
        precedence = _PRECEDENCE[self.operation]
        left, right = self.operands
        if self.operation == "^":
            return f"{left._write_operand(precedence + 1)}^{right._write_operand(precedence + 1)}"
        return f"{left._write_operand(precedence)} {self.operation} {right._write_operand(precedence + 1)}"

    def _write_operand(self, min_precedence: int) -> str:
        """Write the expression, in brackets if its operator binds less tightly than this."""
        if self.operation in _PRECEDENCE and _PRECEDENCE[self.operation] < min_precedence:
            return f"({self})"
        return str(self)


def quote_formula_name(name: str) -> str:
    """Write a column's name as a formula needs it."""
    if _PLAIN_NAME.fullmatch(name) and name not in _FORMULA_CONSTANTS:
        return name
    return f"`{name}`"


def as_numbers(column: pd.Series) -> np.ndarray:
    """Return a column as floats. A factor whose levels are all numbers, like month, can be used as one."""
    if pd.api.types.is_float_dtype(column):
        return column.to_numpy()
    if is_factor(column):
        levels = parse_levels(column)
        if not np.isnan(levels).any():
            return np.append(levels, np.nan)[column.cat.codes.to_numpy()]
    raise InputError(
        tr(
            'The formula uses "{column}" as a number, but it is not one. Write just {term}.',
            column=column.name,
            term=quote_formula_name(str(column.name)),
        )
    )


def parse_levels(factor: pd.Series) -> np.ndarray:
    """Read the levels of a factor as numbers, with NaN for any that is not one."""
    return pd.to_numeric(factor.cat.categories.to_series(), errors="coerce").to_numpy(float)


def is_factor(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)
