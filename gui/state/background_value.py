"""Work out on another thread a value that a page needs only while it is in front."""

from collections.abc import Callable
from typing import Generic, TypeVar

from engine.progress import Progress
from gui.state.tasks import Tasks

T = TypeVar("T")

_CANCELLED = "This was stopped before it was done. Leave the page and come back to start it again."


class BackgroundValue(Generic[T]):
    """A page asks at every refresh. The work is done once for each key, and its end brings another refresh."""

    def __init__(self, tasks: Tasks, name: str, message: str) -> None:
        self._tasks = tasks
        self._task_name = name
        self._message = message
        self._key: object = None
        self._value: T | None = None
        self.fault = ""

    def get(self, key: object, work: Callable[[Progress], T]) -> T | None:
        """Return the value for a key, or None while it is being worked out or if that has ended in a `fault`."""
        if key != self._key:
            self._key = key
            self._value = None
            self.fault = ""
            self._tasks.start(self._task_name, self._message, work, self._on_done, self._on_stopped)
        return self._value

    def abandon(self) -> None:
        """Give up unfinished work. It starts afresh when it is next asked for."""
        if self._value is None:
            self._tasks.forget(self._task_name)
            self._key = None

    def _on_done(self, value: T) -> None:
        self._value = value

    def _on_stopped(self, fault: str) -> None:
        self.fault = fault or _CANCELLED
