"""A Report as JSON and a run of raw numbers, and back.

Both ways follow the type hints of the report's dataclasses, so a new field or layer needs nothing here, and nothing can
be built from a file but what those hints name. A field that an older file lacks takes its default. Arrays are read
strictly in turn, so a report cannot unpack to much more than its own size.
"""

import dataclasses
import math
import re
import types
import typing
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from engine.project.archive.migration import migrate_plain_report, recover_account
from engine.report import Report

_DTYPE = re.compile(r"\|[biu]1|<[iuf][248]|<[Mm]8\[(D|s|ms|us|ns)\]")
_MASKED = {"b": pd.arrays.BooleanArray, "f": pd.arrays.FloatingArray} | dict.fromkeys("iu", pd.arrays.IntegerArray)
_SCALARS = {str: str, bool: bool | np.bool_, int: int | np.integer, float: float | np.floating}


def encode(report: Report) -> tuple[Any, list[np.ndarray]]:
    """What goes into JSON, and the bytes that go one after another beside it. Paths lose their folders."""
    encoder = _Encoder()
    return encoder.value(report, Report), encoder.blocks


def decode(plain: Any, numbers: bytes) -> Report:
    """Raises ValueError unless these make a report."""
    try:
        report: Report = _Decoder(numbers).value(migrate_plain_report(plain), Report)
        if not report.sections[0].tables:
            raise ValueError("a report has a main table")
        report = recover_account(report)
    except (TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(error) from error
    return report


class _Encoder:
    def __init__(self) -> None:
        self.blocks: list[np.ndarray] = []

    def value(self, value: Any, hint: Any) -> Any:
        origin, inner = typing.get_origin(hint), typing.get_args(hint)
        if origin in (types.UnionType, typing.Union):
            fitting = (each for each in inner if _is_instance(value, each))
            return self.value(value, next(fitting, inner[0]))
        if origin is tuple:
            return [self.value(item, each) for item, each in _with_hints(value, inner)]
        if origin in (Mapping, dict):
            return {"is": "Mapping", "items": {str(key): self.value(item, inner[1]) for key, item in value.items()}}
        if hint is np.ndarray:
            return self._array(np.asarray(value))
        if hint is pd.DataFrame:
            return self._frame(value)
        if hasattr(hint, "__dataclass_fields__"):
            fields = {name: self.value(getattr(value, name), each) for name, each in _fields(hint).items()}
            return {"is": type(value).__name__, **fields}
        if hint is Path:
            return value.name
        return value if origin is Literal or hint is types.NoneType else {each: each for each in _SCALARS}[hint](value)

    def _array(self, array: np.ndarray) -> dict[str, Any]:
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        if not _DTYPE.fullmatch(array.dtype.str):
            array = array.astype("<f8")
        self.blocks.append(np.ascontiguousarray(array).reshape(-1).view(np.uint8))
        return {"is": "ndarray", "type": array.dtype.str, "shape": list(array.shape)}

    def _frame(self, frame: pd.DataFrame) -> dict[str, Any]:
        columns = [self._column(column) for _, column in frame.items()]
        index = None if frame.index.equals(pd.RangeIndex(len(frame))) else self._column(pd.Series(frame.index.array))
        return {"is": "DataFrame", "names": list(map(_cell, frame.columns)), "columns": columns, "index": index}

    def _column(self, column: pd.Series) -> dict[str, Any]:
        kind = column.dtype
        if isinstance(kind, pd.CategoricalDtype):
            codes, levels = self._array(column.cat.codes.to_numpy()), self._column(pd.Series(kind.categories))
            return {"is": "categories", "codes": codes, "levels": levels, "ordered": bool(kind.ordered)}
        if isinstance(kind, pd.StringDtype):
            codes, texts = pd.factorize(column)
            return {"is": "texts", "codes": self._array(codes.astype(np.int32)), "texts": list(texts)}
        if isinstance(column.array, tuple(_MASKED.values())):
            values = self._array(column.to_numpy(kind.numpy_dtype, na_value=0))
            return {"is": "masked", "values": values, "missing": self._array(column.isna().to_numpy())}
        if isinstance(kind, np.dtype) and _DTYPE.fullmatch(kind.str):
            return self._array(column.to_numpy())
        return {"is": "cells", "cells": list(map(_cell, column))}


class _Decoder:
    def __init__(self, numbers: bytes) -> None:
        self._numbers, self._at = numbers, 0

    def value(self, plain: Any, hint: Any) -> Any:
        origin, inner = typing.get_origin(hint), typing.get_args(hint)
        if origin in (types.UnionType, typing.Union):
            return self.value(plain, next((each for each in inner if _is_written_as(plain, each)), inner[0]))
        if not _is_written_as(plain, hint):
            raise ValueError(f"expected {hint}")
        if origin is tuple:
            return tuple(self.value(item, each) for item, each in _with_hints(plain, inner))
        if origin in (Mapping, dict):
            return {key: self.value(item, inner[1]) for key, item in plain["items"].items()}
        if hint is np.ndarray:
            return self._array(plain)
        if hint is pd.DataFrame:
            return self._frame(plain)
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            return hint(**{name: self.value(item, _fields(hint)[name]) for name, item in plain.items() if name != "is"})
        return Path(Path(plain).name) if hint is Path else plain

    def _array(self, plain: Mapping[str, Any]) -> np.ndarray:
        if not _DTYPE.fullmatch(plain["type"]) or not all(type(side) is int and side >= 0 for side in plain["shape"]):
            raise ValueError("not an array of numbers")
        array = np.frombuffer(self._numbers, plain["type"], math.prod(plain["shape"]), self._at)
        self._at += array.nbytes
        return array.reshape(plain["shape"]).copy()

    def _frame(self, plain: Mapping[str, Any]) -> pd.DataFrame:
        columns = [self._column(each) for each in plain["columns"]]
        if len({len(column) for column in columns}) > 1:
            raise ValueError("the columns differ in length")
        frame = pd.DataFrame(dict(enumerate(columns))).set_axis(list(map(_from_cell, plain["names"])), axis=1)
        return frame if plain["index"] is None or not columns else frame.set_axis(self._column(plain["index"]))

    def _column(self, plain: Mapping[str, Any]) -> pd.Series:
        match plain["is"]:
            case "categories":
                codes, levels = self._array(plain["codes"]), pd.Index(self._column(plain["levels"]))
                return pd.Series(pd.Categorical.from_codes(codes, levels, plain["ordered"]))
            case "texts":
                return pd.Series(pd.array([*plain["texts"], None], dtype="str")[self._array(plain["codes"])])
            case "masked":
                values = self._array(plain["values"])
                return pd.Series(_MASKED[values.dtype.kind](values, self._array(plain["missing"])))
            case "cells":
                return pd.Series(list(map(_from_cell, plain["cells"])), dtype=object)
        return pd.Series(self._array(plain))


@cache
def _fields(kind: Any) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}


def _with_hints(items: Any, hints: tuple[Any, ...]) -> Iterator[tuple[Any, Any]]:
    return zip(items, hints[:1] * len(items) if hints[-1] is ... else hints, strict=True)


def _is_instance(value: object, hint: Any) -> bool:
    kind = typing.get_origin(hint) or hint
    if kind is Literal:
        return value in typing.get_args(hint)
    return isinstance(value, kind)


def _is_written_as(plain: Any, hint: Any) -> bool:
    kind = typing.get_origin(hint) or hint
    if kind is Literal:
        return plain in typing.get_args(hint)
    if isinstance(plain, dict):
        return bool(plain["is"] == ("Mapping" if kind is dict else kind.__name__))
    return type(plain) is {tuple: list, Path: str}.get(kind, kind)


def _cell(value: object) -> object:
    """One value of a column that mixes kinds."""
    for kind, members in _SCALARS.items():
        if isinstance(value, members):
            return kind(value)
    if pd.isna(value) is True:
        return None
    return {"date": pd.Timestamp(value).isoformat()} if isinstance(value, date | np.datetime64) else str(value)


def _from_cell(plain: object) -> object:
    if isinstance(plain, list):
        raise ValueError("a cell holds one value")
    return pd.Timestamp(plain["date"]) if isinstance(plain, dict) else plain
