"""Time Leadline choosing and fitting a model, and `mgcv::bam` fitting just the one chosen. Needs R with mgcv.

    python -m tests.benchmarks.choosing LOGBOOK.csv [--catch HEADER] [--limit SECONDS]

Each starts from records in memory, ends with standard errors, and has one core. Each time is the median of three runs,
but `bam` is not run again once it has passed the limit. The longest wait is that between two looks at Cancel.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from engine.methods import METHODS
from engine.methods.base.fitting import fit_method
from engine.progress import Progress
from engine.reading import Source, read_logbook


def choose(logbook):
    """Return the report, the seconds that it took, and the longest wait."""
    times = [time.perf_counter()]
    with patch.object(Progress, "check", lambda _: times.append(time.perf_counter())):
        report = fit_method(METHODS["regression"](diagnostics="none"), logbook, Progress()).report
    times.append(time.perf_counter())
    return report, times[-1] - times[0], np.diff(times).max()


def time_bam(folder, limit):
    """Return the seconds that the fits took, which are infinite if they passed the limit."""
    command = ["Rscript", Path(__file__).with_name("choosing.R"), folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        try:
            status = process.wait(limit)
        except subprocess.TimeoutExpired:
            process.kill()
            return np.inf
        if status:
            raise subprocess.CalledProcessError(status, command)
        return float(process.stdout.read())


def time_peer(report, limit):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "reproduce.R").write_text(report.attachments["reproduce.R"], encoding="utf-8")
        report.attachments["model_data.csv"].to_csv(Path(folder, "model_data.csv"), index=False)
        first = time_bam(folder, limit)
        return first if np.isinf(first) else np.median([first, time_bam(folder, limit), time_bam(folder, limit)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", metavar="LOGBOOK.csv")
    parser.add_argument("--catch", metavar="HEADER", help="the catch column, if it is not to be guessed")
    parser.add_argument("--limit", type=float, default=300, metavar="SECONDS", help="after which bam is stopped")
    options = parser.parse_args()
    logbook = read_logbook(
        [Source(options.file, columns={"catch": options.catch} if options.catch else {})], Progress()
    )
    reports, seconds, waits = zip(*(choose(logbook) for _ in range(3)), strict=True)
    print(reports[0].chosen_settings["chosen_model"], flush=True)
    own = np.median(seconds)
    other = time_peer(reports[0], options.limit)
    if np.isinf(other):
        peer = f"over {options.limit:.0f} s | over {options.limit / own:.0f}"
    else:
        peer = f"{other:.1f} s | {other / own:.1f}"
    print("| Hauls | Choosing and fitting | `mgcv::bam` | Ratio | Longest wait |\n" + "|---" * 5 + "|")
    print(f"| {len(reports[0].attachments['model_data.csv']):,} | {own:.1f} s | {peer} | {max(waits):.2f} s |")
