"""The files for Stock Synthesis, JABBA, SPiCT and jjm, against statsmodels and the layouts those models read."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from engine import InputError
from engine.export import ExportOptions, write_report
from engine.progress import Progress
from tests.support.analyses import analyse, hauls

HAULS = hauls().query("year != 2002")
YEARS = [2001, 2003, 2004]


@pytest.fixture(scope="module")
def report():
    """Scaled to its first year, which then has no error."""
    return analyse(HAULS, "year + vessel", "lognormal", scale="first")


@pytest.fixture(scope="module")
def expected():
    """The index about its geometric mean, and the standard errors of its logs."""
    fit = smf.ols("np.log(catch / effort) ~ 0 + C(year) + vessel", HAULS).fit()
    contrasts = fit.t_test(np.pad(np.eye(3) - 1 / 3, ((0, 0), (0, 5))))
    return np.exp(contrasts.effect), contrasts.sd


def exported(report, folder, **options):
    write_report(report, folder, Progress(), options=ExportOptions(**options))
    return folder / "assessment"


def jjm_blocks(path):
    blocks = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("#") and not line.startswith("# "):
            lines = blocks[line[1:]] = []
        elif not line.startswith("#"):
            lines.append([float(word) for word in line.split()])
    return blocks


def test_stock_synthesis_gets_the_error_of_the_log(report, expected, tmp_path):
    *rows, last = np.loadtxt(exported(report, tmp_path) / "ss3.txt")
    assert_allclose(rows, np.column_stack([YEARS, [7] * 3, [1] * 3, *expected]), rtol=1e-7)
    assert list(last) == [-9999, 0, 0, 0, 0]


def test_jabba_gets_a_row_for_each_year_of_the_catch_series(report, expected, tmp_path):
    folder = exported(report, tmp_path, catch_years="1999-2005", csv="semicolon")
    for name, values in zip(("jabba_cpue.csv", "jabba_se.csv"), expected, strict=True):
        assert (folder / name).read_bytes().startswith(b"Year,CPUE\n1999,\n")
        column = pd.read_csv(folder / name, index_col="Year")["CPUE"]
        assert list(column.index) == list(range(1999, 2006))
        assert list(column.dropna().index) == YEARS
        assert_allclose(column.dropna(), values)


def test_spict_gets_mid_years_and_relative_errors(report, expected, tmp_path):
    index, errors = expected
    frame = pd.read_csv(exported(report, tmp_path) / "spict.csv")
    assert list(frame.columns) == ["timeI", "obsI", "stdevfacI"]
    assert_allclose(frame, np.column_stack([np.add(YEARS, 0.5), index, errors / errors.mean()]))


def test_jjm_gets_the_cv_times_the_index_and_no_gaps(report, expected, tmp_path):
    index, errors = expected
    blocks = jjm_blocks(exported(report, tmp_path) / "jjm.txt")
    assert list(blocks) == ["Inumyears", "Iyears", "Imonths", "Index", "Indexerr"]
    assert (blocks["Inumyears"], blocks["Iyears"], blocks["Imonths"]) == ([[3]], [YEARS], [[7]])
    assert_allclose(blocks["Index"], [index], rtol=1e-7)
    assert_allclose(blocks["Indexerr"], [index * np.sqrt(np.exp(errors**2) - 1)], rtol=1e-7)


def test_an_added_cv_goes_in_squares_and_a_floor_comes_last(report, expected, tmp_path):
    index, errors = expected
    folder = exported(report, tmp_path / "added", added_cv=0.3, cv_floor=0.2)
    cv = np.sqrt(np.exp(errors**2) - 1 + 0.09)
    assert_allclose(jjm_blocks(folder / "jjm.txt")["Indexerr"], [index * cv], rtol=1e-7)
    assert "a CV of 0.3 added" in (folder / "ss3.txt").read_text()
    folder = exported(report, tmp_path / "floor", added_cv=0.1, cv_floor=0.2)
    assert_allclose(np.loadtxt(folder / "ss3.txt")[:-1, 4], np.sqrt(np.log(1.04)), rtol=1e-7)
    assert_allclose(pd.read_csv(folder.parent / "index.csv").log_se, report.tables["index"].frame.log_se)


def test_series_and_quarters_keep_their_places_whatever_they_are_called(tmp_path):
    frame = hauls(2400).replace({"area": {"A": "1 2\n3 #", "B": "Year"}}).query("area != 'C'")
    report = analyse(frame, "", "lognormal", series="area", period="quarter")
    folder = exported(report, tmp_path)
    index = report.tables["index"].frame
    rows = np.loadtxt(folder / "ss3.txt")[:-1]
    assert_allclose(rows[:, 1:3], np.column_stack([[2.5, 5.5, 8.5, 11.5] * 8, [1] * 16 + [2] * 16]))
    assert_allclose(rows[:, 3:], index[["index", "log_se"]], rtol=1e-7)
    assert_allclose(pd.read_csv(folder / "spict.csv").timeI[:5], 2001.125 + np.arange(5) / 4)
    jabba = pd.read_csv(folder / "jabba_cpue.csv")
    assert_allclose(jabba["Year Q2"], index.query("series == 'Year' and period.str.endswith('Q2')")["index"])
    assert jjm_blocks(folder / "jjm.txt")["Iyears"] == [[2001, 2002, 2003, 2004]] * 8


def test_a_year_without_an_estimate_is_left_out_and_named(tmp_path):
    frame = hauls().assign(catch=lambda frame: frame.catch * (frame.year != 2003))
    folder = exported(analyse(frame, "year + vessel", "tweedie"), tmp_path)
    assert list(np.loadtxt(folder / "ss3.txt")[:-1, 0]) == [2001, 2002, 2004]
    cpue, errors = (pd.read_csv(folder / f"jabba_{name}.csv") for name in ("cpue", "se"))
    assert list(cpue.CPUE.isna()) == list(errors.CPUE.isna()) == [False, False, True, False]
    assert "Left out, for lack of a usable estimate: 2003." in (folder / "notes.txt").read_text()


@pytest.mark.parametrize("years", ["1970", "2024-1970", "70-24"])
def test_years_of_the_catch_series_that_make_no_sense_are_refused(years):
    with pytest.raises(InputError) as refusal:
        ExportOptions(catch_years=years)
    assert refusal.value.values["years"] == years
