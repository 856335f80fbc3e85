"""Keep, leave out or mark the records in an area of sea."""

from dataclasses import dataclass

import numpy as np

from engine.geo.region import Region, region_setting
from engine.logbook import Logbook
from engine.logbook.texts import make_factor
from engine.messages import tr
from engine.settings import setting
from engine.steps.step import Step

# Recipes save these names, as in a step that excludes one, so they can never be reworded.
_SIDES = ("outside", "inside")


@dataclass(frozen=True)
class InRegion(Step):
    """Select or mark the records inside a polygon. One without a position is set aside only by keeping the area."""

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
        position_columns = [logbook.resolve(role) for role in ("latitude", "longitude")]
        region = Region.parse(self.region)
        if self.action == "mark":
            lacks_position = logbook.records[position_columns].isna().any(axis=1)
            codes = np.where(lacks_position, -1, region.contains(logbook.records))
            return logbook.add_column(self.name, make_factor(codes, _SIDES))
        if self.action == "drop":
            return logbook.set_aside(region.contains(logbook.records), "inside the area")
        logbook = logbook.without_missing(*position_columns)
        return logbook.set_aside(~region.contains(logbook.records), "outside the area")

    def summary(self) -> str:
        if self.action == "keep":
            summary = "Keep an area"
        elif self.action == "drop":
            summary = "Leave out an area"
        else:
            summary = tr("Mark an area as {name}", name=self.name)
        return summary if self.region else tr("{summary} (none given yet)", summary=summary)
