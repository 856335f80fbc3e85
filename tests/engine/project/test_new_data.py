"""Next season's file, put through last season's recipe."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import Recipe, run_recipe
from engine.progress import Progress
from engine.project.new_data import (
    COLUMN,
    EARLIER,
    KEEP,
    NEW_VESSEL,
    REPLACE,
    SHEET,
    VESSEL,
    NewDataImport,
    with_last_indices,
)
from engine.reading import read_logbook
from main import main
from tests.support.analyses import analyse, codes_of, finding, index_of, seasons

FORMULA = "cpue ~ year + vessel + SST"
ALL, OLD, NEXT = seasons()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(frame, name, **options):
    frame.to_csv(name, index=False, **options)
    return Path(name).resolve()


def recipe_for(old=OLD, steps=(), analysis=(), **source):
    file = written(old, "old.csv") if isinstance(old, pd.DataFrame) else old
    method = {"formula": FORMULA, "diagnostics": "none", **dict(analysis)}
    return Recipe.from_plain({"sources": [{"file": str(file), **source}], "steps": list(steps), "analyses": [method]})


def plan_for(recipe, new, answers=None):
    file = written(new, "new.csv") if isinstance(new, pd.DataFrame) else new
    return NewDataImport(recipe, file).plan(answers or {}, Progress())


def asked(plan, setting):
    return {question.column: question.answer for question in plan.questions if question.setting == setting}


def assert_is_the_whole(plan):
    assert (plan.fault, plan.unanswered) == ("", [])
    assert_allclose(index_of(run_recipe(plan.recipe)["Main"])["index"], index_of(analyse(ALL, FORMULA))["index"])


@pytest.mark.parametrize(("new", "fate"), [(NEXT, KEEP), (ALL, REPLACE)])
def test_one_season_is_added_and_a_file_of_all_seasons_replaces(new, fate):
    plan = plan_for(recipe_for(), new)
    assert list(asked(plan, EARLIER).values()) == [fate]
    assert plan.findings == []
    assert_is_the_whole(plan)


def test_the_other_answer_about_the_earlier_file_is_warned_of():
    recipe = recipe_for()
    key = EARLIER, recipe.sources[0].file
    assert "records-repeated" in codes_of(plan_for(recipe, ALL, {key: KEEP}))
    assert finding(plan_for(recipe, NEXT, {key: REPLACE}), "years-lost").values["years"] == (2001, 2002, 2003)


def test_import_settings_are_replayed():
    def as_kept(frame):
        kept = frame.rename(columns={"catch": "COD", "effort": "Q"}).assign(HAD=1.5, COD=frame.catch)
        return kept.assign(COD=kept.COD.mask(kept.index % 50 == 0))

    recipe = recipe_for(as_kept(OLD), columns={"catch": "COD", "effort": "Q"}, units={"catch": "t"}, blank_catch="zero")
    new = written(as_kept(NEXT).iloc[:, ::-1], "new.csv", sep=";", decimal=",")
    new.write_text(f"Season 2004\n\n{new.read_text()}")
    logbook = read_logbook(plan_for(recipe, new).recipe.sources, Progress())
    assert_allclose(logbook.records["catch"], as_kept(ALL).COD.fillna(0))
    assert_allclose(logbook.records["effort"], ALL.effort)
    assert logbook.units["catch"] == "t"


def test_a_header_row_that_had_to_be_given_is_replayed():
    names = {"catch": "K", "year": "J", "vessel": "S", "effort": "E"}
    for frame, name in ((OLD, "old.csv"), (NEXT, "new.csv")):
        path = written(frame[[*names, "SST"]].rename(columns=names), name)
        path.write_text(f"catch,date,vessel,effort,depth\n{path.read_text()}")
    recipe = recipe_for(Path("old.csv"), header_row=2, header_rows=1, columns=names)
    plan = plan_for(recipe, Path("new.csv"))
    assert plan.recipe.sources[1].header_row == 2
    assert_allclose(read_logbook(plan.recipe.sources, Progress()).records["catch"], ALL.catch)


def test_renamed_columns_are_asked_about():
    recipe = recipe_for()
    new = NEXT.rename(columns={"vessel": "Boat", "catch": "Torsk", "SST": "Warmth"})
    plan = plan_for(recipe, new)
    assert asked(plan, COLUMN) == {"catch": "Torsk", "vessel": "Boat", "SST": ""}
    assert_is_the_whole(plan_for(recipe, new, {(COLUMN, "catch"): "Torsk", (COLUMN, "SST"): "Warmth"}))


def test_a_renamed_column_is_known_the_season_after():
    answers = {(COLUMN, "SST"): "Warmth"}
    middle = written(OLD.query("year == 2003").rename(columns={"SST": "Warmth"}), "middle.csv")
    recipe = plan_for(recipe_for(OLD.query("year < 2003")), middle, answers).recipe
    plan = plan_for(recipe, NEXT.rename(columns={"SST": "Warmth"}))
    assert asked(plan, COLUMN) == {}
    assert_is_the_whole(plan)


def test_a_new_unit_in_the_header_is_converted_and_an_unstated_one_is_noticed():
    recipe = recipe_for(OLD.rename(columns={"catch": "Catch (kg)"}), units={"catch": "kg"})
    tonnes = NEXT.assign(catch=NEXT.catch / 1000)
    assert_is_the_whole(plan_for(recipe, tonnes.rename(columns={"catch": "Catch (t)"})))
    assert {"scale-changed", "unit-carried-over"} <= set(codes_of(plan_for(recipe, tonnes)))


def test_dates_that_prove_another_order_gainsay_the_old_answer():
    def dated(frame, form):
        dates = pd.to_datetime(frame[["year", "month"]].assign(day=1 + frame.index % 28))
        return frame.drop(columns=["year", "month"]).assign(Date=dates.dt.strftime(form))

    plan = plan_for(recipe_for(dated(OLD, "%d/%m/%Y"), readings={"Date": "day-first"}), dated(NEXT, "%m/%d/%Y"))
    assert "reading-changed" in codes_of(plan)
    assert_allclose(read_logbook(plan.recipe.sources, Progress()).records["month"], ALL.month)


def test_respelled_vessels_keep_their_history():
    recipe = recipe_for()
    new = NEXT.replace({"Nordkapp": "NORDKAPP", "Havbris": "Havbriss", "Sula": "Polaris"})
    plan = plan_for(recipe, new)
    assert asked(plan, VESSEL) == {"NORDKAPP": "Nordkapp", "Havbriss": "", "Polaris": NEW_VESSEL}
    assert finding(plan, "new-vessels").values["vessels"] == ("Polaris",)
    assert_is_the_whole(plan_for(recipe, new, {(VESSEL, "Havbriss"): "Havbris", (VESSEL, "Polaris"): "Sula"}))


def test_a_covariate_stays_a_number_in_a_season_without_it_and_text_in_it_is_warned_of():
    sources = plan_for(recipe_for(), NEXT.assign(SST="NA")).recipe.sources
    assert_allclose(read_logbook(sources, Progress()).records["SST"], ALL.SST.where(ALL.year < 2004))
    plan = plan_for(recipe_for(), NEXT.assign(SST="warm"))
    assert finding(plan, "numbers-and-text").values["columns"] == ("SST",)


def test_a_sheet_that_has_been_added_is_read_too():
    for name, frame in (("old.xlsx", OLD), ("new.xlsx", ALL)):
        with pd.ExcelWriter(name) as book:
            for year, of_year in frame.groupby("year"):
                of_year.to_excel(book, sheet_name=str(year), index=False)
            pd.DataFrame({"Notes": ["Typed by the harbour office"]}).to_excel(book, sheet_name="Notes", index=False)
    recipe = Recipe.from_plain(
        recipe_for().to_plain() | {"sources": [{"file": "old.xlsx", "sheet": str(year)} for year in (2001, 2002, 2003)]}
    )
    plan = plan_for(recipe, Path("new.xlsx"))
    assert asked(plan, SHEET) == {"2001": "yes", "2002": "yes", "2003": "yes", "2004": "yes", "Notes": "no"}
    assert_is_the_whole(plan)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"steps": [{"step": "range", "column": "year", "highest": 2003}]}, {"step_number": 1}),
        ({"analysis": {"subset": "year <= 2003"}}, {"analysis": "Main", "subset": "year <= 2003"}),
    ],
)
def test_an_old_limit_that_shuts_the_new_season_out_is_warned_of(settings, cause):
    found = finding(plan_for(recipe_for(**settings), NEXT), "new-records-set-aside")
    assert found.level == "warning"
    assert {name: found.values[name] for name in cause} == cause
    assert found.values["count"] == len(NEXT)
    assert found.values["years"] == (2004,)
    assert found.values["share"] == 1


def test_a_file_that_cannot_be_used_is_a_fault():
    recipe = recipe_for()
    assert "absent.csv" in plan_for(recipe, Path("absent.csv")).fault
    given_twice = plan_for(recipe, OLD, {(EARLIER, recipe.sources[0].file): KEEP})
    assert "new.csv" in given_twice.fault
    assert finding(given_twice, "records-repeated").values["count"] == len(OLD)


def test_the_new_index_is_drawn_over_the_last():
    recipe = recipe_for()
    last = run_recipe(recipe)
    recipe = with_last_indices(plan_for(recipe, NEXT).recipe, last)
    assert recipe.analyses[0].method.compare == ("Last index, to 2003",)
    assert_allclose(recipe.indices[0].table()["index"], index_of(last["Main"])["index"], rtol=1e-6)
    report = run_recipe(recipe)["Main"]
    labels = {getattr(layer, "label", "") for figure in report.figures.values() for layer in figure.all_layers}
    assert any(label.startswith("Last index, to 2003") for label in labels)
    assert with_last_indices(recipe, {"Main": report}).analyses[0].method.compare == ("Last index, to 2004",)


def test_the_command_line_adds_a_season_once_its_questions_are_answered(capsys):
    written(OLD, "old.csv")
    written(NEXT.rename(columns={"SST": "Warmth"}).replace({"Havbris": "Havbriss"}), "new.csv")
    assert main(["fit", "old.csv", "--formula", FORMULA, "--set", "diagnostics=none", "--out", "cod.leadline"]) == 0
    Path("old.csv").unlink()
    command = ["run", "cod.leadline", "--add", "new.csv", "--out", "cod.leadline"]
    for answer, message in [
        ("--column=SST=Wamrth", '--column "SST=HEADER"'),
        ("--column=SST=Warmth", 'Did you mean "Warmth"'),
        ("--vessel=Havbriss=Havbis", '--vessel "Havbriss=Havbris"'),
        ("--vessel=Havbriss=Havbris", 'Did you mean "Havbris"'),
    ]:
        assert main(command) == 2
        assert message in capsys.readouterr().err
        command.append(answer)
    assert main(command) == 0
    assert main(["run", "cod.leadline", "--out", "out"]) == 0
    assert_allclose(pd.read_csv("out/index.csv")["index"], index_of(analyse(ALL, FORMULA))["index"])
    written(ALL, "all.csv")
    assert main(["run", "cod.leadline", "--add", "all.csv", "--out", "again"]) == 2
    assert "use --data" in capsys.readouterr().err
    assert main(["run", "cod.leadline", "--data", "all.csv", "--out", "again"]) == 0
    assert_allclose(pd.read_csv("again/index.csv")["index"], pd.read_csv("out/index.csv")["index"])
