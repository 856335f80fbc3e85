"""The examples in docs/extending.md work in every export, and a new method's mistakes are named at once."""

import re
import runpy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import Recipe, Report, run_recipe
from engine.cli import run_command
from engine.diagnostics import registry
from engine.diagnostics.diagnostic import Diagnostic
from engine.manual import page_text
from engine.methods import METHODS, IndexMethod, Method, MethodResult
from engine.report import Figure, Section, Table
from engine.settings import setting
from tests.support.analyses import analyse, hauls, index_of, run


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """The two methods are registered, the second with the diagnostic, and a logbook lies in the present folder."""
    monkeypatch.chdir(tmp_path)
    hauls().replace({"vessel": {f"V{number}": f"Secret {number}" for number in range(1, 7)}}).to_csv(
        "log.csv", index=False
    )
    classes = {}
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page_text("extending"), re.S)):
        (tmp_path / f"example_{number}.py").write_text(code, encoding="utf-8")
        classes |= runpy.run_path(f"example_{number}.py")
    monkeypatch.setattr(registry, "DIAGNOSTICS", (*registry.DIAGNOSTICS, classes["BusiestPeriods"]))

    @dataclass(frozen=True)
    class WithDiagnostic(classes["YearAndVessel"]):
        offered_diagnostics = registry.DIAGNOSTICS
        busiest: int = setting(0, "Periods to list")

    monkeypatch.setitem(METHODS, "median-catch", classes["MedianCatch"])
    monkeypatch.setitem(METHODS, "year-and-vessel", WithDiagnostic)


@pytest.mark.parametrize(
    ("options", "tables"),
    [
        (["--method", "median-catch"], {"medians.csv"}),
        (["--method", "year-and-vessel", "--set", "busiest=2"], {"index.csv", "checklist.csv", "busiest.csv"}),
    ],
)
def test_the_examples_reach_every_export(examples, options, tables, tmp_path):
    for out in ("full", "full.xlsx", "saved.leadline"):
        assert run_command(["fit", "log.csv", *options, "--out", out]) == 0
    for out in ("coded", "coded.xlsx"):
        assert run_command(["run", "saved.leadline", "--confidential", "--out", out]) == 0
    for folder in ("full", "coded"):
        assert tables <= {path.name for path in (tmp_path / folder).iterdir()}
    assert not [path.name for path in (tmp_path / "coded").rglob("*.*") if b"Secret" in path.read_bytes()]
    assert len(pd.read_excel("coded.xlsx", None, engine="calamine")) > len(tables)


def test_the_examples_give_the_numbers_that_they_claim(examples):
    frame = hauls()
    medians = run(frame, "median-catch").tables["medians"].frame
    assert_allclose(medians["catch"], frame.groupby("year").catch.median())
    usual = analyse(frame, "cpue ~ year + vessel", "lognormal")
    assert_allclose(index_of(run(frame, "year-and-vessel"))["index"], index_of(usual)["index"])


def test_a_method_may_not_take_the_name_of_a_diagnostics_setting():
    with pytest.raises(TypeError, match="bootstrap"):

        @dataclass(frozen=True)
        class Clashing(IndexMethod):
            bootstrap: int = setting(5, "Something else")


@pytest.mark.parametrize(("off", "on"), [(None, 2.5), ((), ("a",)), (False, True), ("", "a")])
def test_a_switch_of_any_kind_is_off_when_it_is_empty(off, on):
    @dataclass(frozen=True)
    class Switched(Diagnostic):
        chosen: type(on) | None = setting(off, "Switch")

        def examine(self, fit, progress):
            raise NotImplementedError

    assert not Switched().is_switched_on
    assert Switched(on).is_switched_on


TABLE = Table("mine", "Mine", pd.DataFrame({"period": ["2001"], "index": np.ones(1)}))


@pytest.mark.parametrize(
    ("section", "named"),
    [
        (Section("mine", "Mine"), "first section"),
        (Section("mine", "Mine", figures=(Figure("mine", "", "", "", ()),)), "first section"),
        (Section("mine", "Mine", (replace(TABLE, name="account"),)), '"account"'),
        (Section("mine", "Mine", (replace(TABLE, name="findings"),)), '"findings"'),
        (Section("mine", "Mine", (replace(TABLE, name="index"),)), "index_section"),
    ],
)
def test_a_report_that_the_exports_would_mangle_is_refused(section, named, monkeypatch, tmp_path):
    @dataclass(frozen=True)
    class Faulty(Method):
        key = "faulty"
        title = "Faulty"
        needs = ()

        def analyse(self, logbook, progress):
            return MethodResult(logbook, Report("", "", (section,)))

    monkeypatch.setitem(METHODS, "faulty", Faulty)
    hauls().to_csv(tmp_path / "log.csv", index=False)
    recipe = Recipe.from_plain({"sources": [{"file": str(tmp_path / "log.csv")}], "analyses": [{"method": "faulty"}]})
    with pytest.raises(ValueError, match=named):
        run_recipe(recipe)
