"""From a logbook to expedition-days in cells.

A day is used whole or not at all, since part of its catch would mislead.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.geo.sky import day_length
from engine.logbook import Logbook
from engine.logbook.grouping import group_codes, mean_longitudes
from engine.logbook.logbook import RemovalKind
from engine.methods.handling_time.estimators.season import Season
from engine.methods.handling_time.options import HandlingTimeOptions
from engine.report import Finding
from engine.steps.derived.rectangles import Rectangles
from engine.wording import counted, listed

CELL = ["season", "south", "west", "start"]
IMPOSSIBLE = "the day's catch is impossible for its catchers and daylight"
_BLANK_DAY = "nothing was caught that day"
_ANTARCTIC = -50.0


@dataclass(frozen=True, eq=False)
class Days:
    """`frame` has a row for each day, in the order of cells.

    `day` gives each of the logbook's records its row's label.
    """

    logbook: Logbook
    frame: pd.DataFrame
    day: np.ndarray

    def without(self, which: np.ndarray | pd.Series, reason: str, kind: RemovalKind = "fault") -> "Days":
        marked = np.asarray(which, dtype=bool)
        records = np.isin(self.day, self.frame.index[marked])
        return Days(self.logbook.set_aside(records, reason, kind), self.frame[~marked], self.day[~records])

    def noting(self, *findings: Finding) -> "Days":
        return replace(self, logbook=self.logbook.noting(*findings))

    def place_of(self, labels: pd.Index) -> str:
        """Where the first record of each of these days stands in the files."""
        first = np.unique(np.where(np.isin(self.day, labels), self.day, -1), return_index=True)
        origins = self.logbook.origins.iloc[self.logbook.records.index[np.sort(first[1][first[0] >= 0])]]
        return "; ".join(
            f"{file}, row{'s' * (len(rows) > 1)} {listed(rows, 6)}"
            for file, rows in origins.groupby("file", observed=True)["row"]
        )


def season_of(days: pd.DataFrame) -> Season:
    numbers = (days[name].to_numpy(float) for name in ("daylight", "catchers", "catch"))
    return Season(group_codes(days[CELL]), *numbers)


def gather_days(logbook: Logbook, options: HandlingTimeOptions) -> Days:
    who = next((role for role in ("expedition", "vessel", "fleet") if role in logbook), "")
    if who != "expedition":
        keys = f"{who} and date" if who else "date, position and number of catchers"
        message = f"There is no expedition column, so records with the same {keys} make one day."
        logbook = logbook.noting(Finding("note", "no-expedition", message))
    keys_of_day = [who, "date"] if who else ["date", "latitude", "longitude", "catchers"]
    logbook = logbook.without_missing(*keys_of_day)
    if not len(logbook):
        raise logbook.nothing_left()
    records = logbook.records
    day = group_codes(records[keys_of_day])
    groups = records.groupby(day)
    frame = pd.DataFrame(
        {
            "date": groups["date"].first(),
            "latitude": groups["latitude"].mean(skipna=False),
            "longitude": mean_longitudes(records["longitude"].to_numpy(), day),
            "catchers": groups["catchers"].max(skipna=False),
            "catch": groups["catch"].sum(skipna=False),
        }
    )

    def any_record(which: pd.Series) -> np.ndarray:
        return np.bincount(day, which) > 0

    limit = options.south_of
    if limit is None:
        limit = _ANTARCTIC if (records["latitude"] < _ANTARCTIC).mean() > 0.5 else 90
    frame["daylight"] = day_length(*(frame[name].to_numpy() for name in ("date", "latitude", "longitude")))
    north = f"the day was north of latitude {limit:g}"
    alone = f"only {listed(options.not_alone, last='or')} was caught that day"
    reasons = {
        "the day's catch is missing, or part of it": frame["catch"].isna(),
        "the day has a catch that is negative or not a whole number": any_record(
            (records["catch"] < 0) | (records["catch"] % 1 > 0)
        ),
        "the day's number of catchers is missing": frame["catchers"].isna(),
        "the day's records differ in their number of catchers": groups["catchers"].min() < frame["catchers"],
        "the day's number of catchers is not a whole number above 0": (frame["catchers"] < 1)
        | (frame["catchers"] % 1 > 0),
        "the day's position is missing": any_record(records["latitude"].isna() | records["longitude"].isna()),
        north: frame["latitude"] > limit,
        _BLANK_DAY: frame["catch"] == 0,
        alone: ~any_record((records["catch"] > 0) & ~_is_among(records, options.not_alone)),
        "the sun did not rise there on that day": frame["daylight"] == 0,
        IMPOSSIBLE: frame["catch"] > frame["catchers"] * np.ceil(frame["daylight"] / options.shortest),
    }
    days = Days(logbook, frame, day)
    for reason, which in reasons.items():
        days = days.without(
            np.asarray(which)[days.frame.index], reason, "setting" if reason in (north, alone, _BLANK_DAY) else "fault"
        )
    if days.frame.empty:
        raise days.logbook.nothing_left()
    days = days.noting(*_on_choices(days.logbook, len(logbook.removals)))
    return replace(days, frame=_in_cells(days.frame, options))


def _is_among(records: pd.DataFrame, names: tuple[str, ...]) -> np.ndarray:
    """`sperm` also stands for `Sperm whale`."""
    if "species" not in records:
        return np.zeros(len(records), dtype=bool)
    wanted = {_plain(name) for name in names}
    return records["species"].isin([s for s in records["species"].cat.categories if _plain(s) in wanted]).to_numpy()


def _plain(species: str) -> str:
    return re.sub(r"[\s_]+whales?$", "", species.casefold())


def _in_cells(frame: pd.DataFrame, options: HandlingTimeOptions) -> pd.DataFrame:
    south, west = Rectangles(options.cell_degrees, options.cell_degrees).corners(frame)
    dates = frame["date"].dt
    first_day = 10 * np.minimum((dates.day - 1) // 10, 2) if options.cell_span == "thirds" else 0
    return frame.assign(
        season=dates.year - (dates.month < int(options.season_starts)),
        south=south.round(9),
        west=west.round(9),
        start=frame["date"] - pd.to_timedelta(dates.day - 1 - first_day, unit="D"),
    ).sort_values(CELL, kind="stable")


def _on_choices(logbook: Logbook, start: int) -> list[Finding]:
    return [
        Finding(
            "note",
            "days-left-out",
            f"{counted(len(removal.records), 'record')} set aside because {removal.reason}.",
            "The estimators themselves allow for days without a catch."
            if removal.reason == _BLANK_DAY
            else "That is one of the method's settings.",
        )
        for removal in logbook.removals[start:]
        if removal.is_deliberate
    ]
