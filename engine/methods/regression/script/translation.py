"""A fitted part as the arguments of mgcv's `gam`, with a list of whatever mgcv will do differently."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arithmetic.expression import Expression, is_factor
from engine.index.parts import ModelPart
from engine.methods.regression.script.notation import RNames, logical, string, vector
from engine.models import FormulaCall, Model, NegativeBinomial, Term, Tweedie, acts_as_factor
from engine.wording import plain_number

_FAMILIES = {
    "lognormal": "gaussian()",
    "gaussian": "gaussian()",
    "gamma": 'Gamma(link = "log")',
    "poisson": "poisson()",
    "quasi-poisson": "quasipoisson()",
    "binomial": "binomial()",
}
_MEANS = {"log": "exp", "logit": "plogis", "identity": "identity"}
_ALL_KNOTS_UP_TO = 2000
EXACT, SEARCHED, LOOSE = 1e-4, 0.01, 0.05  # how near R's index should come


class Translator:
    """`columns` has the name in R of each column, and `derived` the code for each further one that R works out."""

    def __init__(self, records: pd.DataFrame, columns: list[str], smoothness: str) -> None:
        self._names, self._records, self._smoothness = RNames(), records, smoothness
        self.columns = {name: self._names.new(name) for name in columns}
        self.derived: dict[str, str] = {}
        self.departures: list[str] = []
        self.tolerance = EXACT
        self._known: dict[tuple[object, ...], str] = {}
        self._cycles: dict[str, str] = {}

    def departs(self, sentence: str, tolerance: float = EXACT) -> None:
        self.departures += [] if sentence in self.departures else [sentence]
        self.tolerance = max(self.tolerance, tolerance)

    def part(self, part: ModelPart) -> dict[str, str]:
        model, self._cycles = part.model, {}
        response = "catch / effort" if model.formula.response == "cpue" else "catch"
        response = {"binomial": "catch > 0", "lognormal": f"log({response})"}.get(part.kind, response)
        terms = [
            self._smooth(term, model) if term.calls[0].is_smooth else self._product(term, model)
            for term in model.terms[1:]
        ]
        terms += [f"offset({self._arithmetic(offset)})" for offset in model.formula.offsets]
        family, method = self._family(part)
        fields = {
            "formula": f"{response} ~ {' + '.join(filter(None, terms)) or '1'}",
            "family": family,
            "method": string(method),
            "positive_only": logical(part.name == "positive"),
            "mean": _MEANS[part.link],
        }
        cycles = ", ".join(f"{name} = {cycle}" for name, cycle in self._cycles.items())
        if model.separations:
            crossed = (t for t in model.formula.terms if all(acts_as_factor(atom, model.frame) for atom in t))
            factors = (vector(string(self._atom(atom)) for atom in term) for term in crossed)
            fields["may_be_infinite"] = f"list({', '.join(factors)})"
        return fields | ({"cycles": f"list({cycles})"} if cycles else {})

    def _family(self, part: ModelPart) -> tuple[str, str]:
        family, is_penalized = part.model.family, bool(part.model.log_smoothness)
        method = "GCV.Cp" if is_penalized and self._smoothness == "gcv" else "REML"
        self.tolerance = max(self.tolerance, SEARCHED if is_penalized else EXACT)
        if not isinstance(family, NegativeBinomial | Tweedie):
            return _FAMILIES[part.kind], method if is_penalized else "GCV.Cp"  # the same fit, without a search
        if method != "REML" and (family.estimates_shape or isinstance(family, Tweedie)):
            self.departs(
                "With GCV or UBRE, mgcv cannot also estimate the family's shape and dispersion as Leadline does. "
                "R takes the shape from Leadline.",
                LOOSE,
            )
        estimates = family.estimates_shape and method == "REML"
        if isinstance(family, NegativeBinomial):
            return ("nb()", method if is_penalized else "ML") if estimates else (f"negbin({family.theta:.12g})", method)
        if method != "REML":
            return f"Tweedie({family.power:.12g})", method
        return ("tw()" if estimates else f"tw(theta = {family.power:.12g}, a = 1.000001, b = 1.999999)"), method

    def _derive(self, name: str, code: str, purpose: object = None) -> str:
        if (code, purpose) not in self._known:
            self._known[code, purpose] = self._names.new(name)
            self.derived[self._known[code, purpose]] = code
        return self._known[code, purpose]

    def _renamed(self, expression: Expression) -> Expression:
        if not expression.name:
            return replace(expression, operands=tuple(map(self._renamed, expression.operands)))
        name = self.columns[expression.name]
        is_text = is_factor(self._records[expression.name])
        return Expression.column(self._derive(f"{name}_number", f"as.numeric({name})") if is_text else name)

    def _arithmetic(self, expression: Expression) -> str:
        return str(self._renamed(expression))

    def _number(self, expression: Expression) -> str:
        """The name of a column that holds it."""
        code = self._arithmetic(expression)
        return code if expression.name else self._derive(code, f"as.numeric({code})")

    def _atom(self, atom: FormulaCall) -> str:
        (argument,) = atom.arguments
        if atom.function == "bin":
            code, width = self._arithmetic(argument), plain_number(atom.size)
            return self._derive(f"{code}_class", f"as.character(floor(round(({code}) / {width}, 10)) * {width})")
        if argument.name and is_factor(self._records[argument.name]) and atom.function != "poly":
            return self.columns[argument.name]
        if atom.function == "factor":
            return self._derive(f"{self._arithmetic(argument)}_level", f"as.character({self._arithmetic(argument)})")
        return self._number(argument) if atom.function == "poly" else self._arithmetic(argument)

    def _product(self, term: Term, model: Model) -> str:
        pieces = []
        levels = dict(zip(term.cells.calls, term.cells.levels, strict=True))
        for atom in term.calls:
            if atom in levels and len(levels[atom]) < 2:
                continue  # R refuses a factor with one level
            if atom.function == "poly":
                degree = min(int(atom.size), max(_distinct(atom.arguments, model) - 1, 1))
                pieces.append(f"poly({self._atom(atom)}, {degree})")
            else:
                pieces.append(self._atom(atom))
        if term.curve and len(term.cells) < np.prod([len(levels) for levels in term.cells.levels]):
            self.departs(
                f"{term.label} has combinations without records, which R does not fill as Leadline does.", LOOSE
            )
        return ":".join(pieces)

    def _smooth(self, term: Term, model: Model) -> str:
        (atom,) = term.calls
        shared = [f"id = {string(atom.shared)}"] if atom.shared else []
        if term.is_random:
            pieces = [FormulaCall("", (argument,)) for argument in atom.arguments]
            names = [self._atom(p) if acts_as_factor(p, model.frame) else self._number(*p.arguments) for p in pieces]
            return f"s({', '.join([*names, 'bs = ' + string('re'), *shared])})"
        assert term.curve is not None
        names, by = list(map(self._number, atom.arguments)), self.columns.get(atom.by, "")
        kin = next((t.calls[0] for t in model.terms[1:] if atom.shared and t.calls[0].shared == atom.shared), atom)
        groups = [atom.arguments] if atom.function == "s" else [(argument,) for argument in atom.arguments]
        bases = list(np.broadcast_to(kin.bases or ("tp" if atom.function == "s" else "cr"), len(groups)))
        if atom.function == "s" and not term.curve.penalties.size and not atom.unpenalized:
            return " + ".join(f"{by}:{name}" if by else name for name in names)  # too few values to bend
        sizes = self._sizes(term, kin, model, groups, bases)
        for position in (position for position, basis in enumerate(bases) if basis == "cc" and atom.ends):
            names[position] = self._derive(f"{names[position]}_cycle", names[position], (atom.ends, sizes[position]))
            self._cycles[names[position]] = (
                f"list(ends = {vector(map(plain_number, atom.ends))}, k = {sizes[position]})"
            )
        if any(
            b == "tp" and _distinct(group, model) > _ALL_KNOTS_UP_TO for b, group in zip(bases, groups, strict=True)
        ):
            self.departs(
                f"{atom} has over {_ALL_KNOTS_UP_TO:,} distinct points. mgcv draws its knots from them at random and "
                "Leadline spreads them evenly, so the two fits differ a little.",
                LOOSE,
            )
        options = [f"bs = {vector(map(string, bases))}", f"k = {vector(map(str, sizes))}", *([f"by = {by}"] * bool(by))]
        options += ["fx = TRUE"] * (atom.unpenalized or atom.df is not None)
        return f"{atom.function}({', '.join([*names, *options, *shared])})"

    def _sizes(
        self, term: Term, kin: FormulaCall, model: Model, groups: Sequence[tuple[Expression, ...]], bases: list[str]
    ) -> list[int]:
        (atom,) = term.calls
        if atom.df is not None:
            self.departs(
                f"mgcv cannot fix the degrees of freedom of a penalized smooth, as {atom} does. R fits an unpenalized "
                "spline of about that size instead, which is a different model.",
                LOOSE,
            )
            return [max(round(atom.df) + 1 + (bases[0] == "cc"), len(atom.arguments) + 2 + (bases[0] == "cc"))]
        if atom.function == "s":
            return [term.k + 1 + (bases[0] == "cc")]
        wanted = np.broadcast_to(kin.k or 5, len(groups))
        distinct = [_distinct(group, model) for group in groups]
        if min(distinct) < 3:
            self.departs(f"{atom} has a variable with too few values for mgcv, which will stop with an error.", LOOSE)
        return [int(min(max(k, 3 + (b == "cc")), n)) for k, b, n in zip(wanted, bases, distinct, strict=True)]


def _distinct(arguments: tuple[Expression, ...], model: Model) -> int:
    """Counted only as far as it matters: a sample that has too many for any knot tells enough."""
    for rows in (model.frame.iloc[: 5 * _ALL_KNOTS_UP_TO], model.frame):
        count = len(pd.DataFrame({at: each.evaluate(rows) for at, each in enumerate(arguments)}).drop_duplicates())
        if count > _ALL_KNOTS_UP_TO:
            break
    return count
