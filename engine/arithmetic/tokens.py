"""Cut an expression in Excel's notation into tokens, each of which knows its place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from engine.errors import InputError

_WORD = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"""
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<word>{_WORD})
    | (?P<header>`(?:[^`]|``)*`|\[@\[[^\]]*\]\]|\[[^\]]*\])
    | (?P<text>"(?:[^"]|"")*"|“[^”]*”|'[^']*')
    | (?P<sign>\*\*|<>|<=|>=|==|!=|[-+*/^()%,;<>=×·÷−–≤≥≠])
    | (?P<other>\S)
    """,
    re.VERBOSE,
)
_SAME_SIGNS = {
    "**": "^", "×": "*", "·": "*", "÷": "/", "−": "-", "–": "-", "==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">=",
}  # fmt: skip
_CLOSERS = {"`": "`", "[": "]", '"': '"', "“": "”", "'": "'"}


class ExpressionError(InputError):
    """A fault at one place in an expression. `position` counts characters from 0."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position

    def locate(self, source: str) -> InputError:
        """Make the error that a user sees, which quotes the expression from that place on."""
        rest = source[self.position :].strip()
        if not rest:
            return InputError(f"At the end of the expression: {self}")
        excerpt = rest if len(rest) <= 30 else f"{rest[:29]}…"
        return InputError(f"At character {self.position + 1} of the expression, “{excerpt}”: {self}")


@dataclass(frozen=True)
class Token:
    """`kind` is number, word, header, text, sign or end. `value` is without any quotes, and a sign's usual spelling."""

    kind: str
    value: str
    start: int
    end: int


def tokenize(source: str) -> Iterator[Token]:
    """Yield the tokens one by one, so that the first fault in the text is the one that is reported."""
    for match in _TOKEN.finditer(source):
        kind, written = str(match.lastgroup), match[0]
        if kind == "other":
            raise ExpressionError(match.start(), _explain_stray(written))
        value = _unquote(written) if kind in ("header", "text") else _SAME_SIGNS.get(written, written)
        yield Token(kind, value, match.start(), match.end())
    yield Token("end", "", len(source), len(source))


def _explain_stray(character: str) -> str:
    if character in _CLOSERS:
        return f"this {character} is never closed. Add a {_CLOSERS[character]} where the name ends."
    return (
        f'"{character}" has no meaning here. Use + - * / ^ and round brackets. '
        "If it is part of a column's name, put the name in [square brackets]."
    )


def _unquote(written: str) -> str:
    if written.startswith("[@[") and written.endswith("]]"):  # as Excel writes a column of a table
        return written[3:-2]
    quote, inner = written[0], written[1:-1]
    if quote == "[":
        return inner.removeprefix("@")
    return inner.replace(2 * quote, quote)


def quote_name(name: str) -> str:
    """Write a column's name as an expression needs it."""
    if re.fullmatch(_WORD, name):
        return name
    if "[" in name or "]" in name or name.startswith("@"):
        return "`" + name.replace("`", "``") + "`"
    return f"[{name}]"
