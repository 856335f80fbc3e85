"""The project file: what it keeps, and what it makes of damage."""

import json
import random
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import InputError, Recipe, load_recipe, run_recipe
from engine.progress import Progress
from engine.project.archive import Project, is_project, open_project, save_project
from engine.project.archive.contents import make_portable_name
from engine.project.archive.opening import _resolve_origin
from engine.reading.formats import limits
from engine.report import Report, Section, Table
from tests.support.analyses import hauls, index_of
from tests.support.folders import PROMISED
from tests.support.saved import assert_same, assert_survives_saving


@pytest.fixture
def project(tmp_path):
    (folder := tmp_path / "office").mkdir()
    hauls(120).to_csv(folder / "Fangst på Røst.csv", index=False, encoding="utf-16")
    (folder / "truth.csv").write_text("period,index\n2001,1.3\n2002,1.1\n2003,1\n2004,0.7\n")
    plain = {
        "sources": [{"file": str(folder / "Fangst på Røst.csv")}],
        "steps": [{"step": "range", "column": "depth", "highest": 380}],
        "analyses": [{"name": "../Cod", "truth": str(folder / "truth.csv"), "diagnostics": "none"}],
    }
    recipe = Recipe.from_plain(plain).with_paths(lambda path: path)
    return Project.from_reports(recipe, run_recipe(recipe))


@pytest.fixture
def saved(project, tmp_path):
    save_project(project, path := tmp_path / "office" / "cod.leadline", Progress())
    return path


def reopened(path):
    return open_project(path, path.parent / "copies", Progress())


def rewritten(path, change):
    """The same zip, with its members passed through `change`."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["project.json"] = json.loads(members["project.json"])
    change(members)
    members["project.json"] = json.dumps(members["project.json"])
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_every_kind_of_column_comes_back_as_it_was():
    frame = pd.DataFrame(
        {
            "float": [np.nan, np.inf, 0.1 + 0.2],
            "text": pd.array(["NA", None, "=1+1"], dtype="str"),
            "level": pd.Categorical(["007", None, "7"]),
            "count": pd.array([1, None, 2**60], dtype="Int64"),
            "date": pd.to_datetime(["1931-12-31", None, "2020-02-29"]),
            "flag": [True, False, True],
            "mixed": [1, "one", 1.5],
        }
    ).set_axis([7, 3, 9])
    tables = Table("all", "All", frame), Table("none", "None", frame.iloc[:0]), Table("bare", "Bare", pd.DataFrame())
    report = Report("", "", (Section("", "", tables),))
    assert_survives_saving(report)


def test_it_opens_on_another_computer_with_its_files_and_results(project, saved, tmp_path):
    contents = [path.read_bytes() for path in project.recipe.files()]
    (tmp_path / "ship").mkdir()
    moved = Path(shutil.move(saved, tmp_path / "ship" / "attachment.zip"))
    shutil.rmtree(saved.parent)
    assert is_project(moved)
    opened = reopened(moved)
    assert [path.read_bytes() for path in opened.recipe.files()] == contents
    result, before = opened.results["../Cod"], project.results["../Cod"].report
    assert_same(before, result.report)
    assert result.recipe == opened.recipe.behind(opened.recipe.analyses[0])
    assert index_of(run_recipe(opened.recipe)["../Cod"]).equals(index_of(before))


def test_a_format_1_project_opens_with_its_results_and_gives_them_again(tmp_path):
    opened = open_project(PROMISED / "project-format-1.leadline", tmp_path, Progress())
    recipe, again = opened.recipe, run_recipe(opened.recipe)
    assert [path.name for path in recipe.files()] == ["simulated.csv", "simulated-2004.csv"]
    assert list(opened.results) == ["Main", "Gamma"]
    assert {"index", "compare"} <= opened.results["Main"].report.figures.keys()
    for analysis in recipe.analyses:
        result, columns = opened.results[analysis.name], ["index", "lower", "upper"]
        assert result.recipe == recipe.behind(analysis)
        assert_allclose(index_of(result.report)[columns], index_of(again[analysis.name])[columns], rtol=1e-6)


def test_it_names_no_folder_of_the_computer_and_runs_when_unzipped(project, saved, tmp_path):
    with zipfile.ZipFile(saved) as archive:
        assert not any(tmp_path.name.encode() in archive.read(name) for name in archive.namelist())
        archive.extractall(tmp_path / "unzipped")
    report = run_recipe(load_recipe(tmp_path / "unzipped" / "recipe.toml"))["../Cod"]
    assert index_of(report).equals(index_of(project.results["../Cod"].report))


def test_an_original_is_used_only_while_it_is_unchanged(project, saved):
    assert reopened(saved).recipe == project.recipe
    original = project.recipe.files()[0]
    before = original.read_bytes()
    hauls(130).to_csv(original, index=False)
    opened = reopened(saved)
    copy = opened.recipe.files()[0]
    assert opened.changed_originals == {copy: original}
    assert copy.read_bytes() == before


@pytest.mark.parametrize("which", [0, 1])
def test_a_result_is_saved_as_out_of_date_if_a_file_has_changed_since_the_fit(project, saved, which):
    with project.recipe.files()[which].open("ab") as file:
        file.write(b"\n\0")
    save_project(project, saved, Progress())
    assert reopened(saved).results["../Cod"].recipe is None


def test_a_file_that_has_gone_is_taken_from_the_last_save(project, saved):
    opened, logbook = reopened(saved), project.recipe.files()[0]
    content, before = logbook.read_bytes(), saved.read_bytes()
    logbook.unlink()
    with pytest.raises(InputError) as refusal:
        save_project(project, saved, Progress())
    assert refusal.value.values["path"] == logbook
    assert saved.read_bytes() == before
    save_project(opened, saved, Progress(), fallback_projects=[saved.with_name("absent.leadline"), saved])
    assert reopened(saved).recipe.files()[0].read_bytes() == content


def test_it_is_never_saved_over_a_source(project):
    with pytest.raises(InputError, match="is a source"):
        save_project(project, project.recipe.files()[0], Progress())


def test_what_could_not_be_opened_again_is_not_saved(project, saved, monkeypatch):
    before = saved.read_bytes()
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="too large to open again"):
        save_project(project, saved, Progress())
    with pytest.raises(InputError) as refusal:
        reopened(saved)
    assert refusal.value.values["size_gb"] > 1000 / 1e9
    assert saved.read_bytes() == before


def test_damage_anywhere_is_refused_or_harmless(project, saved):
    whole = saved.read_bytes()
    generator = random.Random(1)
    refused = 0
    cut = [whole[:length] for length in range(0, len(whole), len(whole) // 40)]
    places = [*generator.sample(range(len(whole)), 100), *range(len(whole) - 450, len(whole), 2)]
    flipped = [whole[:at] + bytes([whole[at] ^ 1 << generator.randrange(8)]) + whole[at + 1 :] for at in places]
    for content in [*cut, *flipped]:
        saved.write_bytes(content)
        try:
            opened = reopened(saved)
        except InputError as error:
            assert error.values["file"] == "cod.leadline"
            assert "damaged" in str(error)
            refused += 1
        else:
            assert opened.recipe == project.recipe
            assert index_of(opened.results["../Cod"].report).equals(index_of(project.results["../Cod"].report))
        assert saved.read_bytes() == content
    assert refused > 200


def _from_the_future(members):
    members["project.json"]["leadline"] = "10.0.0"
    members["recipe.toml"] = members["recipe.toml"].replace(b'"range"', b'"not invented yet"')


def _with_a_path_that_leads_out(members):
    old, new = "files/2/truth.csv", "files/2/../../../truth.csv"
    members[new], files = members.pop(old), members["project.json"]["files"]
    members["recipe.toml"] = members["recipe.toml"].replace(old.encode(), new.encode())
    files[new] = files.pop(old)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda members: members["project.json"].update(format=3), "saved by a newer Leadline"),
        (lambda members: members.update({"project.json": {"format": 7}}), "saved by a newer Leadline"),
        (_from_the_future, "saved by a newer Leadline"),
        (lambda members: members.update({"project.json": []}), "damaged"),
        (lambda members: members.pop("results/1.bin"), "damaged"),
        (lambda members: members.update({"results/1.bin": b""}), "damaged"),
        (lambda members: members.update({"files/2/truth.csv": b"edited within the zip"}), "damaged"),
        (
            lambda members: members.update({"results/1.json": members["results/1.json"].replace(b"<f8", b"|O")}),
            "damaged",
        ),
        (_with_a_path_that_leads_out, "damaged"),
    ],
)
def test_a_file_that_cannot_be_opened_is_told_apart_and_left_alone(saved, change, message):
    rewritten(saved, change)
    before = saved.read_bytes()
    with pytest.raises(InputError, match=message):
        reopened(saved)
    assert saved.read_bytes() == before


def test_another_kind_of_file_is_not_taken_for_a_project(tmp_path):
    hauls(5).to_excel(path := tmp_path / "log.xlsx")
    assert not is_project(path)
    with pytest.raises(InputError, match="is not a Leadline project"):
        reopened(path)
    with pytest.raises(InputError, match="There is no file"):
        reopened(tmp_path / "absent.leadline")


def test_files_of_one_name_in_two_folders_stay_apart(project, tmp_path):
    first = project.recipe.files()[0]
    hauls(50, seed=2).to_csv(second := tmp_path / first.name, index=False)
    sources = (*project.recipe.sources, replace(project.recipe.sources[0], file=second.as_posix()))
    save_project(Project(replace(project.recipe, sources=sources)), path := tmp_path / "two.leadline", Progress())
    contents = [first.read_bytes(), second.read_bytes()]
    first.unlink()
    second.unlink()
    assert [file.read_bytes() for file in reopened(path).recipe.files()[:2]] == contents


def test_names_and_paths_are_fit_for_windows(tmp_path):
    names = ["a:b?.csv", "CON.csv", "log. ", "a\\b.csv", "Røst 2020.xlsx"]
    assert list(map(make_portable_name, names)) == ["a_b_.csv", "_CON.csv", "log", "a_b.csv", "Røst 2020.xlsx"]
    written = ["../log.csv", "D:/data/log.csv", "//server/share/log.csv", "/log.csv", "D:log.csv", "other.csv"]
    followed = [path for path in written if _resolve_origin(tmp_path / "p.leadline", path, "log.csv")]
    assert followed == written[:2]
