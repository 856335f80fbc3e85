"""Time and peak memory as the logbook grows, each in a process of its own. For Linux.

    python -m tests.benchmarks.memory [fits | commands]

The peak is that of the whole process: Python, the libraries, the logbook and the models. `fits` times the fit alone,
from records in memory. `commands` runs `leadline fit` on a file of a million hauls, with 50,000 trips and 6,000 days,
through any choice of model and all the diagnostics to the written report. It takes about a quarter of an hour.
"""

import argparse
import contextlib
import io
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

from engine.methods.base import fitting
from main import main
from tests.benchmarks.simulated import FACTORS, SURFACE, fleet_logbook, hauls, logbook_of, standardize

RANDOM = "year + vessel + month + s(trip, bs='re') + s(date, bs='re')"
NOISE = "year + vessel + month + (1 | trip) + (1 | date)"


def read_peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def run_alone(function, *arguments):
    with ProcessPoolExecutor(max_tasks_per_child=1) as pool:
        return pool.submit(function, *arguments).result()


def measure_fit(count, vessels, formula):
    standardize(logbook_of(hauls(2000, 20, placed=True)), SURFACE)  # loads what is loaded on first use
    logbook = logbook_of(hauls(count, vessels, placed=formula == SURFACE))
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak of the simulation
    started = time.perf_counter()
    standardize(logbook, formula)
    return time.perf_counter() - started, read_peak_megabytes()


def measure_command(file, formula):
    """Return the family and terms that were chosen, the seconds to the index and to the end, and the peak."""
    fit_method = fitting.fit_method
    at_index = []

    def note_index(*arguments):
        fit = fit_method(*arguments)
        at_index.extend([fit.report.chosen_settings.get("chosen_model"), time.perf_counter() - started])
        return fit

    started = time.perf_counter()
    with patch.object(fitting, "fit_method", note_index), contextlib.redirect_stdout(io.StringIO()):
        options = ["--formula", formula] if formula else []
        assert main(["fit", str(file), "--out", str(file.with_name("report")), *options]) == 0
    return *at_index, time.perf_counter() - started, read_peak_megabytes()


def print_fits():
    print("| Model | Hauls | Vessels | Time | Peak memory |\n" + "|---" * 5 + "|")
    for title, *case in (
        ("Factors and a surface", 1_000_000, 600, SURFACE),
        ("Factors", 1_000_000, 600, FACTORS),
        ("Factors", 10_000_000, 5000, FACTORS),
    ):
        seconds, megabytes = sorted(run_alone(measure_fit, *case) for _ in range(3))[1]
        print(f"| {title} | {case[0]:,} | {case[1]:,} | {seconds:.2f} s | {megabytes:,.0f} MB |", flush=True)


def print_commands():
    print("| Zeros | `--formula` | To the index | To the end | Peak memory | Chosen |\n" + "|---" * 6 + "|")
    for zeros, formula in ((0, ""), (0.4, NOISE), (0.4, RANDOM), (0.4, "")):
        with tempfile.TemporaryDirectory() as folder:
            fleet_logbook(1_000_000, zeros).to_csv(file := Path(folder, "hauls.csv"), index=False)
            chosen, to_index, to_end, megabytes = run_alone(measure_command, file, formula)
        cells = f"{zeros:.0%} | {formula or 'none'} | {to_index:.0f} s | {to_end:.0f} s | {megabytes:,.0f} MB"
        print(f"| {cells} | {chosen or ''} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=["fits", "commands"], default="fits")
    if parser.parse_args().table == "fits":
        print_fits()
    else:
        print_commands()
