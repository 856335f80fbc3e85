"""Describe a catch or an effort that is the sum or the product of several columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.logbook.names import find_header, match_header

SUM = "+"
PRODUCT = "*"
USUAL_OPERATOR = {"catch": SUM, "effort": PRODUCT}  # only these roles can take several columns
_OPERATOR_SIGNS = {SUM: "+", PRODUCT: "*×"}


@dataclass(frozen=True)
class Combination:
    """A combination is one header, or several that are joined by one operator.

    In its text, backticks enclose a header that itself contains the sign of an operator.
    """

    headers: tuple[str, ...]
    operator: str = SUM

    @classmethod
    def parse(cls, text: str, known: Sequence[str]) -> "Combination":
        """Read `nets * hours` or `free + raft`. Text that is itself one of the `known` headers is never split."""
        if text in known:
            return cls((text,))
        for operator, signs in _OPERATOR_SIGNS.items():
            operands = re.findall(rf"(?:`[^`]*`|[^`{signs}])+", text)
            if len(operands) > 1:
                return cls(tuple(operand.strip().strip("`") for operand in operands), operator)
        return cls((text,))

    @classmethod
    def find(cls, text: str, known: Sequence[str], place: str) -> "Combination":
        """Parse the text and spell its headers as the table does, or raise InputError for one that it lacks."""
        parsed = cls.parse(text, known)
        if respelled := parsed.respell(known):
            return respelled
        if single_header := match_header(text, known):
            return cls((single_header,))
        return cls(tuple(find_header(header, known, place) for header in parsed.headers), parsed.operator)

    def respell(self, known: Sequence[str]) -> "Combination | None":
        """Spell the headers as a table does, or return None if it lacks one."""
        headers = tuple(match_header(header, known) for header in self.headers)
        return Combination(headers, self.operator) if all(headers) else None

    def combine(self, columns: Sequence[np.ndarray]) -> np.ndarray:
        """Add or multiply the values of the columns. A result that overflows is missing."""
        with np.errstate(over="ignore", invalid="ignore"):
            combined = np.sum(columns, axis=0) if self.operator == SUM else np.prod(columns, axis=0)
        return np.where(np.isfinite(combined), combined, np.nan)

    @property
    def has_several_columns(self) -> bool:
        return len(self.headers) > 1

    def __str__(self) -> str:
        if not self.has_several_columns:
            return self.headers[0]
        operands = (f"`{header}`" if re.search(r"[+*×]", header) else header for header in self.headers)
        return f" {self.operator} ".join(operands)
