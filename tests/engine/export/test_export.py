"""Workbooks and folders."""

import codecs
import csv
import hashlib
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from python_calamine import CalamineWorkbook

from engine import InputError, Recipe, export_report, run_recipe
from engine.export import ExportOptions, write_report
from engine.export.files import make_file_stems
from engine.export.workbook import table_sheet
from engine.progress import Cancelled, Progress
from engine.report import Finding, Section, Table
from tests.support.analyses import analyse, hauls, index_of

NAMES = {"V1": "=1+1", "V2": "<b>x</b>", "V3": "#NAME", "V4": "@cmd", "V5": "bell\x1b"}


@pytest.fixture(scope="module")
def report():
    frame = hauls(zeros=0.1).replace({"vessel": NAMES}).assign(**{"=SUM(A1)": 1})
    return analyse(frame, "year + vessel", "lognormal", diagnostics="all")


def test_the_workbook_holds_the_index_as_numbers_and_a_chart(report, tmp_path):
    export_report(report, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {"Summary", "Index", "Coefficients", "Model", "Records set aside"} <= set(book.sheetnames)
    assert report.summary in [cell.value for cell in book["Summary"]["A"]]
    index = pd.read_excel(tmp_path / "out.xlsx", "Index", header=3, engine="calamine")
    assert [cell.value for cell in book["Index"]["B"][4:]] == [2001, 2002, 2003, 2004]
    assert_allclose(index["Index"], index_of(report)["index"], rtol=1e-14)
    assert "log_likelihood" not in [cell.value for cell in book["Fit"]["B"]]
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(tmp_path / "out.xlsx").namelist()


def test_a_count_among_the_statistics_of_a_fit_is_shown_without_decimals(report, tmp_path):
    column = report.tables["fit"].column("value")
    assert (column.shown(9535.0), column.shown(1234.5678)) == ("9,535", "1,234.568")
    export_report(report, tmp_path / "index.xlsx")
    (cells,) = openpyxl.load_workbook(tmp_path / "index.xlsx")["Fit"].conditional_formatting
    assert (cells.rules[0].formula, cells.rules[0].dxf.numFmt.formatCode) == (["C5=INT(C5)"], "#,##0")


def test_text_stays_text_in_the_workbook(report, tmp_path):
    export_report(report, tmp_path / "out.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx") for row in sheet for cell in row]
    assert {"=1+1", "<b>x</b>", "#NAME", "=SUM(A1)", "bell\ufffd"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type in "fe"]


def test_text_stays_text_in_csv_and_numbers_stay_numbers(report, tmp_path):
    export_report(report, tmp_path)
    cells = {
        cell for path in tmp_path.glob("*.csv") for row in csv.reader(path.open(encoding="utf-8-sig")) for cell in row
    }
    assert {"'=1+1", "'@cmd", "'=SUM(A1)", "<b>x</b>"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
    assert pd.read_csv(tmp_path / "coefficients.csv").estimate.min() < 0


def test_a_table_longer_than_a_sheet_goes_on_over_several(report, tmp_path, monkeypatch):
    monkeypatch.setattr(table_sheet, "MAX_ROWS", 40)
    export_report(report, tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", None, header=3, engine="calamine")
    rows = pd.concat([sheets["Records set aside"], sheets["Records set aside (2)"]]).Row
    assert list(rows) == list(report.tables["set_aside"].frame.row)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    remark = f"part 2 of 2, with rows 41 to {len(rows)} of {len(rows)}."
    assert book["Records set aside (2)"]["A2"].value.endswith(remark)
    assert any(str(cell.value).endswith(remark) for cell in book["Summary"]["C"])


def test_every_sheet_is_linked_from_the_first_and_back(report, tmp_path):
    export_report(report, tmp_path / "out.xlsx")
    summary, *others = openpyxl.load_workbook(tmp_path / "out.xlsx")
    links = [cell.hyperlink.location for cell in summary["A"] if cell.hyperlink]
    assert links == [f"'{sheet.title}'!A1" for sheet in others]
    for sheet in others:
        assert [cell.hyperlink.location for cell in sheet["A"] if cell.hyperlink] == ["'Summary'!A1"]
        assert sheet.title == "Methods" or sheet.freeze_panes == "A5"


def test_the_chart_draws_the_index_and_its_limits_from_cells(report, tmp_path):
    export_report(report, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    index = index_of(report)

    def drawn(source):
        sheet, cells = source.numRef.f.split("!")
        values = np.array([cell.value for (cell,) in book[sheet.strip("'")][cells]])
        assert_allclose([float(point.v) for point in source.numRef.numCache.pt], values)
        return values

    (chart,) = book["Summary"]._charts
    (series,) = (series for series in chart.series if series.errBars)
    assert list(drawn(series.xVal)) == [2001, 2002, 2003, 2004]
    assert_allclose(drawn(series.yVal) - drawn(series.errBars.minus), index.lower)
    assert_allclose(drawn(series.yVal) + drawn(series.errBars.plus), index.upper)
    assert chart.y_axis.scaling.max > index.upper.max()


def test_each_of_a_few_monthly_series_has_its_limits_against_dates(tmp_path):
    report = analyse(hauls(900).query("year == 2001"), "", "lognormal", series="area", period="month")
    export_report(report, tmp_path / "out.xlsx")
    drawn = pd.read_excel(tmp_path / "out.xlsx", "Chart data", header=3, engine="calamine")
    series = report.tables["index"].frame.query("series == 'A'")
    drawn = drawn.set_index(drawn.Month.dt.strftime("%Y-%m")).loc[series.period]
    assert_allclose(drawn["A, with 95% limits"] + drawn["To the upper limit"], series.upper)
    assert len(drawn.filter(like="To the").columns) == 6


def test_problems_stand_ahead_of_the_index_on_the_first_sheet(report, tmp_path):
    problem = Finding("problem", "made-up", "Something is wrong.", "Mend it.")
    export_report(replace(report, findings=(*report.findings, problem)), tmp_path / "out.xlsx")
    lines = [row[2] or row[0] for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["Summary"].values]
    assert lines.index("Problem: Something is wrong.") < lines.index("Something is wrong. Mend it.")
    assert lines.index("Something is wrong. Mend it.") < lines.index("Index")


ODD = pd.DataFrame(
    {
        "text": [" a & <b> ", "_x0041_", 'say "x";y,z', "two\nlines", "Bjørn 北", None],
        "number": [1.5, -2.5e-9, 1e20, np.nan, 1 / 3, 1234567.25],
        "whole": [1, 2, 3, 4, 5, 2**40],
        "date": pd.to_datetime(["2020-02-29", None, "1999-12-31", "1900-03-01", "2001-01-01", "2001-01-02"]),
    }
)


def with_table(report, frame):
    return replace(report, sections=(*report.sections, Section("odd", "Odd", (Table("odd", "Odd", frame),))))


def test_a_reader_that_is_not_the_writer_gets_every_value_back(report, tmp_path):
    beyond = pd.DataFrame({"number": [np.inf], "date": pd.to_datetime(["1850-06-01"])})
    export_report(with_table(report, pd.concat([ODD, beyond])), tmp_path / "out.xlsx")
    *rows, last = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_name("Odd").to_python()[4:]
    expected = ODD.assign(date=ODD.date.dt.date).astype(object)
    assert rows == expected.where(ODD.notna(), "").to_numpy().tolist()
    assert last == ["", "inf", "", "1850-06-01"]


@pytest.mark.parametrize(("dialect", "separator", "mark"), [("comma", ",", "."), ("semicolon", ";", ",")])
def test_csv_comes_back_the_same_in_either_dialect(report, tmp_path, dialect, separator, mark):
    write_report(with_table(report, ODD), tmp_path, Progress(), options=ExportOptions(dialect))
    assert (tmp_path / "odd.csv").read_bytes().startswith(codecs.BOM_UTF8 + f"text{separator}number".encode())
    back = pd.read_csv(tmp_path / "odd.csv", sep=separator, decimal=mark, parse_dates=["date"])
    pd.testing.assert_frame_equal(back, ODD, check_dtype=False, rtol=1e-14, atol=0)
    assert pd.read_csv(tmp_path / "model_data.csv").catch.dtype == float


def test_the_methods_paragraph_follows_the_recipe():
    frame = hauls(zeros=0.2)
    steps = [
        {"step": "range", "column": "depth", "highest": 300},
        {"step": "rescale", "quantity": "depth", "factor": 2},
    ]
    text = analyse(frame, "year + s(depth)", "delta-gamma", steps, scale="first", cluster="vessel", creep=2).methods
    kept = (frame.depth <= 300).sum()
    for words in (
        "600 logbook records from hauls.csv",
        "2 steps: keep depth up to 300; multiply depth by 2.",
        f"{600 - kept} were set aside",
        f"which left {kept}",
        "delta-gamma generalized additive model",
        "creep of 2% a year",
        "2001 to 2004, and was scaled to 1 in the first period",
        "clustered by vessel",
    ):
        assert words in text


def test_the_sources_are_given_with_their_checksums(tmp_path):
    hauls().to_csv(path := tmp_path / "log.csv", index=False)
    recipe = Recipe.from_plain({"sources": [{"file": str(path)}], "analyses": [{"diagnostics": "none"}]})
    export_report(run_recipe(recipe)["Main"], tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert f"600 rows. SHA-256: {hashlib.sha256(path.read_bytes()).hexdigest()}" in [
        c.value for c in book["Methods"]["C"]
    ]
    assert not [cell for sheet in book for row in sheet.values for cell in row if tmp_path.name in str(cell)]


@pytest.mark.parametrize("obstacle", ["excel", "read-only", "refused", "source"])
def test_a_file_that_must_not_be_replaced_is_left_as_it_was(report, tmp_path, monkeypatch, obstacle):
    def refuse(*_):
        raise PermissionError

    path = tmp_path / "out.xlsx"
    path.write_text("earlier")
    if obstacle == "excel":
        (tmp_path / "~$out.xlsx").touch()
    elif obstacle == "read-only":
        path.chmod(0o444)
    elif obstacle == "refused":
        monkeypatch.setattr(Path, "replace", refuse)
    else:
        report = replace(report, sources=(path,))
    with pytest.raises(InputError) as refusal:
        export_report(report, path)
    assert refusal.value.values["path"] == path
    assert path.read_text() == "earlier"
    assert not list(tmp_path.glob("*.part"))


@pytest.mark.parametrize("name", ["out.xlsx", "out"])
def test_cancel_leaves_no_file(report, tmp_path, name):
    progress = Progress(lambda fraction, _: fraction > 0.5 and progress.cancel())
    with pytest.raises(Cancelled):
        write_report(report, tmp_path / name, progress)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_figures_of_an_earlier_model_are_removed_and_nothing_else(report, tmp_path):
    write_report(report, tmp_path, Progress(), lambda figure, kind: b"image")
    (tmp_path / "figures" / "mine.png").touch()
    write_report(replace(report, sections=report.sections[:1]), tmp_path, Progress(), lambda figure, kind: b"image")
    assert sorted(path.name for path in (tmp_path / "figures").glob("*.png")) == [
        "index.png",
        "mine.png",
        "other-choices.png",
    ]


def test_file_names_are_safe_and_distinct():
    assert make_file_stems(["../a", "A", "a", "CON", "<>"]) == ["a", "A-2", "a-3", "CON-", "unnamed"]
