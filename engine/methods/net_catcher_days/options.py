"""Declare the settings of the net catcher days method. The defaults are the paper's."""

import re
from dataclasses import dataclass

from engine.errors import InputError
from engine.geo.region import region_setting
from engine.messages import tr
from engine.methods.base.method import scale_setting
from engine.settings import Settings, setting
from engine.steps.derived.boat_periods import length_gain_setting, power_change_setting
from engine.steps.edits.corrections import corrections_setting, corrections_table_setting

_MAX_AUTOMATIC_DF = 6
_CENTRE_PATTERN = re.compile(r"\s*(?P<latitude>-?\d+(?:\.\d+)?)\s*,\s*(?P<longitude>-?\d+(?:\.\d+)?)\s*")


@dataclass(frozen=True)
class NetCatcherDaysOptions(Settings):
    """The settings say how boat-years are formed, how smooth the spatial effect is, and which other runs to try."""

    spans: tuple[str, ...] = setting(
        (),
        "Spans of years",
        "Each is a series of its own, and other years are set aside",
        blank="all, or 1952-1983, 1993-2004",
    )
    spatial_df: float | None = setting(
        None,
        "Spatial df",
        "For each of three splines: 0 is no spatial term, 1 is linear",
        above=-1,
        below=18,
        blank="best of 0 to 6 by AIC",
    )
    area: str = region_setting("A special area")
    drop_first_year: bool = setting(True, "Try without each boat's first year")
    learning: bool = setting(True, "Try a common learning effect")
    area_effect: bool = setting(False, "Try an effect of that area")
    area_alone: bool = setting(False, "Try that area alone")

    sub_area: str = region_setting("Another area to try alone", advanced=True)
    centre: str = setting(
        "", "Centre of the projection", "Latitude,longitude", blank="the middle, or 69,19", advanced=True
    )
    longer: float = length_gain_setting(advanced=True)
    power_change: float = power_change_setting(advanced=True)
    least_dated: float = setting(
        90.0, "Catches with a day, at least (%)", "In a boat-year", above=-1, below=100.001, advanced=True
    )
    corrections: tuple[str, ...] = corrections_setting(advanced=True)
    corrections_file: str = corrections_table_setting(advanced=True)
    scale: str = scale_setting("first")

    def parse_centre(self) -> tuple[float, float] | None:
        """Return the centre of the projection as longitude and latitude, or None if it is left to the data."""
        if not self.centre:
            return None
        match = _CENTRE_PATTERN.fullmatch(self.centre)
        if not match or abs(float(match["latitude"])) > 90:
            raise InputError(
                tr(
                    'The centre "{centre}" cannot be read. Give latitude and then longitude, like 69,19.',
                    centre=self.centre,
                )
            )
        return float(match["longitude"]), float(match["latitude"])

    def candidate_dfs(self) -> list[float]:
        """List the degrees of freedom to try for each spatial spline, in rising order."""
        if self.spatial_df is None:
            return list(range(_MAX_AUTOMATIC_DF + 1))
        if self.spatial_df < 1 and self.spatial_df != 0:
            raise InputError(
                tr("The spatial df cannot be {df:g}. Give 0 for no spatial term, or 1 or more.", df=self.spatial_df)
            )
        return [self.spatial_df]
