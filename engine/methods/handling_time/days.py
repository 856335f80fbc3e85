"""Add a logbook's records up into expedition-days, and sort those into cells.

A day has a catch of all species, a number of catchers, and its daylight from sunrise to sunset. A cell is a square in
a part of a month, whose days share a density. A day is used whole or not at all, since part of its catch would mislead.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.geo.sky import compute_day_length
from engine.logbook import Logbook
from engine.logbook.grouping import average_longitudes, factorize_sorted
from engine.logbook.logbook import RemovalKind
from engine.messages import tr
from engine.methods.handling_time.estimators.season import Season
from engine.methods.handling_time.options import HandlingTimeOptions
from engine.report import Finding
from engine.steps.derived.rectangles import Rectangles

CELL_KEYS = ["season", "south", "west", "start"]
IMPOSSIBLE_CATCH = "the day's catch is impossible for its catchers and daylight"

_ANTARCTIC_LIMIT = -50.0  # the paper keeps to the days south of this latitude
_NO_LATITUDE_LIMIT = 90
_DAYS_IN_A_THIRD = 10  # the last third of a month also takes the 31st
_CORNER_DECIMALS = 9  # so that the corners of one square are equal, whatever the rounding error


@dataclass(frozen=True, eq=False)
class ExpeditionDays:
    """The days are kept in step with the logbook's records, so that a day is set aside with all of its records."""

    logbook: Logbook
    frame: pd.DataFrame  # a row for each day; `gather_days` puts them in the order of cells
    day_of_record: np.ndarray  # for each of the logbook's records, the label of its row in `frame`

    def set_aside(self, is_dropped: np.ndarray, reason: str, kind: RemovalKind = "fault") -> "ExpeditionDays":
        """Set aside the marked rows of `frame`, and their records."""
        is_record_dropped = np.isin(self.day_of_record, self.frame.index[is_dropped])
        return ExpeditionDays(
            logbook=self.logbook.set_aside(is_record_dropped, reason, kind),
            frame=self.frame[~is_dropped],
            day_of_record=self.day_of_record[~is_record_dropped],
        )

    def noting(self, *findings: Finding) -> "ExpeditionDays":
        return replace(self, logbook=self.logbook.with_findings(*findings))

    def locate(self, labels: Sequence[int]) -> str:
        """Say where the first record of each of these days stands in the files."""
        days, first_records = np.unique(self.day_of_record, return_index=True)
        positions = np.sort(first_records[np.isin(days, labels)])
        origins = self.logbook.origins.iloc[self.logbook.records.index[positions]]
        places = [
            tr("{file}, {rows:row|rows} {rows:list 6}", file=file, rows=rows)
            for file, rows in origins.groupby("file", observed=True)["row"]
        ]
        return "; ".join(places)


@dataclass(frozen=True, eq=False)
class _Exclusion:
    """An exclusion marks some of all the days. One that is made by choice has an explanation for the reader."""

    reason: str
    is_excluded: np.ndarray | pd.Series
    kind: RemovalKind = "fault"
    explanation: str = ""


def gather_days(logbook: Logbook, options: HandlingTimeOptions) -> ExpeditionDays:
    """Add the records up by day, set aside the days that cannot be used, and give each of the rest its cell."""
    keys, findings = _choose_day_keys(logbook)
    logbook = logbook.with_findings(*findings).without_missing(*keys)
    if not len(logbook):
        raise logbook.explain_nothing_left()

    days = _add_up_by_day(logbook, keys)
    for exclusion in [*_find_incomplete_days(days), *_find_unsuitable_days(days, options)]:
        days = _apply_exclusion(days, exclusion)
    if days.frame.empty:
        raise days.logbook.explain_nothing_left()
    return replace(days, frame=_sort_into_cells(days.frame, options))


def to_season(days: pd.DataFrame) -> Season:
    """Turn one season's rows of `ExpeditionDays.frame` into what an estimator takes."""
    return Season(
        cell=factorize_sorted(days[CELL_KEYS]),
        daylight=days["daylight"].to_numpy(float),
        catchers=days["catchers"].to_numpy(float),
        catch=days["catch"].to_numpy(float),
    )


def _choose_day_keys(logbook: Logbook) -> tuple[list[str], list[Finding]]:
    """Return the columns in which the records of one day agree, with a note if `expedition` is not among them."""
    if "expedition" in logbook:
        return ["expedition", "date"], []
    if "vessel" in logbook:
        keys = ["vessel", "date"]
        message = "There is no expedition column, so records with the same vessel and date make one day."
    elif "fleet" in logbook:
        keys = ["fleet", "date"]
        message = "There is no expedition column, so records with the same fleet and date make one day."
    else:
        keys = ["date", "latitude", "longitude", "catchers"]
        message = (
            "There is no expedition column, so records with the same date, position and number of catchers "
            "make one day."
        )
    return keys, [Finding("note", "no-expedition", message)]


def _add_up_by_day(logbook: Logbook, keys: list[str]) -> ExpeditionDays:
    records = logbook.records
    day_of_record = factorize_sorted(records[keys])
    by_day = records.groupby(day_of_record)
    frame = pd.DataFrame(
        {
            "date": by_day["date"].first(),
            "latitude": by_day["latitude"].mean(skipna=False),
            "longitude": average_longitudes(records["longitude"].to_numpy(), day_of_record),
            "catchers": by_day["catchers"].max(skipna=False),
            "fewest_catchers": by_day["catchers"].min(),
            "catch": by_day["catch"].sum(skipna=False),
        }
    )
    frame["daylight"] = compute_day_length(
        frame["date"].to_numpy(), frame["latitude"].to_numpy(), frame["longitude"].to_numpy()
    )
    return ExpeditionDays(logbook, frame, day_of_record)


def _find_incomplete_days(days: ExpeditionDays) -> Iterator[_Exclusion]:
    """Mark the days whose catch, catchers or position are missing or cannot be right."""
    records = days.logbook.records
    catchers = days.frame["catchers"]
    is_not_a_count = (records["catch"] < 0) | (records["catch"] % 1 > 0)
    lacks_position = records["latitude"].isna() | records["longitude"].isna()
    yield _Exclusion("the day's catch is missing, or part of it", days.frame["catch"].isna())
    yield _Exclusion("the day has a catch that is negative or not a whole number", _has_any(days, is_not_a_count))
    yield _Exclusion("the day's number of catchers is missing", catchers.isna())
    yield _Exclusion("the day's records differ in their number of catchers", days.frame["fewest_catchers"] < catchers)
    yield _Exclusion("the day's number of catchers is not a whole number above 0", (catchers < 1) | (catchers % 1 > 0))
    yield _Exclusion("the day's position is missing", _has_any(days, lacks_position))


def _find_unsuitable_days(days: ExpeditionDays, options: HandlingTimeOptions) -> Iterator[_Exclusion]:
    """Mark the days that the method leaves out by choice, and then those that their daylight cannot explain."""
    records = days.logbook.records
    frame = days.frame
    limit = _choose_latitude_limit(records, options)
    yield _Exclusion(
        tr("the day was north of latitude {limit:g}", limit=limit),
        frame["latitude"] > limit,
        kind="setting",
        explanation="That is one of the method's settings.",
    )
    yield _Exclusion(
        "nothing was caught that day",
        frame["catch"] == 0,
        kind="setting",
        explanation="The estimators themselves allow for days without a catch.",
    )
    is_target_catch = (records["catch"] > 0) & ~_is_of_species(records, options.not_alone)
    yield _Exclusion(
        tr("only {species:list or} was caught that day", species=options.not_alone),
        ~_has_any(days, is_target_catch),
        kind="setting",
        explanation="That is one of the method's settings.",
    )
    yield _Exclusion("the sun did not rise there on that day", frame["daylight"] == 0)
    max_catch = frame["catchers"] * np.ceil(frame["daylight"] / options.shortest)
    yield _Exclusion(IMPOSSIBLE_CATCH, frame["catch"] > max_catch)


def _apply_exclusion(days: ExpeditionDays, exclusion: _Exclusion) -> ExpeditionDays:
    """Set aside those of the exclusion's days that are still in use, with a note if that is by choice."""
    is_dropped = np.asarray(exclusion.is_excluded)[days.frame.index]
    remaining = days.set_aside(is_dropped, exclusion.reason, exclusion.kind)
    count = len(days.logbook) - len(remaining.logbook)
    if count and exclusion.kind == "setting":
        message = tr("{count:# record|# records} set aside because {reason}.", count=count, reason=exclusion.reason)
        return remaining.noting(Finding("note", "days-left-out", message, exclusion.explanation))
    return remaining


def _has_any(days: ExpeditionDays, is_marked: pd.Series) -> np.ndarray:
    """Tell for each day whether any of its records is marked."""
    return np.bincount(days.day_of_record, is_marked) > 0


def _choose_latitude_limit(records: pd.DataFrame, options: HandlingTimeOptions) -> float:
    if options.south_of is not None:
        return options.south_of
    is_mostly_antarctic = (records["latitude"] < _ANTARCTIC_LIMIT).mean() > 0.5
    return _ANTARCTIC_LIMIT if is_mostly_antarctic else _NO_LATITUDE_LIMIT


def _is_of_species(records: pd.DataFrame, species: Sequence[str]) -> np.ndarray:
    """Mark the records of these species. A name such as `sperm` also stands for `Sperm whale`."""
    if "species" not in records:
        return np.zeros(len(records), dtype=bool)
    wanted = {_normalize_species(name) for name in species}
    spellings = [name for name in records["species"].cat.categories if _normalize_species(name) in wanted]
    return records["species"].isin(spellings).to_numpy()


def _normalize_species(name: str) -> str:
    return re.sub(r"[\s_]+whales?$", "", name.casefold())


def _sort_into_cells(frame: pd.DataFrame, options: HandlingTimeOptions) -> pd.DataFrame:
    """Add the columns of `CELL_KEYS`, and sort the days by them."""
    south, west = Rectangles(options.cell_degrees, options.cell_degrees).find_corners(frame)
    dates = frame["date"].dt
    days_into_cell = dates.day - 1
    if options.cell_span == "thirds":
        third = (days_into_cell // _DAYS_IN_A_THIRD).clip(upper=2)
        days_into_cell = days_into_cell - _DAYS_IN_A_THIRD * third
    is_before_season_starts = dates.month < int(options.season_starts)
    frame = frame.assign(
        season=dates.year - is_before_season_starts,
        south=south.round(_CORNER_DECIMALS),
        west=west.round(_CORNER_DECIMALS),
        start=frame["date"] - pd.to_timedelta(days_into_cell, unit="D"),
    )
    return frame.sort_values(CELL_KEYS, kind="stable")
