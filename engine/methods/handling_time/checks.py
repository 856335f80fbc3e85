"""Say what stands in the way of trusting the seasons' estimates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.messages import join_sentences, tr
from engine.methods.handling_time.estimators.registry import ESTIMATOR_TITLES
from engine.methods.handling_time.estimators.season import NO_LOWER_LIMIT, NO_UPPER_LIMIT, Estimate
from engine.methods.handling_time.seasons import MIN_CELLS, MIN_REPEAT_DAYS, SeasonFit, SeasonFlaw
from engine.report import Finding

_CV_BETWEEN_THE_BOUNDS = 0.5  # a CV that lies at a bound is at the upper one if it is above this

_STEADY_HANDLING_ASSUMED = Finding(
    "note",
    "handling-assumed-steady",
    "The handling time is taken to be the same in rich cells as in poor ones. That is not tested.",
    "In simulations where it varied by day and was quicker among many animals, the estimate was up to 40% too low, "
    "and its limits often missed. The densities suffered much less. Even with a steady handling time, limits within "
    "3% of the estimate held the truth only about four times in five.",
)


def check_seasons(fits: Sequence[SeasonFit], estimator: str) -> Iterator[Finding]:
    """Report the flaws of the seasons, what their estimates have run up against, and the estimator's own limits."""
    estimates = {fit.year: fit.estimate for fit in fits if fit.estimate}
    if not estimates:
        for finding in _check_flaws(fits):
            yield replace(finding, level="problem")
        return
    is_exact = estimator == "exact"
    yield from _check_flaws(fits)
    yield from _check_cv_bounds(estimates)
    yield from _check_varying_handling(estimates)
    yield from _check_cell_limits(estimates, is_exact)
    yield _STEADY_HANDLING_ASSUMED if is_exact else _report_paper_estimator(fits, estimator)


def _check_flaws(fits: Sequence[SeasonFit]) -> Iterator[Finding]:
    reporters = {
        SeasonFlaw.TOO_FEW_DAYS: _report_too_few_days,
        SeasonFlaw.AT_BOUND: _report_at_bound,
        SeasonFlaw.POORLY_FIXED: _report_poorly_fixed,
        SeasonFlaw.NOT_CONVERGED: _report_not_converged,
    }
    for flaw, report in reporters.items():
        seasons = [fit.year for fit in fits if fit.flaw is flaw]
        if seasons:
            yield report(seasons)


def _report_too_few_days(seasons: Sequence[int]) -> Finding:
    message = tr(
        "There are too few days in {seasons:season|seasons} {seasons:list} to estimate a handling time, so it and the "
        "catch per search day are blank.",
        seasons=seasons,
    )
    advice = tr(
        "A season needs {min_cells} cells, and {min_repeat_days} days beyond the first in their cells. Larger or "
        "longer cells may give that.",
        min_cells=MIN_CELLS,
        min_repeat_days=MIN_REPEAT_DAYS,
    )
    return Finding("warning", "season-too-thin", message, advice)


def _report_at_bound(seasons: Sequence[int]) -> Finding:
    message = tr(
        "In {seasons:season|seasons} {seasons:list} the handling time lies at an end of the range searched, so it is "
        "a bound and not an estimate.",
        seasons=seasons,
    )
    advice = (
        "At the short end, the catches show no sign of handling, and the densest cells may be understated. At the long "
        "end, raise the longest handling time."
    )
    return Finding("problem", "handling-at-bound", message, advice)


def _report_poorly_fixed(seasons: Sequence[int]) -> Finding:
    message = tr(
        "The catches of {seasons:season|seasons} {seasons:list} cannot fix the handling time to within a factor "
        "of two.",
        seasons=seasons,
    )
    advice = (
        "This is usual where catchers spend little of the day on handling. Quote the limits, not the estimate: "
        "even they may be too low if the handling time varies. The densities of all but the densest cells hardly "
        "depend on it."
    )
    return Finding("warning", "handling-not-fixed", message, advice)


def _report_not_converged(seasons: Sequence[int]) -> Finding:
    message = tr("The estimate for {seasons:season|seasons} {seasons:list} did not converge.", seasons=seasons)
    return Finding("problem", "not-converged", message, "Try another estimator, or larger cells.")


def _check_cv_bounds(estimates: Mapping[int, Estimate]) -> Iterator[Finding]:
    bounded_cvs = {year: estimate.cv for year, estimate in estimates.items() if estimate.cv_at_bound}
    at_upper_bound = [year for year, cv in bounded_cvs.items() if cv > _CV_BETWEEN_THE_BOUNDS]
    at_lower_bound = [year for year in bounded_cvs if year not in at_upper_bound]
    if at_lower_bound:
        message = tr(
            "In {seasons:season|seasons} {seasons:list} the rate does not vary from day to day: its CV lies at its "
            "lower bound.",
            seasons=at_lower_bound,
        )
        yield Finding("note", "cv-at-bound", message)
    if at_upper_bound:
        message = tr(
            "In {seasons:season|seasons} {seasons:list} the CV of the daily rate lies at its upper bound, so the days "
            "of a cell differ more than the model allows.",
            seasons=at_upper_bound,
        )
        yield Finding("warning", "cv-at-bound", message, "Look for wrong catches, or use smaller cells.")


def _check_varying_handling(estimates: Mapping[int, Estimate]) -> Iterator[Finding]:
    seasons = [year for year, estimate in estimates.items() if estimate.handling_log_sd]
    if seasons:
        message = tr(
            "In {seasons:season|seasons} {seasons:list} the handling time varies from day to day, and its mean "
            "is given.",
            seasons=seasons,
        )
        advice = "It is learnt mostly from the densest cells. If handling is quicker there, the true mean is longer."
        yield Finding("note", "handling-varies", message, advice)


def _check_cell_limits(estimates: Mapping[int, Estimate], is_exact: bool) -> Iterator[Finding]:
    """Count the cells whose catches set no upper or no lower limit to their density."""
    open_sides = np.concatenate([estimate.open_sides for estimate in estimates.values()])
    busy = int((open_sides == NO_UPPER_LIMIT).sum())
    sparse = int((open_sides == NO_LOWER_LIMIT).sum())
    if busy and sparse:
        message = tr(
            "The catches say little of {busy:# cell|# cells} where the catchers were busy all day, so that the density "
            "could be any higher, and {sparse:# cell|# cells} with only about one animal a day, so that the density "
            "could be any lower.",
            busy=busy,
            sparse=sparse,
        )
    elif busy:
        message = tr(
            "The catches say little of {busy:# cell|# cells} where the catchers were busy all day, so that the density "
            "could be any higher.",
            busy=busy,
        )
    elif sparse:
        message = tr(
            "The catches say little of {sparse:# cell|# cells} with only about one animal a day, so that the density "
            "could be any lower.",
            sparse=sparse,
        )
    else:
        return
    marking = "They are marked in the table of cells."
    if is_exact:
        advice = join_sentences(marking, "Their values lean on the season's other cells.")
        yield Finding("note", "cells-at-bound", message, advice)
    else:
        advice = join_sentences(marking, "Their values are only bounds.")
        yield Finding("warning", "cells-at-bound", message, advice)


def _report_paper_estimator(fits: Sequence[SeasonFit], estimator: str) -> Finding:
    ratios = [
        fit.estimate.handling.estimate / fit.exact_estimate.handling.estimate
        for fit in fits
        if fit.estimate and fit.exact_estimate
    ]
    message = tr(
        "{estimator} estimator is biased in simulations, and its limits are too narrow. Here it "
        "gives {ratio:.2f} times the exact estimator's handling time, in the median season.",
        estimator=ESTIMATOR_TITLES[estimator],
        ratio=np.median(ratios),
    )
    advice = "Use the exact estimator, unless the aim is to repeat the paper."
    return Finding("warning", "paper-estimator", message, advice)
