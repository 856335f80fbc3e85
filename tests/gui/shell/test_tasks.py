"""Work that runs on other threads."""

import gc
import threading
import weakref

from PySide6.QtWidgets import QWidget


def test_a_worker_that_asks_for_a_collection_destroys_no_widget(user):
    destroyed_on = []
    gc.disable()
    discarded = QWidget()
    discarded.cycle = discarded
    weakref.finalize(discarded, lambda: destroyed_on.append(threading.current_thread()))
    del discarded
    done = threading.Event()
    user.window.tasks.start("collect", "", lambda _: (gc.collect(), done.set()), lambda _: None, lambda _: None)
    assert done.wait(30)
    user.wait()
    gc.collect()
    assert destroyed_on == [threading.main_thread()]
