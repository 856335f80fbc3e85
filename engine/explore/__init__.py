"""Draw pictures of a logbook before any model. A new view is a function here and a line in `VIEWS`."""

from collections.abc import Callable

from engine.explore.cross import draw_month_by_area, draw_vessel_by_year
from engine.explore.distribution import draw_distribution
from engine.explore.maps import draw_maps
from engine.explore.picture import Marks, Picture, Selections, ViewOption
from engine.explore.through_time import draw_through_time
from engine.logbook import Logbook

# The views, by their titles. A view raises InputError if the logbook lacks what it needs.
VIEWS: dict[str, Callable[[Logbook, Selections], Picture]] = {
    "Through time": draw_through_time,
    "Vessel by year": draw_vessel_by_year,
    "Month by area": draw_month_by_area,
    "Distributions": draw_distribution,
    "Maps": draw_maps,
}

__all__ = ["VIEWS", "Marks", "Picture", "Selections", "ViewOption"]
