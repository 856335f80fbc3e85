"""What later work adds to a report that has been shown already."""

from dataclasses import dataclass, replace

from engine.report.finding import Finding
from engine.report.report import Report, Section


@dataclass(frozen=True, eq=False)
class Addition:
    sections: tuple[Section, ...] = ()
    findings: tuple[Finding, ...] = ()
    summary: str = ""

    def to(self, report: Report) -> Report:
        """A section joins the one that has its title. Otherwise it goes ahead of the last, the account of records."""
        sections = list(report.sections)
        for new in (section for section in self.sections if section.tables or section.figures):
            titles = [section.title for section in sections]
            if new.title in titles:
                old = sections[at := titles.index(new.title)]
                sections[at] = replace(old, tables=(*old.tables, *new.tables), figures=(*old.figures, *new.figures))
            else:
                sections.insert(len(sections) - 1, new)
        summary = f"{report.summary} {self.summary}".strip()
        return replace(report, summary=summary, sections=tuple(sections), findings=(*report.findings, *self.findings))
