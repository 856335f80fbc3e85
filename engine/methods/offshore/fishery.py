"""The fleets, their grounds and their climate, before any model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.maps import Chart
from engine.index.periods import Periods
from engine.report import Column, Figure, Layer, Line, Points, Rule, Table

_COLOURS = 7  # the other fleets or vessels share a grey
_MOST_FLEETS = 16
_OTHERS = "Others"


def fleets_of(records: pd.DataFrame) -> pd.Series:
    return (
        records["fleet"].astype(object).fillna("(not stated)")
        if "fleet" in records
        else pd.Series("All", records.index)
    )


def fleets_table(weeks: pd.DataFrame, unit: str) -> Table:
    rows = weeks.assign(fleet=fleets_of(weeks), year=weeks["year"].map("{:.0f}".format))

    def summed(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.groupby(["fleet", "year"]).agg(
            vessels=("vessel", "nunique"), days=("effort", "sum"), catch=("catch", "sum")
        )

    frame = pd.concat(
        [
            pd.concat([summed(rows), summed(rows.assign(year="all"))]).sort_index(),
            summed(rows.assign(fleet="all", year="all")),
        ]
    )
    columns = {
        "fleet": Column("Fleet"),
        "year": Column("Year"),
        "vessels": Column("Vessels", 0),
        "days": Column("Days", 0),
    }
    columns |= {"catch": Column(f"Catch{unit}", 0), "catch_per_day": Column(f"Catch per day{unit}", 1)}
    frame = frame.assign(catch_per_day=frame["catch"] / frame["days"]).reset_index()
    return Table.of(
        "fleets",
        "By fleet and year",
        "The vessel-weeks that were used, with totals.",
        columns,
        frame,
        discloses="summaries",
    )


def weeks_table(weeks: pd.DataFrame, unit: str) -> Table:
    columns = {
        "fleet": Column("Fleet"),
        "vessel": Column("Vessel"),
        "date": Column("First day"),
        "effort": Column("Days", 0),
    }
    columns |= {
        "catch": Column(f"Catch{unit}", 1),
        "latitude": Column("Latitude", 3),
        "longitude": Column("Longitude", 3),
    }
    columns |= {"oni": Column("ONI", 2), "ele": Column("ELE"), "climate": Column("Other series", 2)}
    present = {name: column for name, column in columns.items() if name in weeks}
    return Table.of(
        "weeks", "Vessel-weeks", "The rows of the model, before any creep.", present, weeks, discloses="records"
    )


def _coloured(names: pd.Series) -> Iterator[tuple[str, int | None, np.ndarray]]:
    """The label, the colour and the rows of the commonest names, after those of all the others."""
    commonest = sorted(names.value_counts().index[:_COLOURS])
    if (others := ~names.isin(commonest).to_numpy()).any():
        yield _OTHERS, None, others
    for colour, name in enumerate(commonest):
        yield name, colour, (names == name).to_numpy()


def haul_maps(hauls: pd.DataFrame) -> Iterator[Figure]:
    hauls = hauls[hauls["catch"] > 0].dropna(subset=["longitude", "latitude"])
    if hauls.empty:
        return
    chart, fleets = Chart.around(hauls), list(_coloured(fleets_of(hauls)))
    for year in np.unique(hauls["year"]):
        in_year = (hauls["year"] == year).to_numpy()
        dots = [
            chart.dots(hauls[rows & in_year], name, colour) for name, colour, rows in fleets if (rows & in_year).any()
        ]
        figure = chart.figure(f"hauls-{year:.0f}", f"Hauls: {year:.0f}", dots, "Hauls with a catch, by fleet.")
        yield replace(figure, discloses="records")


def weekly_rates(weeks: pd.DataFrame, unit: str) -> Iterator[Figure]:
    weeks = weeks[weeks["catch"] > 0]
    fleets = fleets_of(weeks)
    for fleet in sorted(fleets.value_counts().index[:_MOST_FLEETS]):
        own = weeks[fleets == fleet]
        times, rates = (
            (own["year"] + (own["date"].dt.day_of_year - 1) / 366).to_numpy(),
            (own["catch"] / own["effort"]).to_numpy(),
        )
        layers: list[Layer] = [
            Points(times[rows], rates[rows], label=name, colour=colour, discloses="records")
            for name, colour, rows in _coloured(own["vessel"].astype(object))
        ]
        means = np.exp(pd.Series(np.log(rates)).groupby(own["year"].to_numpy()).mean())
        steps = np.array([(year, year + 1, np.nan, mean, mean, np.nan) for year, mean in means.items()])
        layers.append(Line(steps[:, :3].ravel(), steps[:, 3:].ravel(), "Mean of the year", None, dashed=True))
        caption = "Each week with a catch, by vessel, on a log scale."
        yield Figure(
            f"weekly-{fleet}",
            f"Catch per day: {fleet}",
            "Year",
            f"Catch per day{unit}",
            tuple(layers),
            caption,
            whole_x=True,
            log_y=True,
            discloses="summaries",
        )


def climate_figure(monthly: pd.DataFrame, years: pd.Series) -> Iterator[Figure]:
    if monthly.empty or (monthly := monthly[monthly["year"].between(years.min(), years.max())]).empty:
        return
    names = [f"{year:.0f}-{month:.0f}" for year, month in zip(monthly["year"], monthly["month"], strict=True)]
    lines = []
    for colour, (name, label) in enumerate({"oni": "ONI", "ele": "ELE", "climate": "Other series"}.items()):
        if name in monthly:
            x, y = Periods("month").unbroken(names, monthly[name].to_numpy())
            lines.append(Line(x, y, label, colour, thin=name == "ele"))
    caption = "ELE is -1 at an ONI of -0.5 or less, 1 at 0.5 or more, and otherwise 0."
    yield Figure("climate", "Climate", "Year", "Value", (Rule(0), *lines), caption, whole_x=True, discloses="summaries")
