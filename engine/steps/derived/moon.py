"""Add the moon's phase."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.sky import moon_phase
from engine.logbook import Logbook
from engine.steps.step import ADDS, Step


@dataclass(frozen=True)
class Moon(Step):
    key = "moon"
    title = "Moon phase"
    purpose = (
        "Add moon (new, waxing, full or waning) and moon_light, the share of its disc that is lit, at the day's noon."
    )
    group = ADDS

    def apply(self, logbook: Logbook) -> Logbook:
        longitude = logbook.records["longitude"].fillna(0).to_numpy() if "longitude" in logbook else 0.0
        phase = moon_phase(logbook.records[logbook.resolve("date")].to_numpy(), 12, longitude)
        codes = np.nan_to_num(np.rint(4 * phase) % 4, nan=-1).astype(int)
        logbook = logbook.adding("moon", pd.Categorical.from_codes(codes, ["new", "waxing", "full", "waning"]))
        return logbook.adding("moon_light", (1 - np.cos(2 * np.pi * phase)) / 2)

    def summary(self) -> str:
        return "Moon phase"
