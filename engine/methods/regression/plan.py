"""Settle a regression's family and formulas, from its settings and the logbook.

Whatever the settings leave blank comes from `starting`, or from `rules` if they ask for that. `plan_checks` then
refuses what makes no sense.
"""

from dataclasses import dataclass, replace

from engine.index.parts import DISTRIBUTIONS, Distribution
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.formulas import read_formula, read_weights, with_response, write_terms
from engine.methods.regression.options import AUTOMATIC, BY_RECORDS, RegressionOptions
from engine.methods.regression.plan_checks import check_formula, check_periods
from engine.methods.regression.rules import (
    DefaultTerms,
    can_estimate_effort_in_presence,
    default_family,
    default_presence_terms,
)
from engine.methods.regression.starting import StartingTerms, derive_presence, starting_family
from engine.models import Formula, parse_formula
from engine.report import Finding


@dataclass(frozen=True)
class ModelPlan:
    """A plan is the model that will be fitted, with the reasons for whatever was chosen automatically.

    `formula` is that of the catch, or of its positive part. A delta model also has `presence`.
    """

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
        """Return the columns that either formula uses."""
        return frozenset(column for formula in self.formulas for column in formula.columns)


def make_plan(options: RegressionOptions, stats: ColumnStats) -> ModelPlan:
    """Work out the model that the settings ask for, or raise InputError if it makes no sense for these records."""
    data = stats.data
    family, family_reasons = choose_family(options, stats)
    distribution = DISTRIBUTIONS[family]
    formula_text, presence_text, term_reasons = _choose_formulas(options, stats, distribution)
    formula = with_response(read_formula(formula_text, data), distribution, data)
    weights = read_weights(options.weights, data)

    presence = None
    if distribution.is_delta:
        template = read_formula(presence_text, data) if presence_text else formula
        presence = _as_presence_formula(template, options, stats)
    findings = list(check_formula(formula, distribution, stats, options))
    if distribution.kind == "binomial":  # its only part is a presence part
        formula = _as_presence_formula(formula, options, stats)
    formula = replace(formula, weights=weights)  # they say nothing of a delta model's presence
    findings += check_periods(formula, presence, data.periods, options)
    return ModelPlan(
        family=family,
        formula=formula,
        presence=presence,
        reasons=(*family_reasons, *term_reasons),
        findings=tuple(findings),
    )


def choose_family(options: RegressionOptions, stats: ColumnStats) -> tuple[str, list[str]]:
    """Return the family's key, and the reason for it if it was chosen automatically."""
    if options.family != AUTOMATIC:
        return options.family, []
    if options.automatic == BY_RECORDS:
        return starting_family(stats, options), []
    family, reason = default_family(stats, options)
    return family, [reason]


def _choose_formulas(
    options: RegressionOptions, stats: ColumnStats, distribution: Distribution
) -> tuple[str, str, list[str]]:
    """Return the text of the formula, that of the formula for presence, and the reasons for any default.

    The text for presence is blank where that part is to have the formula's own terms.
    """
    formula_text = options.formula.strip()
    presence_text = options.presence_formula.strip()
    if formula_text:
        return formula_text, presence_text, []
    if options.automatic == BY_RECORDS:
        formula_text = " + ".join(StartingTerms(stats).terms)
        if distribution.is_delta and not presence_text:
            presence_text = write_terms(derive_presence(parse_formula(formula_text), stats))
        return formula_text, presence_text, []
    default = DefaultTerms(stats)
    reasons = default.reasons
    if distribution.is_delta and not presence_text:
        presence_terms, presence_reasons = default_presence_terms(default)
        presence_text = " + ".join(presence_terms)
        reasons += presence_reasons
    return " + ".join(default.terms), presence_text, reasons


def _as_presence_formula(formula: Formula, options: RegressionOptions, stats: ColumnStats) -> Formula:
    """Use a formula's terms for the probability of a catch, in which effort can be a term but not an offset."""
    presence = replace(formula, response="catch > 0", offsets=())
    if _adds_effort_to_presence(options, stats) and "effort" not in presence.columns:
        return presence.with_terms([*presence.terms, *parse_formula("log(effort)").terms])
    return presence


def _adds_effort_to_presence(options: RegressionOptions, stats: ColumnStats) -> bool:
    """Tell whether the presence part gets log(effort), since a longer haul is likelier to catch something.

    What the user typed is fitted as typed: a formula for presence never gets it, and a formula only on request.
    """
    if options.presence_formula.strip():
        return False
    if options.presence_effort == AUTOMATIC:
        if options.automatic == BY_RECORDS and options.family != "binomial":
            return False  # the positive catch per hour falls as the probability rises, so it would count twice
        return not options.formula.strip() and can_estimate_effort_in_presence(stats)
    return options.presence_effort == "yes" and stats.effort_varies
