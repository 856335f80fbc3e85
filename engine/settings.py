"""Declare each setting once, as a dataclass field, from which its form, its recipe key and its `--set` key follow."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.wording import alternatives, plain_number

# What a text setting names, so that a form can offer the right choices.
# "values" are those of the column named by the same object's `column`.
Picks = Literal[
    "", "column", "number column", "text column", "values", "spellings", "file", "formula", "expression", "region"
]
_YES_NO = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Setting:
    """A setting describes one field. `kind` is bool, int, float, str, tuple (of text) or dict (of text)."""

    label: str
    help: str = ""
    choices: Mapping[str, str] | None = None  # value -> the words that the window shows
    open: bool = False  # whether text other than the choices is allowed
    picks: Picks = ""
    above: float = -math.inf  # a number must lie strictly between this and `below`
    below: float = math.inf
    blank: str = ""  # what leaving it empty means
    advanced: bool = False
    hidden: bool = False  # Leadline fills it in, and no form shows it
    only_for: tuple[str, ...] = ()  # another setting's name, then the values under which this one matters
    name: str = ""
    kind: type = str
    optional: bool = False

    def convert(self, value: object) -> Any:
        """Return the value in this setting's own type, from that type or from text."""
        if self.optional and value in (None, ""):
            return None
        if self.kind in (int, float):
            return self._number(value)
        if self.kind is bool:
            if str(value).lower() not in _YES_NO:
                raise self._refusal(value, "Give true or false.")
            return _YES_NO[str(value).lower()]
        if self.kind is tuple:
            items = value
            if isinstance(value, str):
                items = [item.strip() for item in value.split(",") if item.strip()]
            if not isinstance(items, list | tuple):
                raise self._refusal(value, "Give a list.")
            return tuple(self._text(item) for item in items)
        if self.kind is dict:
            if not isinstance(value, Mapping):
                raise self._refusal(value, "Give a table of names and values.")
            return {str(key): self._text(item) for key, item in value.items()}
        return self._text(value)

    def _text(self, value: object) -> str:
        if isinstance(value, Mapping | list | tuple) or value is None:
            raise self._refusal(value, "Give text.")
        text = plain_number(value) if isinstance(value, float) else str(value)
        if self.choices is not None and text not in self.choices and not self.open:
            message = tr('The setting {name} cannot be "{value}".', name=self.name, value=text)
            raise InputError(join_sentences(message, alternatives(text, self.choices)))
        return text

    def _number(self, value: object) -> float:
        try:
            number = float(str(value))
        except ValueError:
            raise self._refusal(
                value, "Give a number, with a point for decimals and nothing between thousands."
            ) from None
        if self.kind is int and not number.is_integer():
            raise self._refusal(value, "Give a whole number.")
        if not self.above < number < self.below:
            raise self._refusal(value, self._ask_for_range())
        return self.kind(number)

    def _ask_for_range(self) -> str:
        has_lower = math.isfinite(self.above)
        has_upper = math.isfinite(self.below)
        if has_lower and has_upper:
            return tr("Give a number above {lower:g} and below {upper:g}.", lower=self.above, upper=self.below)
        if has_lower:
            return tr("Give a number above {lower:g}.", lower=self.above)
        if has_upper:
            return tr("Give a number below {upper:g}.", upper=self.below)
        return "Give a number."

    def _refusal(self, value: object, way_out: str) -> InputError:
        message = tr('{label} ({name}) cannot be "{value}".', label=self.label, name=self.name, value=str(value))
        return InputError(join_sentences(message, way_out))


def setting(default: Any, label: str, help: str = "", **details: Any) -> Any:
    """Declare a field of a `Settings` dataclass. `details` are further fields of `Setting`."""
    metadata = {"setting": Setting(label, help, **details)}
    return dataclasses.field(default_factory=lambda: default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """Subclasses are frozen dataclasses that declare every field with `setting`. Making one checks its values."""

    def __post_init__(self) -> None:
        for name, described in describe(type(self)).items():
            object.__setattr__(self, name, described.convert(getattr(self, name)))

    @classmethod
    def from_plain(cls, values: Mapping[str, object]) -> Self:
        """Make the settings from values by name, as a recipe file or the command line gives them."""
        for key in values:
            if key not in describe(cls):
                message = tr('There is no setting "{key}".', key=key)
                raise InputError(join_sentences(message, alternatives(key, describe(cls))))
        return cls(**values)

    def to_plain(self) -> dict[str, Any]:
        """Return every value that is set, defaults too, so that a later change of default leaves saved work alone."""
        values = {name: getattr(self, name) for name in describe(type(self))}
        # TOML has no None, and a key that is left out would come back as its default.
        for field in dataclasses.fields(self):
            if values[field.name] is None and callable(field.default_factory) and field.default_factory() is not None:
                values[field.name] = ""
        given = {name: value for name, value in values.items() if value is not None}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in given.items()}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Return these settings with some changed. Each new value may be given as text, and is checked."""
        return dataclasses.replace(self, **values)

    def is_relevant(self, name: str) -> bool:
        """Tell whether a setting matters, given the value of any other setting that it depends on."""
        only_for = describe(type(self))[name].only_for
        if not only_for:
            return True
        governing_setting, *relevant_values = only_for
        return getattr(self, governing_setting) in relevant_values

    def files(self) -> dict[str, str]:
        """Return the path in each setting that names a file."""
        names = [name for name, described in describe(type(self)).items() if described.picks == "file"]
        return {name: getattr(self, name) for name in names if getattr(self, name)}


_DESCRIPTIONS: dict[type[Settings], dict[str, Setting]] = {}


def describe(cls: type[Settings]) -> dict[str, Setting]:
    """Return the settings of a class by name, in order, each with the kind that its type hint gives it."""
    if cls not in _DESCRIPTIONS:
        hints = typing.get_type_hints(cls)
        _DESCRIPTIONS[cls] = {
            field.name: _describe_field(field, hints[field.name]) for field in dataclasses.fields(cls)
        }
    return _DESCRIPTIONS[cls]


def _describe_field(field: dataclasses.Field[object], hint: Any) -> Setting:
    is_optional = isinstance(hint, types.UnionType)
    if is_optional:
        hint = typing.get_args(hint)[0]
    kind = typing.get_origin(hint) or hint
    return dataclasses.replace(field.metadata["setting"], name=field.name, kind=kind, optional=is_optional)
