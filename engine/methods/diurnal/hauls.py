"""Select the hauls that the daily-cycle model can use, and add the columns that its formula names."""

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.grouping import factorize_sorted
from engine.messages import tr
from engine.methods.base.data import ModelData, check_species
from engine.methods.diurnal.options import DiurnalOptions
from engine.report import Finding, Level
from engine.steps.derived.rectangles import Rectangles
from engine.steps.filters.exclude import Exclude

_HOURS_PER_UNIT = {"hours": 1, "minutes": 1 / 60, "days": 24}
_HOUR_NAMES = pd.Index([str(hour) for hour in range(24)])
_MAX_HARMLESS_ZERO_SHARE = 0.1
_HARMONIC_DECIMALS = 14


def hours_per_unit(logbook: Logbook) -> float:
    """Return the hours in one unit of the logbook's effort. Raise InputError if the effort is not a duration."""
    unit = logbook.units.get("effort", "hours")
    if unit not in _HOURS_PER_UNIT:
        raise InputError(
            tr(
                "This method needs each haul's duration, but the effort is in {unit}. Use the general standardization.",
                unit=unit,
            )
        )
    return _HOURS_PER_UNIT[unit]


def prepare_hauls(logbook: Logbook, options: DiurnalOptions) -> ModelData:
    """Set aside excluded vessels, incomplete hauls and zero catches, and add the model's columns to the rest.

    In the frame, `effort` is in hours, `cell` is a rectangle in a month, and `hour` is the whole hour in which the haul
    starts, as a factor. That hour's `daily_harmonics` are columns too.
    """
    logbook = _ensure_rectangles(logbook)
    if "effort" not in logbook.units:
        message = "The unit of effort is not stated, so it is taken as hours. The index does not depend on this."
        advice = "The catches per hour do: state the unit when importing."
        logbook = logbook.with_findings(Finding("warning", "effort-unit", message, advice))
    logbook = Exclude("vessel", options.exclude_vessels).apply(logbook)

    required_columns = ["vessel", "time", "rectangle"]
    if "area" in logbook:
        required_columns.append("area")
    complete = ModelData.from_logbook(logbook, "month").without_missing(required_columns)
    data = _set_aside_zeros(complete).require_records()
    data = data.with_findings(*check_species(complete))

    hour = np.floor(data.numbers("time")) % 24
    return data.with_columns(
        effort=data.frame["effort"] * hours_per_unit(logbook),
        cell=_label_cells(data.frame),
        hour=pd.Categorical.from_codes(hour.astype(int), _HOUR_NAMES),
        **daily_harmonics(hour),
    )


def daily_harmonics(hour: np.ndarray) -> dict[str, np.ndarray]:
    """Return `cos24`, `cos12`, `sin24` and `sin12`: the waves with periods of 24 and 12 hours, at these hours.

    They are rounded, so that the cosine of six o'clock is exactly 0 and cannot pass for information.
    """
    return {
        f"{name}{period}": np.round(wave(2 * np.pi * hour / period), _HARMONIC_DECIMALS)
        for name, wave in (("cos", np.cos), ("sin", np.sin))
        for period in (24, 12)
    }


def _ensure_rectangles(logbook: Logbook) -> Logbook:
    if "rectangle" in logbook:
        return logbook
    message = "Rectangles are 30' of latitude by 1° of longitude, from the positions."
    return Rectangles().apply(logbook).with_findings(Finding("note", "rectangles", message))


def _set_aside_zeros(data: ModelData) -> ModelData:
    count = int((data.numbers("catch") == 0).sum())
    if not count:
        return data
    level: Level = "warning" if count > _MAX_HARMLESS_ZERO_SHARE * len(data) else "note"
    message = tr(
        "Zero catches are set aside, as they may be wrecked trawls: {count:# haul|# hauls} ({share:percent}).",
        count=count,
        share=count / len(data),
    )
    advice = (
        "If they are true zeros and their share changes, a delta model in the general standardization suits better."
    )
    return data.with_findings(Finding(level, "zeros", message, advice)).without_zeros()


def _label_cells(hauls: pd.DataFrame) -> pd.Categorical:
    """Return each haul's cell, which is named for its month and its rectangle."""
    codes = factorize_sorted([hauls["period"].cat.codes.to_numpy(), hauls["rectangle"].cat.codes.to_numpy()])
    _, first_rows = np.unique(codes, return_index=True)
    first_hauls = hauls.iloc[first_rows]
    names = first_hauls["period"].astype(str) + " " + first_hauls["rectangle"].astype(str)
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype="str"))
