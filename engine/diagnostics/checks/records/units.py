"""Check for an effort or a catch that jumps between years by the factor between two units.

A jump counts only if the other of the two does not follow it, and if it is also there within gears and vessels. A
factor as small as that of pounds to kilograms is within what a stock can do, so it must be met closely, last, and stand
out from the changes between the other years.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.checks.records.series_records import SeriesRecords, name_years
from engine.logbook.units import UNITS
from engine.messages import join_sentences, tr
from engine.report import Finding
from engine.report.finding import Remedy, SettingValue

_POUNDS = 1 / UNITS["lb"].size
_FACTORS = {"effort": (10, 24, 60, 100, 1000, 1440, 3600), "catch": (100, 1000, 1000 * _POUNDS)}
_SMALL_CATCH_FACTORS = (_POUNDS, 10)
_TOLERANCES = {"effort": 0.1, "catch": 0.15}  # as shares of the log of the factor
_MIN_EFFORT_JUMP = np.log(6)  # one that is near no factor is still reported, as from days to hours fished
_MIN_RECORDS = {"effort": 3, "catch": 5}  # in a year
_MIN_SHARED = 0.2  # of a year's records, in gears or vessels that also fished in the year before
_MIN_OTHER_STEPS = 3
_MIN_SMALL_TOLERANCE = 0.06
_MAX_SMALL_TOLERANCE = 0.25
_MAX_SMALL_NOISE = 0.3  # the SD of the other changes, on the log scale
_STANDS_OUT = 4  # standard deviations of the other changes
_SD_PER_MAD = 1.48


@dataclass(frozen=True)
class _Jump:
    position: int  # among the years, of the first in the new unit
    log_size: float  # as seen
    log_factor: float | None  # of the units that would explain it


def check_units(records: SeriesRecords) -> Iterator[Finding]:
    """Warn of each of the effort and the catch that seems to change its unit."""
    if len(records.years) < 2:
        return
    is_caught = records.catch > 0
    logs = pd.DataFrame({"catch": np.log(np.where(is_caught, records.catch, np.nan)), "effort": np.log(records.effort)})
    findings: list[Finding] = []
    for role in ("effort", "catch"):
        jumps = list(_find_large_jumps(records, logs, role))
        if role == "catch" and not jumps and not findings:
            jumps = list(_find_small_jumps(records))
        if jumps and role in records.logbook:
            findings.append(_report(records, logs[role], role, jumps))
    yield from findings or [Finding("ok", "units-steady", "Neither effort nor catch jumps as if its unit had changed.")]


def _find_large_jumps(records: SeriesRecords, logs: pd.DataFrame, role: str) -> Iterator[_Jump]:
    by_year = logs.groupby(records.year_codes)
    medians = by_year.median()[by_year[role].count() >= _MIN_RECORDS[role]]
    other = "catch" if role == "effort" else "effort"
    sizes = np.diff(medians[role])
    for before, after, size in zip(medians.index, medians.index[1:], sizes, strict=False):
        if abs(size) < _MIN_EFFORT_JUMP:
            continue
        error = np.sqrt(sum(_variance_of_median(by_year[role].get_group(year)) for year in (before, after)))
        usual_size = np.median(np.abs(sizes)) if len(sizes) > _MIN_OTHER_STEPS + 1 else 0
        if abs(size) < _STANDS_OUT * max(error, _SD_PER_MAD * usual_size):
            continue
        followed = np.nan_to_num(medians[other][after] - medians[other][before]) / size
        size = min(size, *_sizes_within_levels(records, logs[role], before, after), key=abs) if followed < 0.5 else 0
        nearest = min(np.log(_FACTORS[role]), key=lambda factor: abs(abs(size) - factor))
        if abs(abs(size) - nearest) < _TOLERANCES[role] * nearest:
            yield _Jump(after, size, np.sign(size) * nearest)
        elif role == "effort" and abs(size) >= _MIN_EFFORT_JUMP:
            yield _Jump(after, size, None)


def _variance_of_median(values: pd.Series) -> float:
    return float(np.pi / 2 * (_SD_PER_MAD * (values - values.median()).abs().median()) ** 2 / values.count())


def _sizes_within_levels(records: SeriesRecords, logs: pd.Series, before: int, after: int) -> Iterator[float]:
    """Yield the jump between two years among the gears, and among the vessels, that fished in both."""
    yield np.inf
    for name in ("gear", "fleet", "vessel"):
        if name not in records.frame:
            continue
        codes = records.codes(name)
        old, new = (
            logs[rows].groupby(codes[rows]) for rows in (records.year_codes == year for year in (before, after))
        )
        sizes = (new.median() - old.median()).dropna()
        counts = new.count()[sizes.index]
        if counts.sum() >= _MIN_SHARED * new.count().sum():
            yield float(np.median(np.repeat(sizes, counts)))


def _find_small_jumps(records: SeriesRecords) -> Iterator[_Jump]:
    """Yield the one step in the positive catch rates, if any, that is as if from pounds to kilograms."""
    is_caught = records.catch > 0
    if records.logbook.units.get("catch") == "number" or len(records.years) < _MIN_OTHER_STEPS + 2:
        return
    years = records.year_codes[is_caught]
    by_year = pd.Series(np.log((records.catch / records.standard_effort)[is_caught])).groupby(years)
    means = by_year.mean()[by_year.count() >= _MIN_RECORDS["catch"]]
    steps = np.diff(means)
    if len(steps) <= _MIN_OTHER_STEPS:
        return
    largest = int(np.abs(steps - np.median(steps)).argmax())
    others = np.delete(steps, largest)
    size = steps[largest] - others.mean()
    before, after = means.index[largest : largest + 2]
    noise = max(others.std(ddof=1), np.hypot(*by_year.sem()[[before, after]]))
    efforts = pd.Series(np.log(records.effort)).groupby(records.year_codes).mean()
    is_of_effort = abs(efforts[after] - efforts[before]) > abs(size) / 3
    if is_of_effort or noise > min(abs(size) / _STANDS_OUT, _MAX_SMALL_NOISE) or largest in (0, len(steps) - 1):
        return
    if abs(steps[largest - 1] + steps[largest + 1] - 2 * others.mean()) > abs(size) / 2:
        return  # it does not last
    for factor in np.log(_SMALL_CATCH_FACTORS):
        if abs(abs(size) - factor) < np.clip(2 * noise, _MIN_SMALL_TOLERANCE, _MAX_SMALL_TOLERANCE):
            yield _Jump(after, size, np.sign(size) * factor)


def _report(records: SeriesRecords, logs: pd.Series, role: str, jumps: list[_Jump]) -> Finding:
    offsets = np.zeros(len(records.years))  # the log of each year's unit, against the usual one
    for jump in jumps:
        offsets[jump.position :] += jump.log_factor or jump.log_size
    offsets -= _choose_usual_offset(records, role, offsets)
    first = jumps[0]
    medians = np.exp(logs.groupby(records.year_codes).median()).dropna()
    before = medians.index[medians.index < first.position][-1]
    seen = tr(
        "The usual {role} of a record jumps from {old:number} in {year_before} to {new:number} in {year}, and the "
        "{other} does not follow.",
        role=role,
        old=float(f"{medians[before]:.3g}"),
        year_before=int(records.years[before]),
        new=float(f"{medians[first.position]:.3g}"),
        year=int(records.years[first.position]),
        other="catch" if role == "effort" else "effort",
    )
    meaning = tr(
        "If its unit changed, the index of {years:list 4} is wrong by a factor of about {factor:number}.",
        years=name_years(records.years[np.abs(offsets) > 0.1]),
        factor=float(f"{np.exp(abs(first.log_factor or first.log_size)):.4g}"),
    )
    remedies = []
    if all(jump.log_factor for jump in jumps):
        label = tr("Put the {role} of those years in the same unit", role=role)
        remedies.append(Remedy(label, steps=tuple(_make_steps(records, logs, role, offsets))))
    if np.diff([0, *(jump.position for jump in jumps), len(offsets)]).min() > 1:
        breaks = [str(records.years[jump.position]) for jump in jumps]
        label = tr("Start a new series in {years:list}", years=breaks)
        remedies.append(Remedy(label, {"breaks": tuple(sorted({*records.breaks, *breaks}))}))
    return Finding(
        "warning",
        "unit-jump",
        join_sentences(seen, meaning),
        'Look at the forms of those years. If the unit changed, use the step "Correct a wrong unit".',
        remedies=tuple(remedies),
        topic=role,
        acceptance="The unit did not change",
    )


def _choose_usual_offset(records: SeriesRecords, role: str, offsets: np.ndarray) -> float:
    """Choose the unit to keep: the one that the header states, if that can be told, or else the commonest."""
    unit = records.logbook.units.get(role)
    if unit in ("hours", "days", "t"):
        return offsets.min()
    if unit in ("minutes", "hooks", "lb", "g"):
        return offsets.max()
    distinct, codes = np.unique(offsets.round(9), return_inverse=True)
    return distinct[np.bincount(codes[records.year_codes]).argmax()]


def _make_steps(
    records: SeriesRecords, logs: pd.Series, role: str, offsets: np.ndarray
) -> Iterator[dict[str, SettingValue]]:
    """Make the steps that undo the offsets: one for each run of calendar years, and one for each part of a year."""
    cells = pd.DataFrame({"year": records.numbers("year"), "month": 0.0, "offset": offsets[records.year_codes]})
    if "month" in records.frame and not records.levels:
        cells["month"] = np.nan_to_num(records.numbers("month"))
        cells["offset"] = _find_offsets_by_month(cells, logs)
        cells["year"] += (cells["month"] < records.first_month) & (records.first_month > 1)
    cells = cells.groupby(["year", "month"])["offset"].first().round(9).reset_index()

    def undo(offset: float, first: float, last: float) -> dict[str, SettingValue]:
        step = {"step": "rescale", "quantity": role, "factor": f"{np.exp(-offset):.7g}"}
        return {**step, "first": f"{first:.0f}", "last": f"{last:.0f}"}

    is_mixed = cells.groupby("year")["offset"].transform("nunique") > 1
    by_year = cells["offset"].mask(is_mixed, 0).groupby(cells["year"]).first()
    scope: dict[str, SettingValue] = {}
    for column, level in records.levels.items():
        scope = {"column": column, "values": (level,)}
    for _, run in by_year.groupby((by_year.diff() != 0).cumsum()):
        if run.iloc[0]:
            yield undo(run.iloc[0], run.index[0], run.index[-1]) | scope
    for _, part in cells[is_mixed & (cells["offset"] != 0)].groupby(["year", "offset"]):
        year, _, offset = part.iloc[0]
        yield undo(offset, year, year) | {"column": "month", "values": tuple(f"{each:.0f}" for each in part["month"])}


def _find_offsets_by_month(cells: pd.DataFrame, logs: pd.Series) -> np.ndarray:
    """Give each month of the years beside a jump the unit that its own values show, if the units are far apart."""
    offsets = cells["offset"].to_numpy()
    units = np.unique(offsets.round(9))
    if len(units) < 2 or np.diff(units).min() < np.log(20):
        return offsets
    by_year = cells.groupby("year")["offset"].first()
    is_beside = (by_year.diff().abs() > 0.1) | (by_year.diff(-1).abs() > 0.1)
    seen = logs.groupby([cells["year"], cells["month"]]).transform("median").to_numpy() - (logs - offsets).median()
    nearest = units[np.abs(np.nan_to_num(seen)[:, None] - units).argmin(axis=1)]
    return np.where(cells["year"].map(is_beside) & np.isfinite(seen), nearest, offsets)
