"""Draw the figures of the simulation study. Each estimator has the same colour in all of them."""

from collections.abc import Sequence

import numpy as np

from engine.messages import tr
from engine.methods.handling_time.estimators.registry import ESTIMATOR_TITLES
from engine.methods.handling_time.study.performance import EstimatorPerformance
from engine.report import Bars, Figure, Layer, Line, Points, Rule

_Z_95_IN_PERCENT = 196  # turns a standard error that is a share into a 95% margin in percent
_ESTIMATOR_OFFSET = 0.22  # between the points of one setting, along the x axis
_BIN_WIDTH = 0.005  # days
_BAR_WIDTH = 0.0045


def draw_bias(performances: Sequence[EstimatorPerformance]) -> Figure:
    """Draw the bias of each estimator in each scenario, with a panel for each era."""
    eras = sorted({performance.scenario.era for performance in performances})
    panels = []
    for era in eras:
        in_era = [performance for performance in performances if performance.scenario.era == era]
        panels.append(_draw_bias_in_era(era, in_era, y_label="Bias (%)" if era == eras[0] else ""))
    caption = "The mean estimate against the truth, with 95% limits for that mean."
    return Figure.of_panels("bias", "Bias of the handling time", (tuple(panels),), caption)


def _draw_bias_in_era(era: str, performances: Sequence[EstimatorPerformance], y_label: str) -> Figure:
    layers: list[Layer] = [Rule(0)]
    for position, (estimator, title) in enumerate(ESTIMATOR_TITLES.items()):
        of_estimator = [performance for performance in performances if performance.estimator == estimator]
        bias = 100 * np.array([performance.bias for performance in of_estimator])
        margin = _Z_95_IN_PERCENT * np.array([performance.bias_se for performance in of_estimator])
        x = np.arange(len(bias)) + _ESTIMATOR_OFFSET * (position - 1)
        layers.append(Points(x, bias, lower=bias - margin, upper=bias + margin, label=title, colour=position))
    scenarios = dict.fromkeys(performance.scenario for performance in performances)
    names = tuple(scenario.name_within_era for scenario in scenarios)
    return Figure(name="", title=era, x_label="", y_label=y_label, layers=tuple(layers), x_names=names)


def draw_handling_times(performances: Sequence[EstimatorPerformance]) -> Figure:
    """Draw histograms of the estimated handling times in one scenario, with a row for each estimator."""
    scenario = performances[0].scenario
    longest_estimate = max(performance.replicates["handling_days"].max() for performance in performances)
    axis_end = max(1.5 * scenario.handling, longest_estimate)
    edges = np.arange(0, axis_end + _BIN_WIDTH, _BIN_WIDTH)
    centres = edges[1:] - _BIN_WIDTH / 2

    rows = []
    for position, performance in enumerate(performances):
        counts, _ = np.histogram(performance.replicates["handling_days"], edges)
        is_last_row = position == len(performances) - 1
        panel = Figure(
            name="",
            title=ESTIMATOR_TITLES[performance.estimator],
            x_label="Estimated handling time (days)" if is_last_row else "",
            y_label="Seasons",
            layers=(Bars(centres, counts, _BAR_WIDTH, colour=position), Rule(scenario.handling, is_upright=True)),
            from_zero=True,
        )
        rows.append((panel,))
    caption = "Simulated. The dotted line is the true handling time."
    return Figure.of_panels(f"handling-{scenario.name}", scenario.name, tuple(rows), caption)


def draw_densities(performances: Sequence[EstimatorPerformance]) -> Figure:
    """Draw estimated against true density in one scenario, with a panel for each estimator."""
    scenario = performances[0].scenario
    samples = [np.vstack([trial.sample for trial in performance.trials]) for performance in performances]
    extremes = np.array([np.min(samples), np.max(samples)])
    identity_line = Line(extremes, extremes, colour=None, dashed=True)

    panels = []
    for position, (performance, sample) in enumerate(zip(performances, samples, strict=True)):
        true_rates, estimates = sample.T
        slope, residual_cv = performance.regress_densities()
        estimator = performance.estimator.capitalize()
        panel = Figure(
            name="",
            title=tr("{estimator}: slope {slope:.2f}, CV {cv:.2f}", estimator=estimator, slope=slope, cv=residual_cv),
            x_label="True density",
            y_label="Estimate" if position == 0 else "",
            layers=(Points(true_rates, estimates, colour=position), identity_line),
            log_x=True,
            log_y=True,
        )
        panels.append(panel)
    caption = (
        "Simulated catch per day of searching, with the 1:1 line. The slope and the residual CV are those of a line "
        "through the logs of all the cells, of which a sample is drawn."
    )
    return Figure.of_panels(f"density-{scenario.name}", scenario.name, (tuple(panels),), caption)
