"""Add the moon's phase."""

from dataclasses import dataclass

import numpy as np

from engine.geo.sky import compute_moon_phase
from engine.logbook import Logbook
from engine.logbook.texts import make_factor
from engine.steps.step import Step, StepGroup

# Recipes save these names, as in a step that excludes one, so they can never be reworded.
_QUARTERS = ("new", "waxing", "full", "waning")


@dataclass(frozen=True)
class Moon(Step):
    """Add the nearest quarter of the moon, and the lit share of its disc, at local noon."""

    key = "moon"
    title = "Moon phase"
    purpose = (
        "Add moon (new, waxing, full or waning) and moon_light, the share of its disc that is lit, at the day's noon."
    )
    group = StepGroup.DERIVED

    def apply(self, logbook: Logbook) -> Logbook:
        longitude = logbook.records["longitude"].fillna(0).to_numpy() if "longitude" in logbook else 0.0
        dates = logbook.records[logbook.resolve("date")].to_numpy()
        phase = compute_moon_phase(dates, hours=12, longitude=longitude)
        nearest_quarter = np.nan_to_num(np.rint(4 * phase) % 4, nan=-1).astype(int)
        lit_share = (1 - np.cos(2 * np.pi * phase)) / 2
        logbook = logbook.add_column("moon", make_factor(nearest_quarter, _QUARTERS))
        return logbook.add_column("moon_light", lit_share)

    def summary(self) -> str:
        return "Moon phase"
