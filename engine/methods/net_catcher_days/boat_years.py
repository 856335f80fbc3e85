"""Add animals up into boat-years, each with its catch C, its net catcher days N and a position.

N is the number of days with a catch. Where some catches have a month but no day, it is the number to be expected if
they fell on the month's days at random. A month of d days, with r distinct known days and q undated catches, counts

    r + (d - r)(1 - (1 - 1/d)^q).

Source: Aldrin, Storvik and Schweder (2006), which `model` cites in full.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.periods import parse_year_spans
from engine.logbook import Logbook
from engine.logbook.grouping import argsort_by_date, day_of_month, days_in_month, factorize_sorted
from engine.messages import tr
from engine.methods.base.data import ModelData
from engine.methods.base.needs import meets_need
from engine.methods.net_catcher_days.options import NetCatcherDaysOptions
from engine.report import WHOLE, Finding
from engine.steps.derived.boat_periods import BoatPeriods
from engine.steps.edits.corrections import Corrections

BOAT_TRAITS = ("length", "power")  # a boat-year has the mean of each, if the logbook records it

_MIN_YEARS_OF_A_BOAT = 2
_DAYS_TOLERANCE = 1e-9  # C - N below this is rounding error in N
_SHARE_TOLERANCE = 1e-12


def require_counts(logbook: Logbook) -> None:
    """Raise InputError if the logbook has a catch column that does not count animals."""
    if "catch" not in logbook:
        return
    has_other_unit = logbook.units.get("catch", "number") != "number"
    if has_other_unit or (logbook.records["catch"] % 1 > 0).any():
        raise InputError(
            tr(
                'Net catcher days counts animals, but the catch, "{header}", is a weight. If each '
                "row is one animal, give that column no role when importing; otherwise use another method.",
                header=logbook.headers.get("catch"),
            )
        )


def group_into_boat_years(logbook: Logbook, options: NetCatcherDaysOptions) -> Logbook:
    """Return a grouped logbook with a row for each boat and year.

    In it `animals` is C, `effort` is N and `catch` is C - N. `span` names the series, and `dated` is the share of the
    animals that have a day.
    """
    logbook = _select_animals(Corrections(options.corrections, options.corrections_file).apply(logbook))
    spans = parse_year_spans(options.spans)
    logbook, span_codes = _assign_spans(logbook, spans)
    if not len(logbook):
        raise InputError(
            "No record has a vessel, a month, an animal and a year within the spans. Check the import and the spans."
        )

    records = logbook.records
    boats = BoatPeriods(options.longer, options.power_change).assign_boats(logbook, span_codes)
    codes = factorize_sorted([boats.codes, records["year"].to_numpy()])
    _, first_records = np.unique(codes, return_index=True)
    animals = records["catch"].to_numpy() if "catch" in logbook else np.ones(len(records))
    day = day_of_month(records)

    span_names = pd.Index([f"{first}-{last}" for first, last in spans] or [WHOLE])
    total_animals = np.bincount(codes, animals)
    net_days = _count_net_catcher_days(records, codes, day, animals)
    further_animals = total_animals - net_days
    boat_years = pd.DataFrame(
        {
            "span": pd.Categorical.from_codes(span_codes[first_records], span_names),
            "boat": boats[first_records],
            "year": records["year"].to_numpy()[first_records],
            "animals": total_animals,
            "effort": net_days,
            "catch": np.where(further_animals > _DAYS_TOLERANCE, further_animals, 0),
            "dated": np.bincount(codes, animals * np.isfinite(day)) / total_animals,
        }
    )
    for trait in BOAT_TRAITS:
        if trait in records:
            boat_years[trait] = records[trait].groupby(codes).mean().to_numpy()
    if meets_need(logbook, "position"):
        boat_years[["longitude", "latitude"]] = _find_middle_positions(records, codes, animals)
    return logbook.with_findings(*_check_days(records, day)).group_into(codes, boat_years)


def apply_exclusions(data: ModelData, min_dated_percent: float, needs_position: bool) -> ModelData:
    """Set aside the boat-years that the model cannot use, in the paper's order."""
    is_poorly_dated = data.numbers("dated") < min_dated_percent / 100 - _SHARE_TOLERANCE
    reason = tr("under {percent:g}% of the boat-year's catches have a day", percent=min_dated_percent)
    data = data.set_aside(is_poorly_dated, reason)
    if needs_position:
        data = data.set_aside(np.isnan(data.numbers("latitude")), "the boat-year has no position")
    data = data.set_aside(has_too_few_years(data.frame), "the boat has under two years")
    data = data.set_aside(has_no_further_catch(data.frame), "the boat never caught two animals in a day")
    return data.require_records()


def has_too_few_years(boat_years: pd.DataFrame) -> np.ndarray:
    """Mark the rows of boats with a single year, which say nothing about a change from year to year."""
    boats = boat_years["boat"].cat.codes.to_numpy()
    return np.bincount(boats)[boats] < _MIN_YEARS_OF_A_BOAT


def has_no_further_catch(boat_years: pd.DataFrame) -> np.ndarray:
    """Mark the rows of boats with C = N in every year, which say nothing about a change either."""
    boats = boat_years["boat"].cat.codes.to_numpy()
    return np.bincount(boats, boat_years["catch"])[boats] == 0


def _select_animals(logbook: Logbook) -> Logbook:
    """Keep the records that have a vessel, a year, a month and at least one animal."""
    logbook = logbook.without_missing("vessel", "year", "month")
    if "catch" not in logbook:
        message = "There is no catch column, so each record is one animal."
        return logbook.with_findings(Finding("note", "one-animal-a-row", message))
    logbook = logbook.without_missing("catch")
    return logbook.set_aside(logbook.records["catch"] <= 0, "no animal was caught")


def _assign_spans(logbook: Logbook, spans: Sequence[tuple[int, int]]) -> tuple[Logbook, np.ndarray]:
    """Set aside the records outside the spans of years, and return the position in `spans` for each of the rest."""
    if not spans:
        return logbook, np.zeros(len(logbook), int)
    is_in_span = [logbook.records["year"].between(first, last) for first, last in spans]
    codes = np.select(is_in_span, range(len(spans)), default=-1)
    is_outside = codes < 0
    logbook = logbook.set_aside(is_outside, "year is in none of the spans", kind="setting")
    return logbook, codes[~is_outside]


def _check_days(records: pd.DataFrame, day: np.ndarray) -> Iterator[Finding]:
    """Warn of days such as 31 June, for which `day` is NaN although one was recorded."""
    if "day" not in records:
        return
    count = int((records["day"].notna() & np.isnan(day)).sum())
    if count:
        message = tr(
            "{count:# record|# records} with a day that the month does not have count as undated.", count=count
        )
        yield Finding("warning", "impossible-day", message, "Correct those days.")


def _count_net_catcher_days(
    records: pd.DataFrame, codes: np.ndarray, day: np.ndarray, animals: np.ndarray
) -> np.ndarray:
    """Return N for each boat-year. `codes` gives each record's boat-year, and `day` is NaN where it is undated."""
    months = factorize_sorted([codes, records["month"].to_numpy()])
    _, first_records = np.unique(months, return_index=True)
    month_length = days_in_month(records)[first_records]
    known_days = pd.Series(day).groupby(months).nunique().to_numpy()
    undated_animals = np.bincount(months, animals * np.isnan(day))
    probability_of_a_catch = 1 - (1 - 1 / month_length) ** undated_animals  # on any one day
    expected_days = known_days + (month_length - known_days) * probability_of_a_catch
    return np.bincount(codes[first_records], expected_days)


def _find_middle_positions(records: pd.DataFrame, codes: np.ndarray, animals: np.ndarray) -> np.ndarray:
    """Return the longitude and latitude of each boat-year's middle animal by date, or of the earlier of two.

    Only animals with a position count. A boat-year without any gets NaN.
    """
    positions = records[["longitude", "latitude"]].to_numpy()
    order = argsort_by_date(records, codes)
    order = order[np.isfinite(positions[order]).all(axis=1)]

    counts = np.bincount(codes[order], animals[order], minlength=codes.max() + 1)
    earlier_animals = counts.cumsum() - counts  # of all the boat-years before
    middle_records = np.searchsorted(animals[order].cumsum(), earlier_animals + (counts + 1) // 2)

    has_position = counts > 0
    middle_positions = np.full((len(counts), 2), np.nan)
    middle_positions[has_position] = positions[order[middle_records[has_position]]]
    return middle_positions
