"""Catch per catcher day and per search day, side by side on one colour scale."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.maps import Squares
from engine.methods.handling_time.cells import ALL
from engine.report import Figure, Scope

_MOST_SPECIES = 8
_TITLES = {"catcher_days": "Per catcher day", "search_days": "Per search day"}


def paired_maps(cells: pd.DataFrame, size: float, spans: Sequence[tuple[int, int]]) -> Iterator[Figure]:
    """A square's value is its total catch over its total time, in the span's seasons that have an estimate."""
    cells = cells.dropna(subset="search_days")
    for first, last in spans or [(cells["season"].min(), cells["season"].max())]:
        own = cells[cells["season"].between(first, last)]
        if own.empty:
            continue
        times = own[own["species"] == ALL].groupby(["south", "west"])[list(_TITLES)].sum()
        south, west = times.index.to_frame().to_numpy().T
        squares = Squares.of(south, west, size)
        ranked = own.groupby("species")["catch"].sum().drop(ALL).sort_values(ascending=False)
        span = f"{first}" + (f"-{last}" if last > first else "")
        for species in [ALL, *ranked.index[: _MOST_SPECIES * (len(ranked) > 1)]]:
            caught = own[own["species"] == species].groupby(["south", "west"])["catch"].sum().reindex(times.index)
            logs = np.log(times.rdiv(caught, axis=0))
            scale = np.nanquantile(logs, [0.02, 0.98])
            panels = tuple(
                squares.figure(title, logs[name].to_numpy(), scale, "Catch per day") for name, title in _TITLES.items()
            )
            caption = (
                "Total catch over total time in each square, on one colour scale. A square without such a catch is "
                "blank. Taking out handling time and darkness shows the contrast between grounds."
            )
            title = f"{'All species' if species == ALL else species}, {span}"
            figure = Figure.of_panels(f"map-{species}-{span}", title, (panels,), caption, discloses="places")
            levels = {} if species == ALL else {"species": species}
            yield replace(figure, scope=Scope((int(first), int(last)), levels))
