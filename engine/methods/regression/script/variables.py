"""Name the variables of a model in R, and keep the code for those that R must derive from the data's columns."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import pandas as pd

from engine.arithmetic.expression import Expression, is_factor
from engine.methods.regression.script.notation import RNames, r_call
from engine.models import FormulaCall
from engine.wording import plain_number


class RVariables:
    """The variables are shared by every series and part in one script."""

    def __init__(self, records: pd.DataFrame, columns: Sequence[str]) -> None:
        self._records = records
        self._names = RNames()
        self.name_by_column = {column: self._names.allocate(column) for column in columns}
        self.derived_code: dict[str, str] = {}  # by name in R, in the order in which R must work them out
        self._derived_names: dict[tuple[str, Hashable], str] = {}

    def derive(self, stem: str, code: str, variant: Hashable = None) -> str:
        """Return the name of the variable that this code gives, adding it if it is new.

        The same code gets a separate variable for each `variant`.
        """
        key = (code, variant)
        if key not in self._derived_names:
            name = self._names.allocate(stem)
            self._derived_names[key] = name
            self.derived_code[name] = code
        return self._derived_names[key]

    def write_arithmetic(self, expression: Expression) -> str:
        """Write an expression with R's names for its columns."""
        return str(self._rename_columns(expression))

    def name_number(self, expression: Expression) -> str:
        """Return the name of a numeric variable that holds the expression's value."""
        code = self.write_arithmetic(expression)
        if expression.name:  # it is just a column
            return code
        return self.derive(code, f"as.numeric({code})")

    def write_variable(self, call: FormulaCall) -> str:
        """Write the variable of a call that is not a smooth. For a polynomial, that is its argument."""
        (argument,) = call.arguments
        if call.function == "poly":
            return self.name_number(argument)
        if call.function == "bin":
            code = self.write_arithmetic(argument)
            width = plain_number(call.size)
            return self.derive(f"{code}_class", f"as.character(floor(round(({code}) / {width}, 10)) * {width})")
        if argument.name and is_factor(self._records[argument.name]):
            return self.name_by_column[argument.name]
        code = self.write_arithmetic(argument)
        if call.function == "factor":
            return self.derive(f"{code}_level", f"as.character({code})")
        return code

    def name_cells(self, factors: Sequence[FormulaCall], is_noise: bool) -> str:
        """Return the name of one factor whose levels are the combinations of these that occur.

        A noise term always gets a variable of its own, by which the script knows to leave it out of predictions.
        """
        names = [self.write_variable(call) for call in factors]
        if len(names) == 1 and not is_noise:
            return names[0]
        stem = "_".join([*names, "noise"] if is_noise else names)
        return self.derive(stem, r_call("combine", names), variant=is_noise)

    def _rename_columns(self, expression: Expression) -> Expression:
        """Give the columns their names in R. A factor in arithmetic, such as the year, is turned into a number."""
        if not expression.name:
            return replace(expression, operands=tuple(map(self._rename_columns, expression.operands)))
        name = self.name_by_column[expression.name]
        if is_factor(self._records[expression.name]):
            name = self.derive(f"{name}_number", f"as.numeric({name})")
        return Expression.column(name)
