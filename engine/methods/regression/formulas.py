"""Read a formula against a logbook's columns, and supply or remove the left side that its family implies."""

from dataclasses import replace

from engine.errors import InputError
from engine.index.parts import Distribution
from engine.messages import tr
from engine.methods.base.data import ModelData
from engine.models import Formula, parse_formula


def read_formula(text: str, data: ModelData) -> Formula:
    """Parse a formula, and resolve its names to the data's columns.

    In an index by quarter or month, `year` stands for the period, unless the formula names the period itself.
    """

    def resolve_year_as_period(name: str) -> str:
        column = data.resolve(name)
        return "period" if column == "year" else column

    formula = parse_formula(text, data.resolve)
    if data.periods.kind != "year" and "period" not in formula.columns:
        formula = parse_formula(text, resolve_year_as_period)
    if "catch" in formula.columns:
        raise InputError("The formula has the catch on its right side, where it would explain itself. Take it out.")
    return formula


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


def write_terms(formula: Formula) -> str:
    """Write a formula's terms alone, so that any family can supply its own response and offset."""
    return write_right_side(replace(formula, offsets=()))
