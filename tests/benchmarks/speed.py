"""Time Leadline and a peer on the same hauls, one after the other. Needs glum, and R with mgcv.

    python -m tests.benchmarks.speed [--tweedie LOGBOOK.csv]

Each starts from data in memory and ends with standard errors. Each time is the median of three runs.
LOGBOOK.csv is a real logbook with a date, vessel, position, depth, effort and catch.
"""

import argparse
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.progress import Progress
from engine.reading import Source, read_logbook
from tests.benchmarks.simulated import FACTORS, SURFACE, THETA, hauls, logbook_of, standardize

TWEEDIE = "catch ~ year + month + s(depth) + s(longitude, latitude, k=60) + s(vessel, bs='re') + offset(log(effort))"


def leadline(frame, formula, **settings):
    logbook, started = logbook_of(frame), time.perf_counter()
    report = standardize(logbook, formula, scale="first", **settings)
    return time.perf_counter() - started, np.log(report.tables["index"].frame["index"].to_numpy()[1:])


def statsmodels(frame, _):
    import statsmodels.api as sm

    started, family = time.perf_counter(), sm.families.NegativeBinomial(alpha=1 / THETA)
    fit = sm.GLM.from_formula("catch ~ C(year) + C(month) + vessel", frame, family=family, exposure=frame.effort).fit()
    assert fit.bse.notna().all()
    return time.perf_counter() - started, fit.params.filter(like="year").to_numpy()


def glum(frame, _, **settings):
    from glum import GeneralizedLinearRegressor, NegativeBinomialDistribution

    factors, offset = frame[["year", "month", "vessel"]].astype("category"), np.log(frame.effort.to_numpy())
    started = time.perf_counter()
    model = GeneralizedLinearRegressor(
        family=NegativeBinomialDistribution(1 / THETA), alpha=0, drop_first=True, **settings
    )
    model.fit(factors, frame.catch, offset=offset).std_errors(factors, frame.catch, offset=offset, robust=False)
    return time.perf_counter() - started, model.coef_[:29]


def mgcv(kind, frame, formula):
    return run_r("mgcv.R", frame, formula, kind)


def run_r(script, frame, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder) / "hauls.csv", index=False)
        command = ["Rscript", Path(__file__).with_name(script), path, *arguments]
        seconds, *effects = map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())
    return seconds, np.array(effects)


def compare(title, name, peer, frame, formula, **settings):
    ours = [leadline(frame, formula, **settings) for _ in range(3)]
    theirs = [peer(frame, formula) for _ in range(3)]
    own, other = (np.median([seconds for seconds, _ in runs]) for runs in (ours, theirs))
    apart = np.abs(ours[0][1] - theirs[0][1]).max()
    print(
        f"| {title} | {len(frame):,} | {own:.2f} s | {name}, {other:.1f} s | {other / own:.0f} | {apart:.0e} |",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tweedie", metavar="LOGBOOK.csv")
    parser.add_argument("--catch", default="catch", metavar="HEADER", help="that logbook's catch column")
    options = parser.parse_args()
    print("| Model | Hauls | Leadline | Peer | Ratio | Largest difference in a year effect |\n" + "|---" * 6 + "|")
    compare("Factors", "statsmodels", statsmodels, hauls(20_000), FACTORS)
    compare("Factors", "glum", glum, hauls(1_000_000), FACTORS)
    compare("Factors", "glum with `gradient_tol=1e-8`", partial(glum, gradient_tol=1e-8), hauls(1_000_000), FACTORS)
    for count in (100_000, 1_000_000):
        compare("Factors and a surface", "`mgcv::bam`", partial(mgcv, "bam"), hauls(count, placed=True), SURFACE)
    if options.tweedie:
        records = read_logbook([Source(options.tweedie, columns={"catch": options.catch})], Progress()).records
        used = pd.DataFrame(records[["catch", "effort", "year", "month", "vessel", "depth", "longitude", "latitude"]])
        real = used.dropna().reset_index(drop=True)
        compare("Tweedie GAM", "`mgcv::gam`", partial(mgcv, "tweedie"), real, TWEEDIE, family="tweedie")
