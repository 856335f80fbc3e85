"""Computed columns, the roles that they take, and tables that are joined by trip."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import InputError
from engine.logbook import ROLES
from engine.methods import METHODS
from engine.methods.base.account import records_table
from engine.methods.base.data import ModelData
from engine.methods.base.fitting import fit_method
from engine.progress import Progress
from engine.report import Finding
from engine.steps import STEPS
from engine.steps.derived.compute import Compute
from engine.steps.derived.join import Join
from engine.steps.suggestions import describe_effect
from tests.support.analyses import analyse, codes_of, finding, hauls, index_of, read

TRIPS = read(
    "Date,Boat,Nets set,Soak hours,Catch (kg),Lat,Lon,Ground\n"
    "2018-06-01,Petrel,2,7,12,60,5,North\n2019-12-31,Skua,0,8,13,61,170,South\n2020-02-29,Skua,,4,15,62,6,North\n",
    columns={"effort": "Soak hours", "area": ""},
)


def test_an_effort_that_is_a_product_gives_the_index_of_that_effort():
    whole = hauls()
    nets = whole.year - 1999
    apart = whole.drop(columns="effort").assign(**{"Nets set": nets, "Soak hours": whole.effort / nets})
    step = {"step": "compute", "expression": "[Nets set] × [Soak hours]", "role": "effort", "unit": "net-hours"}
    report = analyse(apart, "year + vessel", "lognormal", [step])
    assert_allclose(index_of(report)["index"], index_of(analyse(whole, "year + vessel", "lognormal"))["index"])
    assert "compute effort (net-hours) as [Nets set] × [Soak hours]" in report.methods
    assert ["effort", "Effort (computed)", "net-hours"] in report.tables["roles"].frame.to_numpy().tolist()


def test_a_catch_can_be_the_sum_of_columns_where_the_logbook_has_none():
    whole = hauls()
    apart = whole.drop(columns="catch").assign(free=whole.catch * 0.25, raft=whole.catch * 0.75)
    step = {"step": "compute", "expression": "free + raft", "role": "catch"}
    formula = "catch ~ year + offset(log(effort))"
    computed = analyse(apart, formula, steps=[step])
    assert_allclose(index_of(computed)["index"], index_of(analyse(whole, formula))["index"])


def test_the_unit_of_a_column_without_a_role_is_in_tables_and_figures():
    step = {"step": "compute", "expression": "depth / 1000", "name": "deep", "unit": "km"}
    report = analyse(hauls(), "year + deep", steps=[step], diagnostics="all")
    assert report.figures["effect-deep"].x_label == "Deep (km)"
    step = Compute("effort * 60", "long", unit="minutes")
    assert records_table(step.apply(TRIPS)).column("long").label == "long (minutes)"
    assert step.figure(TRIPS).x_label == "long (minutes)"


def test_the_column_that_had_the_role_stays_under_its_header_with_its_unit():
    computed = Compute("[Nets set] * effort", role="effort").apply(TRIPS)
    assert_allclose(computed.records["effort"], [14, 0, np.nan])
    assert list(computed.numbers("Soak hours")) == [7, 8, 4]
    assert (computed.units.get("effort"), computed.units["Soak hours"]) == (None, "hours")
    assert describe_effect(TRIPS, computed).values == {"columns": ("effort",)}
    assert list(TRIPS.records["effort"]) == [7, 8, 4]


def test_a_division_by_zero_is_missing_and_is_counted_apart_from_blanks():
    computed = Compute("catch / [Nets set]").apply(TRIPS)
    assert_allclose(computed.records["computed"], [6, np.nan, np.nan])
    errors = finding(computed, "not-computable").values
    assert (errors["count"], errors["file"], errors["row"]) == (1, "log.csv", 3)
    assert finding(computed, "computed").values["blanks"] == 1


@pytest.mark.parametrize("expression", ["catch * 1e-324 + (catch > 12) * 5e-324", "catch * 1e300", "catch / 0"])
def test_values_that_cannot_be_drawn_get_no_histogram(expression):
    assert Compute(expression).figure(TRIPS) is None


def test_what_is_valid_but_may_be_a_slip_is_pointed_out():
    computed = Compute('LOG(catch) * (Ground = "Nroth")').apply(TRIPS)
    assert {"natural-log", "text-not-found"} <= set(codes_of(computed))


@pytest.mark.parametrize("role", ROLES)
def test_every_role_can_be_computed_and_the_model_then_runs(role):
    expression = {"date": "date(year, month, 15)", "year": "year + 1", "catch": "catch / 2"}.get(
        role, "mod(month, 2) + 1"
    )
    report = analyse(hauls(200), steps=[{"step": "compute", "expression": expression, "role": role}])
    assert len(index_of(report)) == 4


def test_a_decimal_year_is_refused_as_a_year_until_it_is_floored():
    logbook = read("when,catch\n2018.42,1\n2019.5,2\n", columns={"year": "", "date": ""})
    with pytest.raises(InputError, match="floor") as caught:
        Compute("when", role="year").apply(logbook)
    assert {"role": "year", "value": 2018.42, "file": "log.csv", "row": 2}.items() <= caught.value.values.items()
    assert list(Compute("floor(when)", role="year").apply(logbook).records["year"]) == [2018, 2019]


@pytest.mark.parametrize(
    ("step", "values"),
    [
        (
            Compute("Lat + 29", role="latitude"),
            {"role": "latitude", "value": 91, "row": 4, "lowest": -90, "highest": 90},
        ),
        (Compute("month + 1", role="month"), {"role": "month", "value": 13}),
        (Compute("Ground", role="depth"), {"column": "Ground", "example": "North", "character": 1}),
        (Compute("Ground", role="date"), {"column": "Ground", "example": "North"}),
        (Compute("1", "Depth"), {"role": "Depth"}),
        (Compute("1", "soak hours"), {"name": "soak hours"}),
        (Compute("1", "Ground", "depth"), {"name": "Ground"}),
        (Compute("1", "self"), {"name": "self"}),
    ],
)
def test_a_result_that_cannot_be_is_refused(step, values):
    with pytest.raises(InputError) as caught:
        step.apply(TRIPS)
    assert values.items() <= caught.value.values.items()


@pytest.mark.parametrize(
    ("step", "way_out"), [(Compute("catch", role="date"), "date(year, month, day)"), (Compute("Date + 1"), "year(…)")]
)
def test_a_number_is_refused_as_a_date_and_a_date_as_a_number(step, way_out):
    with pytest.raises(InputError) as caught:
        step.apply(TRIPS)
    assert way_out in str(caught.value)


def test_the_calendar_follows_a_computed_date_or_a_computed_part():
    later = Compute("Date + 1", role="date").apply(TRIPS).records
    assert later[["year", "month"]].to_numpy().tolist() == [[2018, 6], [2020, 1], [2020, 3]]
    in_parts = read("year,month,day,catch\n2020,2,28,1\n2020,2,29,1\n")
    dates = Compute("year + 1", role="year").apply(in_parts).records["date"]
    assert dates[0] == pd.Timestamp("2021-02-28")
    assert pd.isna(dates[1])
    fishing_years = Compute("year - (month < 7)", role="year").apply(TRIPS)
    assert fishing_years.records["date"].equals(TRIPS.records["date"])
    assert finding(fishing_years, "date-disagrees").values == {"count": 2, "part": "year"}


def test_a_longitude_is_wrapped_and_cells_made_from_the_old_one_are_pointed_out():
    moved = Compute("Lon + 20", role="longitude").apply(STEPS["rectangles"]().apply(TRIPS))
    assert list(moved.records["longitude"]) == [25, -170, 26]
    assert finding(moved, "derived-earlier").values["columns"] == ("rectangle",)


def test_records_that_are_added_up_can_get_an_effort_but_not_a_vessel():
    weeks = STEPS["aggregate"]().apply(TRIPS)
    assert list(Compute("effort * 24", role="effort").apply(weeks).records["effort"]) == [24] * 3
    with pytest.raises(InputError) as caught:
        Compute("1", role="vessel").apply(weeks)
    assert "purpose" in caught.value.values
    assert caught.value.values["role"] == "vessel"


def test_doubts_about_a_role_are_dropped_once_it_is_computed():
    doubts = [Finding("warning", f"doubt-{role}", "Which?", subject=role) for role in ("effort", "vessel")]
    before = TRIPS.with_findings(*doubts)
    after = Compute("effort * 2", role="effort").apply(before)
    assert [code for code in codes_of(after) if code.startswith("doubt")] == ["doubt-vessel"]
    assert [added.code for added in after.findings_since(before)] == ["computed"]


@pytest.mark.parametrize("name", ["year", "effort", "date", "latitude"])
def test_bands_cannot_take_the_name_of_a_role_that_holds_no_text(name):
    logbook = read("size,catch\n12.5,1\n30.5,2\n")
    with pytest.raises(InputError) as caught:
        STEPS["bands"]("size", ("20",), name).apply(logbook)
    assert caught.value.values == {"role": name}
    assert "area" in STEPS["bands"]("size", ("20",), "area").apply(logbook)


@pytest.fixture
def trips(tmp_path):
    """Twelve trips, of which the last three caught nothing, and one ground whose code is no number."""
    rows = [f"{trip},2018-06-{trip + 10},B{trip % 2},{'44a' if trip == 2 else 43},{trip + 1}" for trip in range(1, 13)]
    (path := tmp_path / "trips.csv").write_text("\n".join(["Trip no,Sailed,Boat,Ground,Hours", *rows]))
    return str(path)


CATCHES = read("Trip no,year,catch\n" + "".join(f"{trip},2018,{trip * 1.5}\n" for trip in range(1, 10)))


def test_a_code_among_numbers_stops_a_join_only_if_it_is_in_the_key(trips):
    joined = Join(trips, "Trip no").apply(CATCHES)
    assert finding(joined, "cells-not-read").level == "note"
    assert joined.unread[["file", "row", "cell"]].to_numpy().tolist() == [["trips.csv", 3, "44a"]]
    with pytest.raises(InputError) as caught:
        Join(trips, "Trip no", "Ground").apply(CATCHES)
    assert caught.value.values["cell"] == "44a"


def test_trips_without_a_record_are_warned_of_unless_it_was_set_aside(trips):
    fewer = CATCHES.set_aside(CATCHES.records["trip"] == "1", "test")
    warning = finding(Join(trips, "Trip no").apply(fewer), "join-rows-unmatched")
    assert (warning.level, warning.values["count"], warning.values["place"]) == ("warning", 3, "trips.csv")
    assert warning.advice


def test_a_register_may_have_vessels_to_spare_and_columns_named_for_roles(tmp_path):
    (register := tmp_path / "fleet.csv").write_text("Boat,gear,day\nPetrel,1,Monday\nSkua,2,Friday\nTern,2,Friday\n")
    joined = Join(str(register), "vessel").apply(TRIPS)
    assert "join-rows-unmatched" not in codes_of(joined)
    assert list(joined.records["gear"]) == ["1", "2", "2"]
    assert "day_joined" in joined


def test_joined_columns_can_be_given_roles(trips):
    logbook = Join(trips, "Trip no").apply(CATCHES)
    for header, role in (("Hours", "effort"), ("Boat", "vessel"), ("Sailed", "date")):
        logbook = Compute(header, role=role).apply(logbook)
        assert logbook.resolve(header) == role
    assert logbook.units["effort"] == "hours"
    assert logbook.records.loc[0, ["effort", "vessel", "month"]].tolist() == [2, "B1", 6]


def test_a_join_that_would_multiply_records_is_refused_with_the_way_out(tmp_path):
    (table := tmp_path / "catches.csv").write_text("Trip no,Species,Weight\n1,Cod,5\n1,Ling,2\n2,Cod,4\n")
    with pytest.raises(InputError, match="import wizard") as caught:
        Join(str(table), "Trip no").apply(CATCHES)
    assert {"row": 3, "keys": ("Trip no",)}.items() <= caught.value.values.items()


@pytest.mark.parametrize(
    ("formula", "family", "is_warned"),
    [
        ("catch ~ year + offset(log(nets))", "lognormal", False),
        ("catch ~ year + offset(log(nets))", "binomial", True),  # which leaves the offset out
        ("year", "tweedie", True),  # which gets an offset of an effort of 1
    ],
)
def test_records_do_not_count_as_one_unit_of_effort_if_an_offset_holds_it(formula, family, is_warned):
    frame = hauls(zeros=0.2).rename(columns={"effort": "nets"})
    logbook = read(frame, columns={"effort": ""})
    method = METHODS["regression"].from_plain({"formula": formula, "family": family, "diagnostics": "none"})
    assert ("no-effort" in codes_of(fit_method(method, logbook, Progress()).report)) == is_warned


def test_a_catch_that_is_a_rate_needs_no_effort():
    logbook = read(hauls().drop(columns="effort"))
    assert "no-effort" in codes_of(ModelData.from_logbook(logbook).logbook)
    assert "no-effort" not in codes_of(ModelData.from_logbook(replace(logbook, units={"catch": "rate"})).logbook)
