"""Settle a regression's family and formulas, from its settings and the logbook, and refuse what makes no sense."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.index.parts import DISTRIBUTIONS, Distribution
from engine.methods.base.data import ModelData
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.defaults import DefaultTerms, default_family
from engine.methods.regression.options import AUTOMATIC, RegressionOptions
from engine.models import Formula, columns_of, parse_formula
from engine.report import Finding

_ZEROS_FOR_EFFORT = 10  # fewer cannot show how presence depends on effort


@dataclass(frozen=True)
class ModelPlan:
    """`formula` is that of the catch, or of its positive part; a delta model also has `presence`."""

    family: str
    formula: Formula
    presence: Formula | None
    reasons: tuple[str, ...]
    findings: tuple[Finding, ...]

    @property
    def distribution(self) -> Distribution:
        return DISTRIBUTIONS[self.family]

    @property
    def formulas(self) -> list[Formula]:
        return [self.presence, self.formula] if self.presence else [self.formula]

    @property
    def columns(self) -> frozenset[str]:
        return frozenset().union(*(formula.columns for formula in self.formulas))


def chosen_family(options: RegressionOptions, survey: ColumnStats) -> tuple[str, list[str]]:
    if options.family != AUTOMATIC:
        return options.family, []
    family, reason = default_family(survey, options)
    return family, [reason]


def make_plan(options: RegressionOptions, survey: ColumnStats) -> ModelPlan:
    data = survey.data
    family, reasons = chosen_family(options, survey)
    distribution = DISTRIBUTIONS[family]
    text, presence_text = options.formula.strip(), options.presence_formula.strip()
    adds_effort = survey.has_effort and survey["effort"].distinct > 1 if _wants_effort(options, survey) else False
    if not text:
        default = DefaultTerms(survey)
        text = " + ".join(default.terms)
        reasons += default.reasons
        if distribution.is_delta and not presence_text:
            terms, reason = default.for_presence()
            presence_text = " + ".join(terms)
            reasons += [reason] if reason else []
    formula = with_response(read_formula(text, data), distribution, survey)
    presence = None
    if distribution.is_delta or distribution.kind == "binomial":
        given = read_formula(presence_text, data) if presence_text and distribution.is_delta else formula
        presence = replace(given, response="catch > 0", offsets=())
        if adds_effort and not options.presence_formula.strip() and "effort" not in presence.columns:
            presence = presence.with_terms([*presence.terms, *parse_formula("log(effort)").terms])
    findings = _cautions(formula, distribution, survey, options)
    if distribution.kind == "binomial":
        assert presence is not None
        formula, presence = presence, None
    _require_period(formula, data)
    findings += _on_periods(formula, data, options)
    if presence and not columns_of(*presence.terms) & data.periods.columns:
        message = "The presence part has no term for the period, so the index ignores any change in the share of zeros."
        findings.append(Finding("warning", "presence-without-period", message, "Add year to the formula for presence."))
    return ModelPlan(family, formula, presence, tuple(reasons), tuple(findings))


def suits_effort(survey: ColumnStats) -> bool:
    """Whether the records can show how presence depends on effort."""
    return survey.has_effort and survey.zeros >= _ZEROS_FOR_EFFORT and survey["effort"].distinct > 1


def _wants_effort(options: RegressionOptions, survey: ColumnStats) -> bool:
    if options.presence_effort == AUTOMATIC:
        return not options.formula.strip() and suits_effort(survey)
    return options.presence_effort == "yes"


def read_formula(text: str, data: ModelData) -> Formula:
    """With quarters or months, `year` stands for the period, unless the formula names the period itself."""
    formula = parse_formula(text, data.resolve)
    if data.periods.kind != "year" and "period" not in formula.columns:
        formula = parse_formula(text, lambda name: "period" if data.resolve(name) == "year" else data.resolve(name))
    if "catch" in formula.columns:
        raise InputError("The formula has the catch on its right side, where it would explain itself. Take it out.")
    return formula


def with_response(formula: Formula, distribution: Distribution, survey: ColumnStats) -> Formula:
    """A formula without a left side gets the one that suits the family."""
    response = formula.response.strip("`")
    if not response:
        is_total = distribution.is_for_counts or distribution.kind == "tweedie" or bool(formula.offsets)
        offsets = formula.offsets or (parse_formula("offset(log(effort))").offsets if is_total else ())
        return replace(formula, response="catch" if is_total else "cpue", offsets=offsets)
    if response.casefold() == "cpue":
        return replace(formula, response="cpue")
    if response.casefold() in ("catch", survey.data.logbook.headers["catch"].casefold()):
        return replace(formula, response="catch")
    if distribution.kind == "binomial" and response.replace(" ", "") == "catch>0":
        return replace(formula, response="catch")
    raise InputError(
        f'The formula starts with "{formula.response}", but its left side must be cpue or catch. For log(cpue), write '
        "cpue and choose the lognormal family. To model another column, give it the role of catch when importing."
    )


def _require_period(formula: Formula, data: ModelData) -> None:
    if not columns_of(*formula.terms) & {"year", "period"}:
        raise InputError(
            f"The formula has no term for the {data.periods.kind}, so it can give no index. Add year to it."
        )


def _on_periods(formula: Formula, data: ModelData, options: RegressionOptions) -> Iterator[Finding]:
    if options.year_starts != "1" and options.period != "year":
        message = f"The fishing year has no bearing on an index by {options.period}, which follows the calendar."
        yield Finding("note", "fishing-year", message)
    own = (atom for term in formula.terms for atom in term if atom.columns & {"year", "period"})
    if not any(atom.function == "factor" or (not atom.function and atom.arguments[0].name) for atom in own):
        yield Finding(
            "warning",
            "period-smoothed",
            f"The {data.periods.kind}s have no free effects of their own, so the index is smoothed or flattened, and "
            "its errors are too small for an assessment that takes them as separate observations.",
            "Add year as a plain term.",
        )


def _cautions(
    formula: Formula, distribution: Distribution, survey: ColumnStats, options: RegressionOptions
) -> list[Finding]:
    findings = []
    offsets_effort = any("effort" in offset.columns for offset in formula.offsets)
    if distribution.kind == "binomial":
        if options.creep or options.creep_table:
            raise InputError("Efficiency creep scales a catch rate, which a binomial model does not have. Set it to 0.")
        if formula.offsets:
            message = "The offset is left out: it has no meaning for the chance of a catch."
            findings.append(Finding("note", "offset-ignored", message, "Use log(effort) as a term instead."))
        return findings
    if formula.response == "cpue" and offsets_effort:
        raise InputError("The formula divides by effort twice: in cpue and in the offset. Start it with catch instead.")
    if distribution.kind == "gaussian" and formula.offsets:
        raise InputError("A gaussian model adds its offset instead of multiplying by it. Use cpue, without an offset.")
    if formula.response == "catch" and not offsets_effort:
        if options.creep or options.creep_table:
            raise InputError(
                "Efficiency creep acts on effort, which this formula does not divide by. Start it with cpue."
            )
        if survey.has_effort and "effort" not in formula.columns:
            message = "The model is of catch per record: it takes no account of effort."
            advice = "Start the formula with cpue, or add offset(log(effort))."
            findings.append(Finding("warning", "effort-ignored", message, advice))
    for offset in (offset for offset in formula.offsets if offset.name == "effort"):
        raise InputError(
            f"The formula has offset({offset}), but an offset is on the log scale. Write offset(log(effort))."
        )
    if distribution.is_for_counts and formula.response == "cpue" and survey.has_effort:
        message = "A family for counts is fitted to a rate, so every record counts equally whatever its effort."
        findings.append(Finding("warning", "counts-as-rate", message, "Use catch with offset(log(effort))."))
    units, catch = survey.data.logbook.units, survey.data.numbers("catch")
    if distribution.kind == "negative-binomial" and (
        units.get("catch", "number") != "number" or (np.floor(catch) != catch).any()
    ):
        message = (
            "The catch is not a count, so a negative binomial fit depends on its unit: tonnes and kilograms differ."
        )
        findings.append(Finding("note", "unit-matters", message, "The Tweedie and the delta families do not."))
    for atom in (term[0] for term in formula.terms if "cc" in term[0].bases and not term[0].ends):
        message = f"{atom} joins its lowest value to its highest, so that December would equal January."
        advice = "Say where the cycle begins and ends, such as ends=c(0.5, 12.5) for months or ends=c(0, 24) for hours."
        findings.append(Finding("note", "cycle-ends", message, advice))
    return findings
