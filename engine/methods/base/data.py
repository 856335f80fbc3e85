"""A logbook's records as a model sees them, kept in step with the account of those set aside."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.periods import Periods
from engine.index.places import POSITION, PROJECTED, Places
from engine.logbook import Logbook
from engine.logbook.logbook import RemovalKind
from engine.models import as_factor
from engine.progress import Progress
from engine.report import Finding
from engine.wording import MONTHS, listed

T = TypeVar("T")
CALENDAR = ("year", "quarter", "month")  # numbers in a logbook, factors in a model


@dataclass(frozen=True, eq=False)
class ModelData:
    """`frame` has the logbook's rows, with `period`, `quarter`, an effort, and the fishing year as `year`."""

    logbook: Logbook
    frame: pd.DataFrame
    periods: Periods

    @classmethod
    def of(cls, logbook: Logbook, period: str = "year", starts: int = 1) -> "ModelData":
        """Without the records that no model can use. `starts` is the first month of the fishing year."""
        records, periods = logbook.records, Periods(period)
        own_quarter = next((name for name in records.columns if name.casefold() == "quarter"), "")
        frame = records.rename(columns={own_quarter: "quarter"}) if own_quarter else records
        if "month" in frame and not (own_quarter and frame["quarter"].dropna().isin([1, 2, 3, 4]).all()):
            frame = frame.assign(quarter=np.ceil(frame["month"] / 3))
        if "effort" not in frame:
            frame = frame.assign(effort=1.0)
        if "effort" not in logbook and logbook.units.get("catch") != "rate":
            message = "The logbook has no effort column, so each record counts as one unit of effort."
            advice = (
                "If hauls or trips differ in length, give the effort column its role when importing, "
                'or with the step "Compute a column".'
            )
            logbook = logbook.noting(Finding("warning", "no-effort", message, advice))
        finest = "month" if starts > 1 else period
        if finest not in frame or (finest == "quarter" and not frame["quarter"].dropna().isin([1, 2, 3, 4]).all()):
            wish = "A fishing year" if starts > 1 else f"An index by {finest}"
            raise InputError(f"{wish} needs a date or month column, which the logbook lacks. Use calendar years.")
        if starts > 1:
            frame = frame.assign(year=frame["year"] + np.floor((frame["month"] - starts) / 12))
            message = f"Years are fishing years, from {MONTHS[starts - 1]} to {MONTHS[starts - 2]}."
            logbook = logbook.noting(
                Finding("note", "fishing-year", f"{message} Each is named for the year in which it starts.")
            )

        data = cls(logbook, frame, periods)
        data = data.without(np.isnan(data.numbers("catch")), "catch is missing")
        data = data.without(data.numbers("catch") < 0, "catch is negative")
        data = data.without(np.isnan(data.numbers("effort")), "effort is missing")
        data = data.without(data.numbers("effort") == 0, "effort is zero")
        data = data.without(data.numbers("effort") < 0, "effort is negative")
        data = data.without_missing(dict.fromkeys([finest, "year"]))
        return data.adding(period=periods.of(data.frame))

    def __len__(self) -> int:
        return len(self.frame)

    def numbers(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    def adding(self, **columns: object) -> "ModelData":
        return replace(self, frame=self.frame.assign(**columns))

    def noting(self, *findings: Finding) -> "ModelData":
        return replace(self, logbook=self.logbook.noting(*findings))

    def without_finding(self, code: str) -> "ModelData":
        findings = tuple(finding for finding in self.logbook.findings if finding.code != code)
        return replace(self, logbook=replace(self.logbook, findings=findings))

    def without(self, which: np.ndarray, reason: str, kind: RemovalKind = "fault") -> "ModelData":
        if not which.any():
            return self
        return replace(self, logbook=self.logbook.set_aside(which, reason, kind), frame=self.frame[~which])

    def without_zeros(self) -> "ModelData":
        """Set aside the records that caught nothing."""
        return self.without(self.numbers("catch") == 0, "catch is zero", kind="zero")

    def without_missing(self, columns: Iterable[str]) -> "ModelData":
        data = self
        for column in columns:
            data = data.without(data.frame[column].isna().to_numpy(), f"{column} is missing")
        return data

    def checked(self) -> "ModelData":
        """Itself, unless nothing is left."""
        if len(self):
            return self
        raise self.logbook.nothing_left()

    @property
    def projects(self) -> bool:
        """Whether `easting` and `northing` are ours to work out."""
        own = {name.casefold() for name in self.logbook.records.columns}
        return set(self.frame.columns) >= POSITION and not own & PROJECTED

    def resolve(self, name: str) -> str:
        """The column that a name in a formula or a setting stands for."""
        if name in PROJECTED and self.projects:
            return name
        if name.casefold() in ("period", "quarter", "effort") and name.casefold() in self.frame:
            return name.casefold()
        column = self.logbook.resolve(name)
        if column == "date":
            raise InputError("The date itself cannot be used here. Use year, month or quarter.")
        return column

    def sources_of(self, columns: Iterable[str]) -> list[str]:
        """The recorded columns that these depend on."""
        return sorted({s for name in columns for s in (POSITION if name in PROJECTED and self.projects else [name])})

    def placed(self, columns: frozenset[str]) -> tuple["ModelData", Places | None]:
        """With positions made ready, if any of these columns is one."""
        if not columns & (POSITION | PROJECTED) or "longitude" not in self.frame:
            return self, None
        places = Places.of(self.frame, self.projects and bool(columns & PROJECTED))
        return replace(self, frame=places.complete(self.frame)), places


def with_calendar_factors(frame: pd.DataFrame) -> pd.DataFrame:
    numbers = [name for name in CALENDAR if name in frame and frame[name].dtype == float]
    return frame.assign(**{name: as_factor(frame[name].to_numpy()) for name in numbers})


def on_species(data: ModelData) -> Iterator[Finding]:
    if "species" in data.frame and len(species := data.frame["species"].dropna().unique()) > 1:
        yield Finding(
            "warning",
            "several-species",
            f"The records are of {len(species):,} species ({listed(species, 4)}), which this index mixes.",
            "Exclude all but one, or make separate series by species in the general standardization.",
        )


def each_series(
    data: ModelData,
    groups: Mapping[str, np.ndarray],
    fit: Callable[[str, np.ndarray, Progress], tuple[T, Iterable[Finding]]],
    progress: Progress,
) -> tuple[ModelData, list[T]]:
    """Fit each named set of rows. One that cannot be fitted is set aside with a finding, as long as another can be."""
    whole, fitted, refusals = data.frame.index, [], []
    for (name, rows), share in progress.each(list(groups.items())):
        prefix = f"Series {name}: " if len(groups) > 1 else ""
        try:
            result, findings = fit(name, rows, share)
        except InputError as error:
            refusals.append(f"{prefix}{error}")
            data = data.without(data.frame.index.isin(whole[rows]), f"series {name} could not be fitted")
            continue
        fitted.append(result)
        data = data.noting(*(finding.about_series(name) if prefix else finding for finding in findings))
    if not fitted:
        raise InputError(refusals[0])
    advice = "This series has no index, and its records are set aside."
    return data.noting(*(Finding("problem", "series-not-fitted", refusal, advice) for refusal in refusals)), fitted
