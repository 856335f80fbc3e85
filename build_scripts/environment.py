"""Make `.venv` and see to Qt's system libraries. This uses the standard library alone, and the network only once."""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
PINS = ROOT / "build_scripts" / "pins.txt"

# What Qt links to, with the Debian package that holds it.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}
FONT_PACKAGE = "fonts-dejavu-core"


def prepare(*, for_development: bool = False, for_bundling: bool = False) -> None:
    """Leave `.venv` ready to run Leadline, or exit with a line that says what went wrong."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs before pip can enforce the version
        sys.exit(f"Leadline needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    install_system_packages(missing_system_packages())
    if not (PYTHON.exists() and any(PROGRAMS.glob("pip*"))):
        _make_venv()
    _install_python_packages({name for name, wanted in (("dev", for_development), ("bundle", for_bundling)) if wanted})


def missing_system_packages() -> list[str]:
    if sys.platform != "linux":
        return []
    missing = [package for library, package in QT_LIBRARIES.items() if not _loads(library)]
    has_font = any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]"))
    return missing if has_font else [*missing, FONT_PACKAGE]


def install_system_packages(packages: list[str]) -> None:
    """Install Qt's system libraries as root; for anyone else, print the line that does."""
    if not packages:
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if sys.platform == "linux" and os.geteuid() == 0 and shutil.which("apt-get"):
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], env=quiet, stdout=sys.stderr, check=False)
        if subprocess.run(install, env=quiet, stdout=sys.stderr, check=False).returncode == 0:
            return
    print("Leadline needs system packages that are missing here. On Debian or Ubuntu, run:", file=sys.stderr)
    print("  sudo apt-get update && sudo " + " ".join(install), file=sys.stderr)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _make_venv() -> None:
    print(f"Making {VENV}", file=sys.stderr)
    command = [sys.executable, "-m", "venv", str(VENV)]
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode == 0:
        return
    # Debian's Python leaves out the part of venv that brings pip.
    install_system_packages([f"python{sys.version_info.major}.{sys.version_info.minor}-venv"])
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        sys.exit(f"Could not make {VENV}.")


def _install_python_packages(extras: set[str]) -> None:
    """Install the packages. A stamp of what was installed spares later runs from pip, and so from the network."""
    wanted = PINS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    stamp = hashlib.sha256(wanted).hexdigest()
    stamp_file = VENV / "leadline-stamp"
    installed = set(stamp_file.read_text().split()) if stamp_file.exists() else set()
    if installed >= {stamp, *extras}:
        return
    extras |= installed - {stamp} if stamp in installed else set()
    print("Installing Leadline's packages. This needs the network, once.", file=sys.stderr)
    target = f".[{','.join(sorted(extras))}]" if extras else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.run([*pip, "-c", str(PINS), "-e", target], cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit("The packages could not be installed. Check the network connection and run this again.")
    stamp_file.write_text(" ".join([stamp, *sorted(extras)]))
