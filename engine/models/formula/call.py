"""Describe the calls that the terms of a formula are made of, such as `s(depth, k=20)`, and write them as R does."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.arithmetic.expression import Expression, quote_formula_name
from engine.wording import plain_number


@dataclass(frozen=True)
class FormulaCall:
    """A call is one function of some columns, with its options. The options of a smooth are those of mgcv."""

    function: str  # `factor`, `bin`, `poly`, `offset`, `s`, `te`, or blank for a column or arithmetic on columns
    arguments: tuple[Expression, ...]
    size: float = 0  # the width of a bin, or the degree of a polynomial
    bases: tuple[str, ...] = ()  # mgcv's `bs`
    k: tuple[int, ...] = ()  # the dimension of each basis
    by: str = ""  # a factor, each level of which has a smooth of its own
    smooth_id: str = ""  # mgcv's `id`: smooths with the same one share their λ
    df: float | None = None  # the degrees of freedom, where they are given and λ is not estimated
    is_unpenalized: bool = False  # mgcv's `fx`
    ends: tuple[float, ...] = ()  # where a cycle begins and ends
    groups: tuple["FormulaCall", ...] = ()  # the arguments of a random effect, each perhaps within `factor` or `bin`
    is_noise: bool = False  # a random effect in lme4's notation, which is no part of any prediction

    @classmethod
    def column(cls, name: str) -> "FormulaCall":
        """Return the call that is just a column."""
        return cls("", (Expression.column(name),))

    @classmethod
    def random_effect(cls, groups: Sequence["FormulaCall"], is_noise: bool = False) -> "FormulaCall":
        """Return the call for a random effect of the combinations of some columns."""
        arguments = tuple(group.arguments[0] for group in groups)
        return cls("s", arguments, bases=("re",), groups=tuple(groups), is_noise=is_noise)

    @property
    def is_random(self) -> bool:
        return self.bases == ("re",)

    @property
    def is_smooth(self) -> bool:
        """Tell whether the call is written as a smooth, as a random effect also is."""
        return self.function in ("s", "te")

    @property
    def columns(self) -> frozenset[str]:
        """Return the names of the columns that the call reads."""
        columns = frozenset(name for argument in self.arguments for name in argument.columns)
        return columns | {self.by} if self.by else columns

    def __str__(self) -> str:
        if not self.function:
            return str(self.arguments[0])
        arguments = [str(argument) for argument in self.groups or self.arguments]
        if self.is_noise:
            return f"(1 | {':'.join(arguments)})"
        if self.size:
            arguments.append(plain_number(self.size))
        arguments += [f"{name}={text}" for name, text in self._written_options().items()]
        return f"{self.function}({', '.join(arguments)})"

    def _written_options(self) -> dict[str, str]:
        options = {}
        if self.by:
            options["by"] = quote_formula_name(self.by)
        if self.bases:
            options["bs"] = _write_vector([f"'{basis}'" for basis in self.bases])
        if self.k:
            options["k"] = _write_vector([str(k) for k in self.k])
        if self.smooth_id:
            options["id"] = self.smooth_id if self.smooth_id.isdigit() else f"'{self.smooth_id}'"
        if self.df is not None:
            options["df"] = plain_number(self.df)
        if self.is_unpenalized:
            options["fx"] = "TRUE"
        if self.ends:
            options["ends"] = _write_vector([plain_number(end) for end in self.ends])
        return options


def _write_vector(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"c({', '.join(items)})"
