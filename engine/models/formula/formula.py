"""Model formulas in R's notation. formulaic expands the algebra of terms; `calls` reads each piece."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from engine.arithmetic.expression import Expression
from engine.errors import InputError
from engine.models.formula.call import FormulaCall
from engine.models.formula.parser import parse_atom

FormulaTerm = tuple[FormulaCall, ...]  # one term: its atoms multiply
_PIECE = re.compile(r"`[^`]+`|[^\W\d][\w.]*\s*\(?|[0-9.]+|\S")
_LONGEST = 4000
_MOST_TERMS = 300


@dataclass(frozen=True)
class Formula:
    """Always with an intercept. `response` is the text left of the `~`, which the caller interprets."""

    response: str
    terms: tuple[FormulaTerm, ...]
    offsets: tuple[Expression, ...] = ()

    @property
    def columns(self) -> frozenset[str]:
        return columns_of(*self.terms).union(*(offset.columns for offset in self.offsets))

    def with_terms(self, terms: Iterable[FormulaTerm]) -> "Formula":
        distinct: dict[frozenset[FormulaCall], FormulaTerm] = {}
        for term in terms:
            distinct.setdefault(frozenset(term), term)
        return replace(self, terms=tuple(term for term in distinct.values() if term))

    def __str__(self) -> str:
        parts = [*map(term_label, self.terms), *(f"offset({offset})" for offset in self.offsets)]
        return f"{self.response} ~ {' + '.join(parts) or '1'}".strip()


def term_label(term: FormulaTerm) -> str:
    return ":".join(map(str, term))


def columns_of(*terms: FormulaTerm) -> frozenset[str]:
    return frozenset().union(*(atom.columns for term in terms for atom in term))


def parse_formula(text: str, resolve: Callable[[str], str] = str) -> Formula:
    """`resolve` gives the column that a name stands for, or raises InputError. Main effects come first, as in R."""
    if len(text) > _LONGEST:
        raise InputError(f"The formula is over {_LONGEST:,} characters long. Use fewer terms.")
    response, tilde, right = text.partition("~")
    if not tilde:
        response, right = "", text
    atoms: dict[FormulaCall, str] = {}
    pieces = list(_pieces(right))
    algebra = []
    for before, piece in zip(["", *pieces], pieces, strict=False):
        if piece in tuple("+-*:/^()") or piece in ("0", "1") or (before == "^" and piece in ("2", "3")):
            algebra.append(piece)
        elif piece[0].isalpha() or piece[0] == "_" or (piece[0] == "`" and len(piece) > 1):
            algebra.append(atoms.setdefault(parse_atom(piece, resolve), f"a{len(atoms)}"))
        else:
            raise InputError(
                f'The formula has "{piece}", which has no meaning there. Join terms with +, like year + vessel.'
            )
    by_alias = {alias: atom for atom, alias in atoms.items()}
    terms = sorted((tuple(by_alias[alias] for alias in term) for term in _expand(algebra, text)), key=len)
    for term in terms:
        if len(term) > 1 and (alone := next((a for a in term if a.is_smooth or a.function == "offset"), None)):
            raise InputError(
                f'The formula has "{term_label(term)}", but {alone} cannot be part of an interaction. '
                "For a smooth that differs by a factor, write it like s(depth, by=area)."
            )
    offsets = tuple(term[0].arguments[0] for term in terms if term[0].function == "offset")
    return Formula(response.strip(), tuple(term for term in terms if term[0].function != "offset"), offsets)


def _pieces(text: str) -> Iterator[str]:
    """Operators, names, and calls each with the whole of its brackets."""
    position = 0
    while match := _PIECE.search(text, position):
        position = match.end()
        if len(match[0]) > 1 and match[0].endswith("("):
            depth = 1
            for inner in re.finditer(r"`[^`]*`|'[^']*'|\"[^\"]*\"|[()]", text[position:]):
                depth += {"(": 1, ")": -1}.get(inner[0], 0)
                if not depth:
                    position += inner.end()
                    break
            else:
                raise InputError(f'The formula opens a bracket at "{match[0]}" and does not close it. Add the ")".')
        yield text[match.start() : position].strip()


def _expand(algebra: list[str], text: str) -> list[list[str]]:
    # Imported here because it is slow to load, and the window must appear without waiting for it.
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    too_many = InputError("The formula has too many interactions to fit. Join most of its terms with + instead of *.")
    if sum(algebra.count(sign) for sign in "*/^") > 12:
        raise too_many
    try:
        parsed = DefaultFormulaParser().get_terms("y ~ " + " ".join(algebra or ["+"]))
    except (FormulaicError, RecursionError, StopIteration, TypeError, ValueError):
        raise InputError(
            f'The formula "{text.strip()}" has a sign or a bracket missing or out of place. '
            "Put one + between terms, like cpue ~ year + month + vessel."
        ) from None
    terms = [[factor.expr for factor in term.factors] for term in parsed.rhs]
    if ["1"] not in terms or any("0" in term for term in terms):
        raise InputError('The formula removes the intercept, which never changes an index. Take out the "0" or "- 1".')
    if len(terms) > _MOST_TERMS:
        raise too_many
    return [aliases for term in terms if (aliases := [alias for alias in term if alias != "1"])]
