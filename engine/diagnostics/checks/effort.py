"""Whether catch is in proportion to effort. If it is not, a drift in the length of a haul passes for abundance."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries, change
from engine.diagnostics.residuals.residuals import Residuals
from engine.errors import InputError
from engine.index.standardize import Specification
from engine.models import parse_formula
from engine.progress import Progress
from engine.report import Finding

_MATTERS = np.log(1.1)
_CLEARLY = 4  # standard errors


def power_of_effort(residuals: Residuals) -> tuple[float, float]:
    """By how much it exceeds 1, with its error: one Newton step for a term log(effort). NaN if that is aliased."""
    model, weights, logs = residuals.part.model, residuals.weights, np.log(residuals.rows["effort"].to_numpy())
    logs = logs - logs.mean()
    left = logs - model.project(logs, weights)
    if (information := weights @ (left * logs)) <= 1e-9 * weights.sum():
        return np.nan, np.nan
    return float(model.scores @ left / information), float(np.sqrt(model.dispersion / information))


def check_effort(case: FittedSeries, every: Sequence[Residuals], progress: Progress) -> Iterator[Finding]:
    if not (every and isinstance(case.specification, Specification)) or (part := every[-1].part).link != "log":
        return
    formula = part.model.formula
    is_rate = formula.response == "cpue" or [str(offset) for offset in formula.offsets] == ["log(effort)"]
    if not is_rate or any("effort" in case.subjects(term) for term in formula.terms):
        return
    excess, error = power_of_effort(every[-1])
    if abs(excess) <= _CLEARLY * error:
        yield Finding("ok", "effort-proportional", "The catch is in proportion to the effort, as far as can be told.")
    elif np.isfinite(excess):
        wider = formula.with_terms([*formula.terms, *parse_formula("log(effort)").terms])
        try:
            moves = case.logs_of(case.refit(case.records, progress, cluster="", formula=wider)) - np.log(case.values)
        except InputError:
            return
        moves = np.nan_to_num(moves)
        worst = int(np.abs(moves).argmax())
        words = f"Twice the effort brings about {2 ** min(1 + excess, 9):.1f} times the catch{part.where}, not 2."
        if abs(moves[worst]) > _MATTERS:
            yield Finding(
                "warning",
                "effort-not-proportional",
                f"{words} Allowing for that changes the index of {case.names[worst]} by {change(moves[worst])}.",
                "Check that effort was recorded in the same way throughout. Then add log(effort) to the formula of a "
                "general standardization, and compare the two indices.",
            )
        else:
            message = f"{words} Allowing for that changes the index by {np.expm1(abs(moves[worst])):.1%} at most."
            yield Finding("ok", "effort-harmless", message)
