"""Add the outcome of later work, such as a diagnostic, to a report that has been shown already."""

from dataclasses import dataclass, replace

from engine.messages import join_sentences
from engine.report.finding import Finding
from engine.report.report import Report, Section


@dataclass(frozen=True, eq=False)
class ReportPatch:
    """A patch holds further sections and findings for a report, and perhaps a sentence for its summary."""

    sections: tuple[Section, ...] = ()
    findings: tuple[Finding, ...] = ()
    summary: str = ""

    def apply_to(self, report: Report) -> Report:
        """Return the report with this patch added.

        A section joins the one that has its key. Otherwise it goes ahead of the last, the account of the records.
        """
        sections = list(report.sections)
        for new in self.sections:
            if new.is_empty:
                continue
            keys = [section.key for section in sections]
            if new.key in keys:
                position = keys.index(new.key)
                sections[position] = sections[position].extended(new.tables, new.figures)
            else:
                sections.insert(len(sections) - 1, new)
        return replace(
            report,
            summary=join_sentences(report.summary, self.summary),
            sections=tuple(sections),
            findings=(*report.findings, *self.findings),
        )
