"""reproduce.R, run in R where that is installed."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.export import ExportOptions, write_report
from engine.progress import Progress
from tests.support.analyses import analyse, hauls
from tests.support.folders import REFERENCE

HAULS = pd.read_csv(REFERENCE / "hauls.csv")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


def run_in_r(reports, folder):
    """Return R's index, Leadline's, and R's messages for each report. One R runs all, but each must attach mgcv."""
    for name, report in reports.items():
        write_report(report, folder / name, Progress(), options=ExportOptions("semicolon"))
    script = 'source(file.path(f, "reproduce.R"), new.env(), chdir = TRUE)'
    code = f'for (f in commandArgs(TRUE)) {{ message("@", f); try({script}); detach("package:mgcv") }}'
    run = subprocess.run(["Rscript", "-e", code, *reports], cwd=folder, capture_output=True, text=True, check=True)
    outcomes = {}
    for (name, report), messages in zip(reports.items(), run.stderr.split("@")[1:], strict=True):
        assert "Error" not in messages, messages
        from_r = pd.read_csv(folder / name / "index_from_r.csv", dtype={"period": str})
        outcomes[name] = from_r, report.tables["index"].frame.dropna(subset="index"), messages
    return outcomes


def awkward():
    """A year without a catch, a vessel without one, an empty cell, and text that would be code."""
    frame = hauls(900, zeros=0.2).query("not (year == 2003 and area == 'A')")
    frame = frame.assign(catch=frame.catch * (frame.year != 2002) * (frame.vessel != "V6"), **{"if": frame.depth**0.5})
    return frame.replace({"vessel": {"V1": '"); stop("x', "V2": "=1+1", "V3": "Bjørn\\"}})


CASES = {
    "lognormal": (
        HAULS.assign(catch=HAULS.positive),
        "year + vessel + bin(depth, 100)",
        "lognormal",
        {"scale": "none"},
        1e-6,
    ),
    "delta": (awkward(), "year * area + vessel + poly(`if`, 2)", "delta-lognormal", {"creep": 2}, 1e-4),
    "tweedie": (
        HAULS.assign(catch=HAULS.tweedie),
        "year + s(log(depth)) + s(month, bs='cc', k=6, ends=c(0.5, 12.5)) + s(vessel, bs='re')",
        "tweedie",
        {},
        1e-3,
    ),
    "counts": (
        hauls().round({"catch": 0}),
        "catch ~ year + vessel + offset(log(effort))",
        "negative-binomial",
        {},
        1e-4,
    ),
    "series": (
        HAULS.assign(catch=HAULS.patchy),
        "year + s(easting, northing, k=12) + s(vessel, bs='re')",
        "delta-gamma",
        {"series": "area", "average_over": "cells", "scale": "first"},
        1e-3,
    ),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    reports = {name: analyse(frame, *model, **settings) for name, (frame, *model, settings, _) in CASES.items()}
    report = reports["altered"] = analyse(hauls(), "year + vessel", "lognormal")
    data = report.attachments["model_data.csv"]
    report.attachments["model_data.csv"] = data.assign(catch=data.catch * np.where(data.period == "2004", 2, 1))
    return run_in_r(reports, tmp_path_factory.mktemp("r"))


@needs_r
@pytest.mark.parametrize("case", CASES)
def test_r_gets_the_same_index(case, outcomes):
    from_r, from_leadline, messages = outcomes[case]
    tolerance = CASES[case][-1]
    assert list(from_r.columns[:2]) == ["period", "index"]
    assert list(from_r.period) == list(from_leadline.period)
    assert_allclose(from_r["index"], from_leadline["index"], rtol=tolerance)
    assert_allclose(from_r.log_se, from_leadline.log_se, rtol=10 * tolerance, atol=1e-9)
    assert "DOES NOT CONFIRM" not in messages


@needs_r
def test_r_refits_and_says_so_if_it_disagrees(outcomes):
    from_r, from_leadline, messages = outcomes["altered"]
    assert from_r["index"].iloc[-1] / from_leadline["index"].iloc[-1] == pytest.approx(2**0.75)
    assert "DOES NOT CONFIRM" in messages


def test_the_script_says_what_it_does_differently_and_holds_no_code_from_a_file():
    frame = hauls().replace({"area": {"A": 'x"); stop("\u00e9'}})
    report = analyse(frame, "year + s(depth, df=3)", "gamma", series="area", cluster="vessel")
    script = report.attachments["reproduce.R"]
    assert "a different model" in script
    assert "clustered errors are not redone" in script
    assert script.isascii()
    assert re.search(r'name = "x[^"]+",\n', script)
