"""Correct numbers that were entered in another unit, or with the wrong sign."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.report import Finding
from engine.settings import setting
from engine.steps.edits.unit_mistakes import UnitMistake, find_missing_minus_signs, find_unit_mistakes
from engine.steps.step import Step, StepGroup

_MAX_SUGGESTIONS = 3  # for each of the catch and the effort


@dataclass(frozen=True)
class Rescale(Step):
    """Multiply a column by a factor, in the records that have some values and lie in some years."""

    key = "rescale"
    title = "Correct a wrong unit"
    purpose = "Multiply a column's values in some records, such as one vessel's catches that were entered in tonnes."
    group = StepGroup.EDITS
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
        is_chosen = self._mark_chosen(logbook)
        rescaled = numbers.mask(is_chosen, numbers * self.factor)
        reason = tr("multiplied by {factor:.6g}", factor=self.factor)
        changed = logbook.change_values(str(numbers.name), rescaled, reason)
        message = tr("{summary}: {count:# record|# records}.", summary=self.summary(), count=int(is_chosen.sum()))
        return changed.with_findings(Finding("note" if is_chosen.any() else "warning", "rescaled", message))

    def _mark_chosen(self, logbook: Logbook) -> np.ndarray:
        is_chosen = np.ones(len(logbook), dtype=bool)
        if self.column:
            is_chosen &= logbook.mark_matching(self.column, self.values)
        if self.first or self.last:
            is_chosen &= logbook.numbers("year").between(self.first or -np.inf, self.last or np.inf).to_numpy()
        return is_chosen

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        for role in find_missing_minus_signs(logbook.records):
            reason = "Most positions are on land. Unless this is a lake, a minus may be missing."
            yield cls(quantity=role, factor=-1), reason
        for role in ("catch", "effort"):
            if role not in logbook:
                continue
            for mistake in islice(find_unit_mistakes(logbook.records, role), _MAX_SUGGESTIONS):
                yield cls._undo(mistake), mistake.describe()

    @classmethod
    def _undo(cls, mistake: UnitMistake) -> Self:
        """Make the step that puts a mistake right."""
        return cls(
            quantity=mistake.role,
            factor=float(f"{1 / mistake.ratio:.12g}"),  # rounded, since a recipe shows it
            column=mistake.column,
            values=tuple(map(as_text, mistake.levels)),
            first=mistake.year,
            last=mistake.year,
        )

    def summary(self) -> str:
        if not self.quantity:
            return "Correct a wrong unit (no column yet)"
        if self.column:
            summary = tr(
                "Multiply {quantity} of {column} {values:list 3} by {factor:.6g}",
                quantity=self.quantity,
                column=self.column,
                values=self.values,
                factor=self.factor,
            )
        else:
            summary = tr("Multiply {quantity} by {factor:.6g}", quantity=self.quantity, factor=self.factor)
        if not (self.first or self.last):
            return summary
        if self.first == self.last:
            return tr("{summary} in {year}", summary=summary, year=self.first)
        return tr("{summary} in {first} to {last}", summary=summary, first=self.first or "…", last=self.last or "…")
