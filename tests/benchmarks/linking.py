"""Time the linking of catches to their hauls, and the adding up of single fish, as the rows grow.

    python -m tests.benchmarks.linking

The tables are read first, and only what follows is timed: finding the key, matching, and adding up. The peer is a
`groupby` and a `merge` in pandas, which are told the key. Times are of the processor, the best of three.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.progress import Progress
from engine.reading import Source
from engine.reading.assembly import combine_readings
from engine.reading.loading import read_source

KEY = ["Year", "Vessel", "Haul no"]


def simulated(count):
    """Hauls that are numbered afresh for each vessel and year, and `count` rows of their catch."""
    random, size = np.random.default_rng(1), count // 4
    hauls = pd.DataFrame(
        {
            "Year": np.sort(random.integers(2000, 2020, size)),
            "Vessel": np.char.add("Vessel ", random.integers(1, 400, size).astype(str)),
            "Depth (m)": random.integers(20, 400, size),
            "Hours": random.uniform(1, 8, size).round(1),
        }
    )
    hauls["Haul no"] = hauls.groupby(["Year", "Vessel"]).cumcount() + 1
    rows = hauls.iloc[np.sort(random.integers(0, size, count))].assign(
        Species=np.char.add("S", random.integers(1, 30, count).astype(str)),
        Length_cm=random.integers(20, 90, count),
        Weight_kg=random.lognormal(1, 1, count).round(2),
    )
    return hauls, rows


def by_pandas(hauls, rows):
    sums = rows[rows["Species"] == "S1"].groupby(KEY, as_index=False)["Weight_kg"].sum()
    return (rows.drop_duplicates(KEY) if hauls is None else hauls)[KEY].merge(sums, how="left")["Weight_kg"].fillna(0)


def timed(work):
    times = []
    for _ in range(3):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return result, min(times)


def main():
    with tempfile.TemporaryDirectory() as folder:
        for count in (250_000, 1_000_000, 4_000_000):
            hauls, rows = simulated(count)
            layouts = {"linking": (hauls, rows[[*KEY, "Species", "Weight_kg"]]), "adding up": (None, rows)}
            for name, tables in layouts.items():
                readings = []
                for number, table in enumerate(table for table in tables if table is not None):
                    table.to_csv(path := Path(folder) / f"{number}.csv", index=False)
                    readings += read_source(Source(str(path), species="S1"), Progress())
                whole, ours = timed(partial(combine_readings, readings))
                expected, theirs = timed(partial(by_pandas, *tables))
                np.testing.assert_allclose(whole.require_logbook().records["catch"], expected)
                print(f"{name:<10}{count:>10,} rows {ours:6.2f} s, {ours / theirs:4.1f} times pandas", flush=True)


if __name__ == "__main__":
    main()
