"""Write the model from which the choice starts: the columns that every standardization has, where they are complete.

Nothing is fitted here, so a form can show this model after every click. `choice` then tries changes to it.
"""

import re

import numpy as np

from engine.diagnostics.columns.kinds import OtherColumn
from engine.messages import tr
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.notation import period_term, random_term, write_term
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.rules import find_periods_weakened_by_separation
from engine.models import Formula, columns_of, parse_formula

_MAX_TRIFLING_BLANK_SHARE = 0.02  # a column with more enters only if it proves to matter
_MIN_SPARE_RECORDS = 12  # beyond the coefficients so far, for one more term
_MIN_RECORDS_PER_FIXED_VESSEL = 1.5
_MAX_SMALL_COUNT = 10  # the median of the positive catches
_MAX_RARE_ZERO_SHARE = 0.02
_MIN_OUTCOMES_PER_COEFFICIENT = 3  # of the rarer outcome, for the presence part
_SMOOTH_COST = 5  # in coefficients, which is about what a smooth of one column uses
_SURFACE_COST = 20
_HOURS_IN_UNIT = {"hours": 1, "minutes": 1 / 60, "days": 24}
_TRIP_OR_DAYS = re.compile(r"trip|day|marée|jour|viaje|d[ií]a", re.IGNORECASE)


class StartingTerms:
    """The starting terms allow for who fished, with what, when and where.

    `deferred` has the standard columns that wait for a test: those with many blanks, and the time of day.
    """

    def __init__(self, stats: ColumnStats) -> None:
        self._stats = stats
        self.terms = [period_term(stats)]
        self.columns: list[str] = []
        self.deferred: list[OtherColumn] = []
        self.remarks: list[str] = []
        for column in list_standard_columns(stats):
            summary = stats[column.name]
            spare_records = count_spare_records(parse_formula(" + ".join(self.terms)), stats)
            if column.name == "time" or summary.missing_share > _MAX_TRIFLING_BLANK_SHARE or summary.mostly_missing_in:
                self.deferred.append(column)
            elif spare_records < _MIN_SPARE_RECORDS:
                remark = tr('"{column}" is left out: too few records have a catch to estimate it.', column=column.name)
                self.remarks.append(remark)
            else:
                self.terms.append(write_standard_term(column, stats, spare_records))
                self.columns.append(column.name)
        if _varies("time", stats) and are_records_trips(stats):
            self.remarks.append("The time of day is left out, since a record covers a whole trip or more than a day.")

    @property
    def summary(self) -> str:
        if self.columns:
            return tr("The model allows for {covariates:list}, which the logbook records.", covariates=self.columns)
        return (
            ""
            if self.deferred or self.remarks
            else "The logbook has no vessel, month, area or depth to standardize for."
        )


def starting_family(stats: ColumnStats, options: RegressionOptions) -> str:
    """Return a family that follows the mean, and that can take these catches."""
    if are_small_counts(stats):
        return "negative-binomial"
    if not stats.n_zeros or options.zeros != "keep":
        return "gamma"
    return "tweedie" if stats.n_zeros > _MAX_RARE_ZERO_SHARE * len(stats.data) else "delta-gamma"


def are_counts(stats: ColumnStats) -> bool:
    return stats.data.logbook.units.get("catch") == "number" or are_small_counts(stats)


def are_small_counts(stats: ColumnStats) -> bool:
    """Tell whether the catches are whole numbers so small that no continuous family can stand in for them."""
    catches = stats.data.numbers("catch")
    positives = catches[catches > 0]
    return bool(len(positives) and not (positives % 1).any() and np.median(positives) < _MAX_SMALL_COUNT)


def are_records_trips(stats: ColumnStats) -> bool:
    """Tell whether a record covers a whole trip, or more than a day, and not one haul."""
    logbook = stats.data.logbook
    unit = logbook.units.get("effort", "")
    if unit in _HOURS_IN_UNIT:
        return bool(np.median(stats.data.numbers("effort")) * _HOURS_IN_UNIT[unit] >= _HOURS_IN_UNIT["days"])
    return not unit and bool(_TRIP_OR_DAYS.search(logbook.headers.get("effort", "")))


def list_standard_columns(stats: ColumnStats) -> list[OtherColumn]:
    """List the columns that have a fixed place in a model, and that vary in these records."""
    who = _first_varying(("vessel", "fleet"), stats)  # vessels lie within fleets, so their effects include the fleet's
    season = _first_varying(("month", "quarter"), stats) if stats.data.periods.kind == "year" else []
    places = _first_varying(("position", "area", "rectangle"), stats)
    if places == ["position"] and stats["position"].missing_share > _MAX_TRIFLING_BLANK_SHARE:
        places += _first_varying(("area", "rectangle"), stats)
    time = [] if are_records_trips(stats) else _first_varying(("time",), stats)
    names = [*who, *_first_varying(("gear",), stats), *season, *_first_varying(("depth",), stats), *places, *time]
    return [OtherColumn(name, stats[name].is_factor, "fishing") for name in names]


def write_standard_term(column: OtherColumn, stats: ColumnStats, spare_records: float) -> str:
    """Write a column's term. Vessels get fixed effects, since a random one takes a better fleet for more fish."""
    if column.name != "vessel":
        return write_term(column, stats, spare_records)
    can_be_fixed = stats["vessel"].n_distinct * _MIN_RECORDS_PER_FIXED_VESSEL <= spare_records
    return "vessel" if can_be_fixed else random_term("vessel")


def count_spare_records(formula: Formula, stats: ColumnStats) -> int:
    """Count the records with a catch, less the coefficients of a model."""
    return stats.n_positives - _count_coefficients(formula, stats)


def derive_presence(formula: Formula, stats: ColumnStats) -> Formula:
    """Return the terms for whether anything was caught, which are the catch's own as far as the zeros allow.

    Vessel becomes a random effect where fixed ones would be many, or would leave some period with little to go on.
    """
    outcomes = min(stats.n_zeros, stats.n_positives)
    presence = Formula("", formula.terms, noise=formula.noise)

    def is_affordable(candidate: Formula) -> bool:
        return outcomes >= _MIN_OUTCOMES_PER_COEFFICIENT * _count_coefficients(candidate, stats)

    (fixed,) = parse_formula("vessel").terms
    if fixed in formula.terms and (
        not is_affordable(presence) or find_periods_weakened_by_separation(stats.data.frame)
    ):
        (random,) = parse_formula(random_term("vessel")).terms
        presence = presence.with_terms(random if term == fixed else term for term in presence.terms)
    return presence if is_affordable(presence) else parse_formula(period_term(stats))


def _count_coefficients(formula: Formula, stats: ColumnStats) -> int:
    """Count roughly what a model's terms cost. A random effect costs only its variance."""
    count = 1
    for term in formula.terms:
        call = term[0]
        if call.is_random:
            count += 1
        elif call.is_smooth:
            count += _SURFACE_COST if len(call.arguments) > 1 else _SMOOTH_COST
        else:
            names = [name for name in columns_of(term) if name in stats]
            levels = [stats[name].n_distinct for name in names if stats[name].is_factor or call.function == "factor"]
            count += max(int(np.prod([number - 1 for number in levels])), 1)
    return count


def _varies(name: str, stats: ColumnStats) -> bool:
    return name in stats and stats[name].n_distinct > 1


def _first_varying(names: tuple[str, ...], stats: ColumnStats) -> list[str]:
    return [name for name in names if _varies(name, stats)][:1]
