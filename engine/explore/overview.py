"""Draw the two small figures by which a user checks an import: the nominal rate through time, and the grounds."""

from contextlib import suppress
from dataclasses import replace

from engine.errors import InputError
from engine.explore.maps import ALL_YEARS, draw_maps
from engine.explore.through_time import draw_through_time
from engine.explore.totals import measure_labels
from engine.logbook import Logbook
from engine.report import Figure


def draw_overview(logbook: Logbook) -> list[Figure]:
    """Draw whichever of the two figures the logbook has the columns for."""
    figures = []
    with suppress(InputError):
        figures.append(_draw_nominal_rate(logbook))
    with suppress(InputError):
        figures.append(draw_maps(logbook, {"years": ALL_YEARS}).figure)
    return figures


def _draw_nominal_rate(logbook: Logbook) -> Figure:
    """Draw the nominal rate through time. Without a catch, the records are counted instead."""
    rows = draw_through_time(logbook, {}).figure.panels
    panels = [panel for row in rows for panel in row if panel]
    panel_of_measure = dict(zip(measure_labels(logbook), panels, strict=True))
    if "rate" in panel_of_measure:
        return replace(panel_of_measure["rate"], name="nominal", title="Catch rate, before any model")
    return replace(panel_of_measure["records"], name="nominal")
