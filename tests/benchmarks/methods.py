"""Time two of the published methods at their papers' sizes, against the same fits in R. Needs R with gam.

    python -m tests.benchmarks.methods

Leadline starts from the records in memory; R is handed the model's rows ready made. Times are medians of three runs.
"""

import time

import numpy as np

from engine.examples import prawns, whales
from engine.methods import METHODS
from engine.methods.base.fitting import fit_and_diagnose
from engine.methods.net_catcher_days.fitting import project_orthographic
from engine.progress import Progress
from tests.benchmarks.speed import run_r
from tests.support.analyses import read


def timed(method, logbook):
    runs = []
    for _ in range(3):
        started = time.perf_counter()
        report = fit_and_diagnose(method, logbook, Progress())[0].report
        runs.append(time.perf_counter() - started)
    return np.median(runs), report.tables


def show(title, own, rows, method, numbers):
    runs = [run_r("methods.R", rows, method) for _ in range(3)]
    other, apart = np.median([seconds for seconds, _ in runs]), np.abs(runs[0][1] / numbers - 1).max()
    print(f"| {title} | {own:.2f} s | {other:.1f} s | {other / own:.0f} | {apart:.0e} |", flush=True)


def catcher_days():
    logbook = read(whales.simulate(vessels=460)["logbook"])
    seconds, tables = timed(METHODS["net-catcher-days"](centre="69,19", diagnostics="none"), logbook)
    rows = project_orthographic(tables["boat_years"].frame.query("used == 'yes'"), (19, 69))
    title = f"Net catcher days: {len(rows):,} boat-years of {rows.boat.nunique()} boats, seven df"
    show(
        title,
        seconds,
        rows.assign(extra=(rows.animals - rows.days).clip(0)),
        "net-catcher-days",
        tables["spatial_df"].frame.deviance[1],
    )


def daily_cycle():
    hauls = prawns.simulate(hauls=15_400)["logbook"].dropna().loc[lambda frame: frame["Catch (kg)"] > 0]
    seconds, tables = timed(METHODS["diurnal"](diagnostics="none"), read(hauls))
    hour, month = hauls.Time.str[:2].astype(int), hauls.Date.dt.strftime("%Y-%m")
    rows = hauls.rename(columns=str.lower).assign(
        rate=np.log(60 * hauls["Catch (kg)"] / hauls["Duration (min)"]),
        month=month,
        cell=month + (hauls.Latitude // 0.5).astype(str) + (hauls.Longitude // 1).astype(str),
        a=np.cos(np.pi * hour / 12),
        b=np.cos(np.pi * hour / 6),
    )
    show(
        f"Daily cycle: {len(rows):,} hauls in two areas",
        seconds,
        rows,
        "diurnal",
        tables["anova"].frame.partial_ss.dropna().to_numpy(),
    )


if __name__ == "__main__":
    print("| Method | Leadline | R | Ratio | Relative difference |\n" + "|---" * 5 + "|")
    daily_cycle()
    catcher_days()
