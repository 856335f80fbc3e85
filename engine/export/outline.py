"""Write what the workbook and the PDF both say, around a report's own tables and figures."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import pandas as pd

from engine.messages import join_sentences, tr
from engine.report import Finding, RecordAccount, Report, Table, Verdict, judge_report
from engine.version import VERSION

_TECHNICAL_COLUMNS = ("log_index", "handling_spread")  # these are left to the table's own sheet or file
LabelledLines = list[tuple[str, str]]


class FindingGroup(NamedTuple):
    """A group holds the findings that stand under one heading."""

    heading: str
    findings: list[Finding]


def write_byline(report: Report) -> str:
    """Say when the report was exported, from which files, and whether it is confidential."""
    origin = _describe_origin(report)
    if report.is_confidential:
        return join_sentences(origin, "Vessels go by codes, and single records are left out.")
    return origin


def _describe_origin(report: Report) -> str:
    today = date.today().isoformat()
    account = report.account
    if account is None:
        return tr("Made by Leadline {version} on {date}.", version=VERSION, date=today)
    first_file, *other_files = report.tables["files"].frame["file"].unique()
    if other_files:
        return tr(
            "Made by Leadline {version} on {date} from {file} and {other_files:# other file|# other files}, "
            "using {used:,} of {read:# record|# records}.",
            version=VERSION,
            date=today,
            file=first_file,
            other_files=other_files,
            used=account.used,
            read=account.read,
        )
    return tr(
        "Made by Leadline {version} on {date} from {file}, using {used:,} of {read:# record|# records}.",
        version=VERSION,
        date=today,
        file=first_file,
        used=account.used,
        read=account.read,
    )


def find_verdict(report: Report) -> Verdict | None:
    """Return the verdict that heads a report. A simulation study has no records, and so has none."""
    return judge_report(report) if report.account else None


def list_problems(report: Report) -> list[str]:
    """Return a line for each finding that is a problem, to stand ahead of the result."""
    problems = [finding for finding in report.findings if finding.level == "problem"]
    return [tr("Problem: {message}", message=problem.message) for problem in problems]


def group_findings(report: Report) -> list[FindingGroup]:
    """Sort the findings into three groups: the problems and warnings, the notes, and the checks that were passed."""

    def select(*levels: str) -> list[Finding]:
        return [finding for finding in report.findings if finding.level in levels]

    # A note that was a warning, or that offers another analysis, stands ahead of those that only inform.
    notes = sorted(select("note"), key=lambda note: not (note.is_accepted or note.remedies))
    return [
        FindingGroup("Findings to weigh first", select("problem", "warning")),
        FindingGroup("Findings to note", notes),
        FindingGroup("Checks passed", select("ok")),
    ]


def label_level(finding: Finding) -> str:
    """Return the word that a reader sees for a finding's level."""
    return "OK" if finding.level == "ok" else finding.level.capitalize()


def iterate_columns(frame: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """Yield each column with its name, as `frame.items()` does, but with the name typed as text."""
    for position, name in enumerate(frame.columns):
        yield name, frame.iloc[:, position]


def choose_columns_to_show(table: Table) -> list[str]:
    """Return the names of the columns that a reader needs."""
    return [
        name
        for name, values in iterate_columns(table.frame)
        if name not in _TECHNICAL_COLUMNS and not table.column(name).is_idle_in(values)
    ]


def describe_background(report: Report) -> Iterator[tuple[str, LabelledLines]]:
    """Yield headings with labelled lines that say how the result was made."""
    frames = {name: table.frame for name, table in report.tables.items()}
    if "model" in frames:
        yield "Model", [(str(item), str(value)) for item, value, *_ in frames["model"].itertuples(index=False)]
    if report.account:
        yield "Records, from read to used", _describe_account(report.account)
    if "roles" in frames:
        yield "Columns", _describe_roles(frames["roles"])
    if "files" in frames:
        yield "Sources", _describe_files(frames["files"])
    if "versions" in frames:
        versions = [f"{software} {version}" for software, version in frames["versions"].itertuples(index=False)]
        yield "Versions", [("Software", ", ".join(versions))]


def _describe_account(account: RecordAccount) -> LabelledLines:
    def format_with_share(count: int) -> str:
        return f"{count:,} ({count / account.read:.1%})"

    set_aside = [("Set aside", f"{format_with_share(count)}: {reason}") for reason, count in account.set_aside.items()]
    return [("Read", f"{account.read:,}"), *set_aside, ("Used", format_with_share(account.used))]


def _describe_roles(roles: pd.DataFrame) -> LabelledLines:
    lines: LabelledLines = []
    for role, header, unit in zip(roles["role"], roles["header"], roles["unit"], strict=True):
        text = tr('"{header}" in {unit}', header=header, unit=unit) if unit else f'"{header}"'
        lines.append((role.capitalize(), text))
    return lines


def _describe_files(files: pd.DataFrame) -> LabelledLines:
    lines: LabelledLines = []
    for row in files.to_dict("records"):
        place = f"{row['file']}, {row['sheet']}" if row["sheet"] else row["file"]
        text = tr("{count:# row|# rows}. SHA-256: {checksum}", count=row["records"], checksum=row["sha256"])
        lines.append((place, text))
    return lines
