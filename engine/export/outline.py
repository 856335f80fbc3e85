"""What the workbook and the PDF both say, around a report's own tables and figures."""

from collections.abc import Iterator
from datetime import date

from engine.report import Finding, RecordAccount, Report, Table
from engine.version import VERSION
from engine.wording import counted

_BESIDE_THE_POINT = ("log_index", "handling_spread")
Pairs = list[tuple[str, str]]


def byline(report: Report) -> str:
    words = f"Made by Leadline {VERSION} on {date.today().isoformat()}"
    if account := report.account:
        files = report.tables["files"].frame["file"].unique()
        others = f" and {counted(len(files) - 1, 'other file')}" * (len(files) > 1)
        words += f" from {files[0]}{others}, using {account.used:,} of {counted(account.read, 'record')}"
    return f"{words}." + (" Vessels go by codes, and single records are left out." if report.is_confidential else "")


def split_findings(report: Report) -> list[tuple[str, list[Finding]]]:
    """Under their headings: the problems and warnings, the notes, and the checks that were passed."""
    levels = {
        "Findings to weigh first": ("problem", "warning"),
        "Findings to note": ("note",),
        "Checks passed": ("ok",),
    }
    return [(heading, [each for each in report.findings if each.level in own]) for heading, own in levels.items()]


def level_word(finding: Finding) -> str:
    return "OK" if finding.level == "ok" else finding.level.capitalize()


def worth_showing(table: Table) -> list[str]:
    """The columns that a reader needs."""
    return [
        name
        for name, values in table.frame.items()
        if name not in _BESIDE_THE_POINT and not table.column(name).is_idle_in(values)
    ]


def background(report: Report) -> Iterator[tuple[str, Pairs]]:
    """How the result was made, as headings with labelled lines."""
    frames = {name: table.frame for name, table in report.tables.items()}
    if "model" in frames:
        yield "Model", [(str(item), str(value)) for item, value, *_ in frames["model"].itertuples(index=False)]
    if report.account:
        yield "Records, from read to used", _account_lines(report.account)
    if "roles" in frames:
        roles = frames["roles"].itertuples()
        yield (
            "Columns",
            [(row.role.capitalize(), f'"{row.header}"' + f" in {row.unit}" * bool(row.unit)) for row in roles],
        )
    if "files" in frames:
        yield (
            "Sources",
            [
                (row.file + f", {row.sheet}" * bool(row.sheet), f"{counted(row.records, 'row')}. SHA-256: {row.sha256}")
                for row in frames["files"].itertuples()
            ],
        )
    if "versions" in frames:
        yield "Versions", [("Software", ", ".join(map(" ".join, frames["versions"].itertuples(index=False))))]


def _account_lines(account: RecordAccount) -> Pairs:
    def with_share(count: int) -> str:
        return f"{count:,} ({count / account.read:.1%})"

    set_aside = [("Set aside", f"{with_share(count)}: {reason}") for reason, count in account.set_aside.items()]
    return [("Read", f"{account.read:,}"), *set_aside, ("Used", with_share(account.used))]
