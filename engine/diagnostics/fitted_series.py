"""Hold one fitted series, with what a diagnostic needs to examine it and to fit it again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor, parse_levels
from engine.errors import InputError
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.places import POSITION, PROJECTED
from engine.index.series import Series
from engine.index.standardize import Specification, standardize
from engine.logbook.part_years import find_partial_years
from engine.messages import tr
from engine.models import FormulaTerm
from engine.progress import Progress

MATERIAL_LOG_CHANGE = np.log(1.1)  # a change in the index of under 10% raises no warning
_MAX_LOG_CHANGE = 30  # keeps exp from overflowing


@dataclass(frozen=True, eq=False)
class FittedSeries:
    """A fitted series knows its records' other columns, what its terms are about, and how it was fitted.

    A method whose index no `Specification` describes gives its own function to refit instead. `meanings` has the
    subject of each column that a method made up; for one that holds the period itself, that is `period`.
    """

    series: Series
    logbook_records: pd.DataFrame  # has every column of the series' records, and perhaps other rows too
    specification: Specification | Callable[[pd.DataFrame, Progress], Series]
    meanings: Mapping[str, str] = field(default_factory=dict)

    @property
    def records(self) -> pd.DataFrame:
        """Return the records as they were fitted, with any creep in their effort."""
        return self.series.records

    @property
    def periods(self) -> Periods:
        return self.series.periods

    @property
    def period_names(self) -> list[str]:
        return self.series.index.period_names

    @property
    def period_times(self) -> np.ndarray:
        """Return the start of each period, in years."""
        return self.periods.times(self.period_names)

    @property
    def index_values(self) -> np.ndarray:
        return np.exp(self.series.index.log_values)

    @property
    def has_index(self) -> np.ndarray:
        """Mark the periods that have an estimate."""
        return np.isfinite(self.index_values)

    @cached_property
    def centred_log_errors(self) -> np.ndarray:
        """Return the standard errors of the log index about its own mean, whatever its scale.

        Other fits are brought to the same mean, so these are the errors by which to judge their differences.
        """
        has_index = self.has_index
        errors = np.full(len(has_index), np.nan)
        if has_index.any():
            covariance = self.series.index.covariance[np.ix_(has_index, has_index)]
            variances = covariance.diagonal() - 2 * covariance.mean(axis=0) + covariance.mean()
            errors[has_index] = np.sqrt(np.maximum(variances, 0))
        return errors

    def is_material(self, log_changes: np.ndarray, errors: float = 1.0) -> bool:
        """Tell whether changes of the log index matter.

        They do if they alter some comparison of periods by over 10%, and move some period by more than this many of
        its standard errors.
        """
        known = log_changes[np.isfinite(log_changes) & self.has_index]
        if len(known) < 2 or np.ptp(known) <= MATERIAL_LOG_CHANGE:
            return False
        with np.errstate(invalid="ignore"):
            return bool((np.abs(log_changes - known.mean()) > errors * self.centred_log_errors).any())

    def describe_change(self, log_changes: np.ndarray, condition: str) -> str:
        """Say what some changes of the log index do to its trend or, if that says less, to the period that moves most.

        `condition` opens the sentence, as "With it" does.
        """
        known = np.flatnonzero(np.isfinite(log_changes) & self.has_index)
        changes = log_changes[known] - log_changes[known].mean()
        worst = int(np.abs(changes).argmax())
        if abs(changes[-1] - changes[0]) < abs(changes[worst]):
            return tr(
                "{condition}, the index of {period} changes by {change:+z,.0%}.",
                condition=condition,
                period=self.period_names[known[worst]],
                change=relative_change(changes[worst]),
            )
        present = self.series.index.log_values[known[-1]] - self.series.index.log_values[known[0]]
        return tr(
            "{condition}, the change from {first} to {last} is {other_trend:+z,.0%}, in place of {trend:+z,.0%}.",
            condition=condition,
            first=self.period_names[known[0]],
            last=self.period_names[known[-1]],
            other_trend=relative_change(present + changes[-1] - changes[0]),
            trend=relative_change(present),
        )

    @property
    def tested_parts(self) -> list[tuple[ModelPart, np.ndarray]]:
        """List the parts that have residuals to learn from, each with its gradients of the centred log index."""
        if not self.has_index.any():
            return []
        return [
            (part, gradients - gradients[self.has_index].mean(axis=0))
            for part, gradients in zip(self.series.parts, self.series.index.gradients, strict=False)
            if part.model.terms and not part.is_exact and part.model.pearson_chi2 > 0
        ]

    def fitted_values(self, name: str, part: ModelPart) -> pd.Series:
        """Return a column for the records that one part fitted."""
        values = self.column(name, part.model.frame)
        return values if part.model.is_fitted.all() else values[part.model.is_fitted]

    @property
    def model_columns(self) -> frozenset[str]:
        """Return the columns of the model's terms and offsets. Those that only noise terms use are left out."""
        formulas = [replace(part.model.formula, noise=(), weights=None) for part in self.series.parts]
        return frozenset().union(*(formula.columns for formula in formulas))

    @cached_property
    def vessel_column(self) -> str:
        """Return the name of the column that tells one vessel from another, or blank if none does."""
        for name in ("boat", "vessel"):
            if self.varies(name):
                return name
        return ""

    @cached_property
    def has_positions(self) -> bool:
        return all(map(self.varies, POSITION))

    def varies(self, name: str) -> bool:
        """Tell whether the records have a column of this name, with more than one value in it."""
        return name in self.logbook_records and self.column(name).nunique() > 1

    def column(self, name: str, rows: pd.DataFrame | None = None) -> pd.Series:
        """Return a column for all the records or some of them, whether or not it is in the model."""
        if rows is None:
            rows = self.records
        return rows[name] if name in rows else self.logbook_records[name].loc[rows.index]

    def positions(self, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """Return the longitude and latitude of all the records or some of them."""
        return pd.DataFrame({name: self.column(name, rows) for name in POSITION})

    def factorize(self, name: str, rows: pd.DataFrame | None = None) -> tuple[np.ndarray, list[str]]:
        """Return each row's code for its level of a column, and the name of each code. Blanks are a level too."""
        codes, levels = pd.factorize(self.column(name, rows), sort=True, use_na_sentinel=False)
        return codes, [_name_level(level) for level in levels]

    def period_codes(self, rows: pd.DataFrame) -> np.ndarray:
        """Return each row's position among `period_names`."""
        periods = rows["period"].cat
        return pd.Index(self.period_names).get_indexer(periods.categories)[periods.codes]

    def record_years(self) -> np.ndarray:
        """Return the year in which each record's period starts."""
        return np.floor(self.period_times).astype(int)[self.period_codes(self.records)]

    def find_part_years(self) -> dict[int, float]:
        """Find a first or last year that lacks some months. An index by month or quarter needs no whole years."""
        if self.periods.kind != "year" or "month" not in self.records:
            return {}
        months = self.records["month"]
        numbers = parse_levels(months)[months.cat.codes] if is_factor(months) else months.to_numpy()
        return find_partial_years(self.record_years(), numbers)

    def subject_of(self, column: str) -> str:
        """Return what a column is about, such as `vessel`, `depth`, `position` or `period`."""
        if column in self.periods.columns:
            return "period"
        if column in self.meanings:
            return self.meanings[column]
        return "position" if column in POSITION | PROJECTED else column

    def term_subjects(self, term: FormulaTerm) -> tuple[str, ...]:
        """Return the distinct subjects of a term's columns."""
        return tuple(dict.fromkeys(self.subject_of(name) for call in term for name in sorted(call.columns)))

    def describe_term(self, term: FormulaTerm) -> str:
        """Name a term by its subjects, as in "year by area"."""
        description, *others = (
            self.periods.kind if subject == "period" else subject for subject in self.term_subjects(term)
        )
        for other in others:
            description = tr("{first} by {second}", first=description, second=other)
        return description

    def refit(self, records: pd.DataFrame, progress: Progress, afresh: bool = False, **changes: Any) -> Series:
        """Fit the model to other records, with any changes to its specification.

        Unless `afresh`, the smoothness and the family's shape are kept. The index is scaled to its mean, or not at all.
        """
        if not isinstance(self.specification, Specification):
            return self.specification(records, progress.quietly())
        specification = replace(
            self.specification,
            scale="none" if self.specification.scale == "none" else "mean",
            creep=None,  # it is in the records' effort already
            like=() if afresh else self.series.parts,
        )
        return standardize(self.series.name, replace(specification, **changes), records, progress.quietly())

    def align_log_index(self, other: Series) -> np.ndarray:
        """Return another fit's log index for this one's periods, at this one's level over those that both have."""
        logs = other.index.log_values_in(self.period_names)
        differences = logs - self.series.index.log_values
        if not np.isfinite(differences).any():
            return differences
        return logs - np.nanmean(differences)

    def log_index_of_subset(self, keep: np.ndarray, progress: Progress, afresh: bool = False) -> np.ndarray:
        """Refit to the marked records, and return the aligned log index. It is all NaN if they cannot be fitted."""
        try:
            return self.align_log_index(self.refit(self.records[keep], progress, afresh=afresh, cluster=""))
        except InputError:
            return np.full(len(self.period_names), np.nan)


def relative_change(log_ratio: float) -> float:
    """Turn a difference of logs into a relative change, such as 0.1 for a rise of 10%."""
    return np.expm1(min(log_ratio, _MAX_LOG_CHANGE))


def _name_level(level: str | float) -> str:
    if pd.isna(level):
        return "(blank)"
    return f"{level:g}" if isinstance(level, float) else str(level)
