"""Pictures of a logbook before any model. A new view is a function here and a line in `VIEWS`."""

from collections.abc import Callable
from functools import partial

from engine.explore.cross import MONTH_BY_AREA, VESSEL_BY_YEAR, crossed
from engine.explore.distribution import distribution
from engine.explore.maps import maps
from engine.explore.picture import Marks, Picture, ViewOption, Wishes
from engine.explore.through_time import through_time
from engine.logbook import Logbook

# By title. A view raises InputError if the logbook lacks what it needs.
VIEWS: dict[str, Callable[[Logbook, Wishes], Picture]] = {
    "Through time": through_time,
    "Vessel by year": partial(crossed, VESSEL_BY_YEAR),
    "Month by area": partial(crossed, MONTH_BY_AREA),
    "Distributions": distribution,
    "Maps": maps,
}

__all__ = ["VIEWS", "Marks", "Picture", "ViewOption", "Wishes"]
