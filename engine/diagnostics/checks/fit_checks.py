"""Checks of how well the family describes the catches."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals, vessel_periods
from engine.index.reporting.figures import over_time, time_line
from engine.index.standardize import Specification
from engine.models import zero_probability
from engine.report import Figure, Finding
from engine.wording import percent

_OTHER_FAMILY = 'Try another family: "Suggest a model" compares them.'
_FARTHEST = 0.05  # between the residuals' distribution function and the normal's
_UNEVEN = 1.5
_TOO_NARROW = 1.5


def _chances_of_zero(case: FittedSeries) -> np.ndarray | None:
    part = case.series.parts[0]
    model = part.model
    if not model.family.has_likelihood or part.kind in ("lognormal", "gamma"):
        return None
    chances = (model.y == 0).astype(float)
    chances[model.fitted] = zero_probability(model.family, model.fitted_eta, model.dispersion)
    return chances


def check_zeros(case: FittedSeries) -> Iterator[Finding]:
    if (chances := _chances_of_zero(case)) is None:
        return
    seen, expected = (case.records["catch"] == 0).mean(), chances.mean()
    error = np.sqrt((chances * (1 - chances)).sum()) / len(chances)
    words = f"Records without a catch are {percent(seen)} of all, and the model expects {percent(expected)}."
    if abs(seen - expected) > max(3 * error, 0.02, 0.1 * min(seen, 1 - seen)):
        advice = "A delta family gives the zeros a part of their own. Check also whether they were always recorded."
        yield Finding("warning", "zeros-misfit", words, advice)
    else:
        yield Finding("ok", "zeros-as-expected", words)


def zeros_figure(case: FittedSeries) -> Iterator[Figure]:
    """Not where presence has a part of its own, which matches each period's share as a matter of course."""
    chances, totals = _chances_of_zero(case), case.series.totals
    if chances is None or case.series.parts[0].kind == "binomial" or not (totals["zeros"].any() or chances.any()):
        return
    shares = {"Seen": totals["zeros"].to_numpy(), "Expected": np.bincount(case.period_of(case.records), chances)}
    lines = (
        time_line(case.periods, case.names, 100 * zeros / totals["records"], name, colour=at, markers=True)
        for at, (name, zeros) in enumerate(shares.items())
    )
    caption = "The share of records without a catch, and the share that the model expects."
    yield over_time("zeros", "Zero catches, seen and expected", case.periods, lines, caption, "Zero catches (%)")


def check_spread(every: Sequence[Residuals]) -> Iterator[Finding]:
    """The family ties the variance to the mean, so the residuals must vary as much at low fitted values as at high."""
    for residuals in (each for each in every if each.part.kind != "binomial" and len(each.values) >= 50):
        part, ordered = residuals.part, residuals.values[np.argsort(residuals.part.model.fitted_eta)]
        fifth = len(ordered) // 5
        ratio = np.log(max(ordered[-fifth:].std(), 1e-9) / max(ordered[:fifth].std(), 1e-9))
        if abs(ratio) > max(np.log(_UNEVEN), 4 / np.sqrt(fifth)):
            more, less = ("high", "low") if ratio > 0 else ("low", "high")
            message = (
                f"The residuals{part.where} scatter {np.exp(abs(ratio)):,.1f} times as widely at {more} fitted values "
                f"as at {less} ones, so some records count for too much."
            )
            yield Finding("warning", "uneven-spread", message, _OTHER_FAMILY)
        else:
            message = f"The residuals{part.where} scatter about as widely at high fitted values as at low ones."
            yield Finding("ok", "even-spread", message)


def check_shape(every: Sequence[Residuals]) -> Iterator[Finding]:
    """Kolmogorov's distance must be both beyond chance and large: with many records, any family fails a mere test."""
    for residuals in (each for each in every if each.are_quantiles and each.part.kind != "binomial"):
        model, count = residuals.part.model, len(residuals.values)
        # Fitting draws the residuals in, by a share that matters where coefficients are many.
        shares = special.ndtr(np.sort(residuals.values) * np.sqrt(len(model.y) / max(model.residual_df, 1)))
        distance = np.abs(shares - (np.arange(count) + 0.5) / count).max()
        words = f"the family's distribution{residuals.part.where}: their quantiles are off by"
        if distance > max(_FARTHEST, 1.95 / np.sqrt(count)):
            message = f"The catches do not follow {words} up to {100 * distance:.0f} percentage points."
            yield Finding("warning", "family-misfit", message, _OTHER_FAMILY)
        else:
            yield Finding("ok", "family-fits", f"The catches follow {words} {100 * distance:.1f} points at most.")


def check_independence(case: FittedSeries, every: Sequence[Residuals]) -> Iterator[Finding]:
    """The scatter of the scores' totals by vessel and period, against what independent records would give."""
    if not (case.who and every):
        return
    if isinstance(case.specification, Specification) and case.specification.cluster:
        yield Finding("ok", "records-independent", "The limits allow for one vessel's records being alike.")
        return
    scores = every[-1].part.model.scores
    factor = np.sqrt((np.bincount(vessel_periods(case, every[-1].rows), scores) ** 2).sum() / (scores @ scores))
    subject = f"A vessel's records within a {case.periods.kind}"
    if factor > _TOO_NARROW:
        yield Finding(
            "warning",
            "records-alike",
            f"{subject} are alike, so limits that take them as independent are about {factor:,.1f} times too narrow.",
            "Cluster the standard errors by vessel (under More options), or run the bootstrap.",
        )
    else:
        yield Finding("ok", "records-independent", f"{subject} are not so alike as to make the limits much too narrow.")
