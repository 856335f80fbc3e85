"""Workbooks and folders."""

import csv
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import InputError, export_report
from engine.export import table_sheet, write_report
from engine.export.files import file_names
from engine.progress import Cancelled, Progress
from tests.support import analyse, hauls, index_of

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
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(tmp_path / "out.xlsx").namelist()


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
    monkeypatch.setattr(table_sheet, "MOST_ROWS", 40)
    export_report(report, tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", None, header=3, engine="calamine")
    rows = pd.concat([sheets["Records set aside"], sheets["Records set aside (2)"]]).Row
    assert list(rows) == list(report.tables["set_aside"].frame.row)


@pytest.mark.parametrize("obstacle", ["excel", "read-only", "refused", "source"])
def test_a_file_that_must_not_be_replaced_is_left_as_it_was(report, tmp_path, monkeypatch, obstacle):
    def refuse(*_):
        raise PermissionError

    (path := tmp_path / "out.xlsx").write_text("earlier")
    if obstacle == "excel":
        (tmp_path / "~$out.xlsx").touch()
    elif obstacle == "read-only":
        path.chmod(0o444)
    elif obstacle == "refused":
        monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match=r"out\.xlsx.*[Cc]hoose another"):
        export_report(replace(report, sources=(path,) * (obstacle == "source")), path)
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
    assert sorted(path.name for path in (tmp_path / "figures").glob("*.png")) == ["index.png", "mine.png"]


def test_file_names_are_safe_and_distinct():
    assert file_names(["../a", "A", "a", "CON", "<>"]) == ["a", "A-2", "a-3", "CON-", "unnamed"]
