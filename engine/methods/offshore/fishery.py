"""Describe the fleets and their grounds in tables and figures, before any model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.geo.maps import MapFrame
from engine.logbook import Logbook
from engine.messages import tr
from engine.report import Column, Figure, Layer, Line, Points, Table
from engine.wording import bracketed

_MAX_COLOURS = 7  # the other fleets or vessels share a grey
_MAX_DRAWN_FLEETS = 16
_MAX_DAYS_IN_A_YEAR = 366
_TOTAL = "all"  # the fleet or the year of a row that adds others up


class _ColourGroup(NamedTuple):
    label: str
    colour: int | None
    is_member: np.ndarray


def fleets_table(weeks: pd.DataFrame, catch_unit: str | None) -> Table:
    """Sum the weeks up by fleet and year, with a total for each fleet and one for all, as in the paper's Table 1."""
    weeks = weeks.assign(fleet=_name_fleets(weeks), year=weeks["year"].map("{:.0f}".format))
    by_year = _sum_by_fleet_and_year(weeks)
    fleet_totals = _sum_by_fleet_and_year(weeks.assign(year=_TOTAL))
    grand_total = _sum_by_fleet_and_year(weeks.assign(fleet=_TOTAL, year=_TOTAL))
    by_fleet = pd.concat([by_year, fleet_totals]).sort_index()
    frame = pd.concat([by_fleet, grand_total]).reset_index()
    frame["catch_per_day"] = frame["catch"] / frame["days"]

    unit = bracketed(catch_unit)
    columns = {
        "fleet": Column("Fleet"),
        "year": Column("Year"),
        "vessels": Column("Vessels", 0),
        "days": Column("Days", 0),
        "catch": Column(tr("Catch{unit}", unit=unit), 0),
        "catch_per_day": Column(tr("Catch per day{unit}", unit=unit), 1),
    }
    caption = "The vessel-weeks that were used, with totals."
    return Table.of("fleets", "By fleet and year", caption, columns, frame, discloses="summaries")


def weeks_table(weeks: pd.DataFrame, catch_unit: str | None) -> Table:
    possible_columns = {
        "fleet": Column("Fleet"),
        "vessel": Column("Vessel"),
        "date": Column("First day"),
        "effort": Column("Days", 0),
        "catch": Column(tr("Catch{unit}", unit=bracketed(catch_unit)), 1),
        "latitude": Column("Latitude", 3),
        "longitude": Column("Longitude", 3),
        "oni": Column("ONI", 2),
        "ele": Column("ELE"),
        "climate": Column("Other series", 2),
    }
    columns = {name: column for name, column in possible_columns.items() if name in weeks}
    caption = "The rows of the model, before any creep."
    return Table.of("weeks", "Vessel-weeks", caption, columns, weeks, discloses="records")


def draw_haul_maps(weeks: Logbook) -> Iterator[Figure]:
    """Map the hauls behind the weeks, year by year. A fleet has the same colour in every year."""
    hauls = weeks.source_records
    hauls = hauls[hauls["catch"] > 0].dropna(subset=["longitude", "latitude"])
    if hauls.empty:
        return
    chart = MapFrame.around(hauls)
    fleets = list(_assign_colours(_name_fleets(hauls)))
    for year in np.unique(hauls["year"]):
        is_in_year = (hauls["year"] == year).to_numpy()
        layers = []
        for fleet in fleets:
            is_shown = fleet.is_member & is_in_year
            if is_shown.any():
                layers.append(chart.draw_dots(hauls[is_shown], fleet.label, fleet.colour))
        title = tr("Hauls: {year:.0f}", year=year)
        figure = chart.figure(f"hauls-{year:.0f}", title, layers, "Hauls with a catch, by fleet.")
        yield replace(figure, discloses="records")


def draw_weekly_rates(weeks: pd.DataFrame, catch_unit: str | None) -> Iterator[Figure]:
    """Draw each week's catch per day against time, in a figure for each of the largest fleets."""
    weeks = weeks[weeks["catch"] > 0]
    fleets = _name_fleets(weeks)
    for fleet in sorted(fleets.value_counts().index[:_MAX_DRAWN_FLEETS]):
        fleet_weeks = weeks[fleets == fleet]
        years = fleet_weeks["year"].to_numpy()
        times = years + (fleet_weeks["date"].dt.day_of_year.to_numpy() - 1) / _MAX_DAYS_IN_A_YEAR
        rates = (fleet_weeks["catch"] / fleet_weeks["effort"]).to_numpy()
        layers: list[Layer] = [
            Points(times[is_member], rates[is_member], label=label, colour=colour, discloses="records")
            for label, colour, is_member in _assign_colours(fleet_weeks["vessel"].astype(object))
        ]
        layers.append(_draw_yearly_means(years, rates))
        yield Figure(
            name=f"weekly-{fleet}",
            title=tr("Catch per day: {fleet}", fleet=fleet),
            x_label="Year",
            y_label=tr("Catch per day{unit}", unit=bracketed(catch_unit)),
            layers=tuple(layers),
            caption="Each week with a catch, by vessel, on a log scale.",
            whole_x=True,
            log_y=True,
            discloses="summaries",
        )


def _name_fleets(records: pd.DataFrame) -> pd.Series:
    if "fleet" not in records:
        return pd.Series("All", records.index)
    return records["fleet"].astype(object).fillna("(not stated)")


def _sum_by_fleet_and_year(weeks: pd.DataFrame) -> pd.DataFrame:
    groups = weeks.groupby(["fleet", "year"])
    return groups.agg(vessels=("vessel", "nunique"), days=("effort", "sum"), catch=("catch", "sum"))


def _assign_colours(names: pd.Series) -> Iterator[_ColourGroup]:
    """Give each of the commonest names a colour. The others come first, as one grey group, so as to lie beneath."""
    commonest = sorted(names.value_counts().index[:_MAX_COLOURS])
    is_other = ~names.isin(commonest).to_numpy()
    if is_other.any():
        yield _ColourGroup("Others", None, is_other)
    for colour, name in enumerate(commonest):
        yield _ColourGroup(name, colour, (names == name).to_numpy())


def _draw_yearly_means(years: np.ndarray, rates: np.ndarray) -> Line:
    """Draw the geometric mean of each year's rates as a level stroke across that year."""
    mean_logs = pd.Series(np.log(rates)).groupby(years).mean()
    starts = mean_logs.index.to_numpy()
    means = np.exp(mean_logs.to_numpy())
    breaks = np.full(len(means), np.nan)
    x = np.column_stack([starts, starts + 1, breaks]).ravel()
    y = np.column_stack([means, means, breaks]).ravel()
    return Line(x, y, "Mean of the year", colour=None, dashed=True)
