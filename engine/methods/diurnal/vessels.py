"""Tabulate and draw each vessel's efficiency, exp(V[vessel] - V[reference vessel]), area by area."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from engine.index.reporting.figures import SERIES
from engine.index.series import title_for_series
from engine.messages import tr
from engine.methods.diurnal.area_model import AreaModel
from engine.report import Column, Figure, Points, Rule, Table

_COLUMNS = {
    "series": SERIES,
    "vessel": Column("Vessel"),
    "hauls": Column("Hauls", 0),
    "efficiency": Column("Efficiency", 3),
    "lower": Column("Lower 95%", 3),
    "upper": Column("Upper 95%", 3),
    "reference": Column("Reference vessel"),
}


def efficiencies_table(areas: Sequence[AreaModel]) -> Table:
    frames = []
    for area in areas:
        efficiencies, lower, upper = area.efficiencies.ratios_with_limits()
        frame = pd.DataFrame(
            {
                "series": area.name,
                "vessel": area.vessels,
                "hauls": area.hauls_by_vessel.to_numpy(),
                "efficiency": efficiencies,
                "lower": lower,
                "upper": upper,
                "reference": area.reference_vessel,
            }
        )
        frames.append(frame)
    caption = "A vessel's catch rate over the reference vessel's, in the same rectangle, month and hour."
    return Table.of("vessels", "Vessel efficiencies", caption, _COLUMNS, pd.concat(frames), discloses="summaries")


def draw_efficiencies(areas: Sequence[AreaModel]) -> Iterator[Figure]:
    for area in areas:
        efficiencies, lower, upper = area.efficiencies.ratios_with_limits()
        x = np.arange(len(efficiencies), dtype=float)
        yield Figure(
            name=f"vessels-{area.name}",
            title=title_for_series("Vessel efficiency", area.name),
            x_label="Vessel",
            y_label="Relative catch rate",
            layers=(Rule(1), Points(x, efficiencies, lower, upper)),
            caption=tr("Against {reference}, with 95% limits.", reference=area.reference_vessel),
            x_names=tuple(area.vessels),
            log_y=True,
            discloses="summaries",
        )
