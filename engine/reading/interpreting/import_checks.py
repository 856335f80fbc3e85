"""What the reader of a result should know about how a sheet was read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.texts import as_text, as_texts
from engine.reading.combination import Combination
from engine.reading.formats.sheet import Sheet
from engine.reading.formats.xlsx_scan import NO_RESULT
from engine.reading.guessing.concepts import concepts_of, split_header
from engine.reading.guessing.known_names import is_known_name, score_name
from engine.reading.guessing.signs import score_header
from engine.reading.guessing.suitability import SHEET_NAME, suits
from engine.reading.interpreting.derive_species import match_species
from engine.reading.interpreting.values import Values
from engine.reading.layout.other_rows import SHIFTED
from engine.reading.layout.table import Found
from engine.reading.parsing.columns import is_no_value
from engine.reading.questions import Question
from engine.reading.source import BLANKS, EACH_SPECIES, NO_GUESS, Source
from engine.report import Finding
from engine.wording import counted, quoted

_NOT_VALID = ("n", "no", "non", "nein", "false", "f", "0", "i", "invalid")


def on_rows(sheet: Sheet, source: Source, table: Found) -> Iterator[Finding]:
    yield from sheet.notices
    if sheet.encoding_guessed:
        yield Finding(
            "note",
            "encoding-guessed",
            f"{sheet.file} does not say how its letters are encoded. It was read as {sheet.encoding}.",
            "If names look wrong, choose the encoding when importing (on the command line, --encoding).",
        )
    for reason, marked in table.others.items():
        if marked.any():
            yield Finding(
                "warning" if reason == SHIFTED else "note",
                "not-a-record",
                f"{sheet.place}, row {table.rows[marked][0] + 1}: {reason}. {counted(marked.sum(), 'such row')} set "
                "aside.",
                "Check them among the records set aside.",
            )
    if table.filled_down:
        yield Finding(
            "warning" if source.fill_down is None else "note",
            "filled-down",
            f"In {sheet.place}, a blank in {quoted(table.filled_down, last='or')} is taken to mean the same as above.",
            'If it means that the value is not known, say so when importing (on the command line, --fill-down "").',
        )


def on_cells(sheet: Sheet, logbook: Logbook) -> Iterator[Finding]:
    for (column, problem), cells in logbook.unread.groupby(["column", "problem"], sort=False):
        has_role = any(column in Combination.parse(text, [column]).headers for text in logbook.headers.values())
        only_na = cells["cell"].isin(("NA", "NULL")).all()
        if only_na and not has_role:
            continue
        first = cells.iloc[0]
        if first["cell"] == NO_RESULT:
            way_out = "Open the workbook in Excel and save it, which works the formulas out."
        else:
            way_out = "To keep the record, correct the cell."
        more = f" That column has {len(cells):,} such cells." if len(cells) > 1 else ""
        yield Finding(
            "warning" if has_role and not only_na else "note",
            "position-zero" if "0°, 0°" in problem else "cells-not-read",
            f'{sheet.place}, row {first["row"]}, column "{column}": "{first["cell"]}" is {problem}.{more}',
            f"Such a cell counts as missing, and its record is set aside if the model needs that column. {way_out}",
        )


def on_blank_catches(values: Values) -> None:
    blank, answer = _blanks_that_matter(values), values.source.blank_catch
    if not blank.any():
        return
    records = counted(blank.sum(), "record")
    has_no_species = "species" in values and values.cells[values.headers["species"]].filled()[blank].mean() < 0.05
    hint = " So is the species, which suggests that nothing was caught." * bool(has_no_species)
    values.questions.append(
        Question("blank_catch", f"The catch is blank in {records}.{hint} What does a blank mean?", BLANKS, answer)
    )
    if answer == "zero":
        advice = (
            "In this kind of workbook an error such as #DIV/0! reads as a blank. Save it as .xlsx to tell them apart."
        )
        hides = not values.sheet.shows_errors
        values.note("blank-catch", f"A blank catch was read as zero in {records}.", advice * hides, is_warning=hides)
    else:
        values.note(
            "blank-catch",
            f"The catch is blank in {records} of {values.sheet.place}, and is taken as not known.{hint}",
            "If a blank means that nothing was caught, leaving these out distorts the index: "
            "say so when importing (on the command line, --blank-catch zero).",
            is_warning=True,
        )


def _blanks_that_matter(values: Values) -> np.ndarray:
    """Find the blank catches that could be of the chosen species. A row that names no species caught none of it."""
    blank, species = values.blank_catch, values.columns.get("species")
    if not blank.any() or not isinstance(species, pd.Categorical) or values.source.species in ("", EACH_SPECIES):
        return blank
    if count := int((blank & (species.codes < 0)).sum()):
        message = f"The catch and the species are both blank in {counted(count, 'record')}, which count as zeros."
        values.note("blank-catch", message)
    matching = match_species(species.categories, values.source.named_species) if values.source.named_species else []
    return blank & (np.isin(species.codes, matching) if matching else species.codes >= 0)


def on_roles(sheet: Sheet, source: Source, table: Found) -> Iterator[Finding]:
    """Report the guesses that a header does not bear out, and the headers that their cells do not."""
    headers = table.headers
    for role, header in headers.items():
        if role in source.columns or role not in ROLES:
            continue
        advice = f"If that is wrong, choose its column when importing (on the command line, --column {role}=HEADER)."
        if not (
            table.standard or score_name(header, role) or role in ("catch", "effort") or score_header(header, role)
        ):
            where = "The name of the sheet" if header == SHEET_NAME else f'Column "{header}", to judge by its values,'
            yield Finding("note", "role-from-values", f"{where} is the {ROLES[role].label.lower()}.", advice)
    if table.standard or source.guess == NO_GUESS:
        return
    taken = {header for role in headers for header in table.headers_of(role)}
    for header, cells in table.columns.items():
        if header in taken or len(header) < 2:
            continue
        example = next((as_text(value) for value in cells.values if not is_no_value(value)), "")
        open_roles = (role for role in ROLES if role not in headers and role not in source.columns)
        role = next((role for role in open_roles if is_known_name(header, role)), "")
        is_unreadable = role and not suits(table.evidence.sample(header), role, header)
        if example and is_unreadable and ("vessel" in headers or role not in ("length", "power")):
            yield Finding(
                "warning",
                "role-not-given",
                f'{sheet.place}, column "{header}" looks like the {role}, but was not given that role: most of its '
                f'cells cannot be read as one. It starts with "{example}".',
                "If it is, write its cells as plain numbers or dates, and open the file again.",
                subject=role,
            )


def on_validity(logbook: Logbook, place: str) -> Iterator[Finding]:
    """Warn of a column that marks some records as not valid."""
    for name, column in logbook.records.items():
        is_validity = "valid" in concepts_of(name) and "invalid" not in split_header(name)
        if is_validity and "species" not in concepts_of(name) and 2 <= column.nunique() <= 6:
            texts = as_texts(column)
            marks = _NOT_VALID if len(texts.categories) == 2 else ("i", "invalid")
            for mark in (text for text in texts.categories if text.casefold() in marks):
                message = (
                    f'In {place}, "{name}" is "{mark}" in {counted((texts == mark).sum(), "record")}, which are used.'
                )
                advice = "If they are not valid, leave them out with a step on the Clean page."
                yield Finding("warning", "marked-invalid", message, advice)


def on_counters(values: Values) -> None:
    """A column of row or haul numbers, taken for the catch or the effort, gives an index that looks plausible."""
    for role in (role for role in ("catch", "effort") if role in values.headers):
        numbers = values[role][:20_000]
        numbers = numbers[np.isfinite(numbers)]
        header = values.headers[role]
        is_identifier = role not in values.source.columns and "identifier" in concepts_of(header)
        if is_identifier or _counts_rows(numbers):
            message = f'Column "{header}" is taken as the {role}, but it seems only to number the rows.'
            advice = f"Choose another when importing (on the command line, --column {role}=HEADER)."
            values.findings.append(Finding("warning", "role-like-a-counter", message, advice, subject=role))


def _counts_rows(numbers: np.ndarray) -> bool:
    if len(numbers) < 30 or (numbers % 1).any() or len(np.unique(numbers)) < 0.98 * len(numbers):
        return False
    return bool((np.diff(numbers) > 0).mean() > 0.95 or np.ptp(numbers) < 1.5 * len(numbers))
