"""What every cleaning or preparing step is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from engine.logbook import Logbook
from engine.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class Step(Settings, ABC):
    """One operation on a logbook. With the settings that it is born with, it must be harmless or plainly wanted."""

    key: ClassVar[str]  # its name in recipes
    title: ClassVar[str]
    purpose: ClassVar[str]

    enabled: bool = setting(True, "Switched on")

    @abstractmethod
    def apply(self, logbook: Logbook) -> Logbook:
        """A new logbook, which remembers what was set aside and why."""

    @abstractmethod
    def summary(self) -> str:
        """What this step does with its present settings, in a few words."""
