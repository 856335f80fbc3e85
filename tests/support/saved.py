"""Whether a report is the same after it has been through a project file."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from numpy.testing import assert_array_equal

from engine.project.archive import codec


def assert_same(one, other):
    if dataclasses.is_dataclass(one):
        assert type(one) is type(other)
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, pd.DataFrame):
        assert list(one.columns) == list(other.columns)
        assert list(map(str, one.dtypes)) == list(map(str, other.dtypes))
        assert one.to_csv() == other.to_csv()
    elif isinstance(one, Mapping):
        assert_same(tuple(one.items()), tuple(other.items()))
    elif isinstance(one, tuple | list):
        for mine, theirs in zip(one, other, strict=True):
            assert_same(mine, theirs)
    elif isinstance(one, Path):
        assert one.name == other.name
    else:
        assert_array_equal(one, other)


def assert_survives_saving(report):
    plain, blocks = codec.encode(report)
    assert_same(report, codec.decode(json.loads(json.dumps(plain)), b"".join(block.tobytes() for block in blocks)))
