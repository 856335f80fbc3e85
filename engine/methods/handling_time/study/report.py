"""What the simulation study found, as tables and figures."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from engine.index.reporting.model_section import description_table
from engine.methods.handling_time.estimators.registry import TITLES
from engine.methods.handling_time.study.replicates import Trial
from engine.methods.handling_time.study.simulation import Scenario
from engine.report import Bars, Column, Figure, Finding, Layer, Line, Points, Report, Rule, Section, Table
from engine.wording import counted, listed

_AIM = 0.1
_SETTING = {"setting": Column("Setting"), "estimator": Column("Estimator")}
_SHARED = {
    "estimated_cv": Column("Estimated CV", 2, "Of the rate from day to day"),
    "density_error": Column("Density error", 3, "The root mean square error of a cell's log density"),
    "raw_error": Column("Raw error", 3, "The same for the catch per daylight day"),
    "cell_coverage": Column("Cell coverage", 1, "How often a cell's 95% limits hold its true density", kind="percent"),
}
_SUMMARY = _SETTING | {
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
    **_SHARED,
}
_REPLICATES = _SETTING | {
    "replicate": Column("Replicate", 0),
    "handling_days": Column("h (days)", 4),
    "lower": Column("Lower 95%", 4),
    "upper": Column("Upper 95%", 4),
    **_SHARED,
}


def study_report(trials: Mapping[Scenario, Sequence[Trial]], settings: Mapping[str, object]) -> Report:
    groups = {
        (scenario, name): [trial for trial in every if trial.estimator == name]
        for scenario, every in trials.items()
        for name in TITLES
    }
    frames = {
        (scenario, name): pd.DataFrame([t.scores for t in own]).assign(setting=scenario.name, estimator=name)
        for (scenario, name), own in groups.items()
    }
    summary = pd.DataFrame([_summary(*key, frames[key], own) for key, own in groups.items()])
    caption = "Simulated seasons. h is the handling time in days, and density is the catch per day of searching."
    tables = (
        Table.of("study", "Bias, spread and coverage", caption, _SUMMARY, summary),
        Table.of("replicates", "Replicates", caption, _REPLICATES, pd.concat(frames.values())),
        description_table((name.capitalize(), str(value)) for name, value in settings.items()),
    )
    handling = (_histograms(scenario, [frames[scenario, name] for name in TITLES]) for scenario in trials)
    densities = (_scatters(scenario, [groups[scenario, name] for name in TITLES]) for scenario in trials)
    sections = (
        Section("study", "Study", tables, (_bias_figure(summary),)),
        Section("handling-time", "Handling time", figures=tuple(handling)),
        Section("density", "Density", figures=tuple(densities)),
    )
    within = (summary["bias"].abs() < _AIM).groupby(summary["estimator"]).sum()
    sentence = (
        f"Of {counted(len(trials), 'setting')}, the handling time's bias was under {_AIM:.0%} in "
        f"{within['exact']} with "
        f"the exact estimator, {within['compound']} with the paper's compound gamma, and "
        f"{within['gamma']} with its gamma."
    )
    return Report("Simulation study of handling time", sentence, sections, tuple(_findings(summary)))


def _summary(scenario: Scenario, name: str, frame: pd.DataFrame, trials: Sequence[Trial]) -> dict[str, object]:
    ratios, (slope, scatter) = frame["handling_days"] / scenario.handling, _regression(trials)[1:]
    return {
        **frame[[*_SHARED, "at_bound", "converged"]].mean(),
        "setting": scenario.name,
        "estimator": name,
        "true_handling": scenario.handling,
        "mean_handling": frame["handling_days"].mean(),
        "bias": ratios.mean() - 1,
        "bias_se": ratios.sem(),
        "spread": ratios.std(),
        "coverage": ((frame["lower"] <= scenario.handling) & (scenario.handling <= frame["upper"])).mean(),
        "slope": slope,
        "residual_cv": scatter,
    }


def _regression(trials: Sequence[Trial]) -> tuple[float, float, float]:
    """Intercept, slope and residual CV of log estimate on log truth, over every cell of every replicate."""
    sums = np.sum([trial.sums for trial in trials], axis=0)
    line = np.linalg.solve(sums[:2, :2], sums[:2, 2])
    variance = (sums[2, 2] - line @ sums[:2, 2]) / (sums[0, 0] - 2)
    return float(line[0]), float(line[1]), float(np.sqrt(np.expm1(variance)))


def _findings(summary: pd.DataFrame) -> Iterator[Finding]:
    yield Finding("note", "simulated", "These are simulated seasons, in the settings of de la Mare's trials.")
    for name, rows in summary.groupby("estimator", sort=False):
        title, biased = TITLES[name], rows[rows["bias"].abs() >= _AIM]
        coverage = f"Its 95% limits held the truth in {rows['coverage'].mean():.0%} of seasons."
        if biased.empty:
            yield Finding("ok", "study-bias", f"{title}: the bias was under {_AIM:.0%} throughout. {coverage}")
            continue
        worst = biased.loc[biased["bias"].abs().sort_values(ascending=False).index]
        cases = listed((f"{row.bias:+.0%} ({row.setting})" for row in worst.itertuples()), 3)
        advice = "Compare each bias with its standard error, which is large with few replicates."
        yield Finding("warning", "study-bias", f"{title}: the bias was {cases}. {coverage}", advice)


def _bias_figure(summary: pd.DataFrame) -> Figure:
    panels: list[Figure] = []
    for era, own in summary.groupby(summary["setting"].str.partition(", ")[0]):
        layers: list[Layer] = [Rule(0)]
        for position, (name, rows) in enumerate(own.groupby("estimator", sort=False)):
            bias, margin = 100 * rows["bias"].to_numpy(), 196 * rows["bias_se"].to_numpy()
            x = np.arange(len(rows)) + 0.22 * (position - 1)
            layers.append(Points(x, bias, bias - margin, bias + margin, TITLES[name], position))
        names = tuple(own["setting"].str.partition(", ")[2].unique())
        panels.append(Figure("", era, "", "Bias (%)" * (not panels), tuple(layers), x_names=names))
    caption = "The mean estimate against the truth, with 95% limits for that mean."
    return Figure.of_panels("bias", "Bias of the handling time", (tuple(panels),), caption)


def _histograms(scenario: Scenario, frames: Sequence[pd.DataFrame]) -> Figure:
    top = max(1.5 * scenario.handling, *(frame["handling_days"].max() for frame in frames))
    edges = np.arange(0, top + 0.005, 0.005)
    counts = [np.histogram(frame["handling_days"], edges)[0] for frame in frames]
    panels = tuple(
        (
            Figure(
                "",
                title,
                "Estimated handling time (days)" * (position == len(frames) - 1),
                "Seasons",
                (Bars(edges[1:] - 0.0025, own, 0.0045, colour=position), Rule(scenario.handling, is_upright=True)),
                from_zero=True,
            ),
        )
        for position, (title, own) in enumerate(zip(TITLES.values(), counts, strict=True))
    )
    caption = "Simulated. The dotted line is the true handling time."
    return Figure.of_panels(f"handling-{scenario.name}", scenario.name, panels, caption)


def _scatters(scenario: Scenario, groups: Sequence[Sequence[Trial]]) -> Figure:
    samples = [np.vstack([trial.sample for trial in trials]) for trials in groups]
    ends, panels = np.array([np.min(samples), np.max(samples)]), []
    for position, (trials, sample) in enumerate(zip(groups, samples, strict=True)):
        _, slope, scatter = _regression(trials)
        layers = (Points(sample[:, 0], sample[:, 1], colour=position), Line(ends, ends, colour=None, dashed=True))
        title = f"{trials[0].estimator.capitalize()}: slope {slope:.2f}, CV {scatter:.2f}"
        panels.append(Figure("", title, "True density", "Estimate" * (not position), layers, log_x=True, log_y=True))
    caption = (
        "Simulated catch per day of searching, with the 1:1 line. The slope and the residual CV are those of a line "
        "through the logs of all the cells, of which a sample is drawn."
    )
    return Figure.of_panels(f"density-{scenario.name}", scenario.name, (tuple(panels),), caption)
