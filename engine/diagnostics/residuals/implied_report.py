"""Tabulate and draw the indices that areas, fleets or gears imply."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.implied import MIN_RECORDS, ImpliedIndices
from engine.index.estimate import Z_95
from engine.index.parts import DELTA_PARTS
from engine.index.reporting.figures import (
    arrange_in_rows,
    figure_over_time,
    find_largest,
    line_over_time,
    period_column,
)
from engine.messages import join_sentences, tr
from engine.report import Column, Figure, Points, Table

_MAX_PANELS = 9
_MAX_BOLD_POINTS = 30
_MAX_DRAWN_DEPARTURE = 9  # on the log scale


def implied_table(fitted: FittedSeries, all_implied: Sequence[ImpliedIndices]) -> Table:
    """Tabulate each level's implied index in each period in which it has one. `all_implied` must not be empty."""
    columns = {
        "by": Column("By"),
        "level": Column("Level"),
        "period": period_column(fitted.periods),
        "records": Column("Records", 0, "In a delta model, those with a catch"),
        "index": Column("Index", 3),
        "implied": Column("Implied", 3, "What these records alone suggest"),
        "log_se": Column("SE of log", 3, "Taking records as independent"),
        "presence": Column("Presence part", 3, "Records with a catch, over the number expected", idle=""),
        "positive": Column("Positive part", 3, "The size of the catches, over that expected", idle=""),
    }
    caption = tr("The index that each area or fleet suggests, where it has {count} records or more.", count=MIN_RECORDS)
    rows = pd.concat(_implied_frame(fitted, implied) for implied in all_implied)
    return Table.of("implied", "Implied indices", caption, columns, rows, discloses="summaries")


def draw_implied(fitted: FittedSeries, implied: ImpliedIndices) -> Figure:
    """Draw a panel for each of the levels with most records."""
    estimated = implied.estimated_levels
    shown = estimated[find_largest(implied.records[estimated].sum(axis=1), _MAX_PANELS)]
    panels = [_draw_level(fitted, implied, level) for level in shown]
    sentences: list[str] = [
        tr("If each {group} follows the index, one trend serves them all. Bars are 95% limits.", group=implied.by)
    ]
    if len(implied.part_departures) > 1:
        sentences.append("Both parts of the delta model are included.")
    if len(shown) < len(estimated):
        sentences.append(tr("These are the {count} busiest of {total}.", count=len(shown), total=len(estimated)))
    title = tr("Implied index by {group}", group=implied.by)
    caption = join_sentences(*sentences)
    return Figure.of_panels(f"implied-{implied.by}", title, arrange_in_rows(panels), caption, discloses="summaries")


def _implied_frame(fitted: FittedSeries, implied: ImpliedIndices) -> pd.DataFrame:
    levels, periods = np.nonzero(np.isfinite(implied.departures))
    index_values = fitted.index_values[periods]
    frame = pd.DataFrame(
        {
            "by": implied.by,
            "level": np.array(implied.levels)[levels],
            "period": np.array(fitted.period_names)[periods],
            "records": implied.records[levels, periods],
            "index": index_values,
            "implied": index_values * np.exp(implied.departures[levels, periods]),
            "log_se": np.sqrt(implied.variances[levels, periods]),
        }
    )
    for part in DELTA_PARTS:
        departures = implied.part_departures.get(part)
        frame[part] = np.nan if departures is None else np.exp(departures[levels, periods])
    return frame


def _draw_level(fitted: FittedSeries, implied: ImpliedIndices, level: int) -> Figure:
    def implied_values(departures: np.ndarray) -> np.ndarray:
        return fitted.index_values * np.exp(departures.clip(-_MAX_DRAWN_DEPARTURE, _MAX_DRAWN_DEPARTURE))

    departures = implied.departures[level]
    margins = Z_95 * np.sqrt(implied.variances[level])
    points = Points(
        x=fitted.period_times,
        y=implied_values(departures),
        lower=implied_values(departures - margins),
        upper=implied_values(departures + margins),
        faint=len(departures) > _MAX_BOLD_POINTS,
    )
    label = tr("Implied by this {group}", group=implied.by)
    layers = (
        line_over_time(fitted.periods, fitted.period_names, fitted.index_values, "The index", colour=None, thin=True),
        line_over_time(fitted.periods, fitted.period_names, points.y, label, thin=True),
        points,
    )
    panel = figure_over_time("", implied.levels[level], fitted.periods, layers, y_label="")
    return replace(panel, x_label="", from_zero=False, log_y=True)
