"""Simulated hauls, and short ways to run them through Leadline."""

import tempfile
import tomllib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine import Recipe, run_recipe
from engine.errors import InputError
from engine.progress import Progress
from engine.reading import Source, read_logbook
from tests.support.folders import PROMISED
from tests.support.saved import assert_survives_saving

TRUE_EFFECTS = {2001: 0.3, 2002: 0.1, 2003: 0.0, 2004: -0.4}


def hauls(count=600, seed=1, zeros=0.0):
    """Lognormal catches of six vessels in three areas, with a known year effect."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "year": random.choice(list(TRUE_EFFECTS), count),
            "month": random.integers(1, 13, count),
            "vessel": random.choice([f"V{number}" for number in range(1, 7)], count),
            "area": random.choice(["A", "B", "C"], count),
            "depth": random.uniform(50, 400, count).round(1),
            "effort": random.uniform(1, 6, count).round(2),
        }
    )
    rate = frame.year.map(TRUE_EFFECTS) + frame.vessel.str[1].astype(int) / 6 + np.sin(frame.depth / 90)
    rate += frame.area.map({"A": 0, "B": 0.4, "C": -0.3})
    caught = random.random(count) >= zeros
    frame["catch"] = (caught * frame.effort * np.exp(3 + rate + random.normal(0, 0.4, count))).round(3)
    return frame


def seasons():
    """All the hauls of named vessels, those before the last year, and those of that year."""
    names = dict(
        zip([f"V{n}" for n in range(1, 7)], ["Nordkapp", "Havbris", "Sula", "Ternen", "Alke", "Lomvi"], strict=True)
    )
    whole = hauls().replace(names).sort_values("year", kind="stable", ignore_index=True)
    whole["SST"] = (whole.depth % 7).round(1)
    return whole, whole.query("year < 2004"), whole.query("year == 2004")


def analyse(frame, formula="", family="auto", steps=(), **settings):
    return run(frame, "regression", steps, formula=formula, family=family, **settings)


def run(frame, method, steps=(), **settings):
    """The report, by way of a CSV file and a recipe."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hauls.csv"
        frame.to_csv(path, index=False)
        analysis = {"method": method, "diagnostics": "none", **settings}
        plain = {"sources": [{"file": str(path)}], "steps": list(steps), "analyses": [analysis]}
        return run_recipe(Recipe.from_plain(plain))["Main"]


def read(content, name="log.csv", **settings):
    """The logbook in a file with this text, these bytes or this frame."""
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_logbook([Source(str(path), **settings)], Progress())


def index_of(report):
    return report.tables["index"].frame.set_index("period")


def statistics_of(report):
    return report.tables["fit"].frame.set_index("statistic")["value"]


def finding(report, code):
    """The first finding with this code."""
    found = [each for each in report.findings if each.code == code]
    assert found, f"no {code} among {codes_of(report)}"
    return found[0]


@contextmanager
def refused(**values):
    """Expect an InputError whose message names these values, however it is worded."""
    with pytest.raises(InputError) as refusal:
        yield refusal
    assert values.items() <= refusal.value.values.items(), f"{refusal.value} {refusal.value.values}"


def codes_of(report):
    return [each.code for each in report.findings]


def geometric(values):
    values = np.asarray(values, dtype=float)
    return values / np.exp(np.nanmean(np.log(values)))


def assert_recovers(report, truth):
    """The index is much nearer the truth than the nominal rate is, whatever the scale of each series."""
    index = report.tables["index"].frame
    logs = np.log(index[["index", "nominal"]].div(truth["index"].to_numpy(), axis=0))
    misses = (logs - logs.groupby(index.series).transform("mean")).abs().mean()
    assert misses["index"] < min(0.08, misses["nominal"] / 2.5)


def assert_tables_are_as_promised(report, method):
    assert_survives_saving(report)
    promised = tomllib.loads((PROMISED / "tables.toml").read_text())
    lacking = {"handling-time": ("index", "covariance"), "study": promised["all"]}.get(method, ())
    common = {name: columns for name, columns in promised["all"].items() if name not in lacking}
    for name, columns in (common | promised[method]).items():
        assert list(report.tables[name].frame.columns)[: len(columns)] == columns, name
