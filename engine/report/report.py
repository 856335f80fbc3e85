"""Hold the whole outcome of one analysis."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from engine.report.account import RecordAccount
from engine.report.figure import Figure
from engine.report.finding import FINDING_COLUMNS, Finding, SettingValue
from engine.report.table import Table


@dataclass(frozen=True, eq=False)
class Section:
    """A section groups tables and figures. Code knows it by its `key`; its `title` is only for people."""

    key: str
    title: str
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()

    @property
    def is_empty(self) -> bool:
        return not (self.tables or self.figures)

    def extended(self, tables: Iterable[Table] = (), figures: Iterable[Figure] = ()) -> "Section":
        """Return this section with more tables and figures after its own."""
        return replace(self, tables=(*self.tables, *tables), figures=(*self.figures, *figures))


@dataclass(frozen=True, eq=False)
class Report:
    """The first table and first figure of the first section are the main result; `summary` puts it in a sentence."""

    title: str
    summary: str
    sections: tuple[Section, ...]
    findings: tuple[Finding, ...] = ()
    is_brief: bool = False  # it has no figure but the main one, and that is not drawn into files
    sources: tuple[Path, ...] = ()  # the files that it was made from, which no export may replace
    methods: str = ""  # a paragraph that says how it was made
    attachments: Mapping[str, str | pd.DataFrame] = field(default_factory=dict)  # further files of a folder, by name
    first_month: int = 1  # of the years that its periods are named for
    is_confidential: bool = False  # it names no vessel, and holds no single record
    model_text: str = ""  # the sentences on the model, which its method writes for `methods`
    account: RecordAccount | None = None  # the simulation study has none
    chosen_settings: Mapping[str, SettingValue] = field(default_factory=dict)  # what the automatic settings came to
    has_earlier_checks: bool = False  # it was saved by a release that had fewer checks

    def __post_init__(self) -> None:
        gravest_first = sorted(dict.fromkeys(self.findings), key=lambda finding: finding.rank)
        object.__setattr__(self, "findings", tuple(gravest_first))

    @property
    def tables(self) -> dict[str, Table]:
        """Return every table by name, the findings included."""
        main, *others = (table for section in self.sections for table in section.tables)
        return {table.name: table for table in (main, self._findings_table(), *others)}

    @property
    def figures(self) -> dict[str, Figure]:
        return {figure.name: figure for section in self.sections for figure in section.figures}

    def find_finding(self, code: str, message: str) -> Finding | None:
        """Return the finding behind a row of a table of checks. Such a row does not begin with its series' name."""
        matches = (each for each in self.findings if each.code == code and each.message.endswith(message))
        return next(matches, None)

    def _findings_table(self) -> Table:
        rows = [finding.to_row() for finding in self.findings]
        caption = "What to know before using the result, gravest first."
        return Table.of("findings", "Findings", caption, FINDING_COLUMNS, rows, discloses="summaries")
