"""Check that catch is in proportion to effort. If it is not, a drift in the length of a haul passes for abundance.

Let the expected catch go as effort to the power 1 + b. A score test of b = 0 needs no refit: with z the part of
log(effort) that the model's terms do not explain, W the working weights and u the scores, one Newton step gives
b = u'z / z'Wz, with a variance of the dispersion over z'Wz. Only if that rejects is the model refitted.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.diagnostics.fitted_series import MATERIAL_LOG_CHANGE, FittedSeries, relative_change
from engine.diagnostics.residuals.residuals import Residuals
from engine.errors import InputError
from engine.index.parts import ModelPart
from engine.index.standardize import Specification
from engine.messages import join_sentences, tr
from engine.models import parse_formula
from engine.progress import Progress
from engine.report import Finding

_CRITICAL_Z = 4
_MIN_INFORMATION = 1e-9  # for each unit of weight; with less, log(effort) is aliased
_MAX_STATED_POWER = 9


def estimate_excess_power(residuals: Residuals) -> tuple[float, float]:
    """Estimate by how much the power of effort exceeds 1, with its standard error. Both are NaN if it is aliased."""
    model = residuals.part.model
    weights = residuals.working_weights
    log_effort = np.log(residuals.rows["effort"].to_numpy())
    log_effort = log_effort - log_effort.mean()
    unexplained = log_effort - model.project(log_effort, weights)
    information = weights @ (unexplained * log_effort)
    if information <= _MIN_INFORMATION * weights.sum():
        return np.nan, np.nan
    return float(model.scores @ unexplained / information), float(np.sqrt(model.dispersion / information))


def check_effort(fitted: FittedSeries, residuals_by_part: Sequence[Residuals], progress: Progress) -> Iterator[Finding]:
    """Warn if catch is clearly not in proportion to effort, and allowing for that moves the index materially."""
    if not (residuals_by_part and isinstance(fitted.specification, Specification)):
        return
    residuals = residuals_by_part[-1]
    if not _assumes_proportion(fitted, residuals.part):
        return
    excess, error = estimate_excess_power(residuals)
    if abs(excess) <= _CRITICAL_Z * error:
        yield Finding("ok", "effort-proportional", "The catch is in proportion to the effort, as far as can be told.")
    elif np.isfinite(excess):
        yield from _check_effect_on_index(fitted, residuals.part, 1 + excess, progress)


def _assumes_proportion(fitted: FittedSeries, part: ModelPart) -> bool:
    formula = part.model.formula
    is_rate = formula.response == "cpue" or [str(offset) for offset in formula.offsets] == ["log(effort)"]
    has_effort_term = any("effort" in fitted.term_subjects(term) for term in formula.terms)
    return part.link == "log" and is_rate and not has_effort_term


def _check_effect_on_index(
    fitted: FittedSeries, part: ModelPart, power: float, progress: Progress
) -> Iterator[Finding]:
    formula = part.model.formula
    with_effort = formula.with_terms([*formula.terms, *parse_formula("log(effort)").terms])
    try:
        refitted = fitted.refit(fitted.records, progress, cluster="", formula=with_effort)
    except InputError:
        return
    log_changes = np.nan_to_num(fitted.align_log_index(refitted) - np.log(fitted.index_values))
    worst = int(np.abs(log_changes).argmax())
    opening = tr(
        "Twice the effort brings about {factor:.1f} times the catch{in_part}, not 2.",
        factor=2 ** min(power, _MAX_STATED_POWER),
        in_part=part.in_part,
    )
    if abs(log_changes[worst]) > MATERIAL_LOG_CHANGE:
        effect = tr(
            "Allowing for that changes the index of {period} by {change:+z,.0%}.",
            period=fitted.period_names[worst],
            change=relative_change(log_changes[worst]),
        )
        advice = (
            "Check that effort was recorded in the same way throughout. Then add log(effort) to the formula of a "
            "general standardization, and compare the two indices."
        )
        yield Finding("warning", "effort-not-proportional", join_sentences(opening, effect), advice)
    else:
        effect = tr(
            "Allowing for that changes the index by {change:.1%} at most.", change=np.expm1(abs(log_changes[worst]))
        )
        yield Finding("ok", "effort-harmless", join_sentences(opening, effect))
