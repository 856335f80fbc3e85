"""Settings declared once, as dataclass fields, and from that shown as forms, saved in recipes and read from `--set`."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, Self

from engine.errors import InputError
from engine.wording import alternatives, plain_number

# What a text setting names, so that a form can offer the right choices.
# "values" are those of the column named by the same object's `column`.
Picks = Literal[
    "", "column", "number column", "text column", "values", "spellings", "file", "formula", "expression", "region"
]
_YES_NO = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Setting:
    """The description of one field. `kind` is bool, int, float, str, tuple (of text) or dict (of text)."""

    label: str
    help: str = ""
    choices: Mapping[str, str] | None = None  # value -> the words that the window shows
    open: bool = False  # whether text other than the choices is allowed
    picks: Picks = ""
    above: float = -math.inf
    below: float = math.inf
    blank: str = ""  # what leaving it empty means
    advanced: bool = False
    only_for: tuple[str, ...] = ()  # another setting's name, then the values under which this one matters
    name: str = ""
    kind: type = str
    optional: bool = False

    def convert(self, value: object) -> Any:
        """The value in this setting's own type, from that type or from text."""
        if self.optional and value in (None, ""):
            return None
        if self.kind in (int, float):
            return self._number(value)
        if self.kind is bool:
            if str(value).lower() not in _YES_NO:
                raise self._refusal(value, "true or false")
            return _YES_NO[str(value).lower()]
        if self.kind is tuple:
            items = [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value
            if not isinstance(items, list | tuple):
                raise self._refusal(value, "a list")
            return tuple(self._text(item) for item in items)
        if self.kind is dict:
            if not isinstance(value, Mapping):
                raise self._refusal(value, "a table of names and values")
            return {str(key): self._text(item) for key, item in value.items()}
        return self._text(value)

    def _text(self, value: object) -> str:
        if isinstance(value, Mapping | list | tuple) or value is None:
            raise self._refusal(value, "text")
        text = plain_number(value) if isinstance(value, float) else str(value)
        if self.choices is not None and text not in self.choices and not self.open:
            raise InputError(f'The setting {self.name} cannot be "{text}". {alternatives(text, self.choices)}')
        return text

    def _number(self, value: object) -> float:
        try:
            number = float(str(value))
        except ValueError:
            raise self._refusal(value, "a number, with a point for decimals and nothing between thousands") from None
        if self.kind is int and not number.is_integer():
            raise self._refusal(value, "a whole number")
        if not self.above < number < self.below:
            limits = {"above": self.above, "below": self.below}
            bounds = " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if math.isfinite(limit))
            raise self._refusal(value, f"a number {bounds}".strip())
        return self.kind(number)

    def _refusal(self, value: object, wanted: str) -> InputError:
        return InputError(f'{self.label} ({self.name}) cannot be "{value}". Give {wanted}.')


def setting(default: Any, label: str, help: str = "", **details: Any) -> Any:
    """Declare a field of a `Settings` dataclass. `details` are further fields of `Setting`."""
    metadata = {"setting": Setting(label, help, **details)}
    return dataclasses.field(default_factory=lambda: default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """A frozen dataclass whose fields are all declared with `setting`. Values are checked when it is made."""

    def __post_init__(self) -> None:
        for name, described in describe(type(self)).items():
            object.__setattr__(self, name, described.convert(getattr(self, name)))

    @classmethod
    def from_plain(cls, values: Mapping[str, object]) -> Self:
        for key in values:
            if key not in describe(cls):
                raise InputError(f'There is no setting "{key}". {alternatives(key, describe(cls))}')
        return cls(**values)

    def to_plain(self) -> dict[str, Any]:
        """Every value that is set, defaults too, so that a later change of default leaves saved work as it was."""
        values = {name: getattr(self, name) for name in describe(type(self))}
        # TOML has no None, and a key that is left out would come back as its default.
        for field in dataclasses.fields(self):
            if values[field.name] is None and callable(field.default_factory) and field.default_factory() is not None:
                values[field.name] = ""
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items() if v is not None}

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """Return these settings with some changed. Each new value may be given as text, and is checked."""
        return dataclasses.replace(self, **values)

    def files(self) -> dict[str, str]:
        """The settings that name a file, with their paths."""
        names = [name for name, described in describe(type(self)).items() if described.picks == "file"]
        return {name: getattr(self, name) for name in names if getattr(self, name)}


def describe(cls: type[Settings]) -> dict[str, Setting]:
    return _described(cls)  # type: ignore[arg-type]


@cache
def _described(cls: type[Settings]) -> dict[str, Setting]:
    hints = typing.get_type_hints(cls)
    described = {}
    for field in dataclasses.fields(cls):
        hint = hints[field.name]
        optional = isinstance(hint, types.UnionType)
        inner = typing.get_args(hint)[0] if optional else hint
        described[field.name] = dataclasses.replace(
            field.metadata["setting"], name=field.name, kind=typing.get_origin(inner) or inner, optional=optional
        )
    return described
