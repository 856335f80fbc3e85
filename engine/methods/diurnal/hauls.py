"""The hauls that the daily-cycle model can use, with its columns."""

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.grouping import group_codes
from engine.methods.base.data import ModelData, on_species
from engine.methods.diurnal.options import DiurnalOptions
from engine.report import Finding
from engine.steps.derived.rectangles import Rectangles
from engine.steps.filters.exclude import Exclude
from engine.wording import counted, percent

_HOURS = {"hours": 1, "minutes": 1 / 60, "days": 24}


def hours_per_unit(logbook: Logbook) -> float:
    unit = logbook.units.get("effort", "hours")
    if unit not in _HOURS:
        raise InputError(
            f"This method needs each haul's duration, but the effort is in {unit}. Use the general standardization."
        )
    return _HOURS[unit]


def usable_hauls(logbook: Logbook, options: DiurnalOptions) -> ModelData:
    """Effort is in hours. `cell` is a rectangle in a month; `cos24` and the like are waves of the starting hour."""
    if "rectangle" not in logbook:
        logbook = Rectangles().apply(logbook)
        logbook = logbook.noting(
            Finding("note", "rectangles", "Rectangles are 30' of latitude by 1° of longitude, from the positions.")
        )
    if "effort" not in logbook.units:
        message = "The unit of effort is not stated, so it is taken as hours. The index does not depend on this."
        logbook = logbook.noting(
            Finding("warning", "effort-unit", message, "The catches per hour do: state the unit when importing.")
        )
    data = ModelData.of(Exclude("vessel", options.exclude_vessels).apply(logbook), "month")
    data = data.without_missing(["vessel", "time", "rectangle", *(["area"] if "area" in logbook else [])])
    if zeros := int((data.numbers("catch") == 0).sum()):
        message = (
            f"Zero catches are set aside, as they may be wrecked trawls: {counted(zeros, 'haul')} "
            f"({percent(zeros / len(data))})."
        )
        advice = (
            "If they are true zeros and their share changes, a delta model in the general standardization suits better."
        )
        data = data.noting(Finding("warning" if zeros > 0.1 * len(data) else "note", "zeros", message, advice))
    data = data.without_zeros().checked().noting(*on_species(data))

    frame = data.frame
    cells = group_codes([frame["period"].cat.codes.to_numpy(), frame["rectangle"].cat.codes.to_numpy()])
    first = frame.iloc[np.unique(cells, return_index=True)[1]]
    names = pd.Index(first["period"].astype(str) + " " + first["rectangle"].astype(str), dtype="str")
    hour = np.floor(data.numbers("time")) % 24
    return data.adding(
        effort=frame["effort"] * hours_per_unit(logbook),
        cell=pd.Categorical.from_codes(cells, names),
        hour=pd.Categorical.from_codes(hour.astype(int), [str(number) for number in range(24)]),
        **waves(hour),
    )


def waves(hour: np.ndarray) -> dict[str, np.ndarray]:
    """Rounded, so that the cosine of six o'clock is exactly 0 and cannot pass for information."""
    return {
        f"{name}{length}": np.round(function(2 * np.pi * hour / length), 14)
        for name, function in (("cos", np.cos), ("sin", np.sin))
        for length in (24, 12)
    }
