"""Time the handling time estimators, each with its limits.

    python -m tests.benchmarks.handling

The peer is the plain way to one value of the exact likelihood: each day's own convolution, on the same grid of rates.
"""

import time

import numpy as np
from scipy import stats

from engine.examples import expeditions
from engine.methods import METHODS
from engine.methods.base.fitting import fit_method
from engine.methods.handling_time.estimators.mixture import Mixture
from engine.methods.handling_time.estimators.registry import ESTIMATORS, LONGEST_HANDLING, SHORTEST_HANDLING
from engine.methods.handling_time.study.simulation import Scenario, simulate_season
from engine.models.linalg.threads import one_blas_thread
from engine.progress import Progress
from tests.support.analyses import read


@one_blas_thread
def seconds(work, *arguments, runs=3):
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - started)
    return np.median(times)


def plain_table(season, rates, handling):
    counts = np.arange(1, 9)
    for daylight, catchers in zip(season.mean(season.daylight), season.mean(season.catchers), strict=True):
        for tail in stats.gamma.cdf(daylight - (counts - 1) * handling, counts, scale=1 / rates[:, None]):
            np.polynomial.polynomial.polypow(-np.diff(tail, prepend=1, append=0), round(catchers))


if __name__ == "__main__":
    for cells in (1000, 4000, 16_000):
        season = simulate_season(Scenario("1930s", 0.1, 0.2), cells, np.random.default_rng(1))[0]
        times = [seconds(each, season, SHORTEST_HANDLING, LONGEST_HANDLING, Progress()) for each in ESTIMATORS.values()]
        print(f"| {cells:,} cells | " + " | ".join(f"{each:.2f} s" for each in times) + " |", flush=True)
        if cells == 1000:
            plain = seconds(plain_table, season, np.exp(Mixture(season).grid), 0.1)
            print(f"One plain table of chances takes {plain:.1f} s, {plain / times[0]:.1f} times the exact estimate.")
    for count in (3, 57):
        handling = dict(zip(range(1930, 1930 + count), np.linspace(0.15, 0.06, count), strict=True))
        logbook = read(expeditions.simulate(handling, cells=870)["logbook"])
        whole = seconds(fit_method, METHODS["handling-time"](), logbook, Progress(), runs=1)
        print(f"{count} seasons, {len(logbook):,} records, with maps: {whole:.0f} s, {whole / count:.1f} s a season.")
