"""Time and peak memory as the logbook grows, each in a process of its own. For Linux.

    python -m tests.benchmarks.memory

The peak is that of the whole process while it fits: Python, the libraries, the logbook and the model.
"""

import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.benchmarks.simulated import FACTORS, SURFACE, TRIPS, hauls, hauls_in_trips, logbook_of, standardize


def measure(count, vessels, formula):
    standardize(logbook_of(hauls(2000, 20, placed=True)), SURFACE)  # loads what is loaded on first use
    frame = hauls_in_trips(count, vessels) if formula == TRIPS else hauls(count, vessels, placed=formula == SURFACE)
    logbook = logbook_of(frame)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak of the simulation
    started = time.perf_counter()
    standardize(logbook, formula)
    seconds = time.perf_counter() - started
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


if __name__ == "__main__":
    print("| Model | Hauls | Vessels | Time | Peak memory |\n" + "|---" * 5 + "|")
    for title, *case in (
        ("Factors and a surface", 1_000_000, 600, SURFACE),
        ("Factors", 1_000_000, 600, FACTORS),
        ("Factors", 10_000_000, 5000, FACTORS),
        ("A surface, 50,000 trips, 6,000 days and vessel-years", 1_000_000, 600, TRIPS),
    ):
        with ProcessPoolExecutor(max_tasks_per_child=1) as pool:
            seconds, megabytes = sorted(pool.submit(measure, *case).result() for _ in range(3))[1]
        print(f"| {title} | {case[0]:,} | {case[1]:,} | {seconds:.2f} s | {megabytes:,.0f} MB |", flush=True)
