"""Cut an expression in Excel's notation into tokens, each of which knows its place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from engine.errors import InputError
from engine.messages import tr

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
_SIGN_SYNONYMS = {
    "**": "^", "×": "*", "·": "*", "÷": "/", "−": "-", "–": "-", "==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">=",
}  # fmt: skip
_CLOSING_QUOTES = {"`": "`", "[": "]", '"': '"', "“": "”", "'": "'"}
_MAX_EXCERPT_LENGTH = 30


class ExpressionError(InputError):
    """An expression has a fault at one place. `position` counts characters from 0."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position

    def locate(self, source: str) -> InputError:
        """Make the error that a user sees, which quotes the expression from that place on."""
        rest = source[self.position :].strip()
        if not rest:
            return InputError(tr("At the end of the expression: {cause}", cause=str(self)))
        if len(rest) > _MAX_EXCERPT_LENGTH:
            rest = rest[: _MAX_EXCERPT_LENGTH - 1] + "…"
        return InputError(
            tr(
                "At character {character} of the expression, “{excerpt}”: {cause}",
                character=self.position + 1,
                excerpt=rest,
                cause=str(self),
            )
        )


@dataclass(frozen=True)
class Token:
    """A token is one piece of an expression, with the place where it is written."""

    kind: str  # number, word, header, text, sign or end
    value: str  # without any quotes, and for a sign its usual spelling
    start: int
    end: int


def tokenize(source: str) -> Iterator[Token]:
    """Yield the tokens one by one, so that the first fault in the text is the one that is reported."""
    for match in _TOKEN.finditer(source):
        kind = str(match.lastgroup)
        written = match[0]
        if kind == "other":
            raise ExpressionError(match.start(), _explain_stray_character(written))
        value = _unquote(written) if kind in ("header", "text") else _SIGN_SYNONYMS.get(written, written)
        yield Token(kind, value, match.start(), match.end())
    yield Token("end", "", len(source), len(source))


def _explain_stray_character(character: str) -> str:
    if character in _CLOSING_QUOTES:
        return tr(
            "this {opening} is never closed. Add a {closing} where the name ends.",
            opening=character,
            closing=_CLOSING_QUOTES[character],
        )
    return tr(
        '"{symbol}" has no meaning here. Use + - * / ^ and round brackets. '
        "If it is part of a column's name, put the name in [square brackets].",
        symbol=character,
    )


def _unquote(written: str) -> str:
    if written.startswith("[@[") and written.endswith("]]"):  # as Excel writes a column of a table
        return written[3:-2]
    quote = written[0]
    inner = written[1:-1]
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
