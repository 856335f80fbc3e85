"""Run a method on a logbook, and add what every report has: the account of the records, and findings on those lost."""

from collections.abc import Sequence
from dataclasses import replace

from engine.diagnostics.diagnostic import Diagnostic, MethodFit
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.methods.base.account import count_records, records_section, report_unusable_records
from engine.methods.base.external_index import read_external_index
from engine.methods.base.losses import report_lost_periods
from engine.methods.base.method import Method
from engine.models import one_blas_thread
from engine.progress import Progress
from engine.report import Finding, Report, ReportPatch

_CAUTION = "But there is a problem among the findings: read it before you use this."
_FIT_WEIGHT = 2  # on the progress bar, the fit counts for as much as two diagnostics


@one_blas_thread
def fit_method(method: Method, logbook: Logbook, progress: Progress) -> MethodFit:
    """Work out the main result, with the account of every record that was read, and without any diagnostic."""
    chosen = method.chosen_records(logbook)
    method.verify(chosen)
    external_index = read_external_index(method.compare_file) if method.compare_file else None
    progress.update(0, "Preparing the records")
    result = method.analyse(chosen, progress)

    used = result.logbook
    removed_by_method = used.removals[len(chosen.removals) :]
    findings = (
        *report_lost_periods(chosen, used, method.first_month, method.periods),
        *report_unusable_records(removed_by_method, used.count_read - chosen.count_deliberate),
        *result.report.findings,
        *used.findings,
    )
    summary = result.report.summary
    summary = join_sentences(summary, _mention_lost_end(findings, result.report))
    if any(finding.level == "problem" for finding in findings):
        summary = join_sentences(summary, _CAUTION)
    sections = [section for section in result.report.sections if not section.is_empty]
    report = replace(
        result.report,
        summary=summary,
        sections=(*sections, records_section(used)),
        findings=findings,
        is_brief=not method.diagnoses,
        account=count_records(used),
    )
    fit = MethodFit(method, report, chosen, result.fitted_series, external_index, result.add_remedies)
    return replace(fit, report=replace(report, findings=fit.with_remedies(report.findings)))


def _mention_lost_end(findings: Sequence[Finding], report: Report) -> str:
    """Say so if the logbook's last period has no place in the index, since none of its records could be used."""
    lost = [period for finding in findings if finding.code == "period-lost" for period in finding.values["periods"]]
    if not lost or "index" not in report.tables or max(lost) <= report.tables["index"].frame["period"].max():
        return ""
    return tr("There is no index for {period}: none of its records could be used.", period=max(lost))


def fit_and_diagnose(
    method: Method, logbook: Logbook, progress: Progress
) -> tuple[MethodFit, dict[Diagnostic, ReportPatch]]:
    """Work out the main result, and the patch of each diagnostic that the method's settings ask for."""
    diagnostics = list(method.requests.values())
    fit_share = _FIT_WEIGHT / (_FIT_WEIGHT + len(diagnostics))
    fit = fit_method(method, logbook, progress.part(0, fit_share))
    patches = {}
    for diagnostic, diagnostic_progress in progress.part(fit_share, 1).each(diagnostics):
        patches[diagnostic] = diagnostic.run(fit, diagnostic_progress)
    return fit, patches
