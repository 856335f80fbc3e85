"""The report as a PDF, read back with Poppler where that is installed."""

import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace

import pandas as pd
import pytest

from engine import InputError, export_report
from engine.export import write_report
from engine.progress import Progress
from engine.report import Section, Table
from gui.plots.images import render_offscreen
from tests.support.analyses import analyse, hauls, index_of

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")


@pytest.fixture(scope="module")
def report():
    return analyse(hauls().replace({"vessel": {"V1": "<b>Ægir</b>"}}), "year + vessel", "lognormal")


def pages_of(report, folder):
    write_report(report, folder / "report.pdf", Progress(), render_offscreen)
    run = subprocess.run(["pdftotext", "-layout", folder / "report.pdf", "-"], capture_output=True, check=True)
    return [" ".join(page.split()) for page in unicodedata.normalize("NFKC", run.stdout.decode()).split("\f")[:-1]]


@needs_poppler
def test_the_first_page_has_the_trend_and_the_index(report, qapp, tmp_path):
    pages = pages_of(report, tmp_path)
    assert report.summary in pages[0]
    for year, row in index_of(report).iterrows():
        assert f"{year} {row['index']:.3f} {row.lower:.3f} {row.upper:.3f}" in pages[0]
    assert "<b>Ægir</b>" in " ".join(pages)
    assert pages[-1].endswith(f"{len(pages)} of {len(pages)}")


@needs_poppler
def test_a_table_runs_on_over_pages_under_its_header_and_a_very_long_one_says_that_it_is_cut(report, qapp, tmp_path):
    tables = (
        Table("long", "Long", pd.DataFrame({"HEADER": [f"row{number}" for number in range(140)]})),
        Table("longer", "Longer", pd.DataFrame({"other": range(5000)})),
    )
    pages = pages_of(replace(report, sections=(*report.sections, Section("more", "More", tables))), tmp_path)
    assert re.findall(r"row(\d+)", " ".join(pages)) == [str(number) for number in range(140)]
    assert [page.count("HEADER") for page in pages] == [int(bool(re.search(r"row\d", page))) for page in pages]
    assert "Only the first 15 of its 5,000 rows are shown" in " ".join(pages)


def test_without_a_renderer_a_pdf_is_refused(report, tmp_path):
    with pytest.raises(InputError, match="Export a workbook instead"):
        export_report(report, tmp_path / "report.pdf")
