"""Confidential reports: no name in any byte that is written, no single record, no cell of fewer than three vessels."""

import re
import zipfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import InputError, Recipe, run_recipe
from engine.diagnostics.checks import checklist
from engine.disclosure import make_confidential_report
from engine.disclosure.pseudonyms import Pseudonyms
from engine.disclosure.recoding import recode
from engine.examples import EXAMPLES
from engine.export import write_report
from engine.messages import tr, values_of
from engine.progress import Progress
from engine.reading import read_logbook
from engine.report import Finding, Points, Raster, Remedy
from engine.steps import STEPS
from tests.support.analyses import finding as find
from tests.support.analyses import hauls, index_of
from tests.support.findings import raise_only

NAMES = ["Havbris", "Sjøqueen II", 'Ole "Zorba" Lund', "O'Flynnagan", "Kvitbjørn (F-7)", "Quixote"]
# Parts of those, then a misspelling, vessels that only a step or a side table names, call signs and skippers.
SECRETS = "havbris queen zorba flynnagan kvitbj quixote havbirs ghostship phantom lxq skipperson"
LONE_CATCH = 7654.321
EVERY_STEP = [
    {"step": "spellings", "column": "vessel", "merges": {"Havbirs": "Havbris"}},
    {"step": "cell", "row": 9, "column": "catch", "was": LONE_CATCH, "value": 65.4321, "sheet": "Havbris2001"},
    {"step": "cell", "row": 12, "column": "vessel", "was": "Ghostship", "value": "Quixote"},
    {"step": "exclude", "column": "Call sign", "values": ["LXQ99"]},
    {"step": "exclude", "column": "vessel", "values": ["Phantom", "Ghostship"]},
    {"step": "blanks", "column": "Skipper", "values": ["Skipperson 3"]},
    {"step": "rescale", "quantity": "catch", "factor": 2, "column": "vessel", "values": ["Sjøqueen II", "Phantom"]},
    {"step": "join", "file": "register of Quixote.csv"},
    {"step": "corrections", "corrections": ["Quixote: length=21.5", "Phantom in 2002: length=9"]},
    {"step": "range", "column": "depth", "highest": 390},
    {"step": "missing", "columns": ["depth"]},
    {"step": "duplicates"},
    {"step": "dates"},
    {"step": "positions"},
    {"step": "region", "region": "50 to 70, -10 to 10"},
    {"step": "outliers"},
    {"step": "thin-levels", "column": "vessel", "fewest": 5},
    {"step": "core-fleet"},
    {"step": "convert", "column": "depth", "unit": "fathoms"},
    {"step": "bands", "column": "depth", "limits": [50, 100], "name": "zone"},
    {"step": "seasons", "starts": ["May", "Nov"], "name": "monsoon"},
    {"step": "rectangles"},
    {"step": "daylight"},
    {"step": "moon"},
    {"step": "targeting", "columns": ["catch", "Bycatch"], "clusters": 2},
    {"step": "compute", "expression": 'if(vessel = "Ole ""Zorba"" Lund", 2, 1) + (Remarks = "sold to Ghostship")'},
    {"step": "compute", "expression": "[Call sign]", "role": "county"},
    {"step": "compute", "expression": 'vessel = "Phantom', "enabled": False},
    {"step": "boat-periods"},
]


def written(report, folder):
    """All that a workbook, a PDF and a folder would hold. What is drawn is written down in full instead."""

    def draw(subject, kind):
        with np.printoptions(threshold=0):
            drawn.append(repr(subject))
        return b"\x89PNG" + bytes(12) + bytes([0, 0, 0, 1] * 2)

    drawn = []
    for name in ("out.xlsx", "out.pdf", "out"):
        write_report(report, folder / name, Progress(), draw)
    with zipfile.ZipFile(folder / "out.xlsx") as book:
        contents = [book.read(name) for name in book.namelist()]
    files = [path for path in (folder / "out").rglob("*") if path.is_file()]
    contents += [path.name.encode() + path.read_bytes() for path in files]
    return ("\n".join(drawn) + b"\n".join(contents).decode(errors="replace")).casefold()


def both(recipe):
    """The first analysis's report, in full and confidential."""
    recipe = Recipe.from_plain(recipe) if isinstance(recipe, dict) else recipe
    report = next(iter(run_recipe(recipe).values()))
    return report, make_confidential_report(report, recipe.behind(recipe.analyses[0]), Progress())


def plain(frame, folder, **analysis):
    frame.to_csv(folder / "log.csv", index=False)
    return {"sources": [{"file": str(folder / "log.csv")}], "analyses": [{"family": "lognormal", **analysis}]}


@pytest.fixture
def office(tmp_path, monkeypatch):
    """A source with names in its file's name, its sheets, its remarks and its mistakes."""
    monkeypatch.chdir(tmp_path)
    frame, random = hauls(500), np.random.default_rng(3)
    number = frame.vessel.str[1].astype(int) - 1
    frame = frame.assign(
        vessel=np.array(NAMES)[number],
        date=[f"{year}-{month:02}-15" for year, month in zip(frame.year, frame.month, strict=True)],
        time="12:30",
        latitude=random.uniform(56, 57, 500).round(3),
        longitude=random.uniform(2, 4, 500).round(3),
        Bycatch=random.uniform(0, 300, 500).round(),
        Skipper="Skipperson " + number.astype(str),
        Remarks=np.where(random.random(500) < 0.1, "towed by Phantom", "fine"),
        **{"Call sign": "LXQ" + number.astype(str), "Depth (m)": frame.depth.astype(object)},
    ).drop(columns=["year", "month", "depth"])
    frame.loc[7, "catch"], frame.loc[[20, 21], "vessel"], frame.loc[30, "vessel"] = LONE_CATCH, "Havbirs", "Quixotee"
    frame.loc[40, "Depth (m)"], frame.loc[41:60, "area"] = "ask Phantom", "Havbris bank"
    with pd.ExcelWriter("havbris_and_others.xlsx") as book:
        frame.to_excel(book, sheet_name="Havbris2001", index=False)
        pd.DataFrame({"Notes": ["sold"]}).to_excel(book, sheet_name="Ghostship", index=False)
    register = pd.DataFrame({"vessel": [*NAMES[1:], "Phantom"], "Length (m)": range(20, 26)})
    register.to_csv("register of Quixote.csv", index=False)
    return {"file": str(tmp_path / "havbris_and_others.xlsx"), "sheet": "Havbris2001"}


@pytest.mark.parametrize(
    "analysis",
    [
        {
            "formula": "year + vessel + area + Skipper + monsoon + s(longitude, latitude, k=8)",
            "subset": "vessel != Quixote; area = A, B, Havbris bank",
            "compare": ["Phantom alone", "Survey by Ghostship"],
            "leave_out": "Call sign",
            "retrospective": 1,
            "bootstrap": 20,
            "fleet_test": 2,
        },
        {"name": "Without Phantom", "formula": "year + boat", "series": "vessel", "diagnostics": "none"},
    ],
)
def test_no_name_is_in_any_file_after_every_step(office, analysis, tmp_path):
    assert {step["step"] for step in EVERY_STEP} == set(STEPS) - {"aggregate"}
    other = {"name": "Phantom alone", "formula": "year", "diagnostics": "none"}
    analyses = [{"family": "lognormal", **analysis}, other]
    indices = [{"name": "Survey by Ghostship", "rows": ["2001 1.2", "2002 1", "2003 0.9"]}]
    full, coded = both({"sources": [office], "steps": EVERY_STEP, "analyses": analyses, "indices": indices})
    secrets = [*SECRETS.split(), str(LONE_CATCH), "65.4321"]
    everything, left = written(full, tmp_path / "full"), written(coded, tmp_path / "coded")
    assert [secret for secret in secrets if secret not in everything] == []
    assert [found[0] for secret in secrets if (found := re.search(f".{{0,80}}{secret}.{{0,40}}", left))] == []
    assert_allclose(np.sort(index_of(coded)["index"]), np.sort(index_of(full)["index"]), rtol=1e-4)
    assert coded.tables["account"].frame.records.tolist() == full.tables["account"].frame.records.tolist()
    assert {"Records set aside", "Records changed", "Cells not read"} <= set(coded.tables["withheld"].frame["item"])
    assert "monsoon" in coded.tables["recipe"].frame.line.str.cat()


def texts_within(thing):
    """Yield every text that can be reached from an object, with those among the values of its messages."""
    if isinstance(thing, str):
        yield thing
        yield from texts_within(values_of(thing))
    elif isinstance(thing, pd.DataFrame):
        yield from texts_within([*thing.columns, *thing.select_dtypes(exclude="number").to_numpy().flat])
    elif is_dataclass(thing):
        yield from texts_within([getattr(thing, field.name) for field in fields(thing)])
    elif isinstance(thing, Mapping):
        yield from texts_within([*thing.keys(), *thing.values()])
    elif isinstance(thing, list | tuple):
        for item in thing:
            yield from texts_within(item)
    else:
        yield repr(thing)


def secrets_in(*things):
    text = "\n".join(texts_within(things)).casefold()
    return [secret for secret in (*SECRETS.split(), str(LONE_CATCH)) if secret in text]


def test_no_name_is_left_behind_the_text_of_a_report(office):
    analysis = {"family": "lognormal", "formula": "year + vessel + area", "diagnostics": "none"}
    full, coded = both({"sources": [office], "steps": EVERY_STEP, "analyses": [analysis]})
    assert secrets_in([finding.values for finding in full.findings])
    assert secrets_in([finding.values for finding in coded.findings]) == []
    coded = replace(coded, sources=())  # these paths only keep an export from replacing a source
    assert secrets_in(coded, repr(coded)) == []


def test_an_accepted_warning_stays_accepted_and_neither_its_key_nor_the_reasons_name_a_vessel(office, monkeypatch):
    def about_a_vessel(given):
        name = max(given.fitted.factorize("vessel")[1])
        return [Finding("warning", "made-up", "A vessel.", topic=name, remedies=(Remedy(name, {"subset": name}),))]

    raise_only(monkeypatch)
    monkeypatch.setattr(checklist, "CHECKS", (checklist.Check("A vessel", about_a_vessel),))
    analysis = {"family": "lognormal", "formula": "year + vessel", "reasons": ["Quixote is odd."]}
    analysis["accepted"] = [f"made-up:{name}" for name in (*NAMES, "Phantom")]
    full, coded = both({"sources": [office], "analyses": [analysis]})
    assert find(full, "made-up").is_accepted
    assert find(coded, "made-up").is_accepted
    assert secrets_in(replace(coded, sources=())) == []


def test_numbers_that_stand_for_skippers_go_by_codes_as_a_random_effect(tmp_path):
    frame = hauls(200)
    frame["master"] = 700_000 + 1111 * frame.vessel.str[1].astype(int)
    frame.to_csv(tmp_path / "log.csv", index=False)
    analysis = {"family": "gamma", "formula": "year + s(master, bs='re')"}
    reports = both({"sources": [{"file": str(tmp_path / "log.csv")}], "analyses": [analysis]})
    assert ["701111" in "".join(texts_within(report)) for report in reports] == [True, False]


def test_a_recoded_finding_loses_its_values_its_remedy_and_the_hints_that_held_a_name(office):
    advice = tr(
        "Name the vessel{vessel:option} and the sheet{sheet:option}.", vessel="--vessel Quixote", sheet="--sheet"
    )
    remedy = Remedy("Leave out Quixote", {"subset": "vessel != Quixote"})
    finding = Finding("warning", "made-up", tr("{name} is new.", name="Quixote"), advice, remedies=(remedy,))
    finding = replace(finding, topic="Quixote", acceptance=tr("Keep {name}", name="Quixote"))
    recipe = Recipe.from_plain({"sources": [office]})
    stages = [replace(read_logbook(recipe.sources, Progress()), findings=(finding,))]
    _, logbook = recode(recipe, stages, Pseudonyms.assign(stages, recipe.analyses[0].method))
    (recoded,) = logbook.findings
    assert (type(recoded.message), type(recoded.advice)) == (str, str)
    assert recoded.values == {}
    assert not recoded.remedies
    assert recoded.command_line_hints == (" (--sheet)",)
    assert secrets_in(repr(recoded)) == []


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("net-catcher-days", "Vessel < 'SIM-025'"),
        ("diurnal", "Date < '2021-05-01' and Area == 'North'"),
        ("offshore", "'2012' < Date < '2015'"),
        ("handling-time", "Date < '1934-01-15'"),
    ],
)
def test_no_name_is_in_the_files_of_a_published_method(name, rows, tmp_path):
    frame = EXAMPLES[name].make()["logbook"].query(rows)
    assert frame.iloc[0].astype(str).str.startswith("SIM-").any()
    analysis = {"method": name, "diagnostics": "all" if name == "diurnal" else "none"}
    full, coded = both(plain(frame, tmp_path) | {"analyses": [analysis]})
    assert "sim-" not in written(coded, tmp_path)
    assert coded.summary == full.summary


@pytest.mark.parametrize(("header", "term"), [("vessel", "vessel"), ("licence", "factor(licence)")])
def test_numbered_vessels_get_codes_and_years_stay_years(header, term, tmp_path):
    frame = hauls().replace({"vessel": {"V1": 2001, "V2": 600, **{f"V{n}": 880_550 + n for n in range(3, 7)}}})
    full, coded = both(
        plain(frame.rename(columns={"vessel": header}), tmp_path, formula=f"year + {term}", diagnostics="none")
    )
    assert not re.search(r"(?<![\d.])880,?55\d", written(coded, tmp_path))
    assert coded.summary == full.summary
    assert "600 logbook records" in coded.methods


LICENCES = {f"V{number}": 880_550 + number for number in range(1, 7)}


def computing(frame, folder, *steps, **analysis):
    return plain(frame, folder, **analysis) | {"steps": [{"step": "compute", **step} for step in steps]}


@pytest.mark.parametrize(
    ("header", "steps", "formula"),
    [
        ("vessel", [{"expression": "vessel", "role": "area"}], "year + area"),
        ("vessel", [{"expression": "vessel * 1", "name": "a"}, {"expression": "a", "role": "gear"}], "year + gear"),
        ("vessel", [{"expression": "if(depth > 99, vessel, 880551)", "name": "own"}], "year + factor(own)"),
        ("vessel", [{"expression": "if(vessel = 880553, 2, 1) * effort", "role": "effort"}], "year + vessel"),
        ("Boat", [{"expression": "mod(Boat, 3)", "role": "vessel"}], "year + Boat"),
        ("permit", [{"expression": "permit", "role": "vessel"}], "year + vessel"),
        ("permit", [{"expression": "permit + 0", "role": "vessel"}], "year + vessel"),
    ],
)
def test_a_column_computed_from_vessels_numbers_does_not_show_them(header, steps, formula, tmp_path):
    frame = hauls().replace({"vessel": LICENCES}).rename(columns={"vessel": header})
    recipe = computing(frame, tmp_path, *steps, formula=formula)
    recipe["steps"].append({"step": "exclude", "column": header, "values": [880_556]})
    full, coded = both(recipe)
    assert "88055" in written(full, tmp_path / "full")
    assert not re.search(r"(?<![\d.])880,?55\d", written(coded, tmp_path / "coded"))
    assert coded.summary == full.summary


@pytest.mark.parametrize(("result", "term"), [({"role": "area"}, "area"), ({"name": "spot"}, "factor(spot)")])
def test_cells_computed_from_positions_get_codes(result, term, tmp_path):
    frame = hauls().assign(latitude=lambda frame: 56.1 + frame.month % 2, longitude=3.3)
    step = {"expression": "floor(latitude) * 10000 + round(longitude * 10)", **result}
    full, coded = both(computing(frame, tmp_path, step, formula=f"year + {term}"))
    assert "570033" in written(full, tmp_path / "full")
    assert not re.search(r"(?<![\d.])5[67]0,?033", written(coded, tmp_path / "coded"))
    assert "as floor(latitude) * 10000 + round(longitude * 10)" in coded.methods


@pytest.mark.parametrize(
    ("step", "term", "cause"),
    [
        ({"expression": "vessel + 0", "name": "code"}, "code", "a vessel's identity"),
        ({"expression": "vessel", "role": "depth"}, "depth", "a vessel's identity"),
        ({"expression": "latitude * 1000 + longitude", "name": "spot"}, "bin(spot, 1)", "positions"),
    ],
)
def test_nothing_is_made_if_the_model_needs_a_telling_column_as_numbers(step, term, cause, tmp_path):
    frame = hauls().replace({"vessel": LICENCES}).assign(latitude=lambda frame: 56.1 + frame.month % 2, longitude=3.3)
    with pytest.raises(InputError, match=cause) as refusal:
        both(computing(frame, tmp_path, step, formula=f"year + {term}", diagnostics="none"))
    assert refusal.value.values["column"] == (step.get("name") or step["role"])


def test_codes_are_the_same_each_time_and_not_in_the_order_of_the_names(tmp_path):
    recipe = plain(hauls(), tmp_path, formula="year + vessel", diagnostics="none")
    (full, coded), (_, again) = both(recipe), both(recipe)
    effects = [each.tables["coefficients"].frame.query("term == 'vessel'").estimate for each in (full, coded, again)]
    assert list(effects[1]) == list(effects[2])
    assert effects[0].is_monotonic_increasing
    assert not effects[1].is_monotonic_increasing
    assert_allclose(*(np.sort(each - each.mean()) for each in effects[:2]))


def test_a_ground_that_two_vessels_fish_is_hidden_and_no_dot_is_a_record(tmp_path):
    frame, random = hauls(3000), np.random.default_rng(5)
    is_theirs = frame.vessel.isin(["V1", "V2"]) & (random.random(3000) < 0.5)
    frame = frame.assign(latitude=random.uniform(56, 57, 3000), longitude=random.uniform(1, 2, 3000) + 2 * is_theirs)
    full, coded = both(plain(frame, tmp_path, formula="year + vessel + s(longitude, latitude, k=10)"))

    def reach(report):
        maps = (figure for figure in report.figures.values() if figure.is_map)
        rasters = (layer for figure in maps for layer in figure.all_layers if isinstance(layer, Raster))
        return max(raster.x[np.isfinite(raster.values).any(axis=0)].max() for raster in rasters)

    def most_dots(report):
        layers = (layer for figure in report.figures.values() for layer in figure.all_layers)
        return max(len(layer.x) for layer in layers if isinstance(layer, Points))

    assert reach(full) > 3.9
    assert 1.9 < reach(coded) < 2.3
    assert most_dots(full) > 500
    assert most_dots(coded) < 100
    assert max(len(table.frame) for table in coded.tables.values()) < 200
    assert not coded.attachments


def test_the_rectangles_that_are_left_are_those_of_three_vessels(tmp_path):
    frame = EXAMPLES["diurnal"].make()["logbook"].dropna().query("`Catch (kg)` > 0").iloc[:1600:4]
    frame = frame.assign(Rectangle="R" + (frame.Latitude * 2 // 1 * 100 + frame.Longitude // 1).astype(int).astype(str))
    recipe = plain(frame.drop(columns=["Latitude", "Longitude"]), tmp_path) | {
        "analyses": [{"method": "diurnal", "diagnostics": "none"}]
    }
    vessels = frame.groupby([frame.Date.dt.strftime("%Y-%m"), "Rectangle"]).Vessel.nunique()
    left = both(recipe)[1].tables["rectangles"].frame
    assert set(zip(left.period, left.rectangle, strict=True)) == set(vessels.index[vessels >= 3])
    assert 0.1 < (vessels >= 3).mean() < 0.9


def test_nothing_is_made_if_the_file_has_changed_since_the_fit(tmp_path):
    recipe = Recipe.from_plain(plain(hauls(), tmp_path, diagnostics="none"))
    report = run_recipe(recipe)["Main"]
    hauls(seed=2).to_csv(tmp_path / "log.csv", index=False)
    with pytest.raises(InputError, match="a file has changed"):
        make_confidential_report(report, recipe, Progress())


def test_confidential_files_do_not_go_among_others(tmp_path):
    full, coded = both(plain(hauls(), tmp_path, diagnostics="none"))
    write_report(full, tmp_path / "out", Progress())
    with pytest.raises(InputError) as refusal:
        write_report(coded, tmp_path / "out", Progress())
    assert refusal.value.values["folder"] == tmp_path / "out"
