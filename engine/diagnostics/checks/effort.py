"""Check that catch is in proportion to effort. If it is not, a drift in the length of a haul passes for abundance.

Let the expected catch go as effort to the power 1 + b. A score test of log(effort) gives b without a refit. In a delta
model a longer haul raises the probability p of a catch and may lower the positive catch per hour, so b is the sum of
the positive part's coefficient and 1 - p times the presence part's. Only if the test rejects is the model refitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries, relative_change
from engine.errors import InputError
from engine.index.parts import ModelPart
from engine.index.standardize import Specification
from engine.messages import join_sentences, tr
from engine.models import Formula, columns_of, parse_formula, score_columns
from engine.progress import Progress
from engine.report import Finding

_CRITICAL_Z = 4
_MAX_STATED_POWER = 9


@dataclass(frozen=True, eq=False)
class EffortEffect:
    """The effect is the power of effort that the catch follows, with a forecast of what that does to the index."""

    power: float
    error: float
    log_changes: np.ndarray

    @property
    def is_clear(self) -> bool:
        return abs(self.power - 1) > _CRITICAL_Z * self.error


def estimate_effort_effect(fitted: FittedSeries) -> EffortEffect | None:
    """Estimate the power of effort. Return None if the model does not assume it to be 1, or effort does not vary."""
    tested = fitted.tested_parts
    if not (tested and _assumes_proportion(fitted, tested[-1][0])):
        return None
    excess = 0.0
    variance = 0.0
    log_changes = np.zeros(len(fitted.period_names))
    for part, gradients in tested:
        log_effort = np.log(fitted.fitted_values("effort", part).to_numpy())
        score = score_columns(part.model, (log_effort - log_effort.mean())[:, None])
        if score.statistic > 0:
            effect = score.coefficients[0] * (1 - part.model.y.mean() if part.link == "logit" else 1)
            excess += effect
            variance += effect**2 / score.statistic
            log_changes += gradients @ score.coefficient_changes
    return EffortEffect(1 + excess, float(np.sqrt(variance)), log_changes) if variance else None


def check_effort(fitted: FittedSeries, progress: Progress) -> Iterator[Finding]:
    """Warn if catch is clearly not in proportion to effort, and allowing for that moves the index materially."""
    specification = fitted.specification
    effect = estimate_effort_effect(fitted) if isinstance(specification, Specification) else None
    if effect is None or not isinstance(specification, Specification):
        return
    if not effect.is_clear:
        yield Finding("ok", "effort-proportional", "The catch is in proportion to the effort, as far as can be told.")
        return
    presence = _with_effort(specification.presence) if specification.presence else None
    try:
        refitted = fitted.refit(
            fitted.records, progress, cluster="", formula=_with_effort(specification.formula), presence=presence
        )
    except InputError:
        return
    log_changes = fitted.align_log_index(refitted) - fitted.series.index.log_values
    worst = int(np.nan_to_num(np.abs(log_changes)).argmax())
    opening = tr(
        "Twice the effort brings about {factor:.1f} times the catch, not 2.",
        factor=2 ** min(effect.power, _MAX_STATED_POWER),
    )
    if fitted.is_material(log_changes):
        advice = (
            "First check that effort was recorded in the same way throughout. If a longer haul fishes less well, "
            "allow for it. If skippers stop sooner when fish are plenty, allowing for it would hide a real change."
        )
        yield Finding(
            "warning",
            "effort-not-proportional",
            join_sentences(opening, fitted.describe_change(log_changes, "Allowing for that")),
            advice,
            acceptance="Skippers stop sooner when fish are plenty: leave it",
        )
    else:
        change = relative_change(abs(np.nan_to_num(log_changes[worst])))
        outcome = tr("Allowing for that changes the index by {change:.1%} at most.", change=change)
        yield Finding("ok", "effort-harmless", join_sentences(opening, outcome))


def _assumes_proportion(fitted: FittedSeries, part: ModelPart) -> bool:
    formula = part.model.formula
    is_rate = formula.response == "cpue" or [str(offset) for offset in formula.offsets] == ["log(effort)"]
    has_effort_term = any(fitted.term_subjects(term) == ("effort",) for term in formula.terms)
    return part.link == "log" and is_rate and not has_effort_term and "effort" in part.model.frame


def _with_effort(formula: Formula) -> Formula:
    if any(columns_of(term) == {"effort"} for term in formula.terms):
        return formula
    return replace(formula, terms=(*formula.terms, *parse_formula("log(effort)").terms))
