"""Build the text that users read from whole sentences with named parameters, so that it can be translated.

    tr("{count:# record was|# records were} set aside in {years:list}.", count=3, years=[2001, 2002])

A template is a literal in the notation of `str.format`. Text without parameters is its own template, and needs no
call. Besides Python's own format specifications, a parameter may take one of these:

    {n:# row|# rows}         The form that agrees with a number, or with a list's length. # is the number.
    {names:list}             a, b and c. Add `or` for "a, b or c", and a number for the most to name.
    {names:quoted}           The same, with each item in quotation marks.
    {share:percent}          A share from 0 to 1, which never rounds to all or nothing unless it is.
    {value:number}           A number as a person would type it.
    {option:command line}    " (on the command line, --sheet)", which the window leaves out.
    {option:option}          " (--sheet)", which the window leaves out.
"""

import string
from collections.abc import Iterable, Mapping, Sized
from typing import Any

from engine.wording import MAX_LISTED, listed, percent, plain_number, quoted

_HINT_TEMPLATES = {"command line": " (on the command line, {option})", "option": " ({option})"}


class Message(str):
    """A message is the finished text, and also keeps the values that went into it.

    Programs and tests read `values`, and so do not depend on the wording. `hints` are the parts of the text that
    apply only to the command line.
    """

    values: Mapping[str, Any]
    hints: tuple[str, ...]


def tr(template: str, /, **values: object) -> Message:
    """Fill in a template's named parameters. A translation of the template would be looked up here."""
    settled = {name: _materialize(value) for name, value in values.items()}
    formatter = _Formatter()
    text = formatter.vformat(template, (), settled)
    inherited = {name: value for part in settled.values() for name, value in values_of(part).items()}
    return _message(text, inherited | settled, formatter.hints)


def join_sentences(*sentences: str) -> Message:
    """Join whole sentences with spaces, leaving out any that is empty."""
    text = " ".join(sentence for sentence in sentences if sentence)
    values = {name: value for sentence in sentences for name, value in values_of(sentence).items()}
    hints = [hint for sentence in sentences for hint in hints_of(sentence)]
    return _message(text, values, hints)


def values_of(text: object) -> Mapping[str, Any]:
    """Return the values in a message, with those of any message within it. Plain text has none."""
    return text.values if isinstance(text, Message) else {}


def hints_of(text: object) -> tuple[str, ...]:
    """Return the parts of a message that apply only to the command line. Plain text has none."""
    return text.hints if isinstance(text, Message) else ()


def without_hints(text: str, hints: Iterable[str] = ()) -> str:
    """Take the command line's hints out of a message. `hints` gives those of text that was saved and read back."""
    for hint in (*hints_of(text), *hints):
        text = text.replace(hint, "")
    return text


def _message(text: str, values: Mapping[str, Any], hints: Iterable[str]) -> Message:
    message = Message(text)
    message.values = values
    message.hints = tuple(hints)
    return message


def _materialize(value: object) -> object:
    """Turn any collection or generator into a tuple, which can be counted, read twice and compared."""
    if isinstance(value, BaseException):
        return str(value)
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0:
        return tuple(value)
    return value


class _Formatter(string.Formatter):
    """This formatter adds Leadline's specifications to Python's, and gathers the hints that it writes."""

    def __init__(self) -> None:
        self.hints: list[str] = []

    def format_field(self, value: Any, format_spec: str) -> str:
        self.hints.extend(hints_of(value))
        if format_spec in _HINT_TEMPLATES:
            hint = _HINT_TEMPLATES[format_spec].format(option=value)
            self.hints.append(hint)
            return hint
        if "|" in format_spec:
            return _agreeing_form(value, format_spec)
        if format_spec.startswith(("list", "quoted")):
            return _list_of(value, format_spec)
        if format_spec == "percent":
            return percent(value)
        if format_spec == "number":
            return plain_number(value)
        return format(value, format_spec)


def _agreeing_form(value: int | Sized, forms: str) -> str:
    count = len(value) if isinstance(value, Sized) else value
    singular, plural = forms.split("|")
    form = singular if count == 1 else plural
    return form.replace("#", f"{count:,}")


def _list_of(items: Iterable[object], specification: str) -> str:
    style, *options = specification.split()
    most = next((int(option) for option in options if option.isdecimal()), MAX_LISTED)
    conjunction = "or" if "or" in options else "and"
    write = quoted if style == "quoted" else listed
    return write(items, most, conjunction)
