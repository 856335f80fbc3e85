"""Let the user accept a warning, which then stays in the report as a note with her answer.

An acceptance holds for the records that she had before her: with other records, a warning of the same code may tell of
a new fault. Only an answer about what a column stands for holds whatever the records are.
"""

import hashlib
from collections.abc import Collection
from dataclasses import replace

from engine.logbook import ROLES, Logbook
from engine.methods import Method
from engine.report import Finding, Report, Table
from engine.report.finding import FINDING_COLUMNS

EARLIER_RECORDS = "earlier records"  # stands in for a fingerprint that was never taken
_FINGERPRINT_LENGTH = 12  # hexadecimal digits
# A question about one of these is about how it was recorded, which next season may change again.
_MEASURED_COLUMNS = {"date", "year", *(name for name, role in ROLES.items() if role.units)}


def list_accepted_keys(report: Report) -> list[str]:
    """List the keys of the warnings that a report shows as accepted."""
    return list(dict.fromkeys(finding.key for finding in report.findings if finding.is_accepted))


def with_answer(method: Method, report: Report, logbook: Logbook, key: str, *, is_accepted: bool) -> Method:
    """Return the method with one warning of its report accepted, or with that acceptance taken back."""
    keys = [other for other in _list_keys_in_force(method, report, logbook) if other != key]
    if is_accepted:
        keys.append(key)
    return replace(method, accepted=tuple(keys), accepted_for=_fingerprint(logbook) if keys else "")


def mark_accepted(report: Report, method: Method, logbook: Logbook) -> Report:
    """Show as accepted just those warnings whose acceptance holds for this logbook, in the checklist too."""
    keys = _list_keys_in_force(method, report, logbook)
    findings = [_mark(finding, keys) for finding in report.findings]
    changes = {old: new for old, new in zip(report.findings, findings, strict=True) if new != old}
    if not changes:
        return report
    sections = [
        replace(section, tables=tuple(_mark_rows(table, report, changes) for table in section.tables))
        for section in report.sections
    ]
    return replace(report, sections=tuple(sections), findings=tuple(findings))


def _fingerprint(logbook: Logbook) -> str:
    checksums = "".join(sorted(set(logbook.files["sha256"])))
    return hashlib.sha256(checksums.encode()).hexdigest()[:_FINGERPRINT_LENGTH]


def _list_keys_in_force(method: Method, report: Report, logbook: Logbook) -> list[str]:
    if method.accepted_for in ("", _fingerprint(logbook)):
        return list(method.accepted)
    columns = set(logbook.records.columns) - _MEASURED_COLUMNS
    lasting = {finding.key for finding in report.findings if finding.acceptance and finding.topic in columns}
    return [key for key in method.accepted if key in lasting]


def _mark(finding: Finding, keys: Collection[str]) -> Finding:
    return finding.accepted() if finding.key in keys else finding.reopened()


def _mark_rows(table: Table, report: Report, changes: dict[Finding, Finding]) -> Table:
    """Make the same changes in a table that has a row for each of some findings."""
    if not set(FINDING_COLUMNS) <= set(table.frame.columns):
        return table
    frame = table.frame.copy()
    for label, row in table.frame.to_dict("index").items():
        old = report.find_finding(row["code"], row["message"])
        if old in changes:
            new = changes[old]
            # The row lacks the name of the series, with which its finding may begin.
            in_row = replace(old, message=row["message"])
            in_row = in_row.accepted() if new.is_accepted else in_row.reopened()
            frame.loc[frame.index == label, ["level", "message"]] = [in_row.level, str(in_row.message)]
    return replace(table, frame=frame)
