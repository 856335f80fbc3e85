"""Declare the settings of the daily-cycle method. The defaults are the paper's."""

import re
from dataclasses import dataclass
from typing import ClassVar

from engine.errors import InputError
from engine.messages import tr
from engine.methods.base.method import scale_setting
from engine.settings import Settings, setting

INDEX_LABELS = {"mean": "1: mean of rectangles", "sum": "2: sum of rectangles", "pooled": "3: rectangles pooled"}
EVERY_MONTH = "all"  # in the setting `months`
_MONTH_PATTERN = re.compile(r"\d{4}-(0[1-9]|1[0-2])")


@dataclass(frozen=True)
class DiurnalOptions(Settings):
    """The settings choose among the paper's three indices, and say which vessels and months to report on."""

    column: ClassVar[str] = "vessel"  # whose values a form offers for the settings that pick values

    monthly_index: str = setting(
        "mean",
        "Monthly index",
        "The sum suits a fleet that covers the whole stock; pooling, rectangles that are alike",
        choices=INDEX_LABELS,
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
        """Raise InputError for a month that is written wrongly, or a depletion span that is not two months in order."""
        curve_months = [month for month in self.months if month != EVERY_MONTH]
        for month in (*curve_months, *self.depletion):
            if not _MONTH_PATTERN.fullmatch(month):
                raise InputError(tr('"{month}" is not a month. Write months like 1975-05.', month=month))
        if self.depletion and (len(self.depletion) != 2 or self.depletion[0] >= self.depletion[1]):
            raise InputError("The depletion span needs a first and a later last month, like 1975-04, 1975-10.")
