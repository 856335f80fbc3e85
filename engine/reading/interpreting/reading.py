"""Read one sheet into a Logbook, guessing what can be guessed and asking about the rest."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook, Removal
from engine.logbook.roles import ANY_ROLE, PARTS, ROLES, UNIT_COLUMNS
from engine.progress import Progress
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.interpreting import derive_position, derive_species, derive_time, import_checks
from engine.reading.interpreting.mixed_units import in_one_unit
from engine.reading.interpreting.values import Values, read_values
from engine.reading.layout.table import Found, find_table
from engine.reading.questions import Question
from engine.reading.source import Source

ROW_TEXT = "text of the row"
_MOST_BLOCKS = 50  # pandas warns of a frame of many separate arrays, so those of a wide table are copied into one


@dataclass(frozen=True, eq=False)
class Reading:
    """What one sheet gave. While a question is open, `logbook` is provisional."""

    given: Source
    source: Source  # with every guess filled in
    sheet: Sheet
    table: Found
    logbook: Logbook
    questions: tuple[Question, ...]
    forms: dict[str, str]  # how times and angles were taken to be written
    shown: dict[str, str]  # by header, the reading that its own cells prove

    @property
    def columns(self) -> dict[str, Cells]:
        return self.table.columns

    def settled(self) -> Logbook:
        """Give the logbook, or raise InputError if it hangs on a question that is still open."""
        for question in self.questions:
            if question.refusal and question.is_needed and not question.answer:
                raise InputError(f"{self.sheet.place}: {question.refusal}")
        return self.logbook


def interpret(sheet: Sheet, source: Source, progress: Progress, lists_names: bool = False) -> Reading:
    """With `lists_names`, a name alone on its row is a record and not a heading."""
    table = find_table(sheet, source, progress.part(0, 0.3, "Recognizing the columns"), lists_names)
    values = read_values(sheet, table, source, progress.part(0.3, 0.9))
    for complete in (
        derive_time.complete_calendar,
        derive_time.complete_effort,
        derive_position.complete_position,
        derive_position.complete_depth,
        derive_species.complete_species,
    ):
        complete(values)
    if not (table.standard and table.standard.explains_blanks):
        import_checks.on_blank_catches(values)
    import_checks.on_counters(values)
    logbook = _logbook(sheet, table, values)
    logbook = logbook.noting(*import_checks.on_rows(sheet, source, table), *import_checks.on_cells(sheet, logbook))
    logbook = logbook.noting(*values.findings, *import_checks.on_roles(sheet, source, table))
    if table.standard:
        logbook = table.standard.adjust_table(logbook)
    else:
        logbook = logbook.noting(*import_checks.on_validity(logbook, sheet.place))
    for role, part in UNIT_COLUMNS.items():
        if role in logbook and part in table.headers:
            logbook, question = in_one_unit(logbook, role, values.names[table.headers[part]], source)
            values.questions += [question] if question else []
    pinned = replace(
        source,
        sheet=sheet.name,
        header_row=table.header_row,
        header_rows=table.header_rows,
        columns={
            role: table.headers.get(role, "") for role in ANY_ROLE if role in table.headers or role in source.columns
        },
        units={role: unit for role, unit in source.units.items() if unit} | dict(logbook.units),
        fill_down=table.filled_down or (None if source.fill_down is None else ()),
    )
    forms = {role: form for role, form in values.units.items() if ANY_ROLE[role].forms}
    return Reading(source, pinned, sheet, table, logbook, tuple(values.questions), forms, values.shown)


def _logbook(sheet: Sheet, table: Found, values: Values) -> Logbook:
    rows, kept = table.rows, table.records
    origins = pd.DataFrame({"file": _repeated(sheet.file, rows), "sheet": _repeated(sheet.name, rows), "row": rows + 1})
    used_up = PARTS.keys() & {*values.headers, "end_time"}
    order = [*(role for role in ROLES if role in values), *(name for name in values.columns if name not in used_up)]
    index = pd.RangeIndex(len(rows)) if len(kept) == len(rows) else kept
    records = pd.DataFrame({name: values.columns[name] for name in order}, index, copy=len(order) > _MOST_BLOCKS)
    none = pd.DataFrame({"column": [], "cell": [], "problem": []}, np.zeros(0, int), dtype="str")
    faults = pd.concat([none, *values.unread]).sort_index(kind="stable")
    unread = origins.iloc[kept[faults.index]].reset_index(drop=True).join(faults.reset_index(drop=True))
    removals = []
    for reason, marked in table.others.items():
        if len(positions := np.flatnonzero(marked)):
            texts = [" | ".join(filter(None, sheet.row(row))) for row in rows[positions].tolist()]
            removals.append(Removal(reason, records.iloc[:0].reindex(positions).assign(**{ROW_TEXT: texts})))
    described = {"file": sheet.file, "sheet": sheet.name, "header_row": table.header_row, "records": len(rows)}
    return Logbook(
        records,
        origins,
        {role: header for role, header in table.headers.items() if role not in PARTS},
        {role: unit for role, unit in values.units.items() if unit and ANY_ROLE[role].units},
        pd.DataFrame([described | {"sha256": sheet.checksum}]),
        unread,
        tuple(removals),
    )


def _repeated(text: str, rows: np.ndarray) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(len(rows), np.int8), [text])
