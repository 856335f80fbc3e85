"""Draw the residuals, and run the checklist after every fit. A new check is a function and a line in `CHECKS`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from engine.diagnostics.checks import basis, coverage_checks, fit_checks
from engine.diagnostics.checks.drift import check_drift
from engine.diagnostics.checks.effort import check_effort
from engine.diagnostics.checks.extrapolation import check_extrapolation
from engine.diagnostics.checks.independence import check_independence
from engine.diagnostics.checks.influential_vessels import check_vessels
from engine.diagnostics.checks.records.ceiling import check_ceiling
from engine.diagnostics.checks.records.hooks import check_hooks
from engine.diagnostics.checks.records.rate import check_catch_is_rate
from engine.diagnostics.checks.records.season import check_season
from engine.diagnostics.checks.records.series_records import SeriesRecords
from engine.diagnostics.checks.records.units import check_units
from engine.diagnostics.checks.records.zeros import check_zeros_recorded
from engine.diagnostics.diagnostic import Diagnostic, MethodFit, SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals import implied
from engine.diagnostics.residuals.figures import draw_residuals
from engine.diagnostics.residuals.implied_report import draw_implied, implied_table
from engine.diagnostics.residuals.residuals import Residuals, compute_residuals
from engine.diagnostics.symptoms import demote_symptoms
from engine.messages import join_sentences
from engine.progress import Progress
from engine.report import Column, Figure, Finding, ReportPatch, Section, Table
from engine.report.finding import FINDING_COLUMNS

_NO_VESSELS = "The records do not tell vessels apart."
_COLUMNS = {"check": Column("Check"), **FINDING_COLUMNS, "level": Column("Result")}


@dataclass(frozen=True, eq=False)
class CheckInput:
    """Each check is given the fitted series, and what has been worked out from it for the checklist's own tables."""

    fitted: FittedSeries
    records: SeriesRecords
    residuals: list[Residuals]  # of each part of the model
    links: Table
    smooths: Table
    implied_indices: list[implied.ImpliedIndices]
    progress: Progress


@dataclass(frozen=True)
class Check:
    """A check is one line of the checklist. Where it gives no finding, it did not apply, and `excuse` says why."""

    title: str
    run: Callable[[CheckInput], Iterable[Finding]]
    fit_codes: tuple[str, ...] = ()  # findings of the fit itself that bear on it, and keep it from passing
    excuse: str = ""


def _check_catch_against_effort(given: CheckInput) -> Iterator[Finding]:
    """Name a catch that is already a rate in place of its symptom, that it is not in proportion to the effort."""
    as_rate = list(check_catch_is_rate(given.records)) if _divides_by_effort(given.fitted) else []
    yield from as_rate
    if not any(finding.level == "warning" for finding in as_rate):
        general = check_effort(given.fitted, given.progress)
        yield from (finding for finding in general if finding.level != "ok" or not as_rate)


def _divides_by_effort(fitted: FittedSeries) -> bool:
    formula = fitted.series.parts[-1].model.formula
    is_rate = formula.response == "cpue" or "log(effort)" in map(str, formula.offsets)
    return is_rate and not any("effort" in fitted.term_subjects(term) for term in formula.terms)


def _of_amounts(check: Callable[[SeriesRecords], Iterable[Finding]]) -> Callable[[CheckInput], Iterable[Finding]]:
    """Keep a check to the models in which the size of a catch counts."""
    return lambda given: () if given.fitted.series.is_presence_only else check(given.records)


CHECKS = (
    Check(
        "Convergence",
        lambda _: [Finding("ok", "converged", "The fit converged.")],
        fit_codes=("not-converged", "separation"),
    ),
    Check(
        "Terms can be told apart",
        lambda _: [Finding("ok", "not-aliased", "No term is confused with the period, as far as the fit can tell.")],
        fit_codes=("aliased",),
    ),
    Check(
        "Vessels link the periods",
        lambda given: coverage_checks.check_links(given.fitted, given.links),
        fit_codes=("periods-not-linked", "linked-by-assumption"),
        excuse=_NO_VESSELS,
    ),
    Check(
        "Vessels as a random effect",
        lambda given: check_drift(given.fitted, given.progress),
        excuse="It needs a random effect of vessel on the catch's size, and linked periods.",
    ),
    Check(
        "Enough records",
        lambda given: coverage_checks.check_record_counts(given.fitted),
        fit_codes=("thin-period", "wide-limits", "period-all-zero", "period-without-estimate", "one-period"),
    ),
    Check(
        "Zero catches",
        lambda given: fit_checks.weigh_misfits(given.fitted, fit_checks.check_zeros(given.fitted)),
        fit_codes=("period-at-limit",),
        excuse="This family says nothing of how many catches are zero.",
    ),
    Check(
        "Dispersion",
        lambda given: fit_checks.weigh_misfits(given.fitted, fit_checks.check_spread(given.residuals)),
        fit_codes=("overdispersed", "power-at-limit", "exact-fit"),
        excuse="It needs 50 records, and a model of the catch's size.",
    ),
    Check(
        "Distribution",
        lambda given: fit_checks.weigh_misfits(given.fitted, fit_checks.check_shape(given.residuals)),
        excuse="This family has no distribution of the catch's size.",
    ),
    Check(
        "Catch follows effort",
        _check_catch_against_effort,
        excuse="The effort does not vary, or the model does not take catch to be in proportion.",
    ),
    Check(
        "Independent records",
        lambda given: check_independence(given.fitted),
        fit_codes=("few-clusters", "clusters-too-narrow"),
        excuse="The records have no vessel, trip, date or month.",
    ),
    Check(
        "Room in the smooths",
        lambda given: basis.check_basis(given.fitted, given.smooths, given.progress),
        excuse="The model has no smooth that chooses its own shape.",
    ),
    Check(
        "One trend for all",
        lambda given: implied.check_trends(given.fitted, given.implied_indices),
        excuse="There are no areas or fleets that the model gives a common trend.",
    ),
    Check(
        "Extrapolation",
        lambda given: check_extrapolation(given.fitted, given.progress),
        fit_codes=("grid-beyond-records", "grid-lacks-column", "empty-cells"),
        excuse="There is no term or year to compare.",
    ),
    Check(
        "No vessel or record decides",
        lambda given: check_vessels(given.fitted, given.residuals, given.progress),
        fit_codes=("dominant-record",),
        excuse=_NO_VESSELS,
    ),
    Check(
        "Hooks stay free",
        _of_amounts(check_hooks),
        excuse="It needs a catch in numbers, on hooks or pots that each hold one.",
    ),
    Check("No ceiling on the catch", _of_amounts(check_ceiling), excuse="It needs 30 catches, and their sizes."),
    Check(
        "Zeros recorded throughout",
        lambda given: check_zeros_recorded(given.records),
        excuse="It needs two years, and records without a catch.",
    ),
    Check("Same units throughout", _of_amounts(check_units), excuse="It needs two years, and the sizes of catches."),
    Check(
        "Years hold whole seasons",
        lambda given: check_season(given.records),
        excuse="It needs an index by year, and the months of 30 records.",
    ),
)


@dataclass(frozen=True)
class Checklist(Diagnostic):
    """Ask of a fit what a review would, and show the residuals from which most of the answers come."""

    key = "checks"
    title = "The residuals and checks"

    def examine(self, fit: MethodFit, progress: Progress) -> ReportPatch:
        return _SeriesChecklist(fit).examine(fit, progress)


class _SeriesChecklist(SeriesDiagnostic):
    """The checks of each series also need the fit that it is part of, for its settings, headers and units."""

    title = Checklist.title

    def __init__(self, fit: MethodFit) -> None:
        self._fit = fit

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        residuals = compute_residuals(fitted)
        figures: list[Figure] = []
        for part_residuals, _ in progress.part(0.1, 0.3).each(residuals):
            figures += draw_residuals(fitted, part_residuals)
        implied_indices = implied.estimate_implied_indices(fitted, residuals)
        smooths = basis.basis_table(residuals)
        links = coverage_checks.links_table(fitted)
        records = SeriesRecords.of(fitted, self._fit)

        outcomes = []
        for check, check_progress in progress.part(0.3, 1).each(CHECKS):
            given = CheckInput(
                fitted=fitted,
                records=records,
                residuals=residuals,
                links=links,
                smooths=smooths,
                implied_indices=implied_indices,
                progress=check_progress,
            )
            outcomes += [(check, finding) for finding in _run_check(check, given)]
        demoted = demote_symptoms([finding for _, finding in outcomes])
        outcomes = [(check, finding) for (check, _), finding in zip(outcomes, demoted, strict=True)]

        figures += [draw_implied(fitted, indices) for indices in implied_indices]
        figures += fit_checks.draw_zeros(fitted)
        implied_tables = (implied_table(fitted, implied_indices),) if implied_indices else ()
        further_tables = [table for table in (links, smooths) if len(table.frame)]
        sections = (
            Section("residuals", "Residuals", implied_tables, tuple(figures)),
            Section("checks", "Checks", (_checklist_table(outcomes), *further_tables)),
        )
        not_news = {"not-checked", *(finding.code for finding in fitted.series.findings)}
        findings = [finding for _, finding in outcomes if finding.code not in not_news]
        return ReportPatch(sections, tuple(findings))


def _run_check(check: Check, given: CheckInput) -> list[Finding]:
    """Return at least one finding. A check has passed only if the fit itself raised nothing against it."""
    fit_findings = dict.fromkeys(given.fitted.series.findings)
    raised_by_fit = [finding for finding in fit_findings if finding.code in check.fit_codes]
    findings = list(check.run(given))
    if raised_by_fit:
        return raised_by_fit + [finding for finding in findings if finding.level != "ok"]
    return findings or [Finding("note", "not-checked", join_sentences("Not checked.", check.excuse))]


def _checklist_table(outcomes: Iterable[tuple[Check, Finding]]) -> Table:
    rows = [{"check": check.title, **finding.to_row()} for check, finding in outcomes]
    caption = "What a review would ask of this fit, with the checks that it passed."
    return Table.of("checklist", "Checklist", caption, _COLUMNS, rows, discloses="summaries")
