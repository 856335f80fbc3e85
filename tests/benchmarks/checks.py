"""How often the checklist warns of a logbook that has nothing wrong with it.

python -m tests.benchmarks.checks
"""

from collections import Counter

from tests.support.fishery import caught, reviewed, trips

RUNS, TERMS = 25, "year + vessel + area + s(depth)"

if __name__ == "__main__":
    print("| Family | Hauls | Logbooks with a warning | Codes |\n|---|---|---|---|")
    for family in ("lognormal", "delta-gamma", "negative-binomial", "tweedie"):
        for count in (300, 3000):
            raised = []
            for seed in range(RUNS):
                report = reviewed(caught(trips(count, seed=seed), family, seed + RUNS), "checks", TERMS, family)
                raised.append(set(report.tables["checklist"].frame.query("level in ('warning', 'problem')").code))
            codes = ", ".join(f"`{code}` {n}" for code, n in Counter(c for each in raised for c in each).most_common())
            print(f"| {family} | {count:,} | {sum(map(bool, raised))} of {RUNS} | {codes} |", flush=True)
