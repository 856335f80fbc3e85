"""Give each problem or warning that has no remedy the page of the window on which it can be settled.

The page follows from what raised the finding: the reading, a cleaning step, or the method.
"""

from dataclasses import replace

from engine.logbook import Logbook
from engine.report import Finding, Remedy, Report

_TO_IMPORT = Remedy("Change the import", page="import")
_TO_CLEANING = Remedy("Change the cleaning", page="clean")
_TO_MODEL = Remedy("Change the model", page="model")
# A method raises these, but they are about how the columns were read, or about which records are used.
_CODES_FOR_IMPORT = frozenset({"no-effort", "no-positions", "several-species", "effort-unit", "wrong-units"})
_CODES_FOR_CLEANING = frozenset({
    "dominant-record", "extrapolated", "few-records", "impossible-day", "impossible-days", "level-decides",
    "one-period", "part-year", "period-all-zero", "period-lost", "period-thinned",
    "season-too-thin", "thin-period", "unlikely-days", "unusable-records", "vessel-decides", "weak-link",
    "wide-limits",
})  # fmt: skip


def add_ways_out_of_step(before: Logbook, after: Logbook) -> Logbook:
    """Return the logbook after a step, with a way out of each doubt that the step raised."""
    raised = [finding for finding in after.findings_since(before) if _is_dead_end(finding)]
    if not raised:
        return after
    findings = [replace(each, remedies=(_TO_CLEANING,)) if each in raised else each for each in after.findings]
    return replace(after, findings=tuple(findings))


def add_ways_out(report: Report, cleaned: Logbook) -> Report:
    """Give a way out of every doubt that is left without one. Those that the logbook has are then the reading's."""
    findings = [
        replace(finding, remedies=(_choose_page(finding, cleaned),)) if _is_dead_end(finding) else finding
        for finding in report.findings
    ]
    return replace(report, findings=tuple(findings))


def _is_dead_end(finding: Finding) -> bool:
    return finding.is_doubt and not finding.remedies and not finding.acceptance


def _choose_page(finding: Finding, cleaned: Logbook) -> Remedy:
    if finding in cleaned.findings or finding.code in _CODES_FOR_IMPORT:
        return _TO_IMPORT
    return _TO_CLEANING if finding.code in _CODES_FOR_CLEANING else _TO_MODEL
