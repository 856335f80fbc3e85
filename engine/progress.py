"""How long work tells of its progress, and learns that it should stop."""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


class Cancelled(Exception):
    """Raised inside the work, at its next check, once `Progress.cancel` has been called."""


class Progress:
    """Handed to long work. `listener(fraction, message)` is called on the thread that does the work."""

    def __init__(self, listener: Callable[[float, str], None] | None = None) -> None:
        self._listener = listener
        self._stop = threading.Event()
        self._start, self._span = 0.0, 1.0
        self._message = ""

    def cancel(self) -> None:
        """Ask the work to stop. Safe from any thread."""
        self._stop.set()

    def check(self) -> None:
        if self._stop.is_set():
            raise Cancelled

    def update(self, fraction: float, message: str = "") -> None:
        """Report the share of this work that is done. Without a message, the last one stands."""
        self.check()
        self._message = message or self._message
        if self._listener:
            self._listener(self._start + self._span * min(max(fraction, 0.0), 1.0), self._message)

    def part(self, start: float, end: float, message: str = "") -> "Progress":
        """A handle for the piece of this work that runs from `start` to `end`."""
        self.update(start, message)
        part = Progress(self._listener)
        part._stop, part._message = self._stop, self._message
        part._start, part._span = self._start + self._span * start, self._span * (end - start)
        return part

    def quietly(self) -> "Progress":
        """A handle for work that stops when this does, but whose own steps are not worth reporting."""
        quiet = Progress()
        quiet._stop = self._stop
        return quiet

    def each(self, items: Sequence[T]) -> Iterator[tuple[T, "Progress"]]:
        """Go through `items`, each with an equal part of this work."""
        for position, item in enumerate(items):
            yield item, self.part(position / len(items), (position + 1) / len(items))
