"""Report what the simulation study found, as tables, figures and findings."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from engine.index.reporting.model_section import description_table
from engine.messages import join_sentences, tr
from engine.methods.handling_time.estimators.registry import ESTIMATOR_TITLES
from engine.methods.handling_time.study.figures import draw_bias, draw_densities, draw_handling_times
from engine.methods.handling_time.study.performance import EstimatorPerformance
from engine.methods.handling_time.study.replicates import Trial
from engine.methods.handling_time.study.simulation import Scenario
from engine.report import Column, Finding, Report, Section, Table

_BIAS_TARGET = 0.1  # a share of the true handling time

_SETTING_COLUMNS = {"setting": Column("Setting"), "estimator": Column("Estimator")}
_RATE_COLUMNS = {
    "estimated_cv": Column("Estimated CV", 2, "Of the rate from day to day"),
    "density_error": Column("Density error", 3, "The root mean square error of a cell's log density"),
    "raw_error": Column("Raw error", 3, "The same for the catch per daylight day"),
    "cell_coverage": Column("Cell coverage", 1, "How often a cell's 95% limits hold its true density", kind="percent"),
}
_SUMMARY_COLUMNS = _SETTING_COLUMNS | {
    "true_handling": Column("True h", 2),
    "mean_handling": Column("Mean h", 4),
    "bias": Column("Bias", 0, "Of the mean, as a share of the truth", kind="percent"),
    "bias_se": Column("SE of bias", 0, "From having only so many replicates", kind="percent"),
    "spread": Column("Spread", 0, "The SD of the estimates, as a share of the truth", kind="percent"),
    "coverage": Column("Coverage", 0, "How often the 95% limits hold the true handling time", kind="percent"),
    "at_bound": Column("At a bound", 0, "How often the estimate lay at an end of the range searched", kind="percent"),
    "converged": Column("Converged", 0, kind="percent"),
    "slope": Column("Slope", 2, "Of log estimated density on log true density"),
    "residual_cv": Column("Residual CV", 2, "About that line"),
    **_RATE_COLUMNS,
}
_REPLICATE_COLUMNS = _SETTING_COLUMNS | {
    "replicate": Column("Replicate", 0),
    "handling_days": Column("h (days)", 4),
    "lower": Column("Lower 95%", 4),
    "upper": Column("Upper 95%", 4),
    **_RATE_COLUMNS,
}


def build_study_report(trials: Mapping[Scenario, Sequence[Trial]], settings: Mapping[str, object]) -> Report:
    """Build the report from the trials of each scenario, and the settings that the study was run with."""
    by_scenario = [_split_by_estimator(scenario, its_trials) for scenario, its_trials in trials.items()]
    performances = [performance for group in by_scenario for performance in group]
    summary = pd.DataFrame([_summarize(performance) for performance in performances])
    replicates = pd.concat(performance.replicates for performance in performances)

    caption = "Simulated seasons. h is the handling time in days, and density is the catch per day of searching."
    tables = (
        Table.of("study", "Bias, spread and coverage", caption, _SUMMARY_COLUMNS, summary),
        Table.of("replicates", "Replicates", caption, _REPLICATE_COLUMNS, replicates),
        description_table((name.capitalize(), str(value)) for name, value in settings.items()),
    )
    sections = (
        Section("study", "Study", tables, (draw_bias(performances),)),
        Section("handling-time", "Handling time", figures=tuple(map(draw_handling_times, by_scenario))),
        Section("density", "Density", figures=tuple(map(draw_densities, by_scenario))),
    )
    headline = _write_headline(summary, len(trials))
    return Report("Simulation study of handling time", headline, sections, tuple(_report_biases(summary)))


def _split_by_estimator(scenario: Scenario, trials: Sequence[Trial]) -> list[EstimatorPerformance]:
    return [
        EstimatorPerformance(scenario, estimator, [trial for trial in trials if trial.estimator == estimator])
        for estimator in ESTIMATOR_TITLES
    ]


def _summarize(performance: EstimatorPerformance) -> dict[str, object]:
    """Return a row of the summary table."""
    replicates = performance.replicates
    means = {name: replicates[name].mean() for name in (*_RATE_COLUMNS, "at_bound", "converged")}
    slope, residual_cv = performance.regress_densities()
    return {
        "setting": performance.scenario.name,
        "estimator": performance.estimator,
        "true_handling": performance.scenario.handling,
        "mean_handling": replicates["handling_days"].mean(),
        "bias": performance.bias,
        "bias_se": performance.bias_se,
        "spread": performance.relative_sd,
        "coverage": performance.coverage,
        "slope": slope,
        "residual_cv": residual_cv,
        **means,
    }


def _write_headline(summary: pd.DataFrame, scenario_count: int) -> str:
    is_on_target = summary["bias"].abs() < _BIAS_TARGET
    on_target = is_on_target.groupby(summary["estimator"]).sum()
    return tr(
        "Of {count:# setting|# settings}, the handling time's bias was under {target:.0%} in {exact} with the exact "
        "estimator, {compound} with the paper's compound gamma, and {gamma} with its gamma.",
        count=scenario_count,
        target=_BIAS_TARGET,
        exact=on_target["exact"],
        compound=on_target["compound"],
        gamma=on_target["gamma"],
    )


def _report_biases(summary: pd.DataFrame) -> Iterator[Finding]:
    yield Finding("note", "simulated", "These are simulated seasons, in the settings of de la Mare's trials.")
    for estimator, title in ESTIMATOR_TITLES.items():
        yield _report_bias(title, summary[summary["estimator"] == estimator])


def _report_bias(title: str, rows: pd.DataFrame) -> Finding:
    """Name the settings in which one estimator missed the target, with the worst first."""
    coverage = tr("Its 95% limits held the truth in {coverage:.0%} of seasons.", coverage=rows["coverage"].mean())
    biased = rows[rows["bias"].abs() >= _BIAS_TARGET]
    if biased.empty:
        verdict = tr("{estimator}: the bias was under {target:.0%} throughout.", estimator=title, target=_BIAS_TARGET)
        return Finding("ok", "study-bias", join_sentences(verdict, coverage))
    worst_first = biased.sort_values("bias", key=abs, ascending=False)
    biases = [tr("{bias:+.0%} ({setting})", bias=row.bias, setting=row.setting) for row in worst_first.itertuples()]
    verdict = tr("{estimator}: the bias was {biases:list 3}.", estimator=title, biases=biases)
    advice = "Compare each bias with its standard error, which is large with few replicates."
    return Finding("warning", "study-bias", join_sentences(verdict, coverage), advice)
