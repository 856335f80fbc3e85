"""Define what every cleaning or preparing step has, and what it can do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, Self

from engine.logbook import Logbook
from engine.report import Figure
from engine.settings import Settings, setting


class StepGroup(Enum):
    """Steps are offered in three groups, each with a folder here. A group's value is its title in the window."""

    FILTERS = "Set records aside"
    EDITS = "Correct values"
    DERIVED = "Add columns or add up"


@dataclass(frozen=True, kw_only=True)
class Step(Settings, ABC):
    """A step is one operation on a logbook. With its default settings, it must be harmless or plainly wanted."""

    key: ClassVar[str]  # its name in recipes
    title: ClassVar[str]
    purpose: ClassVar[str]
    group: ClassVar[StepGroup] = StepGroup.FILTERS
    tied_to_column: ClassVar[tuple[str, ...]] = ()  # settings that mean nothing once `column` is another

    enabled: bool = setting(True, "Switched on")

    @abstractmethod
    def apply(self, logbook: Logbook) -> Logbook:
        """Return a new logbook, which remembers what was set aside or changed, and why."""

    @abstractmethod
    def summary(self) -> str:
        """Say in a few words what this step does with its present settings."""

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        """Yield steps of this kind that the records may call for, each with the reason.

        A step that turns out to do nothing is ignored, so that need not be checked here.
        """
        return iter(())

    def figure(self, logbook: Logbook) -> Figure | None:
        """Draw a figure that helps in choosing the settings, from the logbook as it comes to this step."""
        return None

    def absorbing(self, other: "Step") -> Self | None:
        """Return one step that does the work of both this and the other, if there is one."""
        return None

    def with_setting(self, name: str, value: object) -> Self:
        """Return a copy with one setting changed. A change of column resets the settings that are tied to it."""
        changes = {name: value}
        if name == "column" and value != getattr(self, name):
            defaults = type(self)()
            changes |= {tied: getattr(defaults, tied) for tied in self.tied_to_column}
        return self.from_plain(self.to_plain() | changes)
