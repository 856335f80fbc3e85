"""What every cleaning or preparing step is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from engine.logbook import Logbook
from engine.report import Figure
from engine.settings import Settings, setting

SETS_ASIDE, CORRECTS, ADDS = "Set records aside", "Correct values", "Add columns or add up"


@dataclass(frozen=True, kw_only=True)
class Step(Settings, ABC):
    """One operation on a logbook. With the settings that it is born with, it must be harmless or plainly wanted."""

    key: ClassVar[str]  # its name in recipes
    title: ClassVar[str]
    purpose: ClassVar[str]
    group: ClassVar[str] = SETS_ASIDE
    tied_to_column: ClassVar[tuple[str, ...]] = ()  # settings that mean nothing once `column` is another

    enabled: bool = setting(True, "Switched on")

    @abstractmethod
    def apply(self, logbook: Logbook) -> Logbook:
        """A new logbook, which remembers what was set aside or changed, and why."""

    @abstractmethod
    def summary(self) -> str:
        """What this step does with its present settings, in a few words."""

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        """Steps of this kind that the records may call for, each with the reason. Those that do nothing are ignored."""
        return iter(())

    def figure(self, logbook: Logbook) -> Figure | None:
        """A help in choosing the settings, from the logbook as it comes to this step."""
        return None

    def absorbing(self, other: "Step") -> Self | None:
        """One step that does the work of both, if there is one."""
        return None

    def edited(self, name: str, value: object) -> Self:
        fresh = type(self)()
        is_other_column = name == "column" and value != getattr(self, name)
        cleared = {tied: getattr(fresh, tied) for tied in self.tied_to_column if is_other_column}
        return replace(self, **cleared, **{name: value})  # type: ignore[arg-type]
