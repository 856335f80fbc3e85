"""Correct numbers that were entered in another unit, or with the wrong sign."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np
import pandas as pd

from engine.geo.land import inland
from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import CORRECTS, Step
from engine.wording import counted, listed

# What a value in the wrong unit is too large by, and how near to that a group's median must come. Smaller
# factors, as of pounds or fathoms, cannot be told from real differences between vessels.
_SUSPECTS = {
    "catch": ({1000: "kilograms among tonnes", 1 / 1000: "tonnes among kilograms"}, 3.0),
    "effort": (
        {60: "minutes among hours", 1 / 60: "hours among minutes", 100: "", 1 / 100: "", 1000: "", 1 / 1000: ""},
        1.5,
    ),
}
_FEWEST = 8  # records in a group


@dataclass(frozen=True)
class Rescale(Step):
    key = "rescale"
    title = "Correct a wrong unit"
    purpose = "Multiply a column's values in some records, such as one vessel's catches that were entered in tonnes."
    group = CORRECTS
    tied_to_column = ("values",)

    quantity: str = setting("", "Numbers to correct", picks="number column")
    factor: float = setting(1.0, "Multiply by")
    column: str = setting("", "In records chosen by", picks="column", blank="nothing: all records")
    values: tuple[str, ...] = setting((), "With the values", picks="values")
    first: int | None = setting(None, "From the year", blank="the first")
    last: int | None = setting(None, "To the year", blank="the last")

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.quantity or self.factor == 1:
            return logbook
        numbers = logbook.numbers(self.quantity)
        chosen = logbook.matching(self.column, self.values) if self.column else np.ones(len(logbook), dtype=bool)
        if self.first or self.last:
            chosen = chosen & logbook.numbers("year").between(self.first or -np.inf, self.last or np.inf).to_numpy()
        changed = logbook.changing(
            str(numbers.name), numbers.mask(chosen, numbers * self.factor), f"multiplied by {self.factor:.6g}"
        )
        message = f"{self.summary()}: {counted(chosen.sum(), 'record')}."
        return changed.noting(Finding("note" if chosen.any() else "warning", "rescaled", message))

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        records = logbook.records
        is_placed = "latitude" in logbook and "longitude" in logbook
        if is_placed and len(placed := records[["longitude", "latitude"]].dropna()) >= 20:
            east, north = placed.iloc[:: len(placed) // 500 + 1].to_numpy().T
            flips = (
                {"longitude": (-east, north), "latitude": (east, -north)} if inland(east, north, 0).mean() > 0.5 else {}
            )
            for role, flipped in flips.items():
                if (
                    (records[role].dropna() > 0).all()
                    and inland(*flipped, 5).mean() < 0.02
                    and inland(*flipped, 0).mean() < 0.2
                ):
                    yield (
                        cls(quantity=role, factor=-1),
                        "Most positions are on land. Unless this is a lake, a minus may be missing.",
                    )
        for name in (name for name in _SUSPECTS if name in logbook):
            logs = np.log(records[name].where(records[name] > 0))
            yield from islice(cls._suspects(records, name, logs), 3)

    @classmethod
    def _suspects(cls, records: pd.DataFrame, name: str, logs: pd.Series) -> Iterator[tuple[Self, str]]:
        factors, tolerance = _SUSPECTS[name]
        for keys in (["year"], ["fleet"], ["vessel"], ["vessel", "year"]):
            if not set(keys) <= set(records):
                continue
            groups = logs.groupby([records[key] for key in keys], observed=True)
            medians = groups.median()[groups.count() >= _FEWEST] - logs.median()
            nearest = np.abs(medians.to_numpy()[:, None] - np.log(list(factors)))
            for position, (factor, words) in enumerate(factors.items()):
                found = medians.index[(nearest.argmin(axis=1) == position) & (nearest[:, position] < np.log(tolerance))]
                if not len(found):
                    continue
                levels = found if len(keys) == 1 else [found[0][0]]
                year = None if len(keys) == 1 else int(found[0][1])
                values = tuple(map(as_text, levels))
                step = cls(
                    quantity=name,
                    factor=float(f"{1 / factor:.12g}"),
                    column=keys[0],
                    values=values,
                    first=year,
                    last=year,
                )
                size = f"{factor:.4g} times" if factor > 1 else f"1/{1 / factor:.4g} of"
                yield (
                    step,
                    f"There the {name} is about {size} what it is elsewhere"
                    + (f": perhaps {words}." if words else "."),
                )
                logs = logs.mask(records[keys[0]].isin(list(levels)) & (year is None or records["year"] == year))

    def summary(self) -> str:
        if not self.quantity:
            return "Correct a wrong unit (no column yet)"
        chosen = f" of {self.column} {listed(self.values, 3)}" if self.column else ""
        years = " to ".join(dict.fromkeys(str(year or "…") for year in (self.first, self.last)))
        return f"Multiply {self.quantity}{chosen} by {self.factor:.6g}" + (
            f" in {years}" if self.first or self.last else ""
        )
