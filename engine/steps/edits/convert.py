"""Give a column in another unit."""

from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.units import UNITS, conversion
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import CORRECTS, Step


@dataclass(frozen=True)
class Convert(Step):
    key = "convert"
    title = "Convert to another unit"
    purpose = "Give a whole column in another unit, such as fathoms in metres. Its present unit is set when importing."
    group = CORRECTS
    tied_to_column = ("unit",)

    column: str = setting("", "Column", picks="number column")
    unit: str = setting(
        "", "New unit", choices={"": "Choose…"} | {name: name for name, unit in UNITS.items() if unit.base}
    )

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.unit):
            return logbook
        numbers = logbook.numbers(self.column)
        name = str(numbers.name)
        if name not in logbook.units:
            raise InputError(f"The unit of {name} is not known. Choose it when importing (--unit {name}=UNIT).")
        if (factor := conversion(logbook.units[name], self.unit)) is None:
            raise InputError(
                f"The {name} is in {logbook.units[name]}, which cannot be given in {self.unit}. Choose another."
            )
        message = f"The {name} was converted from {logbook.units[name]} to {self.unit}."
        converted = replace(logbook.with_columns(**{name: numbers * factor}), units={**logbook.units, name: self.unit})
        return converted.noting(Finding("note", "converted", message))

    def summary(self) -> str:
        return (
            f"Give {self.column} in {self.unit}" if self.column and self.unit else "Convert to another unit (none yet)"
        )
