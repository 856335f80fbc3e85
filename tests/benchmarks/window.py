"""How soon the window appears, how long it ever stalls with a million hauls, and whether fits leave memory behind.

    python -m tests.benchmarks.window [start] [stalls] [memory]

It needs a display, such as Xvfb's, and a computer that is otherwise idle.
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QListWidget

from engine.steps import STEPS
from gui import theme
from gui.shell.window import Window
from gui.widgets import dialogs
from tests.benchmarks.reading import simulated

PEER = "import PySide6.QtWidgets, pyqtgraph, time; print(time.time())"
OURS = """
import os, time, main
from gui.shell.frame import Frame

def painted(frame, event, seen=set()):
    if type(frame) not in seen:
        seen.add(type(frame))
        print(time.time(), flush=True)
    if len(seen) == 2:
        os._exit(0)

Frame.paintEvent = painted
main.main([])
"""


def start(_):
    def seconds(code):
        started = time.time()
        return [float(line) - started for line in subprocess.check_output([sys.executable, "-c", code]).split()]

    peer, frame, whole = np.median([seconds(PEER) + seconds(OURS) for _ in range(7)], axis=0)
    print(f"Importing PySide6 and pyqtgraph: {peer:.2f} s")
    print(f"The frame is painted: {frame:.2f} s, ratio {frame / peer:.1f}")
    print(f"The Start page is painted: {whole:.2f} s, ratio {whole / peer:.1f}")


class Watch:
    """Runs the event loop, and keeps the longest gap between the ticks of a timer that is due every 5 ms."""

    def __init__(self):
        self.window = Window()
        self.window.show()
        gc.freeze()

    def do(self, act):
        loop, timer, ticks = QEventLoop(), QTimer(interval=5), [time.perf_counter()]
        idle = []

        def tick():
            ticks.append(time.perf_counter())
            idle[:] = [] if self.window.tasks else [*idle, 1]
            if len(idle) > 10:
                loop.quit()

        timer.timeout.connect(tick)
        timer.start()
        QTimer.singleShot(0, act)
        loop.exec()
        timer.stop()
        return np.diff(ticks).max(), ticks[-1] - ticks[0]

    def open(self, folder, count):
        frame = simulated(count)
        frame.loc[::5, "Catch (kg)"] = 0
        frame.to_csv(path := folder / "log.csv", index=False)
        yield "Open the file", partial(self.window.documents.open, path)
        for step in range(3):
            yield f"Import, step {step + 1}", self.window.wizard.next_button.click


def jobs(watch, folder):
    window = watch.window
    yield from watch.open(folder, 1_000_000)
    for key in ("duplicates", "outliers", "positions", "core-fleet", "exclude"):
        yield f"Add the step {key}", partial(window.clean.steps.add, STEPS[key])
    yield "List a column's values", partial(window.clean.details.form.editors["column"].edited.emit, "catch")
    for position in range(2, window.clean.tabs.count()):
        yield f"Clean, tab {position + 1}", partial(window.clean.tabs.setCurrentIndex, position)
    yield "Back to the records", partial(window.clean.tabs.setCurrentWidget, window.clean.kept)
    yield "Sort the records", partial(window.clean.kept.table.sortByColumn, 1, Qt.SortOrder.DescendingOrder)
    yield "Explore", partial(window.go_to, window.explore)
    for position in range(window.explore.view_tabs.count()):
        yield window.explore.view_tabs.tabText(position), partial(window.explore.view_tabs.setCurrentIndex, position)
        yield "  click in it", partial(window.explore.pick, 3)
    yield "Model", partial(window.go_to, window.model)
    yield "Fit, with its checks", window.model.fit_button.click
    assert window.state.is_current
    tabs = window.results.view.tabs
    for position in range(1, tabs.count()):
        yield tabs.tabText(position), partial(tabs.setCurrentIndex, position)
        items = tabs.widget(position).findChild(QListWidget)
        for row in range(items.count()):
            yield f"  {items.item(row).text()}", partial(items.setCurrentRow, row)
    dialogs.choose_file_to_save = lambda *given: folder / f"saved.{next(iter(given[-1]))}"
    yield "Save the project", window.documents.save
    yield "Export the workbook", window.exports.export_workbook
    yield "Open the project", partial(window.documents.open, folder / "saved.leadline")


def stalls(folder):
    watch, longest = Watch(), []
    for name, act in jobs(watch, folder):
        stall, total = watch.do(act)
        longest.append(stall)
        print(f"{name[:50]:<52}{total:7.2f} s, longest stall {1000 * stall:4.0f} ms", flush=True)
    print(f"{len(longest)} actions: the longest stall is {1000 * max(longest):.0f} ms")
    watch.window.close()


def memory(folder):
    watch, sizes = Watch(), []
    state = watch.window.state
    for _, act in watch.open(folder, 20_000):
        watch.do(act)
    for number in range(50):
        state.edit_method(replace(state.analysis.method, family=("gamma", "lognormal")[number % 2]))
        watch.window.go_to(watch.window.model)
        watch.do(state.fit)
        assert state.is_current
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    print("Megabytes after fits 1, 10, 20, 30, 40 and 50:", *(f"{sizes[at]:.0f}" for at in (0, 9, 19, 29, 39, 49)))
    watch.window.close()


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {f"XDG_{kind}_HOME": folder for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
        theme.follow_system(QApplication([]))
        dialogs.ask_to_save = lambda *_: False
        for part in (start, memory, stalls):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(Path(folder))


if __name__ == "__main__":
    main()
