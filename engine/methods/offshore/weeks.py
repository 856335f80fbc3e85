"""Add hauls up into vessel-weeks, and screen those for the model.

A vessel-week's catch is the sum of its hauls', its effort is the number of distinct days fished, and its position is
the mean. A week that spans two months gives two rows.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods.base.data import ModelData, check_species
from engine.methods.offshore.options import OffshoreOptions
from engine.report import Finding, Level
from engine.steps.derived.aggregate import Aggregate

# A unit that is wrong by 1,000 still shows in a vessel that is ten times better or worse than most.
_MAX_RATIO_TO_TYPICAL_VESSEL = 100
_MAX_HARMLESS_ZERO_SHARE = 0.01
_EXPECTED_CATCH_UNITS = ("t", "number")


def group_into_weeks(logbook: Logbook) -> Logbook:
    """Return a grouped logbook with a row for each vessel and week, and a warning of vessels in the wrong unit."""
    weeks = Aggregate("week", "days").apply(logbook)
    if not len(weeks):
        raise InputError(
            "No record has a vessel, a date and a catch. Check the roles of the columns and the cleaning steps."
        )
    return weeks.with_findings(*_check_vessel_units(weeks.records))


def choose_efficiency_column(weeks: Logbook, options: OffshoreOptions) -> str:
    """Return `fleet` or `vessel`, whichever is to have an effect. The vessel stands in for an unknown fleet."""
    if options.who in weeks and weeks.records[options.who].notna().any():
        return options.who
    return "vessel"


def screen_weeks(data: ModelData, options: OffshoreOptions, efficiency_column: str) -> ModelData:
    """Note what the reader should know of the weeks, and set aside those without a catch if the settings say so."""
    data = data.require_records().with_findings(*check_species(data))
    if efficiency_column != options.who:
        message = "The logbook has no fleet column, so each vessel has an effect instead."
        data = data.with_findings(Finding("note", "no-fleet", message))
    if data.logbook.units.get("catch") not in _EXPECTED_CATCH_UNITS:
        message = "A negative binomial fit depends on the unit of the catch. The paper's catches were in tonnes."
        data = data.with_findings(Finding("note", "unit-matters", message))

    drops_zeros = options.zeros == "drop"
    is_zero = data.numbers("catch") == 0
    if is_zero.any():
        data = data.with_findings(_report_zeros(int(is_zero.sum()), float(is_zero.mean()), drops_zeros))
    return data.without_zeros().require_records() if drops_zeros else data


def _report_zeros(count: int, share: float, are_dropped: bool) -> Finding:
    if not are_dropped:
        message = tr(
            "Weeks without a catch are kept: {count:# week|# weeks} ({share:percent}).", count=count, share=share
        )
        return Finding("note", "zeros", message)
    level: Level = "warning" if share > _MAX_HARMLESS_ZERO_SHARE else "note"
    message = tr(
        "Weeks without a catch are set aside: {count:# week|# weeks} ({share:percent}).", count=count, share=share
    )
    return Finding(level, "zeros", message, "If their share changes from year to year, the index misses that.")


def _check_vessel_units(weeks: pd.DataFrame) -> Iterator[Finding]:
    """Point out the vessels whose median catch per day is so far from the others' that their unit must differ."""
    with_catch = weeks[weeks["catch"] > 0]
    rates = with_catch["catch"] / with_catch["effort"]
    median_rates = rates.groupby(with_catch["vessel"], observed=True).median()
    ratios = median_rates / median_rates.median()
    outliers = ratios[np.abs(np.log(ratios)) > np.log(_MAX_RATIO_TO_TYPICAL_VESSEL)]
    if outliers.empty:
        return
    message = tr(
        "These vessels' catches per day are far from the typical vessel's: {vessels:list}. They "
        "are still in the model.",
        vessels=[_label_outlier(str(vessel), ratio) for vessel, ratio in outliers.items()],
    )
    advice = "They may report kilograms for tonnes, or the reverse. Correct them, or exclude them on the Clean page."
    yield Finding("warning", "wrong-units", message, advice)


def _label_outlier(vessel: str, ratio: float) -> str:
    if ratio > 1:
        return tr("{vessel} ({ratio:,.0f} times)", vessel=vessel, ratio=ratio)
    return tr("{vessel} (1/{inverse_ratio:,.0f})", vessel=vessel, inverse_ratio=1 / ratio)
