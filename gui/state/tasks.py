"""Run long work on other threads, and hand its outcome back on the window's."""

import gc
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from engine.errors import InputError
from engine.messages import tr
from engine.progress import Cancelled, Progress

T = TypeVar("T")

_SWITCH_INTERVAL_SECONDS = 0.0005  # the window's thread waits this long for a busy worker whenever Qt calls Python
_TICK_MILLISECONDS = 100
_POLL_SECONDS = 0.005
_SECONDS_BEFORE_STATUS = 0.15
_SECONDS_BEFORE_CLOCK = 5
_MAX_SHUTDOWN_SECONDS = 3  # for each worker
_COLLECT_GARBAGE = gc.collect  # Python's own, which `Tasks` replaces


class TaskStatus(NamedTuple):
    """A status is what the status bar shows of a running task."""

    fraction: float
    text: str


@dataclass(eq=False)
class _LatestProgress:
    """A worker writes its progress here, and the window's thread reads it."""

    message: str
    fraction: float = 0.0
    started: float = field(default_factory=time.monotonic)

    def update(self, fraction: float, message: str) -> None:
        self.fraction = fraction
        if message:
            self.message = message


class _Task:
    """A task's progress must not refer back to it: a cycle would keep the callbacks, and the models that they hold."""

    def __init__(self, message: str, on_done: Callable[[Any], None], on_stopped: Callable[[str], None]) -> None:
        self.on_done = on_done
        self.on_stopped = on_stopped
        self.latest = _LatestProgress(message)
        self.progress = Progress(self.latest.update)


class Tasks(QObject):
    """Run one task for each name. A task that is cancelled or replaced is forgotten at once, and never calls back.

    Python's cycle collector may destroy a widget on whichever thread it happens to run, so while there are workers it
    runs only from a timer on the window's thread. That holds even if a library asks for it, as statsmodels does.
    """

    changed = Signal()  # a task has started or ended
    ticked = Signal()  # at intervals, while there are workers
    crashed = Signal(object)  # with the unexpected error that ended a task
    _posted = Signal(object)  # with a function to call on the window's thread

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
        gc.collect = _collect_unless_on_worker
        self._running: dict[str, _Task] = {}
        self._threads: list[threading.Thread] = []
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self._timer = QTimer(self, interval=_TICK_MILLISECONDS)
        self._timer.timeout.connect(self._tick)

    def __contains__(self, name: str) -> bool:
        return name in self._running

    def __bool__(self) -> bool:
        return bool(self._running)

    def status(self) -> TaskStatus | None:
        """Return the progress of the oldest task, once it has run long enough. One without a message is never shown."""
        shown = [task.latest for task in self._running.values() if task.latest.message]
        if not shown:
            return None
        oldest = shown[0]
        elapsed = time.monotonic() - oldest.started
        if elapsed < _SECONDS_BEFORE_STATUS:
            return None
        if elapsed < _SECONDS_BEFORE_CLOCK:
            text = tr("{activity}…", activity=oldest.message)
        else:
            minutes, seconds = divmod(int(elapsed), 60)
            text = tr("{activity}…  {minutes}:{seconds:02}", activity=oldest.message, minutes=minutes, seconds=seconds)
        return TaskStatus(oldest.fraction, text)

    def start(
        self,
        name: str,
        message: str,
        work: Callable[[Progress], T],
        on_done: Callable[[T], None],
        on_stopped: Callable[[str], None],
    ) -> None:
        """Start work on a thread of its own, in place of any task of the same name.

        Both callbacks are called on the window's thread. `on_stopped` gets the message of an InputError, or no text
        after Cancel or an unexpected error.
        """
        self.forget(name)
        task = _Task(message, on_done, on_stopped)
        self._running[name] = task

        def run() -> None:
            outcome: Future[T] = Future()
            _capture_outcome(outcome, lambda: work(task.progress))
            with suppress(RuntimeError):  # the window has gone
                self._posted.emit(lambda: self._finish(name, task, outcome))

        gc.disable()
        thread = threading.Thread(target=run, name=name, daemon=True)
        self._threads.append(thread)
        thread.start()
        self._timer.start()
        self.changed.emit()

    def forget(self, name: str) -> None:
        """Cancel a task, if it is running, without calling either of its callbacks."""
        if task := self._running.pop(name, None):
            task.progress.cancel()

    def cancel_all(self) -> None:
        """Cancel every task, and tell each that it was stopped."""
        stopped = list(self._running.values())
        self._forget_all()
        for task in stopped:
            task.on_stopped("")
        self.changed.emit()

    def shut_down(self) -> None:
        """Cancel every task and give the workers a moment to notice, so that a half-written file is removed."""
        self._forget_all()
        for thread in self._threads:
            thread.join(_MAX_SHUTDOWN_SECONDS)
        self._tick()

    def call_on_window_thread(self, function: Callable[[], T], progress: Progress) -> T:
        """Let a worker wait for something that only the window's thread may do, such as drawing."""
        outcome: Future[T] = Future()
        self._posted.emit(lambda: _capture_outcome(outcome, function))
        while not outcome.done():
            progress.check()
            time.sleep(_POLL_SECONDS)
        return outcome.result()

    def _forget_all(self) -> None:
        for name in list(self._running):
            self.forget(name)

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
        elif isinstance(error, InputError):
            task.on_stopped(str(error))
        elif isinstance(error, Cancelled):
            task.on_stopped("")
        else:
            task.on_stopped("")
            self.crashed.emit(error)
        self.changed.emit()

    def _tick(self) -> None:
        """Collect the younger generations of garbage, and hand that job back to Python once no worker is left."""
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        gc.collect(generation=1)
        if not self._threads:
            self._timer.stop()
            gc.enable()
        self.ticked.emit()


def _collect_unless_on_worker(generation: int = 2) -> int:
    """Collect garbage as `gc.collect` does, but only on the window's thread."""
    is_on_window_thread = threading.current_thread() is threading.main_thread()
    return _COLLECT_GARBAGE(generation) if is_on_window_thread else 0


def _capture_outcome(outcome: Future[T], function: Callable[[], T]) -> None:
    """Call a function, and put what it returns or raises into the future."""
    try:
        outcome.set_result(function())
    except Exception as error:
        outcome.set_exception(error)
