"""Something the reader should know about the data or the result."""

from dataclasses import dataclass
from typing import Literal, get_args

Level = Literal["problem", "warning", "note", "ok"]


@dataclass(frozen=True)
class Finding:
    """`code` is stable, for programs; `message` says what was found and `advice` what to do about it."""

    level: Level
    code: str
    message: str
    advice: str = ""
    subject: str = ""  # a role that is missing or in doubt; a step that gives the role drops the finding

    @property
    def rank(self) -> int:
        """0 for the gravest level."""
        return get_args(Level).index(self.level)
