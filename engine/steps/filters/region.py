"""Keep, leave out or mark the records in an area of sea."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.region import Region, region_setting
from engine.logbook import Logbook
from engine.settings import setting
from engine.steps.step import Step


@dataclass(frozen=True)
class InRegion(Step):
    key = "region"
    title = "An area on the map"
    purpose = "Keep or leave out the records in an area, or mark them with a column that the model can use."

    region: str = region_setting("Area")
    action: str = setting(
        "keep", "Records inside it", choices={"keep": "Keep only these", "drop": "Set aside", "mark": "Mark"}
    )
    name: str = setting("in_area", "Name of the column", only_for=("action", "mark"))

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.region:
            return logbook
        position = [logbook.resolve(role) for role in ("latitude", "longitude")]
        region = Region.parse(self.region)
        if self.action == "mark":
            codes = np.where(logbook.records[position].isna().any(axis=1), -1, region.contains(logbook.records))
            return logbook.adding(self.name, pd.Categorical.from_codes(codes, ["outside", "inside"]))
        if self.action == "drop":
            return logbook.set_aside(region.contains(logbook.records), "inside the area")
        logbook = logbook.without_missing(*position)
        return logbook.set_aside(~region.contains(logbook.records), "outside the area")

    def summary(self) -> str:
        words = {"keep": "Keep an area", "drop": "Leave out an area", "mark": f"Mark an area as {self.name}"}[
            self.action
        ]
        return words + (" (none given yet)" if not self.region else "")
