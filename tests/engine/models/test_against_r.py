"""Every family and every kind of smooth, against what tests/reference/answers.R got from glm and mgcv."""

import csv

import pandas as pd
import pytest

from tests.support.analyses import analyse, index_of, statistics_of
from tests.support.folders import REFERENCE

CASES = pd.read_csv(REFERENCE / "cases.csv", sep=";", quoting=csv.QUOTE_NONE, keep_default_na=False)
ANSWERS = pd.read_csv(REFERENCE / "answers.csv")
HAULS = pd.read_csv(REFERENCE / "hauls.csv")

# Relative. Smoothness is found by a search, which stops a little short of where mgcv's does.
WITHOUT_SMOOTHS = dict.fromkeys(
    ("index", "log_se", "edf", "deviance", "dispersion", "theta", "power", "aic", "drop"), 1e-6
)
WITH_SMOOTHS = dict.fromkeys(("index", "log_se", "deviance", "dispersion", "theta", "power"), 1e-3)
WITH_SMOOTHS |= {"edf": 5e-3, "smooth_edf": 5e-3, "smooth_wald": 2e-2}


def quantities(report):
    index, terms = index_of(report), report.tables["terms"].frame
    found = dict(statistics_of(report))
    found |= {f"{name} {year}": value for name in ("index", "log_se") for year, value in index[name].items()}
    found |= {f"drop {term.term}": term.deviance for term in terms.itertuples()}
    for number, term in enumerate(terms[terms.term.str.match(r"(s|te)\(")].itertuples(), 1):
        found |= {f"smooth_edf {number}": term.edf, f"smooth_wald {number}": term.wald}
    return found


@pytest.mark.parametrize("case", list(CASES.itertuples()), ids=list(CASES.name))
def test_agrees_with_r(case):
    settings = dict(pair.split("=") for pair in case.settings.split())
    has_smooths = any(mark in case.formula for mark in ("s(", "te(", "|"))
    diagnostics = "none" if has_smooths else "all"
    report = analyse(
        HAULS.assign(catch=HAULS[case.catch]), case.formula, case.family, diagnostics=diagnostics, **settings
    )
    found, expected = quantities(report), ANSWERS[ANSWERS.case == case.name]
    assert len(expected) >= 15
    for quantity, value in zip(expected.quantity, expected.value, strict=True):
        tolerance = (WITH_SMOOTHS if has_smooths else WITHOUT_SMOOTHS)[quantity.split()[0]]
        assert found[quantity] == pytest.approx(value, rel=tolerance), quantity
