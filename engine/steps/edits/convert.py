"""Give a column in another unit."""

from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.units import UNITS, find_conversion_factor
from engine.messages import tr
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step, StepGroup


@dataclass(frozen=True)
class Convert(Step):
    """Convert a whole column from the unit that it was imported in to another."""

    key = "convert"
    title = "Convert to another unit"
    purpose = "Give a whole column in another unit, such as fathoms in metres. Its present unit is set when importing."
    group = StepGroup.EDITS
    tied_to_column = ("unit",)

    column: str = setting("", "Column", picks="number column")
    unit: str = setting(
        "", "New unit", choices={"": "Choose…"} | {name: name for name, unit in UNITS.items() if unit.base}
    )

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.column and self.unit):
            return logbook
        numbers = logbook.numbers(self.column)
        column = str(numbers.name)
        if column not in logbook.units:
            raise InputError(
                tr(
                    "The unit of {column} is not known. Choose it when importing{option:option}.",
                    column=column,
                    option=f"--unit {column}=UNIT",
                )
            )
        old_unit = logbook.units[column]
        factor = find_conversion_factor(old_unit, self.unit)
        if factor is None:
            raise InputError(
                tr(
                    "The {column} is in {old_unit}, which cannot be given in {new_unit}. Choose another.",
                    column=column,
                    old_unit=old_unit,
                    new_unit=self.unit,
                )
            )
        converted = logbook.with_columns(**{column: numbers * factor})
        converted = replace(converted, units={**logbook.units, column: self.unit})
        message = tr(
            "The {column} was converted from {old_unit} to {new_unit}.",
            column=column,
            old_unit=old_unit,
            new_unit=self.unit,
        )
        return converted.with_findings(Finding("note", "converted", message))

    def summary(self) -> str:
        if not (self.column and self.unit):
            return "Convert to another unit (none yet)"
        return tr("Give {column} in {unit}", column=self.column, unit=self.unit)
