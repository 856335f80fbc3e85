"""The account of records: how many were read, why each was set aside, and how many were used."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.logbook.logbook import Removal
from engine.logbook.names import distinct_name
from engine.report import Column, Finding, RecordAccount, Section, Table
from engine.wording import bracketed, counted, listed, percent

_MANY = 0.1
_DIGITS = 5  # significant ones, that a record's numbers are shown with
_ORIGIN = {"file": Column("File"), "sheet": Column("Sheet", idle=""), "row": Column("Row")}


def records_section(logbook: Logbook) -> Section:
    files = {"header_row": Column("Header row"), "records": Column("Records", 0), "sha256": Column("SHA-256")}
    headings = {"role": Column("Role"), "header": Column("Column"), "unit": Column("Unit")}
    roles = [(role, header, logbook.units.get(role, "")) for role, header in logbook.headers.items()]
    return Section(
        "records",
        "Records",
        (
            account_table(logbook),
            set_aside_table(logbook),
            *([changes_table(logbook)] if logbook.changes else []),
            unread_table(logbook),
            Table.of(
                "roles",
                "Roles of the columns",
                "Which column was taken for what.",
                headings,
                roles,
                discloses="summaries",
            ),
            Table(
                "files",
                "Source files",
                logbook.files,
                "The checksum tells if a file has changed.",
                _ORIGIN | files,
                discloses="summaries",
            ),
        ),
    )


def count_records(logbook: Logbook) -> RecordAccount:
    set_aside: Counter[str] = Counter()
    for removal in logbook.removals:
        set_aside[removal.reason] += len(removal.records)
    return RecordAccount(logbook.count_read, logbook.count_used, dict(set_aside))


def account_table(logbook: Logbook) -> Table:
    account = count_records(logbook)
    reasons = {f"Set aside: {reason}": count for reason, count in account.set_aside.items()}
    counts = {"Read": account.read, **reasons, "Used": account.used}
    frame = pd.DataFrame({"stage": list(counts), "records": list(counts.values())})
    frame["share"] = frame["records"] / logbook.count_read
    columns = {"stage": Column("Stage"), "records": Column("Records", 0), "share": Column("Share", 1, kind="percent")}
    return Table(
        "account",
        "Account of records",
        frame,
        "Records read = records set aside + records used.",
        columns,
        discloses="summaries",
    )


def set_aside_table(logbook: Logbook, start: int = 0) -> Table:
    """The removals from number `start` on."""
    caption = "Every record that was not used, with its row in the source file and the first reason that applied."
    return Table(
        "set_aside",
        "Records set aside",
        logbook.set_aside_table(start),
        caption,
        _ORIGIN | {"reason": Column("Reason")} | _record_columns(logbook),
        discloses="records",
    )


def changes_table(logbook: Logbook, start: int = 0) -> Table:
    """The changes from number `start` on."""
    columns = {"column": Column("Column"), "was": Column("Was"), "now": Column("Now"), "reason": Column("Reason")}
    caption = "Every value that a cleaning step changed. The source files are as they were."
    return Table(
        "changed", "Records changed", logbook.changes_table(start), caption, _ORIGIN | columns, discloses="records"
    )


def unread_table(logbook: Logbook) -> Table:
    columns = {"column": Column("Column"), "cell": Column("Cell"), "problem": Column("Problem")}
    caption = "Cells that held something other than what their column needs. Each counts as missing."
    return Table("unread", "Cells not read", logbook.unread, caption, _ORIGIN | columns, discloses="records")


def records_table(logbook: Logbook) -> Table:
    """The records in use, each with its row in the source, and indexed as the logbook's are."""
    frame = logbook.records.copy(deep=False)
    for name, origins in reversed(list(logbook.origins.items())):
        if name == "row" or len(origins.cat.categories) > 1:
            frame.insert(0, distinct_name(_ORIGIN[name].label, list(frame.columns)), origins.array[frame.index])
    return Table("records", "Records", frame, columns=_record_columns(logbook))


def _record_columns(logbook: Logbook) -> dict[str, Column]:
    def column(role: str) -> Column:
        unit, header = logbook.units.get(role), logbook.headers.get(role)
        origin = f'From the column "{header}"' if header else "Worked out from the other columns"
        digits = 7 if role in ("latitude", "longitude") else _DIGITS
        return Column(
            ROLES[role].label + bracketed(unit), help=origin, digits=digits, kind="time" if role == "time" else "plain"
        )

    def other(name: str) -> Column:
        return Column(name + bracketed(logbook.units.get(name)), digits=_DIGITS)

    return {name: column(name) if name in ROLES else other(name) for name in logbook.records}


def on_unusable(removals: Sequence[Removal], count_read: int) -> Iterator[Finding]:
    """One finding for all that a method set aside, other than by choice."""
    counts: Counter[str] = Counter()
    for removal in removals:
        counts[removal.reason] += len(removal.records) * (removal.kind == "fault")
    if total := counts.total():
        reasons = (reason + f" ({count:,})" * (count < total) for reason, count in (+counts).items())
        yield Finding(
            "warning" if total > _MANY * count_read else "note",
            "unusable-records",
            f"{counted(total, 'record')} ({percent(total / count_read)}) could not be used: {listed(reasons)}.",
            "They are listed with their rows among the records set aside.",
        )
