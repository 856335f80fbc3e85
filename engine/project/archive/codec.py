"""Encode a report as JSON and a run of raw numbers, and decode it again.

Both ways follow the type hints of the report's dataclasses, so a new field or layer needs nothing here, and nothing can
be built from a file but what those hints name. A field that an older file lacks takes its default. Arrays are read
strictly in turn, so a report cannot unpack to much more than its own size.

Every JSON object says under the key "is" what it stands for.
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

# Booleans, and little-endian integers, floats, dates and durations: never Python objects.
_STORABLE_DTYPE = re.compile(r"\|[biu]1|<[iuf][248]|<[Mm]8\[(D|s|ms|us|ns)\]")
_MASKED_ARRAY_BY_KIND = {
    "b": pd.arrays.BooleanArray,
    "f": pd.arrays.FloatingArray,
    "i": pd.arrays.IntegerArray,
    "u": pd.arrays.IntegerArray,
}
# Each scalar type of JSON, with the types that are written as it.
_SCALAR_TYPES = {str: str, bool: bool | np.bool_, int: int | np.integer, float: float | np.floating}
_UNIONS = (types.UnionType, typing.Union)


def encode(report: Report) -> tuple[Any, list[np.ndarray]]:
    """Return what goes into JSON, and the arrays of bytes that go one after another beside it.

    Paths lose their folders.
    """
    encoder = _Encoder()
    plain = encoder.encode(report, Report)
    return plain, encoder.buffers


def decode(plain: Any, numbers: bytes) -> Report:
    """Rebuild a report from its JSON and its raw numbers. Raise ValueError unless they make one."""
    try:
        report: Report = _Decoder(numbers).decode(migrate_plain_report(plain), Report)
        if not report.sections[0].tables:
            raise ValueError("a report has a main table")
        return recover_account(report)
    except (TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(error) from error


class _Encoder:
    """An encoder gathers the bytes of arrays in `buffers`, in the order in which the decoder will ask for them."""

    def __init__(self) -> None:
        self.buffers: list[np.ndarray] = []

    def encode(self, value: Any, hint: Any) -> Any:
        origin = typing.get_origin(hint)
        arguments = typing.get_args(hint)
        if origin in _UNIONS:
            matching = [member for member in arguments if _is_instance(value, member)]
            return self.encode(value, matching[0] if matching else arguments[0])
        if origin is tuple:
            return [self.encode(item, item_hint) for item, item_hint in _pair_with_hints(value, arguments)]
        if origin in (Mapping, dict):
            items = {str(key): self.encode(item, arguments[1]) for key, item in value.items()}
            return {"is": "Mapping", "items": items}
        if hint is np.ndarray:
            return self._encode_array(np.asarray(value))
        if hint is pd.DataFrame:
            return self._encode_frame(value)
        if _is_dataclass_type(hint):
            hints = _get_field_hints(hint)
            fields = {name: self.encode(getattr(value, name), hints[name]) for name in hints}
            return {"is": type(value).__name__, **fields}
        if hint is Path:
            return value.name
        if origin is Literal or hint is types.NoneType:
            return value
        if hint in _SCALAR_TYPES:
            return hint(value)
        raise TypeError(f"a field of type {hint} cannot be saved")

    def _encode_array(self, array: np.ndarray) -> dict[str, Any]:
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        if not _STORABLE_DTYPE.fullmatch(array.dtype.str):
            array = array.astype("<f8")
        self.buffers.append(np.ascontiguousarray(array).reshape(-1).view(np.uint8))
        return {"is": "ndarray", "type": array.dtype.str, "shape": list(array.shape)}

    def _encode_frame(self, frame: pd.DataFrame) -> dict[str, Any]:
        names = [_encode_cell(name) for name in frame.columns]
        columns = [self._encode_column(column) for _, column in frame.items()]
        has_default_index = frame.index.equals(pd.RangeIndex(len(frame)))
        index = None if has_default_index else self._encode_column(pd.Series(frame.index.array))
        return {"is": "DataFrame", "names": names, "columns": columns, "index": index}

    def _encode_column(self, column: pd.Series) -> dict[str, Any]:
        dtype = column.dtype
        if isinstance(dtype, pd.CategoricalDtype):
            return {
                "is": "categories",
                "codes": self._encode_array(column.cat.codes.to_numpy()),
                "levels": self._encode_column(pd.Series(dtype.categories)),
                "ordered": bool(dtype.ordered),
            }
        if isinstance(dtype, pd.StringDtype):
            codes, texts = pd.factorize(column)
            return {"is": "texts", "codes": self._encode_array(codes.astype(np.int32)), "texts": list(texts)}
        if isinstance(column.array, tuple(_MASKED_ARRAY_BY_KIND.values())):
            return {
                "is": "masked",
                "values": self._encode_array(column.to_numpy(np.dtype(dtype.type), na_value=0)),
                "missing": self._encode_array(column.isna().to_numpy()),
            }
        if isinstance(dtype, np.dtype) and _STORABLE_DTYPE.fullmatch(dtype.str):
            return self._encode_array(column.to_numpy())
        return {"is": "cells", "cells": [_encode_cell(value) for value in column]}


class _Decoder:
    """A decoder takes each array from the raw numbers just where the last one ended."""

    def __init__(self, numbers: bytes) -> None:
        self._numbers = numbers
        self._offset = 0

    def decode(self, plain: Any, hint: Any) -> Any:
        origin = typing.get_origin(hint)
        arguments = typing.get_args(hint)
        if origin in _UNIONS:
            matching = [member for member in arguments if _is_encoded_as(plain, member)]
            return self.decode(plain, matching[0] if matching else arguments[0])
        if not _is_encoded_as(plain, hint):
            raise ValueError(f"expected {hint}")
        if origin is tuple:
            return tuple(self.decode(item, item_hint) for item, item_hint in _pair_with_hints(plain, arguments))
        if origin in (Mapping, dict):
            return {key: self.decode(item, arguments[1]) for key, item in plain["items"].items()}
        if hint is np.ndarray:
            return self._decode_array(plain)
        if hint is pd.DataFrame:
            return self._decode_frame(plain)
        if _is_dataclass_type(hint):
            hints = _get_field_hints(hint)
            fields = {name: self.decode(item, hints[name]) for name, item in plain.items() if name != "is"}
            return hint(**fields)
        if hint is Path:
            return Path(Path(plain).name)
        return plain

    def _decode_array(self, plain: Mapping[str, Any]) -> np.ndarray:
        shape = plain["shape"]
        is_valid_shape = all(type(length) is int and length >= 0 for length in shape)
        if not _STORABLE_DTYPE.fullmatch(plain["type"]) or not is_valid_shape:
            raise ValueError("not an array of numbers")
        array = np.frombuffer(self._numbers, plain["type"], count=math.prod(shape), offset=self._offset)
        self._offset += array.nbytes
        return array.reshape(shape).copy()

    def _decode_frame(self, plain: Mapping[str, Any]) -> pd.DataFrame:
        columns = [self._decode_column(column) for column in plain["columns"]]
        if len({len(column) for column in columns}) > 1:
            raise ValueError("the columns differ in length")
        names = [_decode_cell(name) for name in plain["names"]]
        frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
        if plain["index"] is None or not columns:
            return frame
        return frame.set_axis(self._decode_column(plain["index"]))

    def _decode_column(self, plain: Mapping[str, Any]) -> pd.Series:
        match plain["is"]:
            case "categories":
                codes = self._decode_array(plain["codes"])
                levels = pd.Index(self._decode_column(plain["levels"]))
                return pd.Series(pd.Categorical.from_codes(codes, levels, plain["ordered"]))
            case "texts":
                texts = pd.array([*plain["texts"], None], dtype="str")  # a blank has the code -1
                return pd.Series(texts[self._decode_array(plain["codes"])])
            case "masked":
                values = self._decode_array(plain["values"])
                is_missing = self._decode_array(plain["missing"])
                masked_array = _MASKED_ARRAY_BY_KIND[values.dtype.kind]
                return pd.Series(masked_array(values, is_missing))
            case "cells":
                return pd.Series([_decode_cell(cell) for cell in plain["cells"]], dtype=object)
        return pd.Series(self._decode_array(plain))


def _is_dataclass_type(hint: object) -> bool:
    return isinstance(hint, type) and dataclasses.is_dataclass(hint)


@cache
def _get_field_hints(dataclass_type: Any) -> dict[str, Any]:
    hints = typing.get_type_hints(dataclass_type)
    return {field.name: hints[field.name] for field in dataclasses.fields(dataclass_type)}


def _pair_with_hints(items: Any, hints: tuple[Any, ...]) -> Iterator[tuple[Any, Any]]:
    """Pair the items of a tuple with their types, which are given either one by one or as `tuple[X, ...]`."""
    if hints[-1] is ...:
        hints = (hints[0],) * len(items)
    return zip(items, hints, strict=True)


def _is_instance(value: object, hint: Any) -> bool:
    """Tell whether a value has the hinted type, without looking at its items."""
    origin = typing.get_origin(hint) or hint
    if origin is Literal:
        return value in typing.get_args(hint)
    return isinstance(value, origin)


def _is_encoded_as(plain: Any, hint: Any) -> bool:
    """Tell whether a piece of JSON is what a value of the hinted type is written as, without looking at its items."""
    origin = typing.get_origin(hint) or hint
    if origin is Literal:
        return plain in typing.get_args(hint)
    if isinstance(plain, dict):
        tag = "Mapping" if origin is dict else origin.__name__
        return bool(plain["is"] == tag)
    if origin is tuple:
        return type(plain) is list
    if origin is Path:
        return type(plain) is str
    return type(plain) is origin


def _encode_cell(value: object) -> object:
    """Encode one value of a column that mixes types."""
    for json_type, python_types in _SCALAR_TYPES.items():
        if isinstance(value, python_types):
            return json_type(value)
    if pd.isna(value) is True:  # for a list, it would be an array
        return None
    if isinstance(value, date | np.datetime64):
        return {"date": pd.Timestamp(value).isoformat()}
    return str(value)


def _decode_cell(plain: object) -> object:
    if isinstance(plain, list):
        raise ValueError("a cell holds one value")
    if isinstance(plain, dict):
        return pd.Timestamp(plain["date"])
    return plain
