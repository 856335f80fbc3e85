"""Something that a page needs only while it is in front, worked out on another thread."""

from collections.abc import Callable
from typing import Generic, TypeVar

from engine.progress import Progress
from gui.state.tasks import Tasks

T = TypeVar("T")


class BackgroundValue(Generic[T]):
    """A page asks at every refresh. The work is done once for each key, and its end brings another refresh."""

    def __init__(self, tasks: Tasks, name: str, message: str) -> None:
        self._tasks, self._name, self._message = tasks, name, message
        self._key: object = None
        self._value: T | None = None
        self.fault = ""

    def get(self, key: object, work: Callable[[Progress], T]) -> T | None:
        if key != self._key:
            self._key, self._value, self.fault = key, None, ""
            self._tasks.start(self._name, self._message, work, self._keep, self._fail)
        return self._value

    def rest(self) -> None:
        """Give up unfinished work. It starts afresh when it is next asked for."""
        if self._value is None:
            self._tasks.forget(self._name)
            self._key = None

    def _keep(self, value: T) -> None:
        self._value = value

    def _fail(self, fault: str) -> None:
        self.fault = fault or "This was stopped before it was done. Leave the page and come back to start it again."
