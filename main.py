"""Leadline's entry point, and the only place that joins the engine's command line to the window."""

import io
import multiprocessing
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine.report import Figure


def main(arguments: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    from engine.cli import COMMANDS, run_command

    if len(arguments) > 1 or (arguments and (arguments[0] in COMMANDS or arguments[0].startswith("-"))):
        try:
            return run_command(arguments, _draw)
        except BrokenPipeError:  # the reader of our output, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except KeyboardInterrupt:
            return 130
    if sys.platform == "linux" and not os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"}:
        print(
            "leadline: there is no display to open the window on. See leadline --help for the commands.",
            file=sys.stderr,
        )
        return 2

    from gui.application import open_window

    return open_window(arguments[0] if arguments else "")


def _draw(figure: "Figure", kind: str) -> bytes:
    """Qt is loaded only once there is a figure to draw."""
    from gui.plots.images import render_offscreen

    return render_offscreen(figure, kind)


if __name__ == "__main__":
    sys.exit(main())
