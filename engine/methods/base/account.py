"""Account for the records: how many were read, why each was set aside, and how many were used."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.logbook.logbook import Removal
from engine.logbook.names import make_distinct_name
from engine.messages import tr
from engine.report import Column, Finding, RecordAccount, Section, Table
from engine.wording import bracketed

MAX_UNUSABLE_SHARE = 0.1  # above this, the finding on unusable records is a warning
_SIGNIFICANT_DIGITS = 5
_SIGNIFICANT_DIGITS_OF_POSITION = 7
_ORIGIN_COLUMNS = {"file": Column("File"), "sheet": Column("Sheet", idle=""), "row": Column("Row")}


def records_section(logbook: Logbook) -> Section:
    """Gather the tables that trace every record back to its source file."""
    tables = [_account_table(logbook), set_aside_table(logbook)]
    if logbook.changes:
        tables.append(changes_table(logbook))
    tables += [unread_table(logbook), _roles_table(logbook), _files_table(logbook)]
    return Section("records", "Records", tuple(tables))


def count_records(logbook: Logbook) -> RecordAccount:
    """Count the records that were read, that were used, and that were set aside for each reason."""
    set_aside: Counter[str] = Counter()
    for removal in logbook.removals:
        set_aside[removal.reason] += len(removal.records)
    return RecordAccount(logbook.count_read, logbook.count_used, dict(set_aside))


def _account_table(logbook: Logbook) -> Table:
    account = count_records(logbook)
    counts = {"Read": account.read}
    for reason, count in account.set_aside.items():
        counts[tr("Set aside: {reason}", reason=reason)] = count
    counts["Used"] = account.used
    frame = pd.DataFrame({"stage": list(counts), "records": list(counts.values())})
    frame["share"] = frame["records"] / logbook.count_read
    columns = {"stage": Column("Stage"), "records": Column("Records", 0), "share": Column("Share", 1, kind="percent")}
    caption = "Records read = records set aside + records used."
    return Table("account", "Account of records", frame, caption, columns, discloses="summaries")


def set_aside_table(logbook: Logbook, start: int = 0) -> Table:
    """List the records that were set aside, leaving out those of the first `start` removals."""
    columns = _ORIGIN_COLUMNS | {"reason": Column("Reason")} | _describe_record_columns(logbook)
    caption = "Every record that was not used, with its row in the source file and the first reason that applied."
    frame = logbook.set_aside_table(start)
    return Table("set_aside", "Records set aside", frame, caption, columns, discloses="records")


def changes_table(logbook: Logbook, start: int = 0) -> Table:
    """List the values that the cleaning changed, leaving out those of the first `start` changes."""
    columns = _ORIGIN_COLUMNS | {
        "column": Column("Column"),
        "was": Column("Was"),
        "now": Column("Now"),
        "reason": Column("Reason"),
    }
    caption = "Every value that a cleaning step changed. The source files are as they were."
    return Table("changed", "Records changed", logbook.changes_table(start), caption, columns, discloses="records")


def unread_table(logbook: Logbook) -> Table:
    """List the cells that could not be read as what their column holds."""
    columns = _ORIGIN_COLUMNS | {"column": Column("Column"), "cell": Column("Cell"), "problem": Column("Problem")}
    caption = "Cells that held something other than what their column needs. Each counts as missing."
    return Table("unread", "Cells not read", logbook.unread, caption, columns, discloses="records")


def _roles_table(logbook: Logbook) -> Table:
    columns = {"role": Column("Role"), "header": Column("Column"), "unit": Column("Unit")}
    rows = [(role, header, logbook.units.get(role, "")) for role, header in logbook.headers.items()]
    caption = "Which column was taken for what."
    return Table.of("roles", "Roles of the columns", caption, columns, rows, discloses="summaries")


def _files_table(logbook: Logbook) -> Table:
    columns = _ORIGIN_COLUMNS | {
        "header_row": Column("Header row"),
        "records": Column("Records", 0),
        "sha256": Column("SHA-256"),
    }
    caption = "The checksum tells if a file has changed."
    return Table("files", "Source files", logbook.files, caption, columns, discloses="summaries")


def records_table(logbook: Logbook) -> Table:
    """List the records in use, under the logbook's own index.

    Each starts with its row in the source, and with its file and its sheet if there are several.
    """
    frame = logbook.records.copy(deep=False)
    for name in reversed(logbook.origins.columns):
        origins = logbook.origins[name]
        if name == "row" or len(origins.cat.categories) > 1:
            header = make_distinct_name(_ORIGIN_COLUMNS[name].label, list(frame.columns))
            frame.insert(0, header, origins.array[frame.index.to_numpy()])
    return Table("records", "Records", frame, columns=_describe_record_columns(logbook))


def _describe_record_columns(logbook: Logbook) -> dict[str, Column]:
    return {name: _describe_record_column(logbook, name) for name in logbook.records.columns}


def _describe_record_column(logbook: Logbook, name: str) -> Column:
    unit = bracketed(logbook.units.get(name))
    if name not in ROLES:
        return Column(name + unit, digits=_SIGNIFICANT_DIGITS)
    header = logbook.headers.get(name)
    origin = tr('From the column "{header}"', header=header) if header else "Worked out from the other columns"
    digits = _SIGNIFICANT_DIGITS_OF_POSITION if name in ("latitude", "longitude") else _SIGNIFICANT_DIGITS
    return Column(ROLES[name].label + unit, help=origin, digits=digits, kind="time" if name == "time" else "plain")


def report_unusable_records(removals: Sequence[Removal], count_read: int) -> Iterator[Finding]:
    """Report in one finding all the records that a method set aside for a fault, rather than by choice."""
    counts: Counter[str] = Counter()
    for removal in removals:
        if removal.kind == "fault" and len(removal.records):
            counts[removal.reason] += len(removal.records)
    total = counts.total()
    if not total:
        return
    reasons = list(counts)
    if len(reasons) > 1:
        reasons = [tr("{reason} ({count:,})", reason=reason, count=count) for reason, count in counts.items()]
    message = tr(
        "{count:# record|# records} ({share:percent}) could not be used: {reasons:list}.",
        count=total,
        share=total / count_read,
        reasons=reasons,
    )
    advice = 'The results list their rows under "Records set aside". Supply what is missing, if you can.'
    is_many = total > MAX_UNUSABLE_SHARE * count_read
    yield Finding("warning" if is_many else "note", "unusable-records", message, advice)
