"""Run long work on other threads, and hand its outcome back on the window's."""

import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from engine.errors import InputError
from engine.progress import Cancelled, Progress

T = TypeVar("T")


@dataclass(eq=False)
class _Status:
    message: str
    fraction: float = 0.0
    started: float = field(default_factory=time.monotonic)

    def note(self, fraction: float, message: str) -> None:
        self.fraction, self.message = fraction, message or self.message


class _Task:
    """Its progress must not refer back to it: a cycle would keep the callbacks, and the models that they hold."""

    def __init__(self, message: str, on_done: Callable[[Any], None], on_stopped: Callable[[str], None]) -> None:
        self.on_done, self.on_stopped, self.status = on_done, on_stopped, _Status(message)
        self.progress = Progress(self.status.note)


class Tasks(QObject):
    """One task for each name. A task that is cancelled or replaced is forgotten at once, and nothing hears from it.

    Python's cycle collector may destroy a widget on whichever thread it happens to run, so while there are workers it
    runs only from a timer on the window's thread.
    """

    changed = Signal()
    ticked = Signal()
    crashed = Signal(object)
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        # The window's thread waits this long for a busy worker each time that Qt hands back to Python.
        sys.setswitchinterval(0.0005)
        self._running: dict[str, _Task] = {}
        self._threads: list[threading.Thread] = []
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._tick)

    def __contains__(self, name: str) -> bool:
        return name in self._running

    def __iter__(self) -> Iterator[str]:
        return iter(self._running)

    def __bool__(self) -> bool:
        return bool(self._running)

    def status(self) -> tuple[float, str] | None:
        """The progress of the oldest task, once it has run long enough. One without a message is never shown."""
        own = next((task.status for task in self._running.values() if task.status.message), None)
        if own is None or (seconds := time.monotonic() - own.started) < 0.15:
            return None
        return own.fraction, f"{own.message}…" + f"  {seconds // 60:.0f}:{int(seconds % 60):02}" * (seconds >= 5)

    def start(
        self,
        name: str,
        message: str,
        work: Callable[[Progress], T],
        on_done: Callable[[T], None],
        on_stopped: Callable[[str], None],
    ) -> None:
        """`on_stopped` gets the message of an InputError, or no text after Cancel or an unexpected error."""
        self.forget(name)
        task = self._running[name] = _Task(message, on_done, on_stopped)

        def run() -> None:
            outcome: Future[T] = Future()
            _settle(outcome, lambda: work(task.progress))
            with suppress(RuntimeError):  # the window has gone
                self._posted.emit(lambda: self._finish(name, task, outcome))

        gc.disable()
        self._threads.append(threading.Thread(target=run, name=name, daemon=True))
        self._threads[-1].start()
        self._timer.start()
        self.changed.emit()

    def forget(self, name: str) -> None:
        if task := self._running.pop(name, None):
            task.progress.cancel()

    def cancel_all(self) -> None:
        stopped = dict(self._running)
        for name in stopped:
            self.forget(name)
        for task in stopped.values():
            task.on_stopped("")
        self.changed.emit()

    def shut_down(self) -> None:
        """Give the workers a moment to notice, so that a half-written file is removed."""
        for name in list(self._running):
            self.forget(name)
        for thread in self._threads:
            thread.join(3)
        self._tick()

    def on_window_thread(self, function: Callable[[], T], progress: Progress) -> T:
        """For a worker that needs something that only the window's thread may do, such as drawing."""
        outcome: Future[T] = Future()
        self._posted.emit(lambda: _settle(outcome, function))
        while not outcome.done():
            progress.check()
            time.sleep(0.005)
        return outcome.result()

    def _call(self, function: Callable[[], None]) -> None:
        function()

    def _finish(self, name: str, task: _Task, outcome: Future[Any]) -> None:
        if self._running.get(name) is not task:
            return
        del self._running[name]
        error = outcome.exception()
        if error is None:
            task.on_done(outcome.result())
        elif isinstance(error, MemoryError):
            task.on_stopped("The computer ran out of memory. Close other programs, or use fewer records or terms.")
        else:
            task.on_stopped(str(error) if isinstance(error, InputError) else "")
            if not isinstance(error, InputError | Cancelled):
                self.crashed.emit(error)
        self.changed.emit()

    def _tick(self) -> None:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        gc.collect(1)
        if not self._threads:
            self._timer.stop()
            gc.enable()
        self.ticked.emit()


def _settle(outcome: Future[T], function: Callable[[], T]) -> None:
    try:
        outcome.set_result(function())
    except Exception as error:
        outcome.set_exception(error)
