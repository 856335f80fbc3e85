"""Cut a column of numbers into classes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.texts import make_factor
from engine.messages import tr
from engine.reading.parsing.numbers import parse_numbers
from engine.report import Figure
from engine.settings import setting
from engine.steps.histogram import draw_histogram, label_numbers
from engine.steps.step import Step, StepGroup
from engine.wording import plain_number

# Recipes save the name of a band, as in a step that excludes it, so these can never be reworded.
_LOWEST_BAND = "under {upper}"
_INNER_BAND = "{lower} to {upper}"
_HIGHEST_BAND = "{lower} and over"


@dataclass(frozen=True)
class Bands(Step):
    """Add a factor that says between which two limits a number lies. A band holds its lower limit."""

    key = "bands"
    title = "Bands of depth, length or the like"
    purpose = "Add a column of classes. Each holds its lower limit, and not its upper."
    group = StepGroup.DERIVED
    tied_to_column = ("limits",)

    column: str = setting("", "Column", picks="number column")
    limits: tuple[str, ...] = setting((), "Limits between bands", blank="such as 50, 100, 200")
    name: str = setting("", "Name of the new column", blank="after the old one")

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.limits):
            return logbook
        numbers = logbook.numbers(self.column)
        limits = self._parse_limits()
        codes = np.where(numbers.isna(), -1, np.searchsorted(limits, numbers, side="right"))
        return logbook.add_column(self.name or f"{numbers.name}_band", make_factor(codes, _name_bands(limits)))

    def _parse_limits(self) -> np.ndarray:
        """Return the distinct limits as numbers, in rising order."""
        limits = parse_numbers(self.limits)
        if np.isnan(limits).any():
            raise InputError(
                tr("The limits {limits:quoted} are not all numbers. Write them like 50, 100, 200.", limits=self.limits)
            )
        return np.unique(limits)

    def figure(self, logbook: Logbook) -> Figure | None:
        if not self.column:
            return None
        return draw_histogram(label_numbers(logbook, self.column), self._parse_limits())

    def summary(self) -> str:
        if not (self.column and self.limits):
            return "Bands (no limits yet)"
        return tr("Bands of {column} at {limits:list 4}", column=self.column, limits=self.limits)


def _name_bands(limits: np.ndarray) -> list[str]:
    texts = [plain_number(limit) for limit in limits]
    lowest = _LOWEST_BAND.format(upper=texts[0])
    inner = [_INNER_BAND.format(lower=lower, upper=upper) for lower, upper in pairwise(texts)]
    highest = _HIGHEST_BAND.format(lower=texts[-1])
    return [lowest, *inner, highest]
