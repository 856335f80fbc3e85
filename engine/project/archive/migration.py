"""Bring a saved report up to the present layout.

Earlier reports had no keys for their sections, had flags in place of a column's kind, counted their records only
in a table, and did not keep the command line's hints apart from a finding's advice. What they lack is recovered here
from their English text. That text is fixed in the files that were saved, so these rules
must not follow later changes of wording.
"""

import re
from dataclasses import replace
from typing import Any

from engine.report import RecordAccount, Report

_KIND_OF_FLAG = {"percent": "percent", "has_counts": "mixed counts", "is_period": "period", "is_time": "time"}
_HINT = re.compile(r' \((?:on the command line, |--)(?:"[^"]*"|[^()"])*\)')


def migrate_plain_report(report: dict[str, Any]) -> dict[str, Any]:
    """Fill in, in place, what an earlier report's JSON lacks. One in the present layout is left as it is."""
    report.setdefault("has_earlier_checks", True)
    for section in report["sections"]:
        section.setdefault("key", section["title"].lower().replace(" ", "-"))
        for table in section["tables"]:
            for column in table["columns"]["items"].values():
                _migrate_column(column)
    for finding in report["findings"]:
        finding.setdefault("command_line_hints", _HINT.findall(finding["advice"]))
        if remedy := finding.pop("remedy", None):
            finding["remedies"] = [remedy]
    return report


def recover_account(report: Report) -> Report:
    """Give a decoded report the account of its records, if it has that only as a table."""
    if report.account is not None or "account" not in report.tables:
        return report
    counts = report.tables["account"].frame.set_index("stage")["records"].to_dict()
    read = counts.pop("Read")
    used = counts.pop("Used")
    set_aside = {str(stage).removeprefix("Set aside: "): int(count) for stage, count in counts.items()}
    return replace(report, account=RecordAccount(int(read), int(used), set_aside))


def _migrate_column(column: dict[str, Any]) -> None:
    if "kind" in column:
        return
    column["kind"] = "plain"
    if (column["decimals"] or 0) >= 3 and column["label"].split()[-1:] == ["p"]:
        column["kind"] = "p-value"
    for flag, kind in _KIND_OF_FLAG.items():
        if column.pop(flag, False):
            column["kind"] = kind
