"""Make a column from arithmetic on others, and perhaps give it a role."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arithmetic.evaluation import (
    ERROR,
    evaluate_strictly,
    find_text_comparison,
    infer_numeric_type,
    infer_type,
    match_text,
)
from engine.arithmetic.expression import Expression
from engine.arithmetic.functions import is_in_calendar
from engine.arithmetic.parser import parse_expression
from engine.arithmetic.tokens import ExpressionError
from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.logbook import RESERVED_NAMES, describe_possible, find_impossible
from engine.logbook.names import distinct_name
from engine.logbook.roles import unit_in
from engine.logbook.texts import as_levels
from engine.logbook.units import UNITS, unit_among
from engine.reading.formats.sheet import Cells
from engine.reading.parsing.columns import Candidates
from engine.reading.parsing.dates import as_datetimes
from engine.report import Figure, Finding
from engine.settings import setting
from engine.steps.derived.role_change import give_role
from engine.steps.histogram import histogram, labelled
from engine.steps.step import ADDS, Step
from engine.wording import bracketed, counted, plain_number

_UNNAMED = "computed"
_WITH_UNITS = ("", *(name for name, role in ROLES.items() if role.kind == "number"))


@dataclass(frozen=True)
class Compute(Step):
    """An expression that is just one column, with a role and no new name, gives that column the role."""

    key = "compute"
    title = "Compute a column"
    purpose = "Work out a column from others, as in Excel. With a role, it replaces the column that had that role."
    group = ADDS

    expression: str = setting(
        "",
        "Expression",
        "Use + - * / ^ and round brackets. Put a name that has spaces in [square brackets]",
        picks="expression",
        blank="such as [Number of nets] * [Soak hours]",
    )
    name: str = setting("", "Name", "The header of the new column", blank=_UNNAMED)
    role: str = setting("", "Role", choices={"": "None"} | {name: role.label for name, role in ROLES.items()})
    unit: str = setting(
        "",
        "Unit",
        "Choose one, or type your own, such as net-hours. It labels the numbers, and does not convert them",
        choices={"": "Not stated"} | {name: name for name in UNITS},
        open=True,
        only_for=("role", *_WITH_UNITS),
    )

    def parse(self, logbook: Logbook) -> Expression:
        """Parse the expression against the logbook's roles and headers, and check its types."""
        names = {header: role for role, header in logbook.headers.items() if role in logbook}
        names |= {column: column for column in logbook.records.columns}
        may_be_text = not self.role or ROLES[self.role].kind in ("text", "date")
        check_types = infer_type if may_be_text else infer_numeric_type
        try:
            expression = parse_expression(self.expression, names)
            check_types(expression, logbook.records)
        except ExpressionError as error:
            raise error.locate(self.expression) from None
        return expression

    def name_result(self, logbook: Logbook) -> str:
        """Name the column of the records that will hold the result."""
        return self.role or self.name.strip() or distinct_name(_UNNAMED, list(logbook.records.columns))

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.expression.strip():
            return logbook
        expression, column = self.parse(logbook), self.name_result(logbook)
        self._check_name(logbook, expression)
        values, is_error = self._evaluate(expression, logbook)
        if not self.role:
            computed = logbook.adding(column, values)
        else:
            self._check_range(logbook, values)
            computed = self._assign_role(logbook, expression, values)
        if computed.is_number(column) and (unit := self._choose_unit(logbook, expression)):
            computed = replace(computed, units={**computed.units, column: unit})
        return computed.noting(
            self._describe_result(logbook, computed, is_error),
            *self._check_errors(logbook, is_error),
            *_check_expression(expression, logbook),
        )

    def _check_name(self, logbook: Logbook, expression: Expression) -> None:
        name = self.name.strip().casefold()
        if name in ROLES and name != self.role:
            raise InputError(
                f'"{self.name}" is the name of a role. Choose that role for the result, or give it another name.'
            )
        replaced = {self.role}
        if self.role and expression.name not in ROLES:
            replaced.add(expression.name)
        others = [column for column in logbook.records.columns if column not in replaced]
        taken = [*others, *(logbook.headers.get(column, column) for column in others), *RESERVED_NAMES]
        if name in map(str.casefold, taken):
            raise InputError(f'A new column cannot be named "{self.name}": the name is taken. Give it another.')

    def _evaluate(self, expression: Expression, logbook: Logbook) -> tuple[np.ndarray | pd.Categorical, np.ndarray]:
        """Return the values in the form that the role needs, and a mark for each record that has no answer."""
        records = logbook.records
        found = infer_type(expression, records)
        wanted = ROLES[self.role].kind if self.role else ""
        if found == "text" and wanted in ("", "text"):
            return records[expression.name].array, np.zeros(len(records), dtype=bool)
        if found == "text" and wanted == "date":
            numbers = _parse_dates(records[expression.name])
        elif found == "date" and wanted != "date":
            raise InputError("The result is a date. Give it the role of date, or take year(…), month(…) or day(…).")
        elif found == "number" and wanted == "date":
            raise InputError("The result is a number, and not a date. Write it like date(year, month, day).")
        else:
            numbers = evaluate_strictly(expression, records)
        is_error = numbers == ERROR
        if wanted == "date":
            is_error = ~np.isnan(numbers) & ~is_in_calendar(numbers)
        numbers = np.where(is_error, np.nan, numbers + 0.0)  # without a negative zero
        if wanted == "date":
            return as_datetimes(np.floor(numbers)), is_error
        if wanted == "text":
            return as_levels(pd.Series(numbers)), is_error
        return numbers, is_error

    def _check_range(self, logbook: Logbook, values: np.ndarray | pd.Categorical) -> None:
        wrong = find_impossible(self.role, pd.Series(values, logbook.records.index))
        if not len(wrong):
            return
        value = float(wrong.iloc[0])
        if len(find_impossible(self.role, np.floor(wrong))):
            way_out = "Change the expression, or set such records aside in an earlier step."
        else:
            way_out = "To cut off the decimals, put the expression in floor(…)."
        raise InputError(
            f"It gives a {self.role} of {plain_number(value)} in {_locate_record(logbook, wrong.index[0])}, but a "
            f"{self.role} is {describe_possible(self.role)} ({counted(len(wrong), 'such record')}). {way_out}"
        )

    def _assign_role(self, logbook: Logbook, expression: Expression, values: np.ndarray | pd.Categorical) -> Logbook:
        name, source = self.name.strip(), expression.name
        if source and source not in ROLES and name.casefold() in ("", source.casefold()):
            units = {column: unit for column, unit in logbook.units.items() if column != source}
            without_source = replace(logbook, records=logbook.records.drop(columns=source), units=units)
            return give_role(without_source, self.role, values, source)
        return give_role(logbook, self.role, values, name or f"{ROLES[self.role].label} (computed)")

    def _choose_unit(self, logbook: Logbook, expression: Expression) -> str:
        """Take the unit that is stated, or else that of a column that is only copied."""
        if self.role not in _WITH_UNITS:
            return ""
        if stated := self.unit.strip():
            known = ROLES[self.role].units if self.role else ()
            return unit_among([stated.casefold()], known) or stated
        if expression.name in logbook.units:
            return logbook.units[expression.name]
        return unit_in(expression.name, self.role) if self.role else ""

    def _name_in_words(self, logbook: Logbook) -> str:
        return f"The {self.role}" if self.role else f'The column "{self.name_result(logbook)}"'

    def _describe_result(self, before: Logbook, after: Logbook, is_error: np.ndarray) -> Finding:
        """Say what was made. The expression is left to the summary, since it may name a vessel."""
        column = self.name_result(before)
        is_missing = after.records[column].isna().to_numpy()
        message = f"{self._name_in_words(before)} was computed for {counted((~is_missing).sum(), 'record')}"
        if self.role in before.headers:
            message += f', in place of "{before.headers[self.role]}"'
        message += "."
        if self.role in before.units and self.role not in after.units:
            message += f" Its unit was {before.units[self.role]}, and is now not stated."
        if not (blanks := int((is_missing & ~is_error).sum())):
            return Finding("note", "computed", message)
        message += f" It is missing in {counted(blanks, 'record')} with a blank in a column that it needs."
        advice = "If a blank stands for zero, add columns with sum(a, b), which leaves blanks out."
        return Finding("warning" if self.role in ("catch", "effort") else "note", "computed", message, advice)

    def _check_errors(self, logbook: Logbook, is_error: np.ndarray) -> Iterator[Finding]:
        if is_error.any():
            first = _locate_record(logbook, logbook.records.index[is_error.argmax()])
            yield Finding(
                "warning",
                "not-computable",
                f"{self._name_in_words(logbook)} has no answer in {counted(is_error.sum(), 'record')}, first in "
                f"{first}: a division by zero, the log of zero, or the like. It is missing there.",
                "Such a record is set aside if the model needs this column. To give it a value, use if(…).",
            )

    def figure(self, logbook: Logbook) -> Figure | None:
        computed, column = self.apply(logbook), self.name_result(logbook)
        if computed is logbook or not computed.is_number(column):
            return None
        values = labelled(computed, column)
        is_drawable = 1e-15 < values.abs().max() < 1e15  # classes cannot be laid out at the limits of floating point
        return histogram(values, ()) if is_drawable else None

    def summary(self) -> str:
        expression = " ".join(self.expression.split()).removeprefix("=").strip()
        if not expression:
            return "Compute a column (no expression yet)"
        unit = self.unit if self.role in _WITH_UNITS else ""
        return f"Compute {self.role or self.name or 'a column'}{bracketed(unit)} as {expression}"


def _check_expression(expression: Expression, logbook: Logbook) -> Iterator[Finding]:
    """Point out what is valid, but may not be what was meant."""
    nodes = list(expression.walk())
    if any(node.operation == "log" and len(node.operands) == 1 for node in nodes):
        message = "In a computed column, log is the natural logarithm, as in a formula. For Excel's LOG, write log10."
        yield Finding("note", "natural-log", message)
    for node in nodes:
        if not (comparison := find_text_comparison(node, logbook.records)):
            continue
        column, text = comparison
        if not match_text(logbook.records[column], text).any():
            # The text is not quoted, since it may be a vessel's name.
            message = (
                f'At character {node.position + 1}, an expression compares "{column}" with text that no record has.'
            )
            yield Finding("warning", "text-not-found", message, "Check its spelling.")


def _parse_dates(column: pd.Series) -> np.ndarray:
    """Read a column of text, as a joined table gives its dates, into counts of days."""
    column = column.cat.remove_unused_categories()
    levels, codes = list(column.cat.categories), column.cat.codes.to_numpy()
    if not levels:
        return np.full(len(column), np.nan)
    candidates = Candidates.parse(Cells(codes[codes >= 0].astype(np.int32), levels), "date")
    days = candidates.likeliest
    if candidates.own_reading() is None or np.isnan(days).all():
        raise InputError(
            f'"{column.name}" does not plainly hold dates: it has "{levels[0]}". Write them like 2020-03-31.'
        )
    return np.append(np.where(np.isnan(days), ERROR, days), np.nan)[codes]


def _locate_record(logbook: Logbook, record: int) -> str:
    file, sheet, row = logbook.origins.iloc[record]
    return f'{file}, sheet "{sheet}", row {row}' if sheet else f"{file}, row {row}"
