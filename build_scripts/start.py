"""Set Leadline up if need be, and start it. Arguments go to the `leadline` command."""

import os
import subprocess
import sys

from environment import PYTHON, ROOT, prepare


def leadline(*arguments: str) -> int:
    return subprocess.run([str(PYTHON), str(ROOT / "main.py"), *arguments], check=False).returncode


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def run_example() -> int:
    folder = ROOT / "example-results"
    print("There is no display, so Leadline runs its example, a simulated trawl logbook.", flush=True)
    return leadline("example", "trawl", "--out", str(folder)) or leadline(
        "run", str(folder / "trawl.toml"), "--out", str(folder / "trawl-index.xlsx")
    )


if __name__ == "__main__":
    prepare(for_development=False)
    sys.exit(leadline(*sys.argv[1:]) if sys.argv[1:] or has_display() else run_example())
