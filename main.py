"""Start Leadline. This is the only place that joins the engine's command line to the window."""

import io
import multiprocessing
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine.export.drawing import Document
    from engine.report import Figure


def main(arguments: Sequence[str] | None = None) -> int:
    _prepare_streams()
    multiprocessing.freeze_support()  # in a bundle, a worker process starts here, and goes no further
    arguments = list(sys.argv[1:] if arguments is None else arguments)

    if _is_command(arguments):
        from engine.cli import run_command

        try:
            if arguments == ["--self-test"]:
                from gui.self_test import try_window

                print(f"The window has {try_window()} pages.", file=sys.stderr)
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


def _is_command(arguments: list[str]) -> bool:
    """Tell a command from a file to open. No command has a dot in it, so the window need not wait for the engine."""
    if len(arguments) != 1:
        return bool(arguments)
    if arguments[0].startswith("-"):
        return True
    if Path(arguments[0]).suffix:
        return False
    from engine.cli import COMMANDS

    return arguments[0] in COMMANDS


def _prepare_streams() -> None:
    """Make both streams take UTF-8. Windows gives a program without a console no streams at all."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115 - open until the end
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _draw(subject: "Figure | Document", kind: str) -> bytes:
    """Draw a figure or a document for the engine. Qt is loaded only once there is something to draw."""
    from gui.plots.images import render_offscreen

    return render_offscreen(subject, kind)


if __name__ == "__main__":
    sys.exit(main())
