"""Make the folder that runs without Python, test it, and pack it. Both end up in dist/."""

import os
import platform
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from environment import PYTHON, ROOT, prepare

DIST = ROOT / "dist"
SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
FOLDER = DIST / ("Leadline.app" if SYSTEM == "macos" else "Leadline")
COMMAND = FOLDER / {"windows": "leadline-cli.exe", "macos": "Contents/MacOS/Leadline"}.get(SYSTEM, "leadline")
_NEEDED_BY_THE_SYSTEM = ("SYSTEMROOT", "WINDIR", "LANG")


def freeze() -> None:
    command = [str(PYTHON), "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", "build_scripts/leadline.spec"]
    if subprocess.run(command, cwd=ROOT, check=False).returncode:
        sys.exit("PyInstaller could not make the bundle.")


def self_test() -> None:
    """Run the self-test from another folder, as a user who has nothing on the path and no settings."""
    with tempfile.TemporaryDirectory() as empty:
        environment = {name: os.environ[name] for name in _NEEDED_BY_THE_SYSTEM if name in os.environ}
        environment |= dict.fromkeys(("PATH", "HOME", "USERPROFILE", "TEMP", "TMP", "TMPDIR"), empty)
        # On Windows the program with the window has no console, and must work without one.
        for program in [COMMAND, *([FOLDER / "Leadline.exe"] if SYSTEM == "windows" else [])]:
            if subprocess.run(
                [str(program), "--self-test"], cwd=empty, env=environment, check=False, timeout=900
            ).returncode:
                sys.exit(f"{program} failed its self-test.")


def pack() -> Path:
    """Pack the bundle as a zip on Windows only, since a zip would lose the links and permissions of the others."""
    version = runpy.run_path(str(ROOT / "engine" / "version.py"))["VERSION"]
    stem = DIST / f"Leadline-{version}-{SYSTEM}-{platform.machine().lower()}"
    return Path(shutil.make_archive(str(stem), "zip" if SYSTEM == "windows" else "gztar", DIST, FOLDER.name))


if __name__ == "__main__":
    prepare(for_bundling=True)
    freeze()
    self_test()
    archive = pack()
    size = sum(path.lstat().st_size for path in FOLDER.rglob("*") if not path.is_dir())
    print(f"{FOLDER}: {size / 1e6:.0f} MB\n{archive}: {archive.stat().st_size / 1e6:.0f} MB")
