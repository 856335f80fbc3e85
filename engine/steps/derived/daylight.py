"""Add the length of the day, and whether it was light."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.sky import day_length, sun_height
from engine.logbook import Logbook
from engine.settings import setting
from engine.steps.step import ADDS, Step

_DUSK, _SUNSET = -12, -0.833  # degrees: the end of nautical twilight, and the sun's centre as its rim sets


@dataclass(frozen=True)
class Daylight(Step):
    key = "daylight"
    title = "Daylight"
    purpose = (
        "Add day_length, in hours from sunrise to sunset. If there is a time of day, add daylight too: day, twilight "
        "(the sun down to 12° below the horizon) or night."
    )
    group = ADDS

    zone: float | None = setting(
        None, "Clock's hours ahead of UTC", "0 for UTC, -3 for Argentina", above=-13, below=15, blank="local sun time"
    )

    def apply(self, logbook: Logbook) -> Logbook:
        dates = logbook.records[logbook.resolve("date")].to_numpy()
        latitude, longitude = (logbook.numbers(role).to_numpy() for role in ("latitude", "longitude"))
        logbook = logbook.adding("day_length", 24 * day_length(dates, latitude, longitude))
        if "time" not in logbook:
            return logbook
        hours = logbook.records["time"].to_numpy() + (0 if self.zone is None else longitude / 15 - self.zone)
        height = sun_height(dates, hours, latitude, longitude)
        codes = np.where(np.isnan(height), -1, 2 - np.searchsorted([_DUSK, _SUNSET], height))
        return logbook.adding("daylight", pd.Categorical.from_codes(codes, ["day", "twilight", "night"]))

    def summary(self) -> str:
        return "Daylight" + ("" if self.zone is None else f", with the clock at UTC{self.zone:+g}")
