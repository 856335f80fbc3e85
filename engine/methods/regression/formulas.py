"""Read a formula against a logbook's columns, and supply or remove the left side that its family implies."""

from dataclasses import replace
from functools import partial

from engine.arithmetic.expression import Expression, is_factor
from engine.errors import InputError
from engine.index.parts import Distribution
from engine.messages import tr
from engine.methods.base.data import ModelData
from engine.methods.regression.options import AUTOMATIC
from engine.models import Formula, columns_of, parse_formula


def read_formula(text: str, data: ModelData, has_own_period: bool = False) -> Formula:
    """Parse a formula, and resolve its names to the data's columns.

    In an index by quarter or month, `year` stands for the period, unless the formula names the period itself, or
    is to be added to one that does (`has_own_period`).
    """

    resolve = partial(resolve_grouping, data)

    def resolve_year_as_period(name: str) -> str:
        column = resolve(name)
        return "period" if column == "year" else column

    formula = parse_formula(text, resolve)
    if data.periods.kind != "year" and not has_own_period and "period" not in columns_of(*formula.terms):
        formula = parse_formula(text, resolve_year_as_period)
    if "catch" in formula.columns:
        raise InputError("The formula has the catch on its right side, where it would explain itself. Take it out.")
    if any("date" in call.columns and not call.is_random for term in formula.terms for call in term):
        raise InputError("The date can only be a random effect, written (1 | date). Use year, month or quarter.")
    return formula


def resolve_grouping(data: ModelData, name: str) -> str:
    """Resolve the name of a column that may group the records, as the date can. It answers to `day` as well."""
    if "date" in data.frame:
        names_of_date = {"date", data.logbook.header_of("date").casefold()}
        if not any(column.casefold() == "day" for column in data.frame.columns):
            names_of_date.add("day")
        if name.casefold() in names_of_date:
            return "date"
    return data.resolve(name)


def read_weights(text: str, data: ModelData) -> Expression | None:
    """Read the setting of the prior weights: a column of numbers, or arithmetic on some as a formula has it."""
    if text.strip() in (AUTOMATIC, "none", ""):
        return None
    if "(" in text and text not in data.frame and text not in data.logbook.headers.values():
        weights = parse_formula(text, data.resolve).terms[0][0].arguments[0]
    else:
        weights = Expression.column(data.resolve(text.strip().strip("`")))
    for column in sorted(weights.columns):
        if column == "catch" or is_factor(data.frame[column]):
            raise InputError(
                tr(
                    'The records cannot be weighted by "{column}". Choose the effort, or another column of numbers '
                    "that says how much fishing each record holds.",
                    column=data.logbook.header_of(column),
                )
            )
    return weights


def with_response(formula: Formula, distribution: Distribution, data: ModelData) -> Formula:
    """Make the left side `cpue` or `catch`. A formula without one gets the one that suits the family."""
    response = formula.response.strip("`")
    if not response:
        return _with_default_response(formula, distribution)
    if response.casefold() == "cpue":
        return replace(formula, response="cpue")
    if response.casefold() in ("catch", data.logbook.headers["catch"].casefold()):
        return replace(formula, response="catch")
    if distribution.kind == "binomial" and response.replace(" ", "") == "catch>0":
        return replace(formula, response="catch")
    raise InputError(
        tr(
            'The formula starts with "{response}", but its left side must be cpue or catch. For log(cpue), write cpue '
            "and choose the lognormal family. To model another column, give it the role of catch when importing.",
            response=formula.response,
        )
    )


def _with_default_response(formula: Formula, distribution: Distribution) -> Formula:
    """Model the rate, unless the formula has an offset or the family is one for the catch itself."""
    if formula.offsets:
        return replace(formula, response="catch")
    if distribution.is_for_counts or distribution.kind == "tweedie":
        return replace(formula, response="catch", offsets=parse_formula("offset(log(effort))").offsets)
    return replace(formula, response="cpue")


def write_right_side(formula: Formula) -> str:
    """Write a formula's terms and offsets, without the response or the tilde."""
    return str(replace(formula, response="")).removeprefix("~").strip()


def write_for_any_family(formula: Formula) -> str:
    """Write a formula without its left side and offset, if those are what some family would supply by itself."""
    offsets = [str(offset) for offset in formula.offsets]
    is_rate = formula.response in ("", "cpue", "catch > 0") and not offsets
    if is_rate or offsets == ["log(effort)"]:
        return write_terms(formula)
    return str(formula)


def write_terms(formula: Formula) -> str:
    """Write a formula's terms alone, so that any family can supply its own response and offset."""
    return write_right_side(replace(formula, offsets=()))
