"""Bring a saved report up to the present layout, as plain JSON and before it is decoded.

Earlier reports had no keys for their sections, had flags in place of a column's kind, and did not keep the command
line's hints apart from a finding's advice. What they lack is recovered here from their English text. That text is
fixed in the files that were saved, so these rules must not follow later changes of wording.
"""

import re
from typing import Any

_KIND_OF_FLAG = {"percent": "percent", "has_counts": "mixed counts", "is_period": "period", "is_time": "time"}
_HINT = re.compile(r' \((?:on the command line, |--)(?:"[^"]*"|[^()"])*\)')


def migrate_report(report: dict[str, Any]) -> dict[str, Any]:
    """Fill in what an earlier report lacks, in place. One in the present layout is left as it is."""
    for section in report["sections"]:
        section.setdefault("key", section["title"].lower().replace(" ", "-"))
        for table in section["tables"]:
            for column in table["columns"]["items"].values():
                _migrate_column(column)
    for finding in report["findings"]:
        finding.setdefault("command_line_hints", _HINT.findall(finding["advice"]))
    return report


def _migrate_column(column: dict[str, Any]) -> None:
    if "kind" in column:
        return
    column["kind"] = "plain"
    if (column["decimals"] or 0) >= 3 and column["label"].split()[-1:] == ["p"]:
        column["kind"] = "p-value"
    for flag, kind in _KIND_OF_FLAG.items():
        if column.pop(flag, False):
            column["kind"] = kind
