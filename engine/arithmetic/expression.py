"""The tree of an expression such as `log(depth + 1)`.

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
from engine.wording import plain_number

_BINDING = dict.fromkeys(COMPARISONS, 0) | {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}


@dataclass(frozen=True)
class Expression:
    """`operation` is a function, an operator, `column` (with a `name`), `number` (with a `value`) or `text`."""

    operation: str
    operands: tuple["Expression", ...] = ()
    name: str = ""
    value: float = 0.0
    text: str = ""
    position: int = field(default=0, compare=False)  # in what was typed, for messages

    @classmethod
    def column(cls, name: str) -> "Expression":
        return cls("column", name=name)

    def walk(self) -> Iterator["Expression"]:
        """Yield this node and every node below it."""
        yield self
        for operand in self.operands:
            yield from operand.walk()

    @property
    def columns(self) -> frozenset[str]:
        return frozenset({self.name} if self.name else ()).union(*(operand.columns for operand in self.operands))

    def evaluate(self, frame: pd.DataFrame) -> np.ndarray:
        """A value for each row; NaN or an infinity where the arithmetic has no answer."""
        if self.operation == "column":
            return numbers_in(frame[self.name])
        if self.operation == "number":
            return np.full(len(frame), self.value)
        return apply_operation(self.operation, *(operand.evaluate(frame) for operand in self.operands))

    def __str__(self) -> str:
        if self.operation == "column":
            return spelled(self.name)
        if self.operation == "number":
            return "pi" if self.value == math.pi else plain_number(self.value)
        if self.operation == "text":
            return '"' + self.text.replace('"', '""') + '"'
        if self.operation not in OPERATORS:
            return f"{self.operation}({', '.join(map(str, self.operands))})"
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
