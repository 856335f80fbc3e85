"""Check for catches that are piled at a limit: for a record, a trip, a vessel's day or a person.

What they would have been is estimated from a lognormal that is censored at the limit, with a mean for each year and one
variance, fitted by EM. It serves only to say how far the index may be wrong.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from engine.diagnostics.checks.records.hooks import find_hooks
from engine.diagnostics.checks.records.piles import find_pile
from engine.diagnostics.checks.records.series_records import SeriesRecords, name_years
from engine.logbook.grouping import factorize_columns
from engine.messages import join_sentences, tr
from engine.reading.guessing.concepts import find_concepts
from engine.report import Finding

_MIN_CATCHES = 30
_MOST_FLEETS = 12
_MIN_ROWS_PER_TOTAL = 1.2
_EM_ROUNDS = 25
_MIN_LOG_SD = 0.1
_CRITICAL_Z = 2


@dataclass(frozen=True, eq=False)
class Ceiling:
    """A ceiling holds down the totals of some groups of records, which may each be a single record."""

    unit: str  # what the limit is for: a record, a trip, a day or a person
    groups: np.ndarray  # the group of each record
    limits: np.ndarray  # by group: the limit at which it is piled, or NaN
    years: np.ndarray  # by group: the code of its year

    @property
    def is_piled(self) -> np.ndarray:
        return np.isfinite(self.limits)

    def sum_by_group(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.groups, values, len(self.limits))

    def ends_fishing(self, effort: np.ndarray) -> bool:
        """Tell whether fishing stops at the limit. If it went on, the groups at the limit would have more effort."""
        logs = pd.Series(np.log(self.sum_by_group(effort)))
        piled = pd.Series(self.is_piled.astype(float))
        logs -= logs.groupby(self.years).transform("mean")
        piled -= piled.groupby(self.years).transform("mean")
        return bool(logs @ piled < -_CRITICAL_Z * np.sqrt(((logs * piled) ** 2).sum()) - 1e-6)


def find_ceiling(records: SeriesRecords) -> Ceiling | None:
    """Find the limit that holds down the largest share of the catch, if there is one."""
    ceilings = [_find_limits(records, *grouping) for grouping in _list_groupings(records)]
    held = [ceiling.sum_by_group(records.catch)[ceiling.is_piled].sum() for ceiling in ceilings]
    # A limit on each record also piles the totals of records, so a later grouping must do clearly better.
    best = next(position for position, total in enumerate(held) if total >= 0.8 * max(held))
    return ceilings[best] if held[best] else None


def _list_groupings(records: SeriesRecords) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield each thing that a limit may be for, with the group of each record, and its catch as a limit counts it."""
    frame = records.frame
    singly = np.arange(len(frame))
    yield "record", singly, records.catch
    day = ["date"] if "date" in frame else ["year", "month", "day"]
    for unit, key in (("trip", ["trip"]), ("day", ["vessel", *day])):
        if not set(key) <= set(frame.columns):
            continue
        is_known = frame[key].notna().all(axis=1).to_numpy()
        codes = factorize_columns(frame, dict.fromkeys(name for name in (*key, "vessel", "year") if name in frame))
        groups, distinct = pd.factorize(np.where(is_known, codes, -1 - singly))
        if len(frame) >= _MIN_ROWS_PER_TOTAL * len(distinct):
            yield unit, groups, records.catch
    for column in frame.columns:
        concepts = find_concepts(records.logbook.header_of(column))
        if "people" in concepts and concepts <= {"people", "tally", "number", "size"} and frame[column].dtype == float:
            people = records.numbers(column)
            yield "person", singly, records.catch / np.where(people > 0, people, np.inf)


def _find_limits(records: SeriesRecords, unit: str, groups: np.ndarray, catch: np.ndarray) -> Ceiling:
    """Look for a pile in each year, in all years together, and in each gear and fleet."""
    totals = np.bincount(groups, catch).round(6)
    members = np.zeros(len(totals), dtype=int)
    members[groups] = np.arange(len(groups))
    years = records.year_codes[members]
    partitions = [years, np.zeros_like(years)]
    fleets = [records.codes(name)[members] for name in ("gear", "fleet") if name in records.frame]
    partitions += [codes for codes in fleets if codes.min() < codes.max() <= _MOST_FLEETS]
    limits = np.full(len(totals), np.nan)
    for partition in partitions:
        for rows in pd.Series(partition).groupby(partition).indices.values():
            if pile := find_pile(totals[rows]):
                limits[rows] = np.where(pile.mark(totals[rows]) & np.isnan(limits[rows]), pile.limit, limits[rows])
    return Ceiling(unit, groups, limits, years)


def check_ceiling(records: SeriesRecords) -> Iterator[Finding]:
    """Warn if a limit holds the catches down more in some years than in others."""
    positive = records.catch[records.catch > 0]
    if len(positive) < _MIN_CATCHES or positive.min() == positive.max():
        return
    ceiling = find_ceiling(records)
    if not ceiling or _is_of_full_hooks(records, ceiling):
        yield Finding("ok", "no-ceiling", "The catches are not piled up at a limit.")
        return
    seen = _describe_pile(records, ceiling)
    ends_fishing = ceiling.ends_fishing(records.effort)
    if ends_fishing and ceiling.unit in ("record", "person"):
        meaning = "Those records have less effort, as if fishing stops at the limit. Then the catch rate still holds."
        advice = "Keep the catch in proportion to the effort, and check that the effort is only the time spent fishing."
        yield Finding("note", "catch-ceiling", join_sentences(seen, meaning), advice)
        return
    shift = records.shift_with_catch(_estimate_free_catch(records, ceiling, ends_fishing))
    if not shift.is_material:
        yield Finding("note", "catch-ceiling", join_sentences(seen, shift.describe()))
        return
    meaning = "The index is too low in the years with most at the limit, so it understates a fall from them."
    advice = (
        "No model here allows for a limit, and setting those records aside would make it worse. Use the catch with "
        "what was released or discarded, if that was recorded. Otherwise report the limit with the index."
    )
    message = join_sentences(seen, meaning, shift.describe())
    yield Finding("warning", "catch-ceiling", message, advice, acceptance="I will report the limit with the index")


def _is_of_full_hooks(records: SeriesRecords, ceiling: Ceiling) -> bool:
    found = find_hooks(records)
    is_piled = ceiling.is_piled[ceiling.groups]
    return found is not None and bool(np.mean(records.catch[is_piled] > 0.75 * found[1][is_piled]) > 0.5)


def _describe_pile(records: SeriesRecords, ceiling: Ceiling) -> str:
    piled = pd.DataFrame({"limit": ceiling.limits, "year": records.years[ceiling.years]}).dropna()
    usual = piled.groupby("year")["limit"].agg(lambda limits: limits.mode().max())
    limits = [
        tr("{limit:number} in {years:list 4}", limit=limit, years=name_years(usual.index[usual == limit].to_numpy()))
        for limit in usual.unique()
    ]
    subjects = {
        "record": "Catches",
        "trip": "The total catches of trips",
        "day": "The total catches of a vessel's day",
        "person": "The catches for each person",
    }
    counts = np.bincount(ceiling.years)
    shares = np.bincount(ceiling.years, ceiling.is_piled) / np.maximum(counts, 1)
    return tr(
        "{subject} are piled at a ceiling, such as a trip limit or a bag limit: {limits:list 4}. "
        "In {most_year}, {share:percent} are at it.",
        subject=subjects[ceiling.unit],
        limits=limits,
        most_year=int(records.years[shares.argmax()]),
        share=shares.max(),
    )


def _estimate_free_catch(records: SeriesRecords, ceiling: Ceiling, ends_fishing: bool) -> np.ndarray:
    """Estimate each record's catch without the limit. Where fishing stops at it, only the last haul is cut short."""
    if ends_fishing:
        is_last = ~pd.Series(ceiling.groups).duplicated(keep="last").to_numpy()
        is_cut = is_last & ceiling.is_piled[ceiling.groups]
        return records.catch * _raise_censored(records.catch / records.standard_effort, is_cut, records.year_codes)
    rates = ceiling.sum_by_group(records.catch) / ceiling.sum_by_group(records.standard_effort)
    return records.catch * _raise_censored(rates, ceiling.is_piled, ceiling.years)[ceiling.groups]


def _raise_censored(rates: np.ndarray, is_censored: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Return the factor that takes each rate to its expected value, given that a censored one was at least that."""
    is_positive = rates > 0
    logs = np.log(rates[is_positive])
    is_cut = is_censored[is_positive]
    years = years[is_positive]
    counts = np.maximum(np.bincount(years), 1)
    completed = logs.copy()
    hidden_variance = 0.0
    for _ in range(_EM_ROUNDS):
        means = (np.bincount(years, completed) / counts)[years]
        sd = max(np.sqrt((np.sum((completed - means) ** 2) + hidden_variance) / len(logs)), _MIN_LOG_SD)
        z = (logs[is_cut] - means[is_cut]) / sd
        hazards = np.exp(-(z**2) / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)
        completed[is_cut] = means[is_cut] + sd * hazards
        hidden_variance = sd**2 * np.sum(1 + z * hazards - hazards**2)
    factors = np.ones(len(rates))
    factors[is_positive & is_censored] = np.exp(sd**2 / 2 - sd * z + log_ndtr(sd - z) - log_ndtr(-z))
    return factors
