"""Translate a fitted part into the arguments of mgcv's `gam`, and list whatever mgcv will do differently."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.arithmetic.expression import Expression
from engine.index.parts import ModelPart
from engine.messages import tr
from engine.methods.regression.script.notation import r_call, r_logical, r_string, r_vector
from engine.methods.regression.script.variables import RVariables
from engine.models import (
    FormulaCall,
    Model,
    NegativeBinomial,
    Term,
    Tweedie,
    acts_as_factor,
    columns_of,
    split_random_effect,
)
from engine.wording import plain_number

_FAMILIES = {
    "lognormal": "gaussian()",
    "gaussian": "gaussian()",
    "gamma": 'Gamma(link = "log")',
    "poisson": "poisson()",
    "quasi-poisson": "quasipoisson()",
    "binomial": "binomial()",
}
_INVERSE_LINKS = {"log": "exp", "logit": "plogis", "identity": "identity"}

_MAX_THIN_PLATE_KNOTS = 2000  # with more distinct points, mgcv takes a random sample of them
_DEFAULT_MARGIN_SIZE = 5  # of a tensor product
_MIN_BASIS_SIZE = 3
_MAX_GAM_WORK = 5e9  # rows times the square of the coefficients, with random effects; beyond it `gam` takes minutes
_MAX_BAM_COEFFICIENTS = 4000  # beyond this even `bam` is slow

# How near R's index should come to Leadline's.
_SAME_FIT_TOLERANCE = 1e-4
_SMOOTHNESS_SEARCH_TOLERANCE = 0.01  # the two searches stop at slightly different points
_DIFFERENT_MODEL_TOLERANCE = 0.05

# The arguments that share one basis: all those of `s`, or a single one of `te`.
_Margin = tuple[Expression, ...]


class MgcvTranslator:
    """A translator writes the parts of one script, and gathers their `departures` and the `tolerance` they need."""

    def __init__(self, variables: RVariables, smoothness: str, unfished_columns: frozenset[str]) -> None:
        """Random effects that involve any of the `unfished_columns` allow for their cells that were not fished."""
        self.departures: list[str] = []
        self.tolerance = _SAME_FIT_TOLERANCE
        self._variables = variables
        self._smoothness = smoothness
        self._unfished_columns = unfished_columns
        self._cycles: dict[str, str] = {}  # of the part being translated: the ends and size of each cyclic spline

    def add_departure(self, sentence: str) -> None:
        """Tell the reader of something that R does not redo in the same way."""
        if sentence not in self.departures:
            self.departures.append(sentence)

    def _add_model_departure(self, sentence: str) -> None:
        """Add a departure that changes the fit, so that the two indices can agree only roughly."""
        self.add_departure(sentence)
        self.tolerance = max(self.tolerance, _DIFFERENT_MODEL_TOLERANCE)

    def translate_part(self, part: ModelPart) -> dict[str, str]:
        """Return the R code for each field of the list that describes a part to the script's body."""
        self._cycles = {}
        formula = self._write_formula(part)
        family, method = self._choose_family_and_method(part)
        fields = {
            "formula": formula,
            "family": f"function() {family}",
            "method": r_string(method),
            "positive_only": r_logical(part.name == "positive"),
            "mean": _INVERSE_LINKS[part.link],
        }
        model = part.model
        if model.formula.weights:
            fields["weights"] = self._write_weights(model, model.formula.weights)
        if model.noise_terms:
            fields["noise"] = self._list_cell_variables(model.noise_terms, model)
        if model.noise_terms and part.link == "logit" and self._unfished_columns:
            fields["averages_noise"] = "TRUE"
        unfished = [term for term in model.terms if term.is_random and columns_of(term.calls) & self._unfished_columns]
        if unfished:
            fields["unfished"] = self._list_cell_variables(unfished, model)
        if method == "REML" and self._is_too_large_for_gam(model):
            fields["is_large"] = "TRUE"
        if part.model.separations:
            fields["may_be_infinite"] = self._write_factor_terms(part.model)
        if self._cycles:
            fields["cycles"] = r_call("list", [f"{name} = {cycle}" for name, cycle in self._cycles.items()])
        return fields

    def _write_weights(self, model: Model, weights: Expression) -> str:
        """Write a function of the rows that gives their prior weights."""
        name = self._variables.name_number(weights)
        if model.family.has_dispersion:
            return f"function(d) d${name}"
        return f"function(d) d${name} / mean(d${name})"

    def _name_cells(self, call: FormulaCall, model: Model) -> str:
        factors, _ = split_random_effect(call, model.frame)
        return self._variables.name_cells(factors, call.is_noise)

    def _list_cell_variables(self, terms: Sequence[Term], model: Model) -> str:
        return r_vector(r_string(self._name_cells(term.calls[0], model)) for term in terms)

    def _is_too_large_for_gam(self, model: Model) -> bool:
        """Tell whether the random effects have so many levels that `bam` must fit them, and say what that means."""
        n_levels = sum(term.width for term in (*model.terms, *model.noise_terms) if term.is_random)
        if len(model.y) * n_levels**2 <= _MAX_GAM_WORK:
            return False
        self._add_model_departure(
            "The random effects have too many levels for gam(), so R uses bam(discrete = TRUE). That rounds the "
            "covariates and estimates the smoothness by an approximation, so the two fits differ a little."
        )
        n_coefficients = len(model.coefficients)
        if n_coefficients > _MAX_BAM_COEFFICIENTS:
            self.add_departure(
                tr(
                    "mgcv holds the {count:,} coefficients in dense matrices of {size:,.1f} GB each, and needs several "
                    "at once. It may take hours, or run out of memory.",
                    count=n_coefficients,
                    size=8 * n_coefficients**2 / 1e9,
                )
            )
        return True

    def _write_formula(self, part: ModelPart) -> str:
        model = part.model
        terms = [self._write_term(term, model) for term in model.terms[1:]]  # the first is the intercept
        terms += [self._write_term(term, model) for term in model.noise_terms]
        terms += [f"offset({self._variables.write_arithmetic(offset)})" for offset in model.formula.offsets]
        right_side = " + ".join(term for term in terms if term) or "1"
        return f"{_write_response(part)} ~ {right_side}"

    def _write_factor_terms(self, model: Model) -> str:
        """List the variables of each term that has only factors, since any cell of one may be separated."""
        vectors = []
        for term in model.formula.terms:
            if all(acts_as_factor(call, model.frame) for call in term):
                vectors.append(r_vector(r_string(self._variables.write_variable(call)) for call in term))
        return r_call("list", vectors)

    def _choose_family_and_method(self, part: ModelPart) -> tuple[str, str]:
        """Return the code for `gam`'s family, and the name of its method of choosing smoothness."""
        family = part.model.family
        is_penalized = bool(part.model.log_lambda)
        if is_penalized:
            self.tolerance = max(self.tolerance, _SMOOTHNESS_SEARCH_TOLERANCE)
        uses_gcv = is_penalized and self._smoothness == "gcv"
        method = "GCV.Cp" if uses_gcv else "REML"

        if not isinstance(family, NegativeBinomial | Tweedie):
            # Without penalties, GCV.Cp gives the same fit as REML, and makes no search.
            return _FAMILIES[part.kind], method if is_penalized else "GCV.Cp"
        if uses_gcv and (family.estimates_shape or isinstance(family, Tweedie)):
            self._add_model_departure(
                "With GCV or UBRE, mgcv cannot also estimate the family's shape and dispersion as Leadline does. "
                "R takes the shape from Leadline."
            )
        if isinstance(family, NegativeBinomial):
            if family.estimates_shape and not uses_gcv:
                return "nb()", "REML" if is_penalized else "ML"
            return f"negbin({family.theta:.12g})", method
        if uses_gcv:
            return f"Tweedie({family.power:.12g})", method
        function = "tw"
        if part.model.formula.weights:
            function = "weighted_tw"
            self.add_departure(
                "mgcv's tw() counts a record of weight w as w records. Leadline divides its dispersion by w, as glm() "
                "does, so the script changes the saturated likelihood of tw() to match: see weighted_tw."
            )
        if family.estimates_shape:
            return f"{function}()", method
        return f"{function}(theta = {family.power:.12g}, a = 1.000001, b = 1.999999)", method

    def _write_term(self, term: Term, model: Model) -> str:
        call = term.calls[0]
        if not call.is_smooth:
            return self._write_parametric_term(term, model)
        if term.is_random:
            return self._write_random_effect(call, model)
        return self._write_smooth(term, model)

    def _write_parametric_term(self, term: Term, model: Model) -> str:
        """Write a main effect or an interaction, which is blank if none of its variables varies."""
        levels_by_call = dict(zip(term.cells.calls, term.cells.levels, strict=True))
        variables = []
        for call in term.calls:
            if call in levels_by_call and len(levels_by_call[call]) < 2:
                continue  # R refuses a factor with one level
            variable = self._variables.write_variable(call)
            if call.function == "poly":
                highest_degree = max(_count_distinct(call.arguments, model) - 1, 1)
                variable = f"poly({variable}, {min(int(call.size), highest_degree)})"
            variables.append(variable)
        if term.curve and len(term.cells) < np.prod([len(levels) for levels in term.cells.levels]):
            self._add_model_departure(
                tr("{term} has combinations without records, which R does not fill as Leadline does.", term=term.label)
            )
        return ":".join(variables)

    def _write_random_effect(self, call: FormulaCall, model: Model) -> str:
        _, slopes = split_random_effect(call, model.frame)
        variables = [self._name_cells(call, model)]
        variables += [self._variables.name_number(slope.arguments[0]) for slope in slopes]
        return r_call("s", [*variables, 'bs = "re"', *_write_id(call)])

    def _write_smooth(self, term: Term, model: Model) -> str:
        (call,) = term.calls
        assert term.curve is not None
        variables = [self._variables.name_number(argument) for argument in call.arguments]
        by = self._variables.name_by_column.get(call.by, "")
        if call.function == "s" and not term.curve.penalties.size and not call.is_unpenalized:
            # There were too few distinct values for a curve, so straight lines were fitted.
            return " + ".join(f"{by}:{variable}" if by else variable for variable in variables)

        margins = _list_margins(call)
        bases = _list_bases(call, model)
        sizes = self._choose_basis_sizes(term, model, bases)
        for position, basis in enumerate(bases):
            if basis == "cc" and call.ends:
                variables[position] = self._add_cycle(variables[position], call.ends, sizes[position])
        thin_plate_margins = [margin for margin, basis in zip(margins, bases, strict=True) if basis == "tp"]
        if any(_count_distinct(margin, model) > _MAX_THIN_PLATE_KNOTS for margin in thin_plate_margins):
            self._add_model_departure(
                tr(
                    "{term} has over {count:,} distinct points. mgcv draws its knots from them at random and "
                    "Leadline spreads them evenly, so the two fits differ a little.",
                    term=str(call),
                    count=_MAX_THIN_PLATE_KNOTS,
                )
            )

        arguments = [*variables, f"bs = {r_vector(map(r_string, bases))}", f"k = {r_vector(map(str, sizes))}"]
        if by:
            arguments.append(f"by = {by}")
        if call.is_unpenalized or call.df is not None:
            arguments.append("fx = TRUE")
        return r_call(call.function, [*arguments, *_write_id(call)])

    def _add_cycle(self, variable: str, ends: tuple[float, ...], size: int) -> str:
        """Return a copy of the variable for one cyclic spline, since `gam` takes its knots by the variable's name."""
        name = self._variables.derive(f"{variable}_cycle", variable, variant=(ends, size))
        self._cycles[name] = f"list(ends = {r_vector(map(plain_number, ends))}, k = {size})"
        return name

    def _choose_basis_sizes(self, term: Term, model: Model, bases: Sequence[str]) -> list[int]:
        """Return mgcv's `k` for each margin of a smooth.

        A smooth has one coefficient fewer than `k`, because it is centred, and a cyclic one loses another.
        """
        (call,) = term.calls
        if call.df is not None:
            self._add_model_departure(
                tr(
                    "mgcv cannot fix the degrees of freedom of a penalized smooth, as {term} does. R fits an "
                    "unpenalized spline of about that size instead, which is a different model.",
                    term=str(call),
                )
            )
            size = max(round(call.df) + 1, len(call.arguments) + 2)
            return [_allow_for_cycle(size, bases[0])]
        if call.function == "s":
            return [_allow_for_cycle(term.k + 1, bases[0])]

        margins = _list_margins(call)
        wanted_sizes = np.broadcast_to(_find_basis_owner(call, model).k or _DEFAULT_MARGIN_SIZE, len(margins))
        distinct_counts = [_count_distinct(margin, model) for margin in margins]
        if min(distinct_counts) < _MIN_BASIS_SIZE:
            self._add_model_departure(
                tr("{term} has a variable with too few values for mgcv, which will stop with an error.", term=str(call))
            )
        sizes = []
        for wanted_size, basis, n_distinct in zip(wanted_sizes, bases, distinct_counts, strict=True):
            size = max(int(wanted_size), _allow_for_cycle(_MIN_BASIS_SIZE, basis))
            sizes.append(min(size, n_distinct))
        return sizes


def _write_response(part: ModelPart) -> str:
    if part.kind == "binomial":
        return "catch > 0"
    response = "catch / effort" if part.model.formula.response == "cpue" else "catch"
    return f"log({response})" if part.kind == "lognormal" else response


def _write_id(call: FormulaCall) -> list[str]:
    """Write the argument by which smooths share their smoothness, if this one does."""
    return [f"id = {r_string(call.smooth_id)}"] if call.smooth_id else []


def _list_margins(call: FormulaCall) -> list[_Margin]:
    if call.function == "s":
        return [call.arguments]
    return [(argument,) for argument in call.arguments]


def _list_bases(call: FormulaCall, model: Model) -> list[str]:
    """Name the kind of spline in each margin of a smooth."""
    default_basis = "tp" if call.function == "s" else "cr"
    bases = _find_basis_owner(call, model).bases or default_basis
    return list(np.broadcast_to(bases, len(_list_margins(call))))


def _find_basis_owner(call: FormulaCall, model: Model) -> FormulaCall:
    """Return the first smooth with the same `id`, whose basis all of them take. One without an `id` has its own."""
    if call.smooth_id:
        for term in model.terms[1:]:
            if term.calls[0].smooth_id == call.smooth_id:
                return term.calls[0]
    return call


def _allow_for_cycle(size: int, basis: str) -> int:
    """Add a knot to a cyclic spline, whose first and last knots are the same point."""
    return size + 1 if basis == "cc" else size


def _count_distinct(arguments: Sequence[Expression], model: Model) -> int:
    """Count the distinct points, as far as it matters: if the first records have too many for knots, stop there."""

    def count_in(records: pd.DataFrame) -> int:
        points = pd.DataFrame({position: argument.evaluate(records) for position, argument in enumerate(arguments)})
        return len(points.drop_duplicates())

    count = count_in(model.frame.iloc[: 5 * _MAX_THIN_PLATE_KNOTS])
    return count if count > _MAX_THIN_PLATE_KNOTS else count_in(model.frame)
