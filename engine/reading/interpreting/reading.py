"""Read one sheet into a Logbook, guessing what can be guessed and asking about the rest."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook, Removal
from engine.logbook.roles import PARTS, ROLES, ROLES_AND_PARTS, UNIT_COLUMNS
from engine.messages import tr
from engine.progress import Progress
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.interpreting import import_checks
from engine.reading.interpreting.derive_effort import complete_effort
from engine.reading.interpreting.derive_position import complete_depth, complete_position
from engine.reading.interpreting.derive_species import complete_species
from engine.reading.interpreting.derive_time import complete_calendar
from engine.reading.interpreting.mixed_units import convert_to_one_unit
from engine.reading.interpreting.parse_columns import parse_columns
from engine.reading.interpreting.values import TableValues
from engine.reading.layout.table import SheetTable, find_table
from engine.reading.questions import Question
from engine.reading.source import Source

_ROW_TEXT_COLUMN = "text of the row"
# pandas warns of a frame of many separate arrays, so those of a wider table are copied into one.
_MAX_UNCOPIED_COLUMNS = 50


@dataclass(frozen=True, eq=False)
class Reading:
    """A reading is what one sheet gave. While a question is open, its `logbook` is provisional."""

    given: Source  # with only what the user has said
    source: Source  # with every guess filled in
    sheet: Sheet
    table: SheetTable
    logbook: Logbook
    questions: tuple[Question, ...]
    forms: dict[str, str]  # by role, how times and angles were taken to be written
    proven_readings: dict[str, str]  # by header, the way of reading dates or decimals that the column's own cells prove

    @property
    def columns(self) -> dict[str, Cells]:
        return self.table.columns

    def require_logbook(self) -> Logbook:
        """Return the logbook, or raise InputError if it hangs on a question that is still open."""
        for question in self.questions:
            if question.refusal and question.is_needed and not question.answer:
                raise InputError(tr("{place}: {refusal}", place=self.sheet.place, refusal=question.refusal))
        return self.logbook


def interpret(sheet: Sheet, source: Source, progress: Progress, lists_names: bool = False) -> Reading:
    """Find the table in a sheet, parse its columns, and work out the roles that follow from others.

    With `lists_names`, a name alone on its row is a record and not a heading.
    """
    table = find_table(sheet, source, progress.part(0, 0.3, "Recognizing the columns"), lists_names)
    values = parse_columns(sheet, table, source, progress.part(0.3, 0.9))
    complete_calendar(values)
    complete_effort(values)
    complete_position(values)
    complete_depth(values)
    complete_species(values)
    if not (table.standard and table.standard.explains_blanks):
        import_checks.check_blank_catches(values)
    import_checks.check_for_counters(values)

    origins = _tabulate_origins(sheet, table)
    unread = _tabulate_unread_cells(table, values, origins)
    logbook = _build_logbook(sheet, table, values, origins, unread)
    logbook = logbook.with_findings(
        *import_checks.report_layout(sheet, source, table),
        *import_checks.report_unread_cells(sheet, unread, logbook.headers),
        *values.findings,
        *import_checks.check_role_guesses(source, table),
        *import_checks.check_unassigned_columns(sheet, source, table),
    )
    if table.standard:
        logbook = table.standard.adjust_table(logbook)
    else:
        logbook = logbook.with_findings(*import_checks.check_validity_marks(logbook, sheet.place))
    for role, unit_role in UNIT_COLUMNS.items():
        if role in logbook and unit_role in table.headers:
            unit_column = values.column_names[table.headers[unit_role]]
            logbook, question = convert_to_one_unit(logbook, role, unit_column, source)
            if question:
                values.questions.append(question)

    return Reading(
        given=source,
        source=_fill_in_guesses(source, sheet, table, logbook),
        sheet=sheet,
        table=table,
        logbook=logbook,
        questions=tuple(values.questions),
        forms={role: form for role, form in values.units.items() if ROLES_AND_PARTS[role].forms},
        proven_readings=values.proven_readings,
    )


def _fill_in_guesses(source: Source, sheet: Sheet, table: SheetTable, logbook: Logbook) -> Source:
    roles = [role for role in ROLES_AND_PARTS if role in table.headers or role in source.columns]
    stated_units = {role: unit for role, unit in source.units.items() if unit}
    is_fill_down_open = source.fill_down is None and not table.filled_down
    return replace(
        source,
        sheet=sheet.name,
        header_row=table.header_row,
        header_rows=table.header_row_count,
        columns={role: table.headers.get(role, "") for role in roles},
        units=stated_units | dict(logbook.units),
        fill_down=None if is_fill_down_open else table.filled_down,
    )


def _tabulate_origins(sheet: Sheet, table: SheetTable) -> pd.DataFrame:
    """Give the file, sheet and row of each of the table's rows."""
    row_count = len(table.rows)
    return pd.DataFrame(
        {
            "file": _repeat_text(sheet.file, row_count),
            "sheet": _repeat_text(sheet.name, row_count),
            "row": table.rows + 1,
        }
    )


def _build_logbook(
    sheet: Sheet, table: SheetTable, values: TableValues, origins: pd.DataFrame, unread: pd.DataFrame
) -> Logbook:
    records = _build_records(table, values)
    file = {
        "file": sheet.file,
        "sheet": sheet.name,
        "header_row": table.header_row,
        "records": len(table.rows),
        "sha256": sheet.checksum,
    }
    return Logbook(
        records=records,
        origins=origins,
        headers={role: header for role, header in table.headers.items() if role not in PARTS},
        units={role: unit for role, unit in values.units.items() if unit and ROLES_AND_PARTS[role].units},
        files=pd.DataFrame([file]),
        unread=unread.drop(columns="code"),
        removals=_set_aside_other_rows(sheet, table, records),
    )


def _build_records(table: SheetTable, values: TableValues) -> pd.DataFrame:
    """Put the roles first and the other columns after them, without the parts that went into a role."""
    used_parts = PARTS.keys() & {*values.headers, "end_time"}
    roles = [role for role in ROLES if role in values]
    names = [*roles, *(name for name in values.columns if name not in used_parts)]
    positions = table.record_positions
    index = pd.RangeIndex(len(positions)) if len(positions) == len(table.rows) else positions
    columns = {name: values.columns[name] for name in names}
    return pd.DataFrame(columns, index, copy=len(names) > _MAX_UNCOPIED_COLUMNS)


def _tabulate_unread_cells(table: SheetTable, values: TableValues, origins: pd.DataFrame) -> pd.DataFrame:
    """Give each cell that could not be read its file, sheet and row, in the order of the rows."""
    empty = pd.DataFrame({"column": [], "cell": [], "problem": [], "code": []}, np.zeros(0, int), dtype="str")
    cells = pd.concat([empty, *values.unread]).sort_index(kind="stable")
    places = origins.iloc[table.record_positions[cells.index]]
    return places.reset_index(drop=True).join(cells.reset_index(drop=True))


def _set_aside_other_rows(sheet: Sheet, table: SheetTable, records: pd.DataFrame) -> tuple[Removal, ...]:
    """Keep the rows that are not records, such as totals and notes, as their text."""
    removals = []
    for kind, is_marked in table.non_records.items():
        positions = np.flatnonzero(is_marked)
        if len(positions):
            texts = [" | ".join(filter(None, sheet.row(row))) for row in table.rows[positions].tolist()]
            blank_records = records.iloc[:0].reindex(positions)
            removals.append(Removal(kind.reason, blank_records.assign(**{_ROW_TEXT_COLUMN: texts})))
    return tuple(removals)


def _repeat_text(text: str, count: int) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(np.zeros(count, np.int8), pd.Index([text]))
