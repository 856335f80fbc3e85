"""Turn factors into integer codes, and find the cells that several factors make together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.messages import tr
from engine.models.formula.call import FormulaCall
from engine.models.formula.formula import term_label
from engine.models.linalg.codes import compress_keys
from engine.wording import plain_number

_MAX_COMBINATIONS = 2**62  # each must have a number that fits in 64 bits
_BIN_DECIMALS = 10  # rounding keeps 0.3 / 0.1 out of the bin below


def acts_as_factor(call: FormulaCall, frame: pd.DataFrame) -> bool:
    """Tell whether a call is `factor`, `bin`, or a categorical column on its own."""
    if call.function:
        return call.function in ("factor", "bin")
    name = call.arguments[0].name
    return bool(name) and is_factor(frame[name])


def as_factor(numbers: np.ndarray) -> pd.Categorical:
    """Make a level for each distinct number, in order of size. Numbers that are written alike share a level."""
    codes, distinct = pd.factorize(numbers, sort=True)
    written = np.array([plain_number(number) for number in distinct.tolist()], dtype=object)
    level_of_code, levels = pd.factorize(written)
    # A missing number has the code -1, and so reads the -1 that is appended.
    level_codes = np.append(level_of_code, -1).astype(np.int32)[codes]
    return pd.Categorical.from_codes(level_codes, pd.Index(levels, dtype="str"), validate=False)


def levels_of(call: FormulaCall, frame: pd.DataFrame) -> pd.Categorical:
    """Return each row's level in a call that acts as a factor. A bin is named for its lower edge."""
    (argument,) = call.arguments
    if call.function == "bin":
        bin_numbers = np.floor(np.round(argument.evaluate(frame) / call.size, _BIN_DECIMALS))
        return as_factor(bin_numbers * call.size)
    if argument.name and is_factor(frame[argument.name]):
        return frame[argument.name].array
    return as_factor(argument.evaluate(frame))


@dataclass(frozen=True, eq=False)
class FactorCells:
    """Cells are the combinations of levels that occur. With no factor there is one; with one, one for each level."""

    calls: tuple[FormulaCall, ...]
    levels: tuple[pd.Index, ...]  # for each factor, those that occur
    level_codes: np.ndarray  # cells × factors: the position of each cell's level among that factor's levels

    @classmethod
    def find(cls, calls: Sequence[FormulaCall], frame: pd.DataFrame) -> tuple["FactorCells", np.ndarray]:
        """Return the cells that occur in a frame, and the cell of each row."""
        if not calls:
            one_cell = cls(calls=(), levels=(), level_codes=np.zeros((1, 0), dtype=np.intp))
            return one_cell, np.zeros(len(frame), dtype=np.intp)
        factors = [levels_of(call, frame) for call in calls]
        sizes = [len(factor.categories) for factor in factors]
        if math.prod(sizes) >= _MAX_COMBINATIONS:
            raise InputError(tr("{term} has too many combinations to fit. Remove it.", term=term_label(tuple(calls))))
        keys = factors[0].codes.astype(np.intp)
        for factor in factors[1:]:
            keys = keys * len(factor.categories) + factor.codes
        cell_of_row, cell_keys = compress_keys(keys, math.prod(sizes))

        levels = []
        level_codes = np.zeros((len(cell_keys), len(factors)), dtype=np.intp)
        for position, category_codes in enumerate(np.unravel_index(cell_keys, sizes)):
            used_categories, level_codes[:, position] = np.unique(category_codes, return_inverse=True)
            levels.append(factors[position].categories[used_categories])
        return cls(calls=tuple(calls), levels=tuple(levels), level_codes=level_codes), cell_of_row

    def __len__(self) -> int:
        return len(self.level_codes)

    def level_codes_in(self, other: "FactorCells") -> np.ndarray:
        """Give these cells by the positions of their levels in `other`, with -1 for a level that it lacks."""
        level_codes = np.empty_like(self.level_codes)
        for position, (levels, other_levels) in enumerate(zip(self.levels, other.levels, strict=True)):
            level_codes[:, position] = other_levels.get_indexer(levels)[self.level_codes[:, position]]
        return level_codes

    def positions_in(self, other: "FactorCells") -> np.ndarray:
        """Return the position of each of these cells in `other`, or -1 if it is not there."""
        position_of = {tuple(codes): position for position, codes in enumerate(other.level_codes.tolist())}
        return np.array([position_of.get(tuple(codes), -1) for codes in self.level_codes_in(other).tolist()], np.intp)

    def names(self) -> list[str]:
        """Name each cell by its levels, as in `2003 × North`."""
        levels = [list(index) for index in self.levels]
        return [
            " × ".join(names[code] for names, code in zip(levels, codes, strict=True))
            for codes in self.level_codes.tolist()
        ]

    def names_where(self, is_marked: np.ndarray) -> list[str]:
        return [name for name, is_wanted in zip(self.names(), is_marked, strict=True) if is_wanted]
