"""Read, write and apply the text that says which records an analysis uses.

    area = North, South; year >= 2005

A record must meet every condition. A name or a value that holds punctuation goes in double quotes, and a quote within
it is doubled.
"""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.messages import join_sentences, tr
from engine.wording import alternatives

_INEQUALITIES = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_TOKEN = re.compile(r'"(?P<quoted>(?:[^"]|"")*)"|(?P<sign><=|>=|!=|==?|<|>|[,;])|(?P<plain>[^"<>=!,;]+|.)', re.S)
_PUNCTUATION = re.compile(r'["<>=!,;]')
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Condition:
    """A condition compares a column with one number by an inequality, or with a list of values by `=` or `!=`."""

    column: str
    sign: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        values = ", ".join(map(_quote_if_needed, self.values))
        return f"{_quote_if_needed(self.column)} {self.sign} {values}"

    def evaluate(self, logbook: Logbook) -> np.ndarray:
        """Mark the records that meet the condition. A missing value meets only `!=`."""
        name = logbook.resolve(self.column)
        column = logbook.records[name]
        if self.sign in _INEQUALITIES:
            self._require_numbers(logbook, name)
            return _INEQUALITIES[self.sign](column.to_numpy(), float(self.values[0]))
        is_listed = self._mark_listed(column, name)
        return is_listed if self.sign == "=" else ~is_listed

    def _require_numbers(self, logbook: Logbook, name: str) -> None:
        if not logbook.is_number(name):
            raise InputError(
                tr(
                    'The records to use: "{condition}" needs numbers, which {column} does not hold. Use = or !=.',
                    condition=str(self),
                    column=name,
                )
            )
        if len(self.values) > 1 or not _NUMBER.fullmatch(self.values[0]):
            raise InputError(
                tr(
                    'The records to use: "{condition}" needs one number, with a point for decimals.',
                    condition=str(self),
                )
            )

    def _mark_listed(self, column: pd.Series, name: str) -> np.ndarray:
        """Mark the records that have any of the values. A value that no record has is refused as a likely slip."""
        value_by_text = {as_text(value): value for value in column.dropna().unique()}
        for text in self.values:
            if text not in value_by_text:
                message = tr('The records to use: none has the {column} "{value}".', column=name, value=text)
                raise InputError(join_sentences(message, alternatives(text, sorted(value_by_text))))
        return column.isin([value_by_text[text] for text in self.values]).to_numpy()


class _Token(NamedTuple):
    kind: Literal["word", "sign", "comma"]
    text: str


def write_subset(conditions: list[Condition]) -> str:
    """Write conditions so that `read_subset` gives them back."""
    return "; ".join(map(str, conditions))


def _quote_if_needed(text: str) -> str:
    if text and text == text.strip() and not _PUNCTUATION.search(text):
        return text
    escaped = text.replace('"', '""')
    return f'"{escaped}"'


def read_subset(text: str) -> list[Condition]:
    """Parse the conditions. Blank text has none."""
    conditions = []
    for tokens in _split_clauses(text):
        if not _is_condition(tokens):
            raise InputError(
                tr(
                    'The records to use, "{subset}", cannot be read. Write it like area = North, South; year >= 2005, '
                    "with double quotes around a name that has a comma.",
                    subset=text,
                )
            )
        column, sign, *values = (token.text for token in tokens if token.kind != "comma")
        conditions.append(Condition(column, "=" if sign == "==" else sign, tuple(values)))
    return conditions


def _split_clauses(text: str) -> list[list[_Token]]:
    """Return the tokens of each stretch between semicolons that is not blank."""
    clauses: list[list[_Token]] = [[]]
    for match in _TOKEN.finditer(text):
        if match["sign"] == ";":
            clauses.append([])
        elif match["sign"] == ",":
            clauses[-1].append(_Token("comma", ","))
        elif match["sign"]:
            clauses[-1].append(_Token("sign", match["sign"]))
        elif match["quoted"] is not None:
            clauses[-1].append(_Token("word", match["quoted"].replace('""', '"')))
        elif match["plain"].strip():
            clauses[-1].append(_Token("word", match["plain"].strip()))
    return [tokens for tokens in clauses if tokens]


def _is_condition(tokens: Sequence[_Token]) -> bool:
    """Tell whether the tokens are a column, a sign, and one or more values with commas between them."""
    kinds = [token.kind for token in tokens]
    return kinds == ["word", "sign", "word"] + ["comma", "word"] * kinds.count("comma")


def count_in_subset(logbook: Logbook, text: str) -> int:
    """Count the records that meet every condition, without copying any."""
    is_kept = np.ones(len(logbook), dtype=bool)
    for condition in read_subset(text):
        is_kept &= condition.evaluate(logbook)
    if len(logbook) and not is_kept.any():
        raise _empty_subset_error(text)
    return int(is_kept.sum())


def apply_subset(logbook: Logbook, text: str) -> Logbook:
    """Set aside the records outside the subset, each under the first condition that it fails."""
    kept = logbook
    for condition in read_subset(text):
        # It is evaluated on the whole logbook, so that a value is not refused because an earlier condition removed it.
        is_met = condition.evaluate(logbook)
        positions = logbook.records.index.get_indexer(kept.records.index)
        reason = tr("this analysis keeps to {condition}", condition=str(condition))
        kept = kept.set_aside(~is_met[positions], reason, kind="setting")
    if len(logbook) and not len(kept):
        raise _empty_subset_error(text)
    return kept


def _empty_subset_error(text: str) -> InputError:
    return InputError(tr('No record meets "{subset}". Loosen the choice of records to use.', subset=text))
