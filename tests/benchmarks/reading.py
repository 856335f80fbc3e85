"""Time the import of a workbook against pandas with openpyxl, and see how time and memory grow with the rows.

    python -m tests.benchmarks.reading

Leadline's time includes guessing the roles and parsing every column. Each run is a process of its own, timed by the
processor time that it uses once its libraries are loaded.
"""

import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from engine.progress import Progress
from engine.reading import Source, read_logbook
from engine.reading.files import load_head

READERS = {
    "Leadline": lambda path: len(read_logbook([Source(str(path))], Progress())),
    "its preview": lambda path: len(load_head(Source(str(path)), Progress())),
    "pandas": lambda path: len(pd.read_excel(path, engine="openpyxl")),
}


def simulated(count):
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "Date": pd.Timestamp("1995-01-01") + pd.to_timedelta(np.sort(random.integers(0, 10_000, count)), "D"),
            "Vessel": np.char.add("Vessel ", random.integers(1, 400, count).astype(str)),
            "Gear": random.choice(["OTB", "PTB", "SSC"], count),
            "Latitude": random.uniform(55, 60, count).round(3),
            "Longitude": random.uniform(0, 5, count).round(3),
            "Depth (m)": random.integers(20, 400, count),
            "Hours": random.uniform(1, 8, count).round(1),
            "Catch (kg)": random.lognormal(5, 1, count).round(1),
        }
    )


def write(path, count):
    frame = simulated(count)
    if path.suffix == ".csv":
        frame.to_csv(path, index=False)
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (list(frame.columns), *frame.itertuples(index=False)):
        sheet.append(row)
    book.save(path)


def measure(reader, path):
    """Rows, seconds, and megabytes added at the peak."""
    before, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    rows = READERS[reader](path)
    return rows, time.process_time() - started, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def main():
    cases = [("xlsx", 125_000, ["Leadline"]), ("xlsx", 500_000, READERS)]
    cases += [("csv", count, ["Leadline"]) for count in (500_000, 2_000_000, 8_000_000)]
    with tempfile.TemporaryDirectory() as folder:
        for kind, count, readers in cases:
            apart(write, path := Path(folder) / f"log.{kind}", count)
            for reader in readers:
                rows, seconds, megabytes = apart(measure, reader, path)
                assert rows == count or reader == "its preview"
                print(f"{kind} {count:>9,} rows  {reader:<12}{seconds:6.2f} s {megabytes:6.0f} MB", flush=True)


if __name__ == "__main__":
    main()
