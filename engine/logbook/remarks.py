"""What the reader of a result should know about how the file was read."""

from collections.abc import Iterator, Mapping

from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES, header_score
from engine.logbook.sheet import Cells, Sheet, as_text
from engine.logbook.source import Source
from engine.report import Finding
from engine.wording import counted, quoted


def on_reading(sheet: Sheet, source: Source, logbook: Logbook, blank_catches: int) -> Iterator[Finding]:
    others = [name for name in sheet.sheet_names if name != sheet.name]
    if others:
        yield Finding(
            "note" if source.sheet and not any(letter.isdigit() for letter in "".join(others)) else "warning",
            "other-sheets",
            f'Of {sheet.file}, only the sheet "{sheet.name}" was read, not {quoted(others, last="or")}.',
            "If they hold more of the logbook, their records are not in this result. Copy them below "
            "the first sheet's.",
        )
    if sheet.encoding_guessed:
        yield Finding(
            "note",
            "encoding-guessed",
            f"{sheet.file} does not say how its letters are encoded. It was read as {sheet.encoding}.",
            'If accented names look wrong, save it from Excel as "CSV UTF-8".',
        )
    for removal in logbook.removals:
        first = logbook.origins["row"].iloc[removal.records.index[0]]
        yield Finding(
            "warning" if "shifted" in removal.reason else "note",
            "not-a-record",
            f"{sheet.place}, row {first}: {removal.reason}. {counted(len(removal.records), 'such row')} set aside.",
            "Check them among the records set aside.",
        )
    for column, cells in logbook.unread.groupby("column", sort=False):
        has_role, only_na = column in logbook.headers.values(), (cells["cell"] == "NA").all()
        if only_na and not has_role:
            continue
        first = cells.iloc[0]
        more = f" That column has {len(cells):,} such cells." if len(cells) > 1 else ""
        yield Finding(
            "warning" if has_role and not only_na else "note",
            "cells-not-read",
            f'{sheet.place}, row {first["row"]}, column "{column}": "{first["cell"]}" is {first["problem"]}.{more}',
            "Such a cell counts as missing, and its record is set aside if the model needs that column. "
            "To keep the record, correct the cell and save the file.",
        )
    if "latitude" in logbook and "longitude" in logbook:
        nowhere = int(((logbook.records["latitude"] == 0) & (logbook.records["longitude"] == 0)).sum())
        if nowhere:
            message = (
                f"The position is 0°, 0° in {counted(nowhere, 'record')}, which nearly always means that it is missing."
            )
            yield Finding(
                "warning", "position-zero", message, "It is used as it stands. Exclude it, or blank those cells."
            )
    if blank_catches and source.blank_catch == "zero":
        yield Finding("note", "blank-catch", f"A blank catch was read as zero in {counted(blank_catches, 'record')}.")
    elif blank_catches:
        yield Finding(
            "warning",
            "blank-catch",
            f"The catch is blank in {counted(blank_catches, 'record')} of {sheet.file}, and is taken as not known.",
            "If a blank means that nothing was caught, leaving these out distorts the index: "
            "say so when importing (on the command line, --blank-catch zero).",
        )


def on_roles(
    sheet: Sheet, source: Source, columns: Mapping[str, Cells], headers: Mapping[str, str]
) -> Iterator[Finding]:
    """A column whose header plainly names a role, but whose cells did not suit it, must not be passed over quietly."""
    for header, cells in columns.items():
        example = next((as_text(value) for value in cells.values if value != ""), "")
        if header in headers.values() or len(header) < 2 or not example:
            continue
        for role in (role for role in ROLES if role not in headers and role not in source.columns):
            if header_score(header, role) > 2:
                yield Finding(
                    "warning",
                    "role-not-given",
                    f'{sheet.place}, column "{header}" looks like the {role}, but was not given that role: most of its '
                    f'cells cannot be read as one. It starts with "{example}".',
                    "If it is, write its cells plainly, such as 415 and not 415 m, and open the file again.",
                )
                break
