"""Cleaning steps, and the account of records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.progress import Progress
from engine.project import apply_steps
from engine.steps import STEPS
from engine.steps.filters.duplicates import Duplicates
from engine.steps.filters.exclude import Exclude
from engine.steps.filters.missing import Missing
from engine.steps.filters.range import Range
from tests.support.analyses import analyse, hauls, read, refused

FRAME = pd.concat([hauls(200), hauls(200).iloc[:7]], ignore_index=True)
FRAME.loc[20:29, "depth"] = np.nan
LOGBOOK = read(FRAME)


@pytest.mark.parametrize(
    ("step", "aside"),
    [
        (Range(column="depth", lowest=100, highest=300), (FRAME.depth < 100) | (FRAME.depth > 300)),
        (Exclude(column="vessel", values=("V1", "V3")), FRAME.vessel.isin(["V1", "V3"])),
        (Exclude(column="year", values=("2002",)), FRAME.year == 2002),
        (Missing(columns=("depth",)), FRAME.depth.isna()),
        (Duplicates(), FRAME.duplicated()),
        (Duplicates(columns=("year", "vessel")), FRAME.duplicated(["year", "vessel"])),
    ],
)
def test_a_step_sets_aside_the_right_rows(step, aside):
    assert sorted(step.apply(LOGBOOK).set_aside_table().row) == list(FRAME.index[aside] + 2)
    assert len(LOGBOOK) == len(FRAME)


def test_a_range_of_longitudes_can_cross_the_date_line():
    logbook = read("year,catch,lat,lon\n2001,1,0,179.5\n2001,1,0,-179.5\n2001,1,0,100\n")
    assert list(Range(column="longitude", lowest=170, highest=-170).apply(logbook).records.longitude) == [179.5, -179.5]


def test_a_limit_that_was_cleared_stays_cleared_when_it_is_saved():
    step = STEPS["positions"](inland=None)
    assert step.from_plain(step.to_plain()) == step


def test_a_faulty_step_is_named():
    with refused(step=2, title=Range.title, column="depth"):
        list(apply_steps(LOGBOOK, [Duplicates(), Range(column="depth", lowest=5, highest=1)], Progress()))


ANY_STEP = st.one_of(
    st.fixed_dictionaries({"step": st.just("range"), "column": st.just("depth"), "highest": st.integers(300, 400)}),
    st.fixed_dictionaries(
        {"step": st.just("exclude"), "column": st.just("month"), "values": st.lists(st.integers(1, 6))}
    ),
    st.fixed_dictionaries({"step": st.just("duplicates"), "enabled": st.booleans()}),
)


@given(st.lists(ANY_STEP, max_size=3))
def test_every_record_read_is_used_or_set_aside_once(steps):
    tables = analyse(FRAME, "year + depth", steps=steps).tables
    aside = tables["set_aside"].frame
    account = tables["account"].frame.records
    assert aside.row.is_unique
    assert len(aside) + tables["index"].frame.records.sum() == len(FRAME) == account.iloc[0] == account.iloc[1:].sum()
