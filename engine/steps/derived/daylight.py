"""Add the length of the day, and whether it was light."""

from dataclasses import dataclass

import numpy as np

from engine.geo.sky import SUNSET_ALTITUDE, compute_day_length, compute_sun_altitude
from engine.logbook import Logbook
from engine.logbook.texts import make_factor
from engine.messages import tr
from engine.settings import setting
from engine.steps.step import Step, StepGroup

_NAUTICAL_DUSK_ALTITUDE = -12  # degrees
_DEGREES_PER_HOUR = 15

# Recipes save these names, as in a step that excludes one, so they can never be reworded.
_LIGHT_LEVELS = ("day", "twilight", "night")


@dataclass(frozen=True)
class Daylight(Step):
    """Add the hours from sunrise to sunset, and for records with a time of day, how light it was."""

    key = "daylight"
    title = "Daylight"
    purpose = (
        "Add day_length, in hours from sunrise to sunset. If there is a time of day, add daylight too: day, twilight "
        "(the sun down to 12° below the horizon) or night."
    )
    group = StepGroup.DERIVED

    zone: float | None = setting(
        None, "Clock's hours ahead of UTC", "0 for UTC, -3 for Argentina", above=-13, below=15, blank="local sun time"
    )

    def apply(self, logbook: Logbook) -> Logbook:
        dates = logbook.records[logbook.resolve("date")].to_numpy()
        latitude = logbook.numbers("latitude").to_numpy()
        longitude = logbook.numbers("longitude").to_numpy()
        logbook = logbook.add_column("day_length", 24 * compute_day_length(dates, latitude, longitude))
        if "time" not in logbook:
            return logbook
        hours = logbook.records["time"].to_numpy()
        if self.zone is not None:
            hours = hours + (longitude / _DEGREES_PER_HOUR - self.zone)  # from the clock's time to local mean time
        altitude = compute_sun_altitude(dates, hours, latitude, longitude)
        conditions = [np.isnan(altitude), altitude > SUNSET_ALTITUDE, altitude > _NAUTICAL_DUSK_ALTITUDE]
        codes = np.select(conditions, [-1, 0, 1], default=2)
        return logbook.add_column("daylight", make_factor(codes, _LIGHT_LEVELS))

    def summary(self) -> str:
        if self.zone is None:
            return "Daylight"
        return tr("Daylight, with the clock at UTC{zone:+g}", zone=self.zone)
