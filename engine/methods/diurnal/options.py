"""The settings of the daily-cycle method. The defaults are the paper's."""

import re
from dataclasses import dataclass
from typing import ClassVar

from engine.errors import InputError
from engine.methods.base.method import scale_setting
from engine.settings import Settings, setting

INDICES = {"mean": "1: mean of rectangles", "sum": "2: sum of rectangles", "pooled": "3: rectangles pooled"}


@dataclass(frozen=True)
class DiurnalOptions(Settings):
    column: ClassVar[str] = "vessel"

    monthly_index: str = setting(
        "mean",
        "Monthly index",
        "The sum suits a fleet that covers the whole stock; pooling, rectangles that are alike",
        choices=INDICES,
    )
    reference_vessel: str = setting("", "Reference vessel", picks="values", blank="the one that fished in most months")
    exclude_vessels: tuple[str, ...] = setting((), "Vessels to leave out", picks="values")
    months: tuple[str, ...] = setting(
        (),
        "Daily curves for the months",
        "Such as 1975-05, 1975-08; or all",
        blank="the two busiest, or 1975-05, or all",
    )
    depletion: tuple[str, ...] = setting(
        (),
        "Depletion from, to",
        "The first and last month of the DeLury and Leslie lines",
        blank="no estimate, or 1975-04, 1975-10",
    )
    catch_unit: float | None = setting(
        None, "Catches are rounded to", "In the logbook's own unit", above=0, blank="as the records show", advanced=True
    )
    duration_unit: float | None = setting(
        None,
        "Durations are rounded to",
        "In the logbook's own unit",
        above=0,
        blank="as the records show",
        advanced=True,
    )
    scale: str = scale_setting("mean")

    def check_months(self) -> None:
        for month in (*(month for month in self.months if month != "all"), *self.depletion):
            if not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", month):
                raise InputError(f'"{month}" is not a month. Write months like 1975-05.')
        if self.depletion and (len(self.depletion) != 2 or self.depletion[0] >= self.depletion[1]):
            raise InputError("The depletion span needs a first and a later last month, like 1975-04, 1975-10.")
