"""The `leadline` command, run from the checkout and from an installed wheel."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from main import main
from tests.support.analyses import analyse, hauls, index_of
from tests.support.folders import ROOT


@pytest.fixture(autouse=True)
def logbook(tmp_path, monkeypatch, qapp):
    monkeypatch.chdir(tmp_path)
    hauls().rename(columns={"catch": "COD"}).to_csv("log.csv", index=False)


def test_read_prints_the_logbook_and_its_guesses(capsys):
    Path("dates.csv").write_text("Dato;Lat;Lon;Fangst\n13.02.2020;60°30'N;4°15'W;1,5\n", encoding="utf-8")
    assert main(["read", "dates.csv"]) == 0
    out, err = capsys.readouterr()
    record = {"catch": 1.5, "date": "2020-02-13", "year": 2020, "month": 2, "latitude": 60.5, "longitude": -4.25}
    assert pd.read_csv(io.StringIO(out)).to_dict("records") == [record]
    assert 'catch: "Fangst"' in err


def test_fit_writes_tables_and_figures():
    before = Path("log.csv").read_bytes()
    assert (
        main(["fit", "log.csv", "--column", "catch=COD", "--family", "gamma", "--set", "scale=first", "--out", "out"])
        == 0
    )
    assert_allclose(
        pd.read_csv("out/index.csv")["index"], index_of(analyse(hauls(), "", "gamma", scale="first"))["index"]
    )
    assert {path.name for path in Path("out/figures").glob("index.*")} == {"index.png", "index.svg", "index.pdf"}
    assert Path("log.csv").read_bytes() == before


def test_run_takes_other_data_and_writes_each_analysis():
    Path("r.toml").write_text(
        "[[sources]]\nfile = 'gone.csv'\ncolumns.catch = 'COD'\n"
        "[[analyses]]\n[[analyses]]\nname = 'By area'\nseries = 'area'\n"
    )
    assert main(["run", "r.toml", "--data", "log.csv", "--out", "out.xlsx"]) == 0
    assert len(pd.read_excel("out.xlsx", "Index", header=3, engine="calamine")) == 4
    assert len(pd.read_excel("out-By-area.xlsx", "Index", header=3, engine="calamine")) == 12


def test_a_project_is_written_and_runs_without_its_logbook(capsys):
    assert main(["fit", "log.csv", "--column", "catch=COD", "--set", "diagnostics=none", "--out", "cod.leadline"]) == 0
    Path("log.csv").write_text("something else")
    capsys.readouterr()
    assert main(["run", "cod.leadline", "--out", "out"]) == 0
    assert "log.csv has changed since the project was saved" in capsys.readouterr().err
    assert_allclose(pd.read_csv("out/index.csv")["index"], index_of(analyse(hauls()))["index"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit absent.csv --out out", "There is no file absent.csv"),
        ("fit log.csv --column catch= --out out", "--column catch=HEADER"),
        ("fit log.csv --column COD --out out", 'has no "="'),
        ("fit log.csv --column catch=COD --family gama --out out", 'Did you mean "gamma"'),
        ("fit log.csv --column catch=COD --method glm --out out", 'There is no method "glm"'),
        (
            "fit log.csv --column catch=COD --set diagnostics=none --out log.csv",
            "a file stands where its folder should be",
        ),
        ("run log.csv --out out", "is not a recipe"),
        ("run absent.leadline --out out", "There is no file absent.leadline"),
        ("fit log.csv --column catch=COD --confidential --out out.leadline", "cannot be confidential"),
    ],
)
def test_a_fault_in_the_input_gives_one_message_and_exit_2(arguments, message, capsys):
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("out").exists()


def test_a_wheel_installed_elsewhere_passes_its_self_test(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "tests", "build", "*.egg-info", "__pycache__"))
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, source], check=True)
    shutil.rmtree(source)
    code = "import main, resources, sys; print(resources.__file__); sys.exit(main.main(['--self-test']))"
    environment = {**os.environ, "PYTHONPATH": str(site)}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
    assert run.stdout.startswith(str(site))
    assert run.stdout.endswith("works.\n")
    assert list((site / "bin").glob("leadline*"))


def test_a_users_own_resources_and_docs_do_not_hide_leadlines(tmp_path):
    (tmp_path / "resources.py").write_text("MINE = 1\n")
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "__init__.py").touch()
    (tmp_path / "script.py").write_text(
        "import engine, resources, docs\n"
        "from engine.manual import manual_pages\n"
        "from engine.geo.coast import load_land_rings\n"
        "source = {'file': 'log.csv', 'columns': {'catch': 'COD'}}\n"
        "report = engine.run_recipe(engine.Recipe.from_plain({'sources': [source]}))['Main']\n"
        "print(resources.MINE, 'reproduce.R' in report.attachments)\n"
        "print('tutorial' in manual_pages(), bool(load_land_rings()))\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, text=True)
    assert run.stdout.split() == ["1", "True", "True", "True"], run.stderr
