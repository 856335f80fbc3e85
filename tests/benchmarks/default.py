"""How often the default's 95% limits hold the truth, on fisheries with a trait that misleads a fixed recipe.

python -m tests.benchmarks.default [--logbooks 200] [--checked 20]

Each logbook is fitted with nothing said, and by the fixed rules. The first few also get the checks, to count warnings.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests.support.analyses import analyse, index_of
from tests.support.traits import TRAITS, YEARS

FIRST_SEED = 100_000
BOOKKEEPING = ("unusable-records", "period-thinned")  # counts of records that were set aside


def share_held(report, truth):
    index = index_of(report).dropna(subset="index")
    logs = truth[index.index.astype(int) - YEARS[0]]
    true_index = np.exp(logs - logs.mean())
    return np.mean((index.lower < true_index) & (true_index < index.upper))


def one_logbook(fishery, checked, number):
    logbook, truth = fishery(np.random.default_rng(FIRST_SEED + number))
    report = analyse(logbook, diagnostics="all" if number < checked else "none")
    is_warned = any(finding.is_doubt and finding.code not in BOOKKEEPING for finding in report.findings)
    return share_held(report, truth), share_held(analyse(logbook, automatic="rules"), truth), is_warned


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logbooks", type=int, default=200)
    parser.add_argument("--checked", type=int, default=20)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| Fishery | Default | Fixed rules | Warned |\n|---|---|---|---|")
    with ProcessPoolExecutor(options.workers) as pool:
        for title, fishery in TRAITS.items():
            results = np.array(list(pool.map(partial(one_logbook, fishery, options.checked), range(options.logbooks))))
            default, rules, _ = results.mean(axis=0)
            warned = int(results[: options.checked, 2].sum())
            print(f"| {title} | {default:.1%} | {rules:.1%} | {warned} of {options.checked} |", flush=True)
