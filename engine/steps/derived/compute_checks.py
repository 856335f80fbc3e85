"""Report on a computed column: what was made, where there was no answer, and what may not have been meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.arithmetic.evaluation import find_text_comparison, match_text
from engine.arithmetic.expression import Expression
from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.limits import describe_possible, find_impossible
from engine.messages import join_sentences, tr
from engine.report import Finding


def check_range(logbook: Logbook, role: str, values: np.ndarray | pd.Categorical) -> None:
    """Refuse values that the role cannot have, such as a month of 13."""
    impossible = find_impossible(role, pd.Series(values, logbook.records.index))
    if impossible.empty:
        return
    cause = tr(
        "It gives a {role} of {value:number} in {place}, but a {role} is {possible} "
        "({count:# such record|# such records}).",
        role=role,
        value=float(impossible.iloc[0]),
        place=_locate_record(logbook, impossible.index[0]),
        possible=describe_possible(role),
        count=len(impossible),
    )
    if find_impossible(role, np.floor(impossible)).empty:
        advice = "To cut off the decimals, put the expression in floor(…)."
    else:
        advice = "Change the expression, or set such records aside in an earlier step."
    raise InputError(join_sentences(cause, advice))


def report_result(before: Logbook, after: Logbook, column: str, role: str, is_error: np.ndarray) -> Finding:
    """Say what was made. The expression is left to the step's summary, since it may name a vessel."""
    is_missing = after.records[column].isna().to_numpy()
    count = int((~is_missing).sum())
    subject = _name_subject(column, role)
    if role in before.headers:
        message = tr(
            '{subject} was computed for {count:# record|# records}, in place of "{header}".',
            subject=subject,
            count=count,
            header=before.headers[role],
        )
    else:
        message = tr("{subject} was computed for {count:# record|# records}.", subject=subject, count=count)
    if role in before.units and role not in after.units:
        message = join_sentences(message, tr("Its unit was {unit}, and is now not stated.", unit=before.units[role]))

    blank_count = int((is_missing & ~is_error).sum())
    if not blank_count:
        return Finding("note", "computed", message)
    blanks = tr(
        "It is missing in {blanks:# record|# records} with a blank in a column that it needs.", blanks=blank_count
    )
    advice = "If a blank stands for zero, add columns with sum(a, b), which leaves blanks out."
    is_essential = role in ("catch", "effort")
    return Finding("warning" if is_essential else "note", "computed", join_sentences(message, blanks), advice)


def check_errors(logbook: Logbook, column: str, role: str, is_error: np.ndarray) -> Iterator[Finding]:
    """Warn of the records for which the arithmetic has no answer."""
    if not is_error.any():
        return
    message = tr(
        "{subject} has no answer in {count:# record|# records}, first in {place}: a division by zero, the log of "
        "zero, or the like. It is missing there.",
        subject=_name_subject(column, role),
        count=int(is_error.sum()),
        place=_locate_record(logbook, logbook.records.index[int(is_error.argmax())]),
    )
    advice = "Such a record is set aside if the model needs this column. To give it a value, use if(…)."
    yield Finding("warning", "not-computable", message, advice)


def check_expression(logbook: Logbook, expression: Expression) -> Iterator[Finding]:
    """Point out what is valid, but may not be what was meant."""
    nodes = list(expression.walk())
    if any(node.operation == "log" and len(node.operands) == 1 for node in nodes):
        message = "In a computed column, log is the natural logarithm, as in a formula. For Excel's LOG, write log10."
        yield Finding("note", "natural-log", message)
    for node in nodes:
        comparison = find_text_comparison(node, logbook.records)
        if comparison and not match_text(logbook.records[comparison.column], comparison.text).any():
            # The text is not quoted, since it may be a vessel's name.
            message = tr(
                'At character {character}, an expression compares "{column}" with text that no record has.',
                character=node.position + 1,
                column=comparison.column,
            )
            yield Finding("warning", "text-not-found", message, "Check its spelling.")


def _name_subject(column: str, role: str) -> str:
    """Name the result as the subject of a sentence."""
    return tr("The {role}", role=role) if role else tr('The column "{column}"', column=column)


def _locate_record(logbook: Logbook, record: int) -> str:
    file, sheet, row = logbook.origins.iloc[record]
    if sheet:
        return tr('{file}, sheet "{sheet}", row {row}', file=file, sheet=sheet, row=row)
    return tr("{file}, row {row}", file=file, row=row)
