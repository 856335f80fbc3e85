"""The pieces that the terms of a formula are made of, each of which can write itself in R's notation."""

from dataclasses import dataclass

from engine.arithmetic.expression import Expression, spelled
from engine.wording import plain_number


@dataclass(frozen=True)
class FormulaCall:
    """`function` is `factor`, `bin`, `poly`, `offset`, `s`, `te`, or blank for a column or arithmetic on columns."""

    function: str
    arguments: tuple[Expression, ...]
    size: float = 0  # the width of a bin, or the degree of a polynomial
    bases: tuple[str, ...] = ()
    k: tuple[int, ...] = ()
    by: str = ""
    shared: str = ""  # mgcv's `id`
    df: float | None = None
    unpenalized: bool = False  # mgcv's `fx`
    ends: tuple[float, ...] = ()  # where a cycle begins and ends

    @classmethod
    def column(cls, name: str) -> "FormulaCall":
        return cls("", (Expression.column(name),))

    @property
    def is_random(self) -> bool:
        return self.bases == ("re",)

    @property
    def is_smooth(self) -> bool:
        return self.function in ("s", "te")

    @property
    def columns(self) -> frozenset[str]:
        return frozenset({self.by} - {""}).union(*(argument.columns for argument in self.arguments))

    def __str__(self) -> str:
        if not self.function:
            return str(self.arguments[0])
        options = {
            "by": spelled(self.by) if self.by else "",
            "bs": _vector([f"'{basis}'" for basis in self.bases]),
            "k": _vector([str(k) for k in self.k]),
            "id": self.shared if self.shared.isdigit() or not self.shared else f"'{self.shared}'",
            "df": "" if self.df is None else plain_number(self.df),
            "fx": "TRUE" if self.unpenalized else "",
            "ends": _vector([plain_number(end) for end in self.ends]),
        }
        words = [*map(str, self.arguments), *([plain_number(self.size)] if self.size else [])]
        return f"{self.function}({', '.join([*words, *(f'{key}={text}' for key, text in options.items() if text)])})"


def _vector(items: list[str]) -> str:
    return f"c({', '.join(items)})" if len(items) > 1 else "".join(items)
