"""A confidential report follows what each table, figure and layer declares, and never their titles or sizes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Recipe, Report, run_recipe
from engine.disclosure import make_confidential_report
from engine.export import write_report
from engine.methods import METHODS, Method
from engine.methods.base.method import MethodResult
from engine.progress import Progress
from engine.report import Figure, Labels, Line, Points, Raster, Section, Table
from engine.settings import setting
from tests.support.analyses import hauls


@dataclass(frozen=True)
class MeanCatch(Method):
    """A method with no model, no `fit` table and no index."""

    key = "mean-catch"
    title = "Mean catch"
    purpose = "For tests."
    needs = ("catch", "year")

    main_discloses: str = setting("summaries", "What the main table discloses")

    def analyse(self, logbook, progress):
        records = logbook.records
        means = records.groupby("year", as_index=False)["catch"].mean()
        line = Line(means.year.to_numpy(), means.catch.to_numpy())
        dots = Points(records.year.to_numpy(), records.catch.to_numpy(), discloses="records")
        tables = (
            Table("means", "Means", means, discloses=self.main_discloses or None),
            Table("silent", "Silent", means),
            Table("largest", "Largest", records.nlargest(2, "catch")[["catch"]], discloses="records"),
            Table("long", "Long", pd.DataFrame({"residual": np.zeros(len(records))}), discloses="summaries"),
        )
        figures = (
            Figure("means", "Means", "Year", "Catch", (line, dots), discloses="summaries"),
            Figure("silent", "Silent figure", "Year", "Catch", (line,)),
        )
        return MethodResult(
            logbook, Report("Mean catch", "Means by year.", (Section("means", "Means", tables, figures),))
        )


def confidential(frame, folder, **analysis):
    frame.to_csv(folder / "log.csv", index=False)
    recipe = Recipe.from_plain({"sources": [{"file": str(folder / "log.csv")}], "analyses": [analysis]})
    return make_confidential_report(run_recipe(recipe)["Main"], recipe, Progress())


@pytest.fixture
def new_method(monkeypatch):
    monkeypatch.setitem(METHODS, MeanCatch.key, MeanCatch)


def test_what_is_declared_a_summary_is_kept_and_what_declares_nothing_is_withheld(new_method, tmp_path):
    report = confidential(hauls(), tmp_path, method="mean-catch")
    assert [table.name for table in report.sections[0].tables] == ["means", "long"]
    assert list(report.figures) == ["means"]
    assert [type(layer) for layer in report.figures["means"].layers] == [Line]
    assert list(report.tables["withheld"].frame["item"]) == ["Silent", "Largest", "Means", "Silent figure"]
    for name in ("out.xlsx", "out"):
        write_report(report, tmp_path / name, Progress())
    assert (tmp_path / "out" / "means.csv").exists()


@pytest.mark.parametrize("declared", ["", "records"])
def test_nothing_is_made_without_a_main_table_that_may_be_shown(new_method, declared, tmp_path):
    with pytest.raises(InputError) as refusal:
        confidential(hauls(), tmp_path, method="mean-catch", main_discloses=declared)
    assert refusal.value.values["table"] == "Means"


@pytest.mark.parametrize(
    ("column", "level", "analysis"),
    [
        ("year", 2002, {"formula": "year + s(longitude, latitude, by=year, k=5)"}),
        ("month", 2, {"formula": "year + month + s(longitude, latitude, by=month, k=5)"}),
        ("area", "B", {"formula": "year + s(longitude, latitude, k=5)", "series": "area"}),
        ("month", 2, {"formula": "year + s(longitude, latitude, k=5)", "series": "month"}),
    ],
)
def test_a_map_counts_only_the_vessels_of_its_own_panel_or_series(column, level, analysis, tmp_path):
    random = np.random.default_rng(2)
    frame = hauls(6000).assign(month=lambda frame: frame.month % 2 + 1)
    frame = frame.assign(latitude=random.uniform(56, 57, 6000), longitude=random.uniform(1, 2, 6000))
    frame = frame[(frame[column] != level) | frame.vessel.isin(["V1", "V2"])]
    report = confidential(frame, tmp_path, family="lognormal", **analysis)
    maps = [name for name, figure in report.figures.items() if name.startswith("effect") and figure.is_map]
    assert len(maps) == frame[column].nunique() - 1
    assert not [name for name in maps if str(level) in name.split("-")]
    assert all(isinstance(report.figures[name].layers[0], Raster) for name in maps)


def reworded(figure):
    if figure is None:
        return None
    panels = tuple(tuple(map(reworded, row)) for row in figure.panels)
    return replace(figure, title="1999 A", x_label="Depth", y_label="Effort", caption="", panels=panels)


def test_rewording_every_figure_changes_nothing_that_is_hidden(monkeypatch, tmp_path):
    random = np.random.default_rng(5)
    frame = hauls(1500).assign(latitude=random.uniform(56, 57, 1500), longitude=random.uniform(1, 2, 1500))
    analysis = {"formula": "year + s(longitude, latitude, by=year, k=5)", "family": "lognormal"}
    usual = confidential(frame, tmp_path, **analysis)
    analyse = METHODS["regression"].analyse

    def analyse_in_other_words(method, logbook, progress):
        result = analyse(method, logbook, progress)
        sections = [
            replace(each, title="?", figures=tuple(map(reworded, each.figures))) for each in result.report.sections
        ]
        return replace(result, report=replace(result.report, sections=tuple(sections)))

    monkeypatch.setattr(METHODS["regression"], "analyse", analyse_in_other_words)
    other = confidential(frame, tmp_path, **analysis)
    assert [section.key for section in other.sections] == [section.key for section in usual.sections]
    assert other.figures.keys() == usual.figures.keys()
    assert other.methods == usual.methods
    for name in (name for name in usual.figures if name.startswith("effect")):
        np.testing.assert_array_equal(other.figures[name].layers[0].values, usual.figures[name].layers[0].values)


@dataclass(frozen=True)
class Squares(Method):
    """Two squares of one degree, of which the eastern is fished by two vessels."""

    key = "squares"
    title = "Squares"
    purpose = "For tests."
    needs = ("catch", "year", "position")

    def analyse(self, logbook, progress):
        squares = pd.DataFrame({"south": [56.0, 56.0], "west": [1.0, 2.0], "value": [1.0, 2.0]})
        tables = (
            Table("squares", "Squares", squares, discloses="places", cell_degrees=1),
            Table("sizeless", "Sizeless", squares, discloses="places"),
        )
        x = np.array([1.5, 2.5])
        y = np.array([56.5, 56.5])
        layers = (
            Raster(x, np.array([56.5, 57.5]), np.array([[1.0, 2.0], [np.nan, np.nan]]), 1),
            Labels(x, y, ("a haul", "a haul"), discloses="records"),
            Line(x, y, discloses="records"),
            Labels(x, y, ("west", "east")),
            Labels(x, y, ("port", "cape"), discloses="summaries"),
        )
        figure = Figure("map", "Map", "", "", layers, is_map=True, discloses="places", cell_degrees=1)
        return MethodResult(logbook, Report("Squares", "", (Section("squares", "Squares", tables, (figure,)),)))


def test_places_are_kept_where_three_vessels_fished_and_each_layer_is_treated_as_it_declares(monkeypatch, tmp_path):
    monkeypatch.setitem(METHODS, Squares.key, Squares)
    frame = hauls().assign(latitude=56.2, longitude=lambda frame: 1.2 + frame.vessel.isin(["V1", "V2"]))
    report = confidential(frame, tmp_path, method="squares")
    assert report.tables["squares"].frame.west.tolist() == [1]
    assert report.tables["sizeless"].frame.empty
    raster, *others = report.figures["map"].layers
    np.testing.assert_array_equal(raster.values[0], [1, np.nan])
    assert [layer.texts for layer in others] == [("west",), ("port", "cape")]
