"""Define the one kind of error that users are meant to see."""

from collections.abc import Mapping
from typing import Any

from engine.messages import Message, values_of


class InputError(Exception):
    """A file or a setting is at fault. The message names the place, the cause and the way out."""

    def __str__(self) -> str:
        """Return the message itself, so that it keeps its values and its hints."""
        if len(self.args) == 1 and isinstance(self.args[0], Message):
            return self.args[0]
        return super().__str__()

    @property
    def values(self) -> Mapping[str, Any]:
        """Return the values that the message names."""
        return values_of(str(self))
