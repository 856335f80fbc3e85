"""Declare the settings of the vessel-weeks method. The defaults are the paper's."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.messages import tr
from engine.methods.base.creep import MAX_CREEP, MIN_CREEP, creep_setting, creep_table_setting
from engine.methods.base.method import scale_setting
from engine.settings import Settings, setting


@dataclass(frozen=True)
class OffshoreOptions(Settings):
    """The settings give the assumed creep, the climate series, and the terms that the model has or may gain."""

    creep: float = creep_setting(2.5)
    compare_creep: tuple[str, ...] = setting(("0", "2", "2.5", "3", "3.5", "5"), "Rates to compare", blank="none")
    climate: str = setting(
        "",
        "El Niño index (ONI)",
        "A table of year, month and value, or NOAA's row for each year",
        picks="file",
        blank="none",
    )
    who: str = setting("fleet", "An effect for each", choices={"fleet": "Fleet", "vessel": "Vessel"})
    zeros: str = setting("keep", "Weeks without a catch", choices={"keep": "Keep", "drop": "Set aside"})
    stepwise: bool = setting(False, "Choose the terms by AIC", "Otherwise all the paper's terms are kept")
    other_climate: str = setting(
        "",
        "Another monthly series",
        "Such as the Humboldt Current Index. It enters the model if it lowers the AIC",
        picks="file",
        blank="none",
        advanced=True,
    )
    candidates: str = setting(
        "",
        "Other candidate terms",
        "Each enters the model if it lowers the AIC",
        blank="none, or depth + gear",
        advanced=True,
    )
    creep_table: str = creep_table_setting()
    scale: str = scale_setting("mean")

    def rates_to_compare(self) -> list[float]:
        """Return the distinct rates in `compare_creep`, in rising order. Raise InputError for one that is no rate."""
        return sorted({_parse_rate(text) for text in self.compare_creep})


def _parse_rate(text: str) -> float:
    is_decimal_number = text.removeprefix("-").replace(".", "", 1).isdecimal()
    if not is_decimal_number or not MIN_CREEP < float(text) < MAX_CREEP:
        raise InputError(tr('"{text}" is not a rate of creep. Write the rates in percent, like 0, 2.5, 5.', text=text))
    return float(text)
