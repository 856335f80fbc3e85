"""Simulated trips, laid out in the ways that strangers keep them."""

import numpy as np
import pandas as pd

from engine.progress import Progress
from engine.reading import Source
from engine.reading.loading import read_all

BOATS = ["Alke", "Lomvi", "Teist", "Havsule", "Krykkje", "Lunde"]


def trips(count=160, seed=3):
    """One row for each trip, over four years, with no two trips of a boat on one day."""
    random = np.random.default_rng(seed)
    days = np.sort(random.choice(4 * 365, count, replace=False))
    return pd.DataFrame(
        {
            "Trip no": np.arange(1, count + 1),
            "Date": (np.datetime64("2015-01-01") + days).astype(str),
            "Boat": random.choice(BOATS, count),
            "Hours": random.integers(2, 14, count).astype(float),
        }
    )


def landed(frame, seed=4):
    """The trips with a catch that goes with their hours."""
    noise = np.random.default_rng(seed).lognormal(2, 0.3, len(frame))
    return frame.assign(**{"Catch (kg)": (frame["Hours"] * noise).round(1)})


def catches(frame, key=("Trip no",), seed=5, species=("Pollack", "Wrasse", "Ling")):
    """A row for each species that a trip caught. Some trips have none."""
    random = np.random.default_rng(seed)
    rows = frame.merge(pd.DataFrame({"Species": species}), how="cross")
    rows = rows[random.random(len(rows)) < 0.55]
    weights = (rows["Hours"] * random.lognormal(1, 0.5, len(rows))).round(2)
    return rows[[*key, "Species"]].assign(**{"Weight (kg)": weights}).reset_index(drop=True)


def fish(frame, seed=6):
    """A row for each fish, with all of its trip's columns."""
    random = np.random.default_rng(seed)
    rows = frame.loc[frame.index.repeat(random.integers(1, 8, len(frame)))].reset_index(drop=True)
    lengths = random.integers(25, 70, len(rows))
    return rows.assign(Length_cm=lengths, Weight_g=(0.01 * lengths**3 * random.lognormal(0, 0.1, len(rows))).round())


def caught(frame, rows, species, key=("Trip no",), column="Weight (kg)"):
    """Each trip's catch of one species, worked out by pandas alone."""
    sums = rows[rows["Species"] == species].groupby(list(key))[column].sum().reset_index()
    return frame[list(key)].merge(sums, how="left")[column].fillna(0).to_numpy()


def written(folder, **tables):
    """The path of a CSV file for each table."""
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return [str(folder / f"{name}.csv") for name in tables]


def imported(folder, settings=None, **tables):
    """The import of these tables, all with the same settings, as on the command line."""
    return read_all([Source(file, **(settings or {})) for file in written(folder, **tables)], Progress())


def warnings_of(logbook):
    return [finding.code for finding in logbook.findings if finding.level == "warning"]


def assert_accounted_for(logbook):
    aside = [index for removal in logbook.removals for index in removal.records.index]
    assert sorted([*logbook.records.index, *aside]) == list(range(logbook.count_read))
