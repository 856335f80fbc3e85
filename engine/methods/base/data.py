"""Hold a logbook's records as a model sees them, and keep them in step with the account of those set aside."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.index.periods import Periods
from engine.index.places import POSITION, PROJECTED, SpatialFrame
from engine.logbook import Logbook
from engine.logbook.logbook import RemovalKind
from engine.messages import tr
from engine.models import as_factor
from engine.progress import Progress
from engine.report import Finding
from engine.wording import MONTHS

T = TypeVar("T")
CALENDAR_COLUMNS = ("year", "quarter", "month")  # numbers in a logbook, factors in a model
BLANK_LEVEL = "(blank)"
_DERIVED_COLUMNS = ("period", "quarter", "effort")  # a model's frame may have these though its logbook does not


@dataclass(frozen=True, eq=False)
class ModelData:
    """Model data pair a logbook with a frame of the same rows, from which a model is fitted.

    The frame adds `period`, `quarter` and, if the logbook has none, an `effort` of 1. Its `year` is the fishing year.
    """

    logbook: Logbook
    frame: pd.DataFrame
    periods: Periods

    @classmethod
    def from_logbook(cls, logbook: Logbook, period: str = "year", first_month: int = 1) -> "ModelData":
        """Prepare a logbook's records, and set aside those that no model can use.

        `first_month` is the month in which the fishing year starts.
        """
        periods = Periods(period)
        frame = _with_quarter(logbook.records)
        if "effort" not in frame:
            frame = frame.assign(effort=1.0)
        logbook = logbook.with_findings(*_check_effort(logbook))
        finest_column = _require_calendar_column(frame, period, first_month)
        if first_month > 1:
            frame = frame.assign(year=frame["year"] + np.floor((frame["month"] - first_month) / 12))
            logbook = logbook.with_findings(_describe_fishing_year(first_month))

        data = cls(logbook, frame, periods)
        data = data.set_aside(np.isnan(data.numbers("catch")), "catch is missing")
        data = data.set_aside(data.numbers("catch") < 0, "catch is negative")
        data = data.set_aside(np.isnan(data.numbers("effort")), "effort is missing")
        data = data.set_aside(data.numbers("effort") == 0, "effort is zero")
        data = data.set_aside(data.numbers("effort") < 0, "effort is negative")
        data = data.without_missing(dict.fromkeys([finest_column, "year"]))
        return data.with_columns(period=periods.label_records(data.frame))

    def __len__(self) -> int:
        return len(self.frame)

    def numbers(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    def with_columns(self, **columns: np.ndarray | pd.Series | ExtensionArray) -> "ModelData":
        """Add columns to the frame. The logbook stays as it is."""
        return replace(self, frame=self.frame.assign(**columns))

    def with_findings(self, *findings: Finding) -> "ModelData":
        """Add findings to the logbook's."""
        return replace(self, logbook=self.logbook.with_findings(*findings))

    def without_finding(self, code: str) -> "ModelData":
        findings = tuple(finding for finding in self.logbook.findings if finding.code != code)
        return replace(self, logbook=replace(self.logbook, findings=findings))

    def set_aside(self, mask: np.ndarray, reason: str, kind: RemovalKind = "fault") -> "ModelData":
        """Set aside the records that the mask marks, in both the logbook and the frame."""
        if not mask.any():
            return self
        return replace(self, logbook=self.logbook.set_aside(mask, reason, kind), frame=self.frame[~mask])

    def without_zeros(self) -> "ModelData":
        """Set aside the records that caught nothing."""
        return self.set_aside(self.numbers("catch") == 0, "catch is zero", kind="zero")

    def without_missing(self, columns: Iterable[str]) -> "ModelData":
        """Set aside the records that lack any of these columns, each under the first that it lacks."""
        data = self
        for column in columns:
            data = data.set_aside(data.frame[column].isna().to_numpy(), tr("{column} is missing", column=column))
        return data

    def with_blank_levels(self, columns: Iterable[str]) -> "ModelData":
        """Make factors of these columns, in which a blank is a level of its own."""
        return self.with_columns(**{name: with_blank_level(self.frame[name]) for name in columns})

    def require_records(self) -> "ModelData":
        """Return the data as they are, or raise InputError if no record is left."""
        if not len(self):
            raise self.logbook.explain_nothing_left()
        return self

    @property
    def can_project(self) -> bool:
        """Tell whether `easting` and `northing` can be worked out from positions, and are not recorded columns."""
        recorded = {name.casefold() for name in self.logbook.records.columns}
        return set(self.frame.columns) >= POSITION and not recorded & PROJECTED

    def resolve(self, name: str) -> str:
        """Return the column that a name in a formula or a setting stands for."""
        if name in PROJECTED and self.can_project:
            return name
        if name.casefold() in _DERIVED_COLUMNS and name.casefold() in self.frame:
            return name.casefold()
        column = self.logbook.resolve(name)
        if column == "date":
            raise InputError("The date itself cannot be used here. Use year, month or quarter.")
        return column

    def source_columns(self, columns: Iterable[str]) -> list[str]:
        """List the recorded columns that these depend on: a projected coordinate depends on the whole position."""
        sources: set[str] = set()
        for name in columns:
            if name in PROJECTED and self.can_project:
                sources |= POSITION
            else:
                sources.add(name)
        return sorted(sources)

    def prepare_positions(self, columns: frozenset[str]) -> tuple["ModelData", SpatialFrame | None]:
        """Make the positions ready for a model, if any of its columns is a coordinate.

        Returns the data, and the frame of reference that their coordinates are in.
        """
        if not columns & (POSITION | PROJECTED) or "longitude" not in self.frame:
            return self, None
        needs_projection = self.can_project and bool(columns & PROJECTED)
        places = SpatialFrame.from_records(self.frame, needs_projection)
        return replace(self, frame=places.add_coordinates(self.frame)), places


def _with_quarter(records: pd.DataFrame) -> pd.DataFrame:
    """Provide a `quarter` column: the logbook's own if it holds 1 to 4, and otherwise one from the month."""
    headers = [name for name in records.columns if name.casefold() == "quarter"]
    if headers:
        records = records.rename(columns={headers[0]: "quarter"})
    if "month" in records and not _has_valid_quarters(records):
        return records.assign(quarter=np.ceil(records["month"] / 3))
    return records


def _has_valid_quarters(frame: pd.DataFrame) -> bool:
    return "quarter" in frame and bool(frame["quarter"].dropna().isin([1, 2, 3, 4]).all())


def _require_calendar_column(frame: pd.DataFrame, period: str, first_month: int) -> str:
    """Return the finest calendar column that the periods are worked out from, which the frame must have."""
    column = "month" if first_month > 1 else period
    is_usable = _has_valid_quarters(frame) if column == "quarter" else column in frame
    if is_usable:
        return column
    if first_month > 1:
        raise InputError("A fishing year needs a date or month column, which the logbook lacks. Use calendar years.")
    raise InputError(
        tr(
            "An index by {period} needs a date or month column, which the logbook lacks. Use calendar years.",
            period=period,
        )
    )


def _check_effort(logbook: Logbook) -> Iterator[Finding]:
    if "effort" not in logbook and logbook.units.get("catch") != "rate":
        yield Finding(
            "warning",
            "no-effort",
            "The logbook has no effort column, so each record counts as one unit of effort.",
            "If hauls or trips differ in length, give the effort column its role when importing, "
            'or with the step "Compute a column".',
        )


def _describe_fishing_year(first_month: int) -> Finding:
    message = tr(
        "Years are fishing years, from {first_month} to {last_month}. Each is named for the year in which it starts.",
        first_month=MONTHS[first_month - 1],
        last_month=MONTHS[first_month - 2],
    )
    return Finding("note", "fishing-year", message)


def with_calendar_factors(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn the year, the quarter and the month from numbers into factors."""
    numeric_columns = [name for name in CALENDAR_COLUMNS if name in frame and frame[name].dtype == float]
    return frame.assign(**{name: as_factor(frame[name].to_numpy()) for name in numeric_columns})


def with_blank_level(column: pd.Series) -> pd.Series:
    """Make a factor of a column of names, codes or dates, with a last level for any blanks."""
    if column.dtype.kind == "M":
        codes, days = pd.factorize(column.dt.normalize(), sort=True)
        factor = pd.Categorical.from_codes(codes, pd.Index(pd.DatetimeIndex(days).strftime("%Y-%m-%d"), dtype="str"))
    else:
        factor = pd.Categorical(column) if is_factor(column) else as_factor(column.to_numpy())
    if factor.isna().any():
        factor = factor.set_categories(factor.categories.union([BLANK_LEVEL], sort=False)).fillna(BLANK_LEVEL)
    return pd.Series(factor, index=column.index)


def check_species(data: ModelData) -> Iterator[Finding]:
    """Warn if the records are of several species, which one index would mix."""
    if "species" not in data.frame:
        return
    species = data.frame["species"].dropna().unique()
    if len(species) > 1:
        message = tr(
            "The records are of {count:,} species ({species:list 4}), which this index mixes.",
            count=len(species),
            species=species,
        )
        advice = "Exclude all but one, or make separate series by species in the general standardization."
        yield Finding("warning", "several-species", message, advice)


def fit_each_series(
    data: ModelData,
    groups: Mapping[str, np.ndarray],
    fit: Callable[[str, np.ndarray, Progress], tuple[T, Iterable[Finding]]],
    progress: Progress,
) -> tuple[ModelData, list[T]]:
    """Call `fit` with the name and the row mask of each series in `groups`.

    A series that cannot be fitted is set aside with a finding, as long as another can be. Returns the data, with the
    findings of every series, and the results of those that were fitted.
    """
    all_records = data.frame.index
    is_split = len(groups) > 1
    results = []
    refusals = []
    for (name, rows), series_progress in progress.each(list(groups.items())):
        try:
            result, findings = fit(name, rows, series_progress)
        except InputError as error:
            refusals.append(tr("Series {series}: {message}", series=name, message=error) if is_split else str(error))
            is_in_series = data.frame.index.isin(all_records[rows])
            data = data.set_aside(is_in_series, tr("series {series} could not be fitted", series=name))
            continue
        results.append(result)
        if is_split:
            findings = [finding.about_series(name) for finding in findings]
        data = data.with_findings(*findings)
    if not results:
        raise InputError(refusals[0])
    advice = "This series has no index, and its records are set aside."
    problems = [Finding("problem", "series-not-fitted", refusal, advice) for refusal in refusals]
    return data.with_findings(*problems), results
