"""Cut a column of numbers into classes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.reading.parsing.numbers import parse_numbers
from engine.report import Figure
from engine.settings import setting
from engine.steps.histogram import histogram, labelled
from engine.steps.step import ADDS, Step
from engine.wording import listed, plain_number, quoted


@dataclass(frozen=True)
class Bands(Step):
    key = "bands"
    title = "Bands of depth, length or the like"
    purpose = "Add a column of classes. Each holds its lower limit, and not its upper."
    group = ADDS
    tied_to_column = ("limits",)

    column: str = setting("", "Column", picks="number column")
    limits: tuple[str, ...] = setting((), "Limits between bands", blank="such as 50, 100, 200")
    name: str = setting("", "Name of the new column", blank="after the old one")

    def _limits(self) -> np.ndarray:
        limits = parse_numbers(self.limits)
        if np.isnan(limits).any():
            raise InputError(f"The limits {quoted(self.limits)} are not all numbers. Write them like 50, 100, 200.")
        return np.unique(limits)

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.limits):
            return logbook
        numbers, limits = logbook.numbers(self.column), self._limits()
        ends = [plain_number(limit) for limit in limits]
        names = [f"under {ends[0]}", *(f"{low} to {high}" for low, high in pairwise(ends)), f"{ends[-1]} and over"]
        codes = np.where(numbers.isna(), -1, np.searchsorted(limits, numbers, side="right"))
        return logbook.adding(self.name or f"{numbers.name}_band", pd.Categorical.from_codes(codes, names))

    def figure(self, logbook: Logbook) -> Figure | None:
        return histogram(labelled(logbook, self.column), self._limits()) if self.column else None

    def summary(self) -> str:
        return (
            f"Bands of {self.column} at {listed(self.limits, 4)}"
            if self.column and self.limits
            else "Bands (no limits yet)"
        )
