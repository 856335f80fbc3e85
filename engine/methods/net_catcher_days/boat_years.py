"""From animals to boat-years, each with its catch C, its net catcher days N and a position."""

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.periods import year_spans
from engine.logbook import Logbook
from engine.logbook.grouping import day_of_month, days_in_month, group_codes, in_date_order
from engine.methods.base.needs import meets_need
from engine.methods.net_catcher_days.options import NetCatcherDaysOptions
from engine.report import Finding
from engine.steps.derived.boat_periods import BoatPeriods
from engine.steps.edits.corrections import Corrections
from engine.wording import counted


def require_counts(logbook: Logbook) -> None:
    if "catch" in logbook and (
        logbook.units.get("catch", "number") != "number" or (logbook.records["catch"] % 1 > 0).any()
    ):
        raise InputError(
            f'Net catcher days counts animals, but the catch, "{logbook.headers.get("catch")}", is a weight. If each '
            "row is one animal, give that column no role when importing; otherwise use another method."
        )


def boat_years(logbook: Logbook, options: NetCatcherDaysOptions) -> Logbook:
    """Grouped. `catch` is C - N and `effort` is N; `span` names the series."""
    logbook = Corrections(options.corrections, options.corrections_file).apply(logbook)
    logbook = logbook.without_missing("vessel", "year", "month")
    if "catch" in logbook:
        logbook = logbook.without_missing("catch")
        logbook = logbook.set_aside(logbook.records["catch"] <= 0, "no animal was caught")
    else:
        logbook = logbook.noting(
            Finding("note", "one-animal-a-row", "There is no catch column, so each record is one animal.")
        )
    spans = year_spans(options.spans)
    names = [f"{first}-{last}" for first, last in spans] or ["all"]
    span_of = (
        np.select([logbook.records["year"].between(*span) for span in spans], range(len(spans)), -1)
        if spans
        else np.zeros(len(logbook), int)
    )
    logbook, span_of = (
        logbook.set_aside(span_of < 0, "year is in none of the spans", kind="setting"),
        span_of[span_of >= 0],
    )
    if not len(logbook):
        raise InputError(
            "No record has a vessel, a month, an animal and a year within the spans. Check the import and the spans."
        )

    boats = BoatPeriods(options.longer, options.power_change).boats(logbook, span_of)
    records = logbook.records
    animals = records["catch"].to_numpy() if "catch" in logbook else np.ones(len(records))
    day, codes = day_of_month(records), group_codes([boats.codes, records["year"].to_numpy()])
    if "day" in records and (impossible := int((records["day"].notna() & np.isnan(day)).sum())):
        message = f"{counted(impossible, 'record')} with a day that the month does not have count as undated."
        logbook = logbook.noting(Finding("warning", "impossible-day", message, "Correct those days."))
    first, caught = np.unique(codes, return_index=True)[1], np.bincount(codes, animals)
    days = _net_catcher_days(records, codes, day, animals)
    rows = pd.DataFrame(
        {
            "span": pd.Categorical.from_codes(span_of[first], names),
            "boat": boats[first],
            "year": records["year"].to_numpy()[first],
            "animals": caught,
            "effort": days,
            "catch": np.where(caught - days > 1e-9, caught - days, 0),
            "dated": np.bincount(codes, animals * np.isfinite(day)) / caught,
            **{name: records[name].groupby(codes).mean().to_numpy() for name in ("length", "power") if name in records},
        }
    )
    if meets_need(logbook, "position"):
        rows[["longitude", "latitude"]] = _middle_positions(records, codes, animals)
    return logbook.grouped(codes, rows)


def _net_catcher_days(records: pd.DataFrame, codes: np.ndarray, day: np.ndarray, animals: np.ndarray) -> np.ndarray:
    """A month of d days, with r distinct known days and q undated catches, counts r + (d - r)(1 - (1 - 1/d)^q)."""
    months = group_codes([codes, records["month"].to_numpy()])
    first = np.unique(months, return_index=True)[1]
    known = pd.Series(day).groupby(months).nunique().to_numpy()
    undated, length = np.bincount(months, animals * np.isnan(day)), days_in_month(records)[first]
    return np.bincount(codes[first], known + (length - known) * (1 - (1 - 1 / length) ** undated))


def _middle_positions(records: pd.DataFrame, codes: np.ndarray, animals: np.ndarray) -> np.ndarray:
    """That of the middle animal by date, the earlier of two, among those that have one."""
    positions = records[["longitude", "latitude"]].to_numpy()
    order = in_date_order(records, codes)
    order = order[np.isfinite(positions[order]).all(axis=1)]
    counts = np.bincount(codes[order], animals[order], codes.max() + 1)
    middles = np.searchsorted(animals[order].cumsum(), counts.cumsum() - counts + (counts + 1) // 2)
    found = np.full((len(counts), 2), np.nan)
    found[counts > 0] = positions[order[middles[counts > 0]]]
    return found


def uninformative(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """By reason, the boat-years of boats that can say nothing about a change from year to year."""
    boats = rows["boat"].cat.codes.to_numpy()
    brief, idle = np.bincount(boats)[boats] < 2, np.bincount(boats, rows["catch"])[boats] == 0
    return {"the boat has under two years": brief, "the boat never caught two animals in a day": idle & ~brief}
