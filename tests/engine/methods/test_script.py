"""reproduce.R, run in R where that is installed."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.export import ExportOptions, write_report
from engine.messages import values_of
from engine.methods.regression.script import translation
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


def shared():
    """Hauls on numbered trips and on dates, in few of the squares each year, with some blanks."""
    frame = hauls(500, zeros=0.15)
    random = np.random.default_rng(2)
    frame["date"] = pd.to_datetime(frame[["year", "month"]].assign(day=1 + frame.month % 2))
    frame["trip"] = frame.groupby(["year", "vessel", frame.month > 6]).ngroup()
    frame["longitude"] = random.uniform(3, 5, len(frame)).round(2) + (frame.year - 2001) / 2
    frame["latitude"] = random.uniform(60, 62, len(frame)).round(2)
    for groups in (frame.trip, frame.date, [frame.year, frame.longitude // 1, frame.latitude // 1]):
        frame["catch"] *= np.exp(random.normal(0, 0.4, len(frame))[frame.groupby(groups).ngroup()])
    frame["catch"] *= np.exp(
        np.sin(frame.year * frame.latitude % 2001) * 0.1 + (frame.latitude - 61) * (frame.year % 2)
    )
    return frame.assign(area=frame.area.where(frame.index % 9 > 0)).drop(columns=["year", "month"])


BY_CELLS = {"cell_size": 0.5, "random_effects": "averaged"}
CASES = {
    "noise": (
        shared(),
        "year + area + s(vessel, depth, bs='re') + (1 | trip) + (1 | date)",
        "lognormal",
        {"weights": "sqrt(effort)", "blanks_kept": "area", "scale": "none"},
        1e-3,
    ),
    "unfished": (
        shared(),
        "year + s(vessel, bs='re') + s(year, bin(latitude, 1), bin(longitude, 1), bs='re') + (1 | year:vessel)",
        "delta-gamma",
        {"weights": "effort", **BY_CELLS},
        1e-3,
    ),
    "surface_by_year": (shared(), "year + s(easting, northing, by=year, k=12, id=1)", "gamma", BY_CELLS, 1e-3),
    "weighted_tweedie": (shared(), "year + (1 | year:vessel)", "tweedie", {"weights": "effort"}, 1e-3),
    "own_scatter": (shared(), "year + (1 | year:vessel)", "delta-gamma", {"cluster": "record"}, 1e-3),
    "clustered": (shared().round({"catch": 0}), "year + vessel", "negative-binomial", {"cluster": "trip"}, 1e-4),
    "weighted_counts": (shared().round({"catch": 0}), "year", "negative-binomial", {"weights": "effort"}, 1e-4),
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
OTHER_TOLERANCES = {"grid": 1e-5, "large": 0.01, "large_tweedie": 0.01}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    reports = {name: analyse(frame, *model, **settings) for name, (frame, *model, settings, _) in CASES.items()}
    grid = tmp_path_factory.mktemp("grid") / "grid.csv"
    grid.write_text("year,depth\n2001,100\n2001,300\n2002,150\n2003,200\n2004,90\n2004,95\n")
    reports["grid"] = analyse(hauls(), "period + depth", "gamma", grid=str(grid))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(translation, "_MAX_GAM_WORK", 0)
        frame, *model, settings, _ = CASES["unfished"]
        reports["large"] = analyse(frame, *model, **settings)
        reports["large_tweedie"] = analyse(frame, "year + s(depth) + (1 | trip)", "tweedie", weights="effort")
    report = reports["altered"] = analyse(hauls(), "year + vessel", "lognormal")
    data = report.attachments["model_data.csv"]
    report.attachments["model_data.csv"] = data.assign(catch=data.catch * np.where(data.period == "2004", 2, 1))
    return run_in_r(reports, tmp_path_factory.mktemp("r"))


@needs_r
@pytest.mark.parametrize("case", [*CASES, *OTHER_TOLERANCES])
def test_r_gets_the_same_index(case, outcomes):
    from_r, from_leadline, messages = outcomes[case]
    tolerance = CASES[case][-1] if case in CASES else OTHER_TOLERANCES[case]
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
    assert script.isascii()
    assert re.search(r'name = "x[^"]+",\n', script)


def test_the_methods_text_has_the_weights_the_noise_and_the_unfished_cells():
    frame, *model, settings, _ = CASES["unfished"]
    stated = values_of(analyse(frame, *model, **settings).model_text)
    assert (stated["weights"], stated["noise"]) == ("effort", ("(1 | year:vessel)",))
    assert stated["terms"] == ("s(year, bin(latitude, 1), bin(longitude, 1), bs='re')",)
