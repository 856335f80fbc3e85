"""Describe something that the reader should know about the data or the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from engine.messages import hints_of, join_sentences, tr, values_of, without_hints
from engine.report.table import Column

Level = Literal["problem", "warning", "note", "ok"]
# A setting of any kind can be given as text, as a list of texts or as a table of them.
SettingValue = str | tuple[str, ...] | Mapping[str, str]
# The fields of a finding that a table shows, each with its column.
FINDING_COLUMNS = {
    "level": Column("Level"),
    "code": Column("Code"),
    "message": Column("What was found"),
    "advice": Column("What to do"),
}


@dataclass(frozen=True)
class Remedy:
    """A remedy is a change to the recipe that would settle a finding. `Recipe.with_remedy` makes the change.

    `settings` are new values for the analysis. `steps` are added to the cleaning, each written as in a recipe file.
    A change that only the user can make has neither, and names instead the `page` of the window on which to make it.
    """

    label: str
    settings: Mapping[str, SettingValue] = field(default_factory=dict, hash=False)
    steps: tuple[Mapping[str, SettingValue], ...] = field(default=(), hash=False)
    page: Literal["", "import", "clean", "model"] = ""

    @property
    def changes_recipe(self) -> bool:
        return bool(self.settings or self.steps)


@dataclass(frozen=True)
class Finding:
    """A finding says in `message` what was found, and in `advice` what to do. Programs rely on its `code`."""

    level: Level
    code: str
    message: str
    advice: str = ""
    subject: str = ""  # a role that is missing or in doubt; a step that gives the role drops the finding
    remedies: tuple[Remedy, ...] = ()  # the ways out, with the likeliest first
    topic: str = ""  # the column or period that it is about, where a report can have several findings of one code
    acceptance: str = ""  # the answer that leaves the analysis as it is, if the finding is a question
    accepted_note: str = ""  # the sentence that ends the message of a warning that the user has accepted
    command_line_hints: tuple[str, ...] = field(default=(), compare=False)  # the parts of `advice` that name options

    def __post_init__(self) -> None:
        # A project file keeps only the text of a message, so the hints need a field of their own.
        if hints := hints_of(self.advice):
            object.__setattr__(self, "command_line_hints", hints)

    def to_row(self) -> dict[str, str]:
        """Return its cells for a table that has the `FINDING_COLUMNS`."""
        return {name: getattr(self, name) for name in FINDING_COLUMNS}

    def about_series(self, name: str) -> "Finding":
        """Say which of several series the finding is about."""
        return replace(self, message=tr("Series {series}: {message}", series=name, message=self.message))

    def accepted(self) -> "Finding":
        """Turn a warning into a note that says what the user answered. A problem cannot be accepted."""
        if self.level != "warning":
            return self
        note = "The user looked at this warning, and accepted it."
        if self.acceptance:
            note = tr('The user looked at this, and answered "{answer}".', answer=self.acceptance.rstrip("."))
        return replace(self, level="note", message=join_sentences(self.message, note), accepted_note=note)

    def reopened(self) -> "Finding":
        """Turn an accepted warning back into a warning."""
        if not self.is_accepted:
            return self
        message = self.message.removesuffix(self.accepted_note).rstrip()
        return replace(self, level="warning", message=message, accepted_note="")

    @property
    def is_accepted(self) -> bool:
        return bool(self.accepted_note)

    @property
    def is_doubt(self) -> bool:
        """Tell whether it is a problem or a warning, and so must be settled before the result is handed over."""
        return self.level in ("problem", "warning")

    @property
    def key(self) -> str:
        """Return the name by which a recipe can refer to this finding."""
        return f"{self.code}:{self.topic}" if self.topic else self.code

    @property
    def rank(self) -> int:
        """Return the place of its level in the order of gravity, from 0 for a problem."""
        return get_args(Level).index(self.level)

    @property
    def values(self) -> Mapping[str, Any]:
        """Return the values that the message and the advice name. A finding that was saved has none."""
        return {**values_of(self.advice), **values_of(self.message)}

    @property
    def advice_in_window(self) -> str:
        """Return the advice without the options of the command line."""
        return without_hints(self.advice, self.command_line_hints)
