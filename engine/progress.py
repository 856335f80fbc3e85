"""Let long work report its progress, and learn that it should stop."""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


class Cancelled(Exception):
    """The work raises this at its next check, once `Progress.cancel` has been called."""


class Progress:
    """Long work is handed one of these. `listener(fraction, message)` is called on the thread that does the work."""

    def __init__(self, listener: Callable[[float, str], None] | None = None) -> None:
        self._listener = listener
        self._stop = threading.Event()
        self._start = 0.0  # with `_span`, the stretch of the whole progress bar that this work fills
        self._span = 1.0
        self._message = ""

    def cancel(self) -> None:
        """Ask the work to stop. This is safe from any thread."""
        self._stop.set()

    def check(self) -> None:
        """Raise Cancelled if the work should stop."""
        if self._stop.is_set():
            raise Cancelled

    def update(self, fraction: float, message: str = "") -> None:
        """Report the share of this work that is done. Without a message, the last one stands."""
        self.check()
        self._message = message or self._message
        if self._listener:
            self._listener(self._start + self._span * min(max(fraction, 0.0), 1.0), self._message)

    def part(self, start: float, end: float, message: str = "") -> "Progress":
        """Return a handle for the piece of this work that runs from `start` to `end`."""
        self.update(start, message)
        part = Progress(self._listener)
        part._stop = self._stop
        part._message = self._message
        part._start = self._start + self._span * start
        part._span = self._span * (end - start)
        return part

    def quietly(self) -> "Progress":
        """Return a handle for work that stops when this does, but whose own steps are not worth reporting."""
        quiet = Progress()
        quiet._stop = self._stop
        return quiet

    def each(self, items: Sequence[T]) -> Iterator[tuple[T, "Progress"]]:
        """Go through `items`, each with an equal part of this work."""
        for position, item in enumerate(items):
            yield item, self.part(position / len(items), (position + 1) / len(items))
