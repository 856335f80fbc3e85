"""Choose the family and the terms by the fixed rules of release 0.1.0, which fit nothing.

Recipes of format 1 depend on these rules for their index, and so does a formula that is given without a family. So
they must not change. `default_family` has those for the family, `DefaultTerms` those for the catch, and
`default_presence_terms` those for the presence part of a delta model.
"""

import numpy as np
import pandas as pd

from engine.messages import tr
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.notation import period_term, random_term, surface_term
from engine.methods.regression.options import RegressionOptions
from engine.wording import percent

# A record that lacks any column of the model is set aside, so a column with many gaps costs more than it explains.
_MAX_MISSING_SHARE = 0.1

# The records with a catch are a budget, from which each term pays for its coefficients.
_MIN_POSITIVES_PER_COEFFICIENT = 5
_DEPTH_SMOOTH_COST = 9
_TIME_SMOOTH_COST = 8
_SURFACE_COST = 30  # whatever the size of its basis
_RANDOM_EFFECT_COST = 1  # its variance
_MAX_LEVELS_NEVER_RANDOM = 20  # a factor with more is a random effect, if the budget cannot pay for each level

# A curve needs enough records to show its shape, and at least as many distinct values as its basis has functions.
_MIN_POSITIVES_FOR_SMOOTH = 200
_MIN_VALUES_FOR_SMOOTH = 10
_MIN_POSITIONS_FOR_SURFACE = 40

# The presence part can learn no more than its zeros show.
_MIN_ZEROS_PER_COEFFICIENT = 2
_MIN_ZEROS_FOR_EFFORT = 10


def default_family(stats: ColumnStats, options: RegressionOptions) -> tuple[str, str]:
    """Return the key of the family that suits the catches, and the reason."""
    if stats.data.logbook.units.get("catch") == "number":
        return "negative-binomial", "The catch is a count of animals, so the family is the negative binomial."
    if not stats.n_zeros:
        return "lognormal", "No record has a zero catch, so the family is the lognormal."
    if options.zeros != "keep":
        return "lognormal", "Zero catches are set aside, so the family is the lognormal."
    reason = tr(
        "{percentage} of the records caught nothing, so the model has two parts: "
        "whether anything was caught, and how much (delta-lognormal).",
        percentage=percent(stats.n_zeros / len(stats.data)).capitalize(),  # it may start with "under" or "over"
    )
    return "delta-lognormal", reason


class DefaultTerms:
    """The default terms are the standard columns that the logbook has, that are seldom missing, and that it can afford.

    The columns are considered in a fixed order, so those that come first have first call on the records.
    """

    def __init__(self, stats: ColumnStats) -> None:
        self.stats = stats
        self.terms = [period_term(stats)]  # in R's notation
        self.n_coefficients = stats["period"].n_distinct
        self.covariates: list[str] = []  # what the terms after the period stand for, as the user is told
        self._remarks: list[str] = []
        self._choose_who_fished()
        self._try_factor("gear")
        self._choose_season()
        self._choose_depth()
        self._choose_place()
        self._choose_time_of_day()

    @property
    def reasons(self) -> list[str]:
        """Say what the model allows for, and why any column is left out or is a random effect."""
        if self.covariates:
            summary = tr(
                "The model allows for {covariates:list}, which the logbook records.", covariates=self.covariates
            )
            return [summary, *self._remarks]
        return ["The logbook has no vessel, month, area or depth to standardize for.", *self._remarks]

    # The rules, in the order in which they apply.

    def _choose_who_fished(self) -> None:
        """Take the vessel, or else the fleet. Vessels lie within fleets, so their effects include the fleet's."""
        if not self._try_factor("vessel"):
            self._try_factor("fleet")

    def _choose_season(self) -> None:
        """Take the month, or the quarter if the logbook has no months. An index by either shows the season itself."""
        if self.stats.data.periods.kind == "year":
            self._try_factor("month" if "month" in self.stats else "quarter")

    def _choose_depth(self) -> None:
        """Take depth as a smooth, or as a straight line if the records cannot show a curve."""
        if not self._check_usable("depth"):
            return
        if self._has_records_for_smooth and self.stats["depth"].n_distinct >= _MIN_VALUES_FOR_SMOOTH:
            self._try_term("depth", "s(depth)", _DEPTH_SMOOTH_COST)
        else:
            self._try_term("depth", "depth", 1)

    def _choose_place(self) -> None:
        """Take a surface, or else the area, or else the rectangle. All three say where, so one is enough."""
        if self._try_surface():
            return
        if not self._try_factor("area"):
            self._try_factor("rectangle")

    def _choose_time_of_day(self) -> None:
        """Take the time as a cyclic smooth or not at all, since a straight line would jump at midnight."""
        if not self._has_records_for_smooth or not self._check_usable("time"):
            return
        if self.stats["time"].n_distinct >= _MIN_VALUES_FOR_SMOOTH:
            self._try_term("time of day", "s(time, bs='cc', ends=c(0, 24))", _TIME_SMOOTH_COST)

    # Each `_try` method tells whether it added a term.

    def _try_surface(self) -> bool:
        if not self._has_records_for_smooth or not self._check_usable("position"):
            return False
        if self.stats["position"].n_distinct < _MIN_POSITIONS_FOR_SURFACE:
            return False
        return self._try_term("position", surface_term(self.stats), _SURFACE_COST)

    def _try_factor(self, name: str) -> bool:
        """Add a fixed effect for each level, or a random effect if there are many levels with few records each."""
        if not self._check_usable(name):
            return False
        n_levels = self.stats[name].n_distinct
        cost = n_levels - 1
        if n_levels > _MAX_LEVELS_NEVER_RANDOM and not self._can_afford(cost):
            remark = tr(
                "{column} is a random effect: it has {count:,} levels with few records each.",
                column=name.capitalize(),
                count=n_levels,
            )
            self._remarks.append(remark)
            self._add(name, random_term(name), _RANDOM_EFFECT_COST)
            return True
        # Who fished is the first thing to standardize for, and shows whether the years are linked at all. So the
        # vessel may overrun the budget, as long as the records outnumber the coefficients.
        if name == "vessel" and self.n_coefficients + n_levels < self.stats.n_positives:
            self._add(name, name, cost)
            return True
        return self._try_term(name, name, cost)

    def _try_term(self, covariate: str, term: str, cost: int) -> bool:
        if self._can_afford(cost):
            self._add(covariate, term, cost)
            return True
        remark = tr(
            "{column} is left out: there are too few records with a catch to estimate it.",
            column=covariate.capitalize(),
        )
        self._remarks.append(remark)
        return False

    def _add(self, covariate: str, term: str, cost: int) -> None:
        self.terms.append(term)
        self.covariates.append(covariate)
        self.n_coefficients += cost

    def _can_afford(self, cost: int) -> bool:
        return (self.n_coefficients + cost) * _MIN_POSITIVES_PER_COEFFICIENT <= self.stats.n_positives

    @property
    def _has_records_for_smooth(self) -> bool:
        return self.stats.n_positives >= _MIN_POSITIVES_FOR_SMOOTH

    def _check_usable(self, name: str) -> bool:
        """Tell whether a column is there, varies and has few gaps. If its gaps rule it out, remark on that."""
        if name not in self.stats or self.stats[name].n_distinct < 2:
            return False
        summary = self.stats[name]
        if summary.missing_share > _MAX_MISSING_SHARE:
            remark = tr(
                "{column} is left out: it is missing in {share:percent} of records.",
                column=name.capitalize(),
                share=summary.missing_share,
            )
        elif summary.mostly_missing_in:  # few gaps in all can still cost the index a whole period
            remark = tr(
                "{column} is left out: most records of {period} lack it.",
                column=name.capitalize(),
                period=summary.mostly_missing_in,
            )
        else:
            return True
        self._remarks.append(remark)
        return False


def default_presence_terms(default: DefaultTerms) -> tuple[list[str], list[str]]:
    """Return the terms for whether anything was caught, and the reasons why they differ from the catch's, if they do.

    With too few zeros to support every term, only the period is kept. Otherwise the terms are the same, except that
    the vessel becomes a random effect where fixed effects would leave some period with little to go on.
    """
    stats = default.stats
    if default.covariates and stats.n_zeros < _MIN_ZEROS_PER_COEFFICIENT * default.n_coefficients:
        reason = tr(
            "Only {count:# record|# records} caught nothing, so the presence part leaves out {covariates:list}.",
            count=stats.n_zeros,
            covariates=default.covariates,
        )
        return [period_term(stats)], [reason]
    if "vessel" in default.terms and (periods := find_periods_weakened_by_separation(stats.data.frame)):
        reason = tr(
            "In the presence part, vessel is a random effect: in {periods:list 4}, much rests on vessels that always "
            "or never had a catch, which would say nothing if each had an effect of its own.",
            periods=periods,
        )
        return [random_term(term) if term == "vessel" else term for term in default.terms], [reason]
    return default.terms, []


def can_estimate_effort_in_presence(stats: ColumnStats) -> bool:
    """Tell whether the records can show how the probability of a catch depends on effort."""
    return stats.n_zeros >= _MIN_ZEROS_FOR_EFFORT and stats.effort_varies


def find_periods_weakened_by_separation(frame: pd.DataFrame) -> list[str]:
    """List the periods whose presence effect would rest on few records if each vessel had a fixed effect.

    A vessel that always or never had a catch gets an infinite effect (separation), and its records then say nothing of
    the periods. Only those of vessels with both outcomes are informative. A period with a catch is listed if under
    half of its records are informative, or none of its zeros is, or none of its catches.
    """
    vessels = frame["vessel"].cat.codes.to_numpy(int) + 1  # a missing vessel has the code -1
    is_zero = frame["catch"].to_numpy() == 0
    zeros_by_vessel = np.bincount(vessels, weights=is_zero)
    has_both_outcomes = (zeros_by_vessel > 0) & (zeros_by_vessel < np.bincount(vessels))
    is_informative = has_both_outcomes[vessels]
    if is_informative.all():
        return []

    # The tables of counts have a row for each period, a column for catches and a column for zeros.
    periods = frame["period"].cat
    cells = 2 * periods.codes.to_numpy(int) + is_zero
    n_cells = 2 * len(periods.categories)
    total = np.bincount(cells, minlength=n_cells).reshape(-1, 2)
    informative = np.bincount(cells, weights=is_informative, minlength=n_cells).reshape(-1, 2)

    loses_most_records = 2 * informative.sum(axis=1) < total.sum(axis=1)
    loses_an_outcome = ((informative == 0) & (total > 0)).any(axis=1)
    has_catch = total[:, 0] > 0
    return list(periods.categories[has_catch & (loses_most_records | loses_an_outcome)])
