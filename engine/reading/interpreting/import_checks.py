"""Report what the reader of a result should know about how a sheet was read."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.texts import as_text, as_texts
from engine.messages import join_sentences, tr
from engine.reading.combination import Combination
from engine.reading.formats.sheet import Sheet
from engine.reading.formats.xlsx_scan import NO_RESULT
from engine.reading.guessing.concepts import find_concepts, split_header
from engine.reading.guessing.known_names import is_known_name, score_name
from engine.reading.guessing.signs import score_header
from engine.reading.guessing.suitability import SHEET_NAME, VESSEL_ATTRIBUTES, suits_role
from engine.reading.interpreting.derive_species import match_species
from engine.reading.interpreting.values import TableValues
from engine.reading.layout.other_rows import RowKind
from engine.reading.layout.table import SheetTable
from engine.reading.parsing.columns import is_missing_value
from engine.reading.questions import Question
from engine.reading.source import BLANKS, EACH_SPECIES, NO_GUESS, Source
from engine.report import Finding

_INVALID_MARKS = ("i", "invalid")
_NEGATIVE_MARKS = ("n", "no", "non", "nein", "false", "f", "0")  # which mean invalid only in a column of two values
_MAX_VALIDITY_CODES = 6
_MAX_NAMED_SPECIES_SHARE = 0.05  # of the rows with a blank catch, for their species to count as blank too

_MAX_COUNTER_ROWS_TESTED = 20_000
_MIN_COUNTER_ROWS = 30
_MIN_COUNTER_DISTINCT_SHARE = 0.98
_MIN_COUNTER_RISING_SHARE = 0.95
_MAX_COUNTER_RANGE_PER_ROW = 1.5


def report_layout(sheet: Sheet, source: Source, table: SheetTable) -> Iterator[Finding]:
    """Report a guessed encoding, the rows that are not records, and the blanks that were filled from above."""
    yield from sheet.notices
    if sheet.encoding_guessed:
        message = tr(
            "{file} does not say how its letters are encoded. It was read as {encoding}.",
            file=sheet.file,
            encoding=sheet.encoding,
        )
        advice = tr(
            "If names look wrong, choose the encoding when importing{option:command line}.", option="--encoding"
        )
        yield Finding("note", "encoding-guessed", message, advice)
    for kind, is_marked in table.non_records.items():
        if is_marked.any():
            message = tr(
                "{place}, row {row}: {reason}. {count:# such row|# such rows} set aside.",
                place=sheet.place,
                row=table.rows[is_marked][0] + 1,
                reason=kind.reason,
                count=is_marked.sum(),
            )
            yield Finding(
                level="warning" if kind is RowKind.SHIFTED else "note",
                code="not-a-record",
                message=message,
                advice="Check them among the records set aside.",
            )
    if table.filled_down:
        message = tr(
            "In {place}, a blank in {columns:quoted or} is taken to mean the same as above.",
            place=sheet.place,
            columns=table.filled_down,
        )
        advice = tr(
            "If it means that the value is not known, say so when importing{option:command line}.",
            option='--fill-down ""',
        )
        yield Finding("warning" if source.fill_down is None else "note", "filled-down", message, advice)


def report_unread_cells(sheet: Sheet, unread: pd.DataFrame, headers: Mapping[str, str]) -> Iterator[Finding]:
    """Report the first cell of each column that could not be read, once for each kind of problem.

    `unread` is like a logbook's, with a further column for the code of the finding. `headers` are by role.
    """
    for _, cells in unread.groupby(["column", "problem"], sort=False):
        first = cells.iloc[0]
        column = first["column"]
        has_role = any(column in Combination.parse(text, [column]).headers for text in headers.values())
        are_all_missing_marks = cells["cell"].isin(("NA", "NULL")).all()
        if are_all_missing_marks and not has_role:
            continue
        message = tr(
            '{place}, row {row}, column "{column}": "{cell}" is {problem}.',
            place=sheet.place,
            row=first["row"],
            column=column,
            cell=first["cell"],
            problem=first["problem"],
        )
        if len(cells) > 1:
            message = join_sentences(message, tr("That column has {count:,} such cells.", count=len(cells)))
        if first["cell"] == NO_RESULT:
            way_out = "Open the workbook in Excel and save it, which works the formulas out."
        else:
            way_out = "To keep the record, correct the cell."
        consequence = "Such a cell counts as missing, and its record is set aside if the model needs that column."
        yield Finding(
            level="warning" if has_role and not are_all_missing_marks else "note",
            code=first["code"],
            message=message,
            advice=join_sentences(consequence, way_out),
        )


def check_blank_catches(values: TableValues) -> None:
    """Ask what a blank catch means, and report how it was read."""
    is_blank = _find_relevant_blanks(values)
    if not is_blank.any():
        return
    count = int(is_blank.sum())
    clue = ""
    if "species" in values:
        has_species = values.cells[values.headers["species"]].is_filled_by_row()
        if has_species[is_blank].mean() < _MAX_NAMED_SPECIES_SHARE:
            clue = "So is the species, which suggests that nothing was caught."
    answer = values.source.blank_catch
    fact = tr("The catch is blank in {count:# record|# records}.", count=count)
    text = join_sentences(fact, clue, "What does a blank mean?")
    values.questions.append(Question("blank_catch", text, BLANKS, answer=answer))

    if answer == "zero":
        _report_blanks_as_zeros(values, count)
        return
    message = tr(
        "The catch is blank in {count:# record|# records} of {place}, and is taken as not known.",
        count=count,
        place=values.sheet.place,
    )
    advice = tr(
        "If a blank means that nothing was caught, leaving these out distorts the index: "
        "say so when importing{option:command line}.",
        option="--blank-catch zero",
    )
    values.warn("blank-catch", join_sentences(message, clue), advice)


def _report_blanks_as_zeros(values: TableValues, count: int) -> None:
    message = tr("A blank catch was read as zero in {count:# record|# records}.", count=count)
    if values.sheet.shows_errors:
        values.note("blank-catch", message)
        return
    advice = "In this kind of workbook an error such as #DIV/0! reads as a blank. Save it as .xlsx to tell them apart."
    values.warn("blank-catch", message, advice)


def _find_relevant_blanks(values: TableValues) -> np.ndarray:
    """Mark the blank catches that could be of the chosen species.

    A row that names no species caught none of it. Such rows are noted, and not marked.
    """
    is_blank = values.is_blank_catch
    species = values.columns.get("species")
    if not is_blank.any() or not isinstance(species, pd.Categorical) or values.source.species in ("", EACH_SPECIES):
        return is_blank
    if zero_count := int((is_blank & (species.codes < 0)).sum()):
        message = tr(
            "The catch and the species are both blank in {count:# record|# records}, which count as zeros.",
            count=zero_count,
        )
        values.note("blank-catch", message)
    wanted = values.source.named_species
    wanted_codes = match_species(species.categories, wanted) if wanted else []
    if wanted_codes:
        return is_blank & np.isin(species.codes, wanted_codes)
    return is_blank & (species.codes >= 0)


def check_role_guesses(source: Source, table: SheetTable) -> Iterator[Finding]:
    """Report the roles that were guessed from a column's values, and that its header does not bear out."""
    if table.standard:
        return
    for role, header in table.headers.items():
        if role in source.columns or role not in ROLES or role in ("catch", "effort"):
            continue
        if score_name(header, role) or score_header(header, role):
            continue
        label = ROLES[role].label.lower()
        if header == SHEET_NAME:
            message = tr("The name of the sheet is the {role}.", role=label)
        else:
            message = tr('Column "{header}", to judge by its values, is the {role}.', header=header, role=label)
        advice = tr(
            "If that is wrong, choose its column when importing{option:command line}.", option=f"--column {role}=HEADER"
        )
        yield Finding("note", "role-from-values", message, advice)


def check_unassigned_columns(sheet: Sheet, source: Source, table: SheetTable) -> Iterator[Finding]:
    """Warn of the columns whose header names a role that their cells cannot be read as."""
    if table.standard or source.guess == NO_GUESS:
        return
    taken = {header for role in table.headers for header in table.list_role_columns(role)}
    open_roles = [role for role in ROLES if role not in table.headers and role not in source.columns]
    for header, cells in table.columns.items():
        if header in taken or len(header) < 2:
            continue
        named_roles = [role for role in open_roles if is_known_name(header, role)]
        if not named_roles:
            continue
        role = named_roles[0]
        if role in VESSEL_ATTRIBUTES and "vessel" not in table.headers:
            continue
        example = next((as_text(value) for value in cells.values if not is_missing_value(value)), "")
        if example and not suits_role(table.evidence.sample(header), role, header):
            message = tr(
                '{place}, column "{header}" looks like the {role}, but was not given that role: most of its '
                'cells cannot be read as one. It starts with "{example}".',
                place=sheet.place,
                header=header,
                role=role,
                example=example,
            )
            advice = "If it is, write its cells as plain numbers or dates, and open the file again."
            yield Finding("warning", "role-not-given", message, advice, subject=role)


def check_validity_marks(logbook: Logbook, place: str) -> Iterator[Finding]:
    """Warn of a column that marks some records as not valid."""
    for name in logbook.records.columns:
        if not _names_validity(name) or not 2 <= logbook.records[name].nunique() <= _MAX_VALIDITY_CODES:
            continue
        texts = as_texts(logbook.records[name])
        invalid_marks = (*_NEGATIVE_MARKS, *_INVALID_MARKS) if len(texts.categories) == 2 else _INVALID_MARKS
        for mark in texts.categories:
            if mark.casefold() in invalid_marks:
                message = tr(
                    'In {place}, "{column}" is "{mark}" in {count:# record|# records}, which are used.',
                    place=place,
                    column=name,
                    mark=mark,
                    count=(texts == mark).sum(),
                )
                advice = "If they are not valid, leave them out with a step on the Clean page."
                yield Finding("warning", "marked-invalid", message, advice)


def _names_validity(header: str) -> bool:
    """Tell whether a header says whether a record is valid, rather than invalid or of a valid species name."""
    concepts = find_concepts(header)
    return "valid" in concepts and "species" not in concepts and "invalid" not in split_header(header)


def check_for_counters(values: TableValues) -> None:
    """Warn if row or haul numbers are taken for the catch or the effort, which gives an index that looks plausible."""
    for role in ("catch", "effort"):
        if role not in values.headers:
            continue
        header = values.headers[role]
        numbers = values[role][:_MAX_COUNTER_ROWS_TESTED]
        is_guessed_identifier = role not in values.source.columns and "identifier" in find_concepts(header)
        if is_guessed_identifier or _is_counter(numbers[np.isfinite(numbers)]):
            message = tr(
                'Column "{header}" is taken as the {role}, but it seems only to number the rows.',
                header=header,
                role=role,
            )
            advice = tr("Choose another when importing{option:command line}.", option=f"--column {role}=HEADER")
            values.findings.append(Finding("warning", "role-like-a-counter", message, advice, subject=role))


def _is_counter(numbers: np.ndarray) -> bool:
    """Tell whether numbers are whole and nearly all distinct, and either keep rising or leave few gaps."""
    if len(numbers) < _MIN_COUNTER_ROWS or (numbers % 1).any():
        return False
    if len(np.unique(numbers)) < _MIN_COUNTER_DISTINCT_SHARE * len(numbers):
        return False
    is_rising = (np.diff(numbers) > 0).mean() > _MIN_COUNTER_RISING_SHARE
    return bool(is_rising or np.ptp(numbers) < _MAX_COUNTER_RANGE_PER_ROW * len(numbers))
