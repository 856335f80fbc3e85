"""Factors as integer codes, and the cells that several factors make together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.models.formula.call import FormulaCall
from engine.wording import plain_number


def acts_as_factor(atom: FormulaCall, frame: pd.DataFrame) -> bool:
    name = atom.arguments[0].name
    return atom.function in ("factor", "bin") or (not atom.function and bool(name) and is_factor(frame[name]))


def as_factor(numbers: np.ndarray) -> pd.Categorical:
    """A level for each distinct number, in order of size."""
    codes, distinct = pd.factorize(numbers, sort=True)
    merged, names = pd.factorize(np.array([plain_number(number) for number in distinct.tolist()], dtype=object))
    return pd.Categorical.from_codes(
        np.append(merged, -1).astype(np.int32)[codes], pd.Index(names, dtype="str"), validate=False
    )


def levels_of(atom: FormulaCall, frame: pd.DataFrame) -> pd.Categorical:
    (argument,) = atom.arguments
    if atom.function == "bin":
        # A bin is named for its lower edge. Rounding keeps 0.3 / 0.1 out of the bin below.
        return as_factor(np.floor(np.round(argument.evaluate(frame) / atom.size, 10)) * atom.size)
    if argument.name and is_factor(frame[argument.name]):
        return frame[argument.name].array
    return as_factor(argument.evaluate(frame))


def compress(keys: np.ndarray, bound: int) -> tuple[np.ndarray, np.ndarray]:
    """Codes from 0 for whole numbers below `bound`, and the distinct ones in order."""
    if bound > 4 * len(keys) + 4096:
        codes, distinct = pd.factorize(keys, sort=True)
        return codes, distinct
    keys = keys.astype(np.intp, copy=False)
    present = np.bincount(keys, minlength=bound) > 0
    return (keys if present.all() else (np.cumsum(present) - 1)[keys]), np.flatnonzero(present)


@dataclass(frozen=True, eq=False)
class FactorCells:
    """The combinations of levels that occur. With no factor there is one cell; with one, a cell for each level."""

    calls: tuple[FormulaCall, ...]
    levels: tuple[pd.Index, ...]
    members: np.ndarray  # for each cell, the position of its level in each factor

    @classmethod
    def find(cls, atoms: Sequence[FormulaCall], frame: pd.DataFrame) -> tuple["FactorCells", np.ndarray]:
        """The cells, and the cell of each row."""
        factors = [levels_of(atom, frame) for atom in atoms]
        sizes = [len(factor.categories) for factor in factors]
        if math.prod(sizes) >= 2**62:
            raise InputError(f"{':'.join(map(str, atoms))} has too many combinations to fit. Remove it.")
        keys = factors[0].codes.astype(np.intp) if factors else np.zeros(len(frame), dtype=np.intp)
        for factor in factors[1:]:
            keys = keys * len(factor.categories) + factor.codes
        codes, distinct = compress(keys, math.prod(sizes)) if factors else (keys, np.zeros(1, np.intp))
        members = np.zeros((len(distinct), len(factors)), dtype=np.intp)
        levels = []
        for position, raw in enumerate(np.unravel_index(distinct, sizes) if factors else ()):
            used, members[:, position] = np.unique(raw, return_inverse=True)
            levels.append(factors[position].categories[used])
        return cls(tuple(atoms), tuple(levels), members), codes

    def __len__(self) -> int:
        return len(self.members)

    def members_in(self, other: "FactorCells") -> np.ndarray:
        """Our cells, by the positions of their levels in `other`; -1 for a level that it lacks."""
        members = np.empty_like(self.members)
        for position, (ours, theirs) in enumerate(zip(self.levels, other.levels, strict=True)):
            members[:, position] = theirs.get_indexer(ours)[self.members[:, position]]
        return members

    def positions_in(self, other: "FactorCells") -> np.ndarray:
        """For each of our cells, its position in `other`, or -1."""
        position_of = {tuple(member): position for position, member in enumerate(other.members.tolist())}
        return np.array([position_of.get(tuple(member), -1) for member in self.members_in(other).tolist()], np.intp)

    def level_names(self) -> list[tuple[str, ...]]:
        levels = [list(index) for index in self.levels]
        return [tuple(names[i] for names, i in zip(levels, member, strict=True)) for member in self.members.tolist()]

    def names(self) -> list[str]:
        return [" × ".join(levels) for levels in self.level_names()]
