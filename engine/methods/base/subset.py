"""The records that one analysis keeps to, as text such as `area = North, South; year >= 2005`."""

import operator
import re
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.wording import alternatives

_ORDER = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_TOKEN = re.compile(r'"((?:[^"]|"")*)"|(<=|>=|!=|==?|<|>|[,;])|([^"<>=!,;]+|.)', re.S)
_EXAMPLE = "Write it like area = North, South; year >= 2005, with double quotes around a name that has a comma."


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{_spelled(self.column)} {self.sign} {', '.join(map(_spelled, self.values))}"

    def holds(self, logbook: Logbook) -> np.ndarray:
        """A blank meets only `!=`."""
        name = logbook.resolve(self.column)
        column = logbook.records[name]
        if self.sign in _ORDER:
            if not logbook.is_number(name):
                raise InputError(
                    f'The records to use: "{self}" needs numbers, which {name} does not hold. Use = or !=.'
                )
            if len(self.values) > 1 or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", self.values[0]):
                raise InputError(f'The records to use: "{self}" needs one number, with a point for decimals.')
            return _ORDER[self.sign](column.to_numpy(), float(self.values[0]))
        present = {as_text(value): value for value in column.dropna().unique()}
        for value in (value for value in self.values if value not in present):
            raise InputError(
                f'The records to use: none has the {name} "{value}". {alternatives(value, sorted(present))}'
            )
        return column.isin([present[value] for value in self.values]).to_numpy() == (self.sign == "=")


def _spelled(text: str) -> str:
    is_plain = text and text == text.strip() and not re.search(r'["<>=!,;]', text)
    return text if is_plain else '"' + text.replace('"', '""') + '"'


def subset_text(conditions: list[Condition]) -> str:
    return "; ".join(map(str, conditions))


def read_subset(text: str) -> list[Condition]:
    clauses: list[list[tuple[str, str]]] = [[]]
    for match in _TOKEN.finditer(text):
        inside, sign, plain = match.groups()
        if sign == ";":
            clauses.append([])
        elif inside is not None or sign or plain.strip():
            word = sign or (plain.strip() if inside is None else inside.replace('""', '"'))
            clauses[-1].append(("," if sign == "," else "s" if sign else "w", word))
    conditions = []
    for clause in filter(None, clauses):
        kinds, words = zip(*clause, strict=True)
        if not re.fullmatch("wsw(,w)*", "".join(kinds)):
            raise InputError(f'The records to use, "{text}", cannot be read. {_EXAMPLE}')
        conditions.append(Condition(words[0], words[1].replace("==", "="), words[2::2]))
    return conditions


def count_within(logbook: Logbook, text: str) -> int:
    """Without copying any record."""
    kept = np.ones(len(logbook), dtype=bool)
    for condition in read_subset(text):
        kept &= condition.holds(logbook)
    if len(logbook) and not kept.any():
        raise _none_meets(text)
    return int(kept.sum())


def _none_meets(text: str) -> InputError:
    return InputError(f'No record meets "{text}". Loosen the choice of records to use.')


def within(logbook: Logbook, text: str) -> Logbook:
    """With the other records set aside, each under the first condition that it fails."""
    kept = logbook
    for condition in read_subset(text):
        fails = ~condition.holds(logbook)[logbook.records.index.get_indexer(kept.records.index)]
        kept = kept.set_aside(fails, f"this analysis keeps to {condition}", kind="setting")
    if len(logbook) and not len(kept):
        raise _none_meets(text)
    return kept
