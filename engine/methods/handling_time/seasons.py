"""Estimate one season, and say what stands in the way of trusting it."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.methods.handling_time.days import IMPOSSIBLE, Days, season_of
from engine.methods.handling_time.estimators.exact import exact
from engine.methods.handling_time.estimators.registry import ESTIMATORS, TITLES
from engine.methods.handling_time.estimators.season import Estimate, Season
from engine.methods.handling_time.options import HandlingTimeOptions
from engine.progress import Progress
from engine.report import Finding
from engine.wording import counted, listed

LEAST_CELLS, LEAST_REPEATS = 10, 20
THIN, AT_BOUND, LOOSE, UNSETTLED = "too few days", "at a bound", "poorly fixed", "not converged"


@dataclass(frozen=True, eq=False)
class Outcome:
    """`exact` is made whatever the estimator: it finds the impossible days, and shows the bias of the others."""

    name: int
    season: Season
    estimate: Estimate | None = None
    exact: Estimate | None = None
    seconds: float = np.nan

    @property
    def remark(self) -> str:
        if self.estimate is None or self.exact is None:
            return THIN
        if self.estimate.handling.is_at_bound:
            return AT_BOUND
        if not self.estimate.converged:
            return UNSETTLED
        peaks = (self.estimate.handling, self.exact.handling)
        return LOOSE if any(peak.is_open or peak.upper > 2 * peak.lower for peak in peaks) else ""


def estimate_seasons(days: Days, options: HandlingTimeOptions, progress: Progress) -> tuple[Days, list[Outcome]]:
    outcomes, impossible = [], []
    strays: list[int] = []
    for (name, rows), share in progress.each(list(days.frame.groupby("season"))):
        share.update(0, f"Estimating season {name}")
        outcome, kept = _estimate(name, rows, options, share)
        outcomes.append(outcome)
        impossible += rows.index.difference(kept.index).tolist()
        strays += kept.index[outcome.exact.strays].tolist() if outcome.exact else []
    if impossible:
        message = (
            f"On {counted(len(impossible), 'day')} the catch is more than the catchers could have handled, by the "
            f"season's other days: {days.place_of(pd.Index(impossible))}."
        )
        advice = "Those days are set aside. Check their catches and catchers."
        days = days.noting(Finding("warning", "impossible-days", message, advice))
    if strays:
        message = (
            f"On {counted(len(strays), 'day')} the catch is far from what the cell's other days allow: "
            f"{days.place_of(pd.Index(strays))}."
        )
        weight = "They have next to no weight in the handling time" if options.estimator == "exact" else "They are used"
        days = days.noting(Finding("warning", "unlikely-days", message, f"{weight}. Check them for a slip of the pen."))
    return days.without(days.frame.index.isin(impossible), IMPOSSIBLE).noting(*_findings(outcomes, options)), outcomes


def _estimate(
    name: int, rows: pd.DataFrame, options: HandlingTimeOptions, progress: Progress
) -> tuple[Outcome, pd.DataFrame]:
    """The outcome, and the days that it rests on."""
    started, share = time.perf_counter(), 1 if options.estimator == "exact" else 0.7
    while True:
        season = season_of(rows)
        if len(season.days) < LEAST_CELLS or len(rows) - len(season.days) < LEAST_REPEATS:
            return Outcome(name, season), rows
        found = exact(season, options.shortest, options.longest, progress.part(0, share))
        impossible = found.strays & (season.longest_handling() < found.handling.lower * np.exp(-3 * found.spread))
        if not impossible.any():
            break
        rows = rows[~impossible]
    estimate = found
    if options.estimator != "exact":
        started = time.perf_counter()
        estimate = ESTIMATORS[options.estimator](season, options.shortest, options.longest, progress.part(share, 1))
    return Outcome(name, season, estimate, found, time.perf_counter() - started), rows


def _findings(outcomes: Sequence[Outcome], options: HandlingTimeOptions) -> Iterator[Finding]:
    def seasons(names: Sequence[int]) -> str:
        return f"season{'s' * (len(names) > 1)} {listed(names)}"

    estimates = {outcome.name: outcome.estimate for outcome in outcomes if outcome.estimate}
    for remark, finding in _BY_REMARK.items():
        if names := [outcome.name for outcome in outcomes if outcome.remark == remark]:
            level = "problem" if not estimates else finding.level
            yield Finding(level, finding.code, finding.message.format(seasons(names)), finding.advice)
    for is_high, finding in _BY_CV.items():
        if names := [name for name, found in estimates.items() if found.cv_at_bound and (found.cv > 0.5) == is_high]:
            yield Finding(finding.level, finding.code, finding.message.format(seasons(names)), finding.advice)
    if names := [name for name, found in estimates.items() if found.spread]:
        message = f"In {seasons(names)} the handling time varies from day to day, and its mean is given."
        advice = "It is learnt mostly from the densest cells. If handling is quicker there, the true mean is longer."
        yield Finding("note", "handling-varies", message, advice)
    bounded = np.concatenate([np.zeros(0), *(found.bounded for found in estimates.values())])
    if bounded.any():
        is_exact = options.estimator == "exact"
        open_sides = [
            words.format(counted(count, "cell")) for side, words in _OPEN.items() if (count := (bounded == side).sum())
        ]
        yield Finding(
            "note" if is_exact else "warning",
            "cells-at-bound",
            f"The catches say little of {', and '.join(open_sides)}.",
            "They are marked in the table of cells. "
            + ("Their values lean on the season's other cells." if is_exact else "Their values are only bounds."),
        )
    if estimates and options.estimator == "exact":
        yield _STEADY
    elif estimates:
        ratios = [o.estimate.handling.at / o.exact.handling.at for o in outcomes if o.estimate and o.exact]
        yield Finding(
            "warning",
            "paper-estimator",
            f"{TITLES[options.estimator]} estimator is biased in simulations, and its limits are too narrow. Here it "
            f"gives {np.median(ratios):.2f} times the exact estimator's handling time, in the median season.",
            "Use the exact estimator, unless the aim is to repeat the paper.",
        )


_OPEN = {
    1: "{} where the catchers were busy all day, so that the density could be any higher",
    -1: "{} with only about one animal a day, so that the density could be any lower",
}
_STEADY = Finding(
    "note",
    "handling-assumed-steady",
    "The handling time is taken to be the same in rich cells as in poor ones. That is not tested.",
    "In simulations where it varied by day and was quicker among many animals, the estimate was up to 40% too low, "
    "and its limits often missed. The densities suffered much less. Even with a steady handling time, limits within "
    "3% of the estimate held the truth only about four times in five.",
)
_BY_REMARK = {
    THIN: Finding(
        "warning",
        "season-too-thin",
        "There are too few days in {} to estimate a handling time, so it and the catch per search day are blank.",
        f"A season needs {LEAST_CELLS} cells, and {LEAST_REPEATS} days beyond the first in their cells. Larger or "
        "longer cells may give that.",
    ),
    AT_BOUND: Finding(
        "problem",
        "handling-at-bound",
        "In {} the handling time lies at an end of the range searched, so it is a bound and not an estimate.",
        "At the short end, the catches show no sign of handling, and the densest cells may be understated. At the long "
        "end, raise the longest handling time.",
    ),
    LOOSE: Finding(
        "warning",
        "handling-not-fixed",
        "The catches of {} cannot fix the handling time to within a factor of two.",
        "This is usual where catchers spend little of the day on handling. Quote the limits, not the estimate: "
        "even they may be too low if the handling time varies. The densities "
        "of all but the densest cells hardly depend on it.",
    ),
    UNSETTLED: Finding(
        "problem", "not-converged", "The estimate for {} did not converge.", "Try another estimator, or larger cells."
    ),
}
_BY_CV = {
    False: Finding(
        "note", "cv-at-bound", "In {} the rate does not vary from day to day: its CV lies at its lower bound."
    ),
    True: Finding(
        "warning",
        "cv-at-bound",
        "In {} the CV of the daily rate lies at its upper bound, so the days of a cell differ more "
        "than the model allows.",
        "Look for wrong catches, or use smaller cells.",
    ),
}
