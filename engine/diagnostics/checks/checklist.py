"""The residuals, and the checklist that follows every fit."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

from engine.diagnostics.checks import basis, coverage_checks, fit_checks
from engine.diagnostics.checks.drift import check_drift
from engine.diagnostics.checks.effort import check_effort
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals import implied
from engine.diagnostics.residuals.figures import residual_figures
from engine.diagnostics.residuals.residuals import residuals_of
from engine.diagnostics.stability.leave_out import check_vessels
from engine.progress import Progress
from engine.report import Column, Finding, ReportPatch, Section, Table

# For each check: the findings of the fit itself that bear on it, and why it may not apply.
_CHECKS = {
    "Convergence": ("not-converged separation", ""),
    "Terms can be told apart": ("aliased", ""),
    "Vessels link the periods": ("periods-not-linked linked-by-assumption", "The records do not tell vessels apart."),
    "Vessels as a random effect": ("", "It needs a random effect of vessel on the catch's size, and linked periods."),
    "Enough records": ("thin-period wide-limits period-all-zero period-without-estimate one-period", ""),
    "Zero catches": ("period-at-limit", "This family says nothing of how many catches are zero."),
    "Dispersion": ("overdispersed power-at-limit exact-fit", "It needs 50 records, and a model of the catch's size."),
    "Distribution": ("", "This family has no distribution of the catch's size."),
    "Catch follows effort": ("", "The effort does not vary, or the model does not take catch to be in proportion."),
    "Independent records": ("few-clusters clusters-too-narrow", "The records do not tell vessels apart."),
    "Room in the smooths": ("", "The model has no smooth that chooses its own shape."),
    "One trend for all": ("", "There are no areas or fleets that the model gives a common trend."),
    "Extrapolation": ("grid-beyond-records grid-lacks-column empty-cells", "There is no term or year to compare."),
    "No vessel or record decides": ("dominant-record", "The records do not tell vessels apart."),
}


def checks(case: FittedSeries, progress: Progress) -> ReportPatch:
    every = residuals_of(case)
    drawn = [figure for own, _ in progress.part(0.1, 0.3).each(every) for figure in residual_figures(case, own)]
    trends, smooths = implied.implied_indices(case, every), basis.basis_table(every)
    links = coverage_checks.links_table(case)
    outcomes: tuple[Iterable[Finding], ...] = (
        [Finding("ok", "converged", "The fit converged.")],
        [Finding("ok", "not-aliased", "No term is confused with the period, as far as the fit can tell.")],
        coverage_checks.check_links(case, links),
        check_drift(case, progress.part(0.3, 0.3)),
        coverage_checks.check_thin(case),
        fit_checks.check_zeros(case),
        fit_checks.check_spread(every),
        fit_checks.check_shape(every),
        check_effort(case, every, progress.part(0.3, 0.3)),
        fit_checks.check_independence(case, every),
        basis.check_basis(smooths),
        implied.check_trends(case, trends),
        coverage_checks.check_reach(case),
        check_vessels(case, every, progress.part(0.4, 1)),
    )
    rows = [
        (check, finding)
        for check, outcome in zip(_CHECKS, outcomes, strict=True)
        for finding in _joined(case, check, outcome)
    ]
    labels = {"check": "Check", "level": "Result", "code": "Code", "message": "What was found", "advice": "What to do"}
    checklist = Table.of(
        "checklist",
        "Checklist",
        "What a review would ask of this fit, with the checks that it passed.",
        {name: Column(label) for name, label in labels.items()},
        ({"check": check, **asdict(finding)} for check, finding in rows),
    )
    drawn += [*(implied.implied_figure(case, each) for each in trends), *fit_checks.zeros_figure(case)]
    sections = (
        Section("residuals", "Residuals", (implied.implied_table(case, trends),) if trends else (), tuple(drawn)),
        Section("checks", "Checks", (checklist, *(table for table in (links, smooths) if len(table.frame)))),
    )
    old = {"not-checked", *(finding.code for finding in case.series.findings)}
    return ReportPatch(sections, tuple(finding for _, finding in rows if finding.code not in old))


def _joined(case: FittedSeries, check: str, outcome: Iterable[Finding]) -> Iterator[Finding]:
    """A check has passed only if the fit itself raised nothing against it."""
    codes, excuse = _CHECKS[check]
    raised = [finding for finding in dict.fromkeys(case.series.findings) if finding.code in codes.split()]
    own = [finding for finding in outcome if not (raised and finding.level == "ok")]
    yield from [*raised, *own] or [Finding("note", "not-checked", f"Not checked. {excuse}".strip())]
