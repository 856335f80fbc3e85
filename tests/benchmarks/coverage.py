"""How often the 95% limits hold a simulated truth, pooled over 10 years and 500 logbooks of 1,500 hauls.

python -m tests.benchmarks.coverage
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.benchmarks.simulated import logbook_of, standardize

RUNS, HAULS, YEARS, VESSELS = 500, 1500, 10, 40
TREND = 0.2 * np.sin(np.arange(YEARS)) - 0.06 * np.arange(YEARS)
SMOOTH = "year + s(depth) + s(longitude, latitude) + s(vessel, bs='re')"
CASES = {
    "Lognormal, factors": ("lognormal", "year + vessel + poly(depth, 4) + longitude * latitude", {}),
    "Gamma, smooths and random vessels": ("gamma", SMOOTH, {}),
    "Negative binomial, smooths and random vessels": ("negative-binomial", SMOOTH, {"theta": None}),
    "Tweedie, smooths and random vessels": ("tweedie", SMOOTH, {}),
    "Delta-lognormal, smooths and random vessels": ("delta-lognormal", SMOOTH, {}),
    "Lognormal, vessels vary by year, errors clustered": ("lognormal", SMOOTH, {"cluster": "vessel"}),
}


def covered(family, formula, settings, seed):
    """Effort drifts deeper, and towards later vessels, so that the nominal rate would mislead."""
    random = np.random.default_rng(seed)
    year = random.integers(YEARS, size=HAULS)
    vessel = (year + random.integers(VESSELS - YEARS + 1, size=HAULS)) % VESSELS
    depth, effort = random.uniform(50, 300, HAULS) + 10 * year, random.uniform(1, 4, HAULS)
    east, north = random.uniform(0, 4, (2, HAULS)).round(1)
    others = random.normal(0, 0.3, VESSELS)[vessel] + 0.5 * np.sin(depth / 70) + 0.4 * np.sin(east) * np.cos(north)
    mean, truth = effort * np.exp(1 + TREND[year] + others), TREND
    if "cluster" in settings:
        mean *= np.exp(random.normal(0, 0.4, (VESSELS, YEARS))[vessel, year])
    if family == "gamma":
        catch = random.gamma(2, mean / 2)
    elif family == "negative-binomial":
        catch = random.negative_binomial(1.5, 1.5 / (1.5 + mean)).astype(float)
    elif family == "tweedie":  # power 1.5 and dispersion 3
        catch = random.gamma(random.poisson(np.sqrt(mean) / 1.5), 1.5 * np.sqrt(mean))
    else:
        catch = mean * np.exp(random.normal(0, 0.7, HAULS))
    if family == "delta-lognormal":
        catch *= random.random(HAULS) < expit(0.7 + 2 * TREND[year] + others)
        truth = TREND + np.log([np.mean(expit(0.7 + 2 * level + others) * np.exp(others)) for level in TREND])
    columns = {"catch": catch, "effort": effort, "year": 2000.0 + year, "depth": depth.round(), "longitude": east}
    frame = pd.DataFrame(columns | {"latitude": north, "vessel": pd.Categorical(vessel.astype(str))})
    index = standardize(logbook_of(frame), formula, family, **settings).tables["index"].frame
    return np.mean((index.lower < np.exp(truth - truth.mean())) & (np.exp(truth - truth.mean()) < index.upper))


if __name__ == "__main__":
    print("| Model | Coverage |\n|---|---|")
    with ProcessPoolExecutor() as pool:
        for title, case in CASES.items():
            shares = list(pool.map(partial(covered, *case), range(RUNS), chunksize=10))
            print(f"| {title} | {np.mean(shares):.1%} |", flush=True)
