"""Make a column from arithmetic on others, and perhaps give it a role."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arithmetic.evaluation import ERROR, ValueType, evaluate_strictly, infer_numeric_type, infer_type
from engine.arithmetic.expression import Expression
from engine.arithmetic.functions import is_in_calendar
from engine.arithmetic.parser import parse_expression
from engine.arithmetic.tokens import ExpressionError
from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.names import make_distinct_name
from engine.logbook.roles import RESERVED_NAMES, find_unit_in_header
from engine.logbook.texts import as_levels
from engine.logbook.units import UNITS, find_unit_among
from engine.messages import tr
from engine.reading.formats.sheet import Cells
from engine.reading.parsing.columns import ParsedColumn
from engine.reading.parsing.dates import as_datetimes
from engine.report import Figure
from engine.settings import setting
from engine.steps.derived.compute_checks import check_errors, check_expression, check_range, report_result
from engine.steps.derived.role_change import give_role
from engine.steps.histogram import draw_histogram, label_numbers
from engine.steps.step import Step, StepGroup

_DEFAULT_NAME = "computed"
_ROLES_WITH_UNITS = ("", *(name for name, role in ROLES.items() if role.kind == "number"))  # "" is no role
# The bins of a histogram cannot be laid out at the limits of floating point.
_MIN_DRAWN_MAGNITUDE = 1e-15
_MAX_DRAWN_MAGNITUDE = 1e15


@dataclass(frozen=True)
class Compute(Step):
    """Work out a column from an expression in Excel's notation.

    An expression that is just one column, with a role and no new name, gives that column the role.
    """

    key = "compute"
    title = "Compute a column"
    purpose = "Work out a column from others, as in Excel. With a role, it replaces the column that had that role."
    group = StepGroup.DERIVED

    expression: str = setting(
        "",
        "Expression",
        "Use + - * / ^ and round brackets. Put a name that has spaces in [square brackets]",
        picks="expression",
        blank="such as [Number of nets] * [Soak hours]",
    )
    name: str = setting("", "Name", "The header of the new column", blank=_DEFAULT_NAME)
    role: str = setting("", "Role", choices={"": "None"} | {name: role.label for name, role in ROLES.items()})
    unit: str = setting(
        "",
        "Unit",
        "Choose one, or type your own, such as net-hours. It labels the numbers, and does not convert them",
        choices={"": "Not stated"} | {name: name for name in UNITS},
        open=True,
        only_for=("role", *_ROLES_WITH_UNITS),
    )

    def parse(self, logbook: Logbook) -> Expression:
        """Parse the expression against the logbook's roles and headers, and check its types."""
        columns_by_name = {header: role for role, header in logbook.headers.items() if role in logbook}
        columns_by_name |= {column: column for column in logbook.records.columns}
        may_be_text = not self.role or ROLES[self.role].kind in ("text", "date")
        check_types = infer_type if may_be_text else infer_numeric_type
        try:
            expression = parse_expression(self.expression, columns_by_name)
            check_types(expression, logbook.records)
        except ExpressionError as error:
            raise error.locate(self.expression) from None
        return expression

    def name_result(self, logbook: Logbook) -> str:
        """Name the column of the records that will hold the result."""
        return self.role or self.name.strip() or make_distinct_name(_DEFAULT_NAME, list(logbook.records.columns))

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.expression.strip():
            return logbook
        expression = self.parse(logbook)
        column = self.name_result(logbook)
        self._check_name(logbook, expression)
        values, is_error = self._evaluate(logbook, expression)
        if self.role:
            check_range(logbook, self.role, values)
            computed = self._assign_role(logbook, expression, values)
        else:
            computed = logbook.add_column(column, values)
        unit = self._choose_unit(logbook, expression)
        if unit and computed.is_number(column):
            computed = replace(computed, units={**computed.units, column: unit})
        return computed.with_findings(
            report_result(logbook, computed, column, self.role, is_error),
            *check_errors(logbook, column, self.role, is_error),
            *check_expression(logbook, expression),
        )

    def _check_name(self, logbook: Logbook, expression: Expression) -> None:
        """Refuse a name that belongs to another role, or to a column that the result does not replace."""
        name = self.name.strip().casefold()
        if name in ROLES and name != self.role:
            raise InputError(
                tr(
                    '"{role}" is the name of a role. Choose that role for the result, or give it another name.',
                    role=self.name,
                )
            )
        replaced = {self.role}
        if self.role and expression.name not in ROLES:
            replaced.add(expression.name)
        others = [column for column in logbook.records.columns if column not in replaced]
        taken = [*others, *map(logbook.header_of, others), *RESERVED_NAMES]
        if name in map(str.casefold, taken):
            raise InputError(
                tr('A new column cannot be named "{name}": the name is taken. Give it another.', name=self.name)
            )

    def _evaluate(self, logbook: Logbook, expression: Expression) -> tuple[np.ndarray | pd.Categorical, np.ndarray]:
        """Return the values in the form that the role needs, and a mark for each record that has no answer."""
        records = logbook.records
        result_type = infer_type(expression, records)
        role_kind = ROLES[self.role].kind if self.role else None
        if role_kind == "date":
            return _evaluate_dates(expression, result_type, records)
        if result_type == "date":
            raise InputError("The result is a date. Give it the role of date, or take year(…), month(…) or day(…).")
        if result_type == "text" and role_kind in (None, "text"):
            return pd.Categorical(records[expression.name]), np.zeros(len(records), dtype=bool)
        numbers = evaluate_strictly(expression, records)
        is_error = numbers == ERROR
        numbers = np.where(is_error, np.nan, numbers + 0.0)  # adding zero turns a negative zero into a plain one
        if role_kind == "text":
            return as_levels(pd.Series(numbers)), is_error
        return numbers, is_error

    def _assign_role(self, logbook: Logbook, expression: Expression, values: np.ndarray | pd.Categorical) -> Logbook:
        name = self.name.strip()
        source = expression.name  # empty unless the expression is just one column
        if source and source not in ROLES and name.casefold() in ("", source.casefold()):
            # The column itself takes the role, so no copy of it stays behind.
            units = {column: unit for column, unit in logbook.units.items() if column != source}
            without_source = replace(logbook, records=logbook.records.drop(columns=source), units=units)
            return give_role(without_source, self.role, values, header=source)
        header = name or str(tr("{role} (computed)", role=ROLES[self.role].label))
        return give_role(logbook, self.role, values, header)

    def _choose_unit(self, logbook: Logbook, expression: Expression) -> str:
        """Take the unit that is stated, or else that of a column that is only copied."""
        if self.role not in _ROLES_WITH_UNITS:
            return ""
        if stated := self.unit.strip():
            known_units = ROLES[self.role].units if self.role else ()
            return find_unit_among([stated.casefold()], known_units) or stated
        if expression.name in logbook.units:
            return logbook.units[expression.name]
        return find_unit_in_header(expression.name, self.role) if self.role else ""

    def figure(self, logbook: Logbook) -> Figure | None:
        computed = self.apply(logbook)
        column = self.name_result(logbook)
        if computed is logbook or not computed.is_number(column):
            return None
        values = label_numbers(computed, column)
        is_drawable = _MIN_DRAWN_MAGNITUDE < values.abs().max() < _MAX_DRAWN_MAGNITUDE
        return draw_histogram(values) if is_drawable else None

    def summary(self) -> str:
        expression = " ".join(self.expression.split()).removeprefix("=").strip()
        if not expression:
            return "Compute a column (no expression yet)"
        name = self.role or self.name or "a column"
        if self.unit and self.role in _ROLES_WITH_UNITS:
            return tr("Compute {name} ({unit}) as {expression}", name=name, unit=self.unit, expression=expression)
        return tr("Compute {name} as {expression}", name=name, expression=expression)


def _evaluate_dates(
    expression: Expression, result_type: ValueType, records: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Return the result as dates, and a mark for each record whose result is no date in the calendar."""
    if result_type == "number":
        raise InputError("The result is a number, and not a date. Write it like date(year, month, day).")
    days = _parse_dates(records[expression.name]) if result_type == "text" else evaluate_strictly(expression, records)
    is_error = ~np.isnan(days) & ~is_in_calendar(days)
    return as_datetimes(np.floor(np.where(is_error, np.nan, days))), is_error


def _parse_dates(column: pd.Series) -> np.ndarray:
    """Read a column of text, as a joined table gives its dates, into counts of days."""
    column = column.cat.remove_unused_categories()
    levels = list(column.cat.categories)
    codes = column.cat.codes.to_numpy()
    if not levels:
        return np.full(len(column), np.nan)
    candidates = ParsedColumn.parse(Cells(codes[codes >= 0].astype(np.int32), levels), "date")
    days = candidates.likeliest_values
    if candidates.infer_reading() is None or np.isnan(days).all():
        raise InputError(
            tr(
                '"{column}" does not plainly hold dates: it has "{example}". Write them like 2020-03-31.',
                column=column.name,
                example=levels[0],
            )
        )
    days_by_level = np.where(np.isnan(days), ERROR, days)
    return np.append(days_by_level, np.nan)[codes]
