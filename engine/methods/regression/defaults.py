"""The family and the terms that suit a logbook, each with its reason."""

from dataclasses import dataclass, field

import numpy as np

from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.options import RegressionOptions
from engine.wording import counted, listed, percent

_MOST_MISSING = 0.1
_RECORDS_PER_COEFFICIENT = 5
_RECORDS_TO_BEND = 200  # with fewer, a smooth is a straight line and there is no surface


def default_family(survey: ColumnStats, options: RegressionOptions) -> tuple[str, str]:
    zeros = survey.zeros if options.zeros == "keep" else 0
    if survey.data.logbook.units.get("catch") == "number":
        return "negative-binomial", "The catch is a count of animals, so the family is the negative binomial."
    if not zeros:
        opening = "Zero catches are set aside" if survey.zeros else "No record has a zero catch"
        return "lognormal", f"{opening}, so the family is the lognormal."
    return "delta-lognormal", (
        f"{percent(zeros / len(survey.data)).capitalize()} of the records caught nothing, so the model has two parts: "
        "whether anything was caught, and how much (delta-lognormal)."
    )


def surface(survey: ColumnStats) -> str:
    return f"s(easting, northing, k={60 if survey.positives >= 1000 and survey['position'].distinct >= 120 else 30})"


@dataclass
class DefaultTerms:
    """Each standard column that the logbook has, that is seldom missing, and that the records can afford."""

    survey: ColumnStats
    terms: list[str] = field(default_factory=list)
    coefficients: int = 0
    _taken: list[str] = field(default_factory=list)
    _left: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        survey, periods = self.survey, self.survey.data.periods
        self.terms.append("year" if periods.kind == "year" else "period")
        self.coefficients = survey["period"].distinct
        if not self._factor("vessel"):
            self._factor("fleet")
        self._factor("gear")
        if periods.kind == "year" and not self._factor("month") and "month" not in survey:
            self._factor("quarter")
        bends = survey.positives >= _RECORDS_TO_BEND
        if self._is_usable("depth"):
            is_smooth = bends and survey["depth"].distinct >= 10
            self._add("depth", "s(depth)" if is_smooth else "depth", 9 if is_smooth else 1)
        has_surface = bends and self._is_usable("position") and survey["position"].distinct >= 40
        if not (has_surface and self._add("position", surface(survey), 30)) and not self._factor("area"):
            self._factor("rectangle")
        if bends and self._is_usable("time") and survey["time"].distinct >= 10:
            self._add("time of day", "s(time, bs='cc', ends=c(0, 24))", 8)

    def _is_usable(self, name: str) -> bool:
        if name not in self.survey or self.survey[name].distinct < 2:
            return False
        profile = self.survey[name]
        if profile.missing > _MOST_MISSING:
            self._left.append(
                f"{name.capitalize()} is left out: it is missing in {percent(profile.missing)} of records."
            )
        elif profile.worst_period:
            self._left.append(f"{name.capitalize()} is left out: most records of {profile.worst_period} lack it.")
        return profile.missing <= _MOST_MISSING and not profile.worst_period

    def _affords(self, size: int) -> bool:
        return (self.coefficients + size) * _RECORDS_PER_COEFFICIENT <= self.survey.positives

    def _add(self, name: str, term: str, size: int, is_needed: bool = False) -> bool:
        if not is_needed and not self._affords(size):
            self._left.append(
                f"{name.capitalize()} is left out: there are too few records with a catch to estimate it."
            )
            return False
        self.terms.append(term)
        self._taken.append(name)
        self.coefficients += size
        return True

    def _factor(self, name: str) -> bool:
        if not self._is_usable(name):
            return False
        levels = self.survey[name].distinct
        if levels > 20 and not self._affords(levels - 1):
            self._left.append(
                f"{name.capitalize()} is a random effect: it has {levels:,} levels with few records each."
            )
            return self._add(name, f"s({name}, bs='re')", 1, is_needed=True)
        # Who fished is the first thing to standardize for, and shows whether the years are linked at all.
        has_room = self.coefficients + levels < self.survey.positives
        return self._add(name, name, levels - 1, is_needed=name == "vessel" and has_room)

    @property
    def reasons(self) -> list[str]:
        if not self._taken:
            return ["The logbook has no vessel, month, area or depth to standardize for.", *self._left]
        return [f"The model allows for {listed(self._taken)}, which the logbook records.", *self._left]

    def for_presence(self) -> tuple[list[str], str]:
        """Fewer terms where there are too few zeros to support them all, with the reason."""
        zeros = self.survey.zeros
        if zeros >= 2 * self.coefficients or len(self.terms) == 1:
            if "vessel" not in self.terms or not (unit := self._left_to_one_sided_vessels()):
                return self.terms, ""
            reason = (
                f"In the presence part, vessel is a random effect: in {unit}, much rests on vessels that always "
                "or never had a catch, which would say nothing if each had an effect of its own."
            )
            return ["s(vessel, bs='re')" if term == "vessel" else term for term in self.terms], reason
        reason = (
            f"Only {counted(zeros, 'record')} caught nothing, so the presence part leaves out {listed(self._taken)}."
        )
        return self.terms[:1], reason

    def _left_to_one_sided_vessels(self) -> str:
        """The periods in which few records, or few of their zeros or catches, are of vessels that had both."""
        frame = self.survey.data.frame
        vessels, periods = frame["vessel"].cat.codes.to_numpy(int) + 1, frame["period"].cat
        is_zero = frame["catch"].to_numpy() == 0
        zeros = np.bincount(vessels, is_zero)
        is_mixed = ((zeros > 0) & (zeros < np.bincount(vessels)))[vessels]
        if is_mixed.all():
            return ""
        cells = periods.codes.to_numpy(int) * 4 + is_zero * 2 + is_mixed
        counts = np.bincount(cells, minlength=4 * len(periods.categories)).reshape(-1, 2, 2)
        mixed, every = counts[:, :, 1], counts.sum(axis=2)
        is_sparse = (2 * mixed.sum(axis=1) < every.sum(axis=1)) | ((mixed == 0) & (every > 0)).any(axis=1)
        return listed(periods.categories[is_sparse & (every[:, 0] > 0)], 4)
