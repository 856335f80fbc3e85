"""Gather the licences of everything that a bundle holds, from the files that went into it."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_TEXTS = Path(__file__).parent / "licences"
_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice|copyright)", re.I)
_OPENING = """Leadline is under the MIT licence, in the file LICENSE. The software that comes with it is listed below.

Qt and PySide6 are used under the GNU LGPL version 3, unchanged, as shared libraries that you may replace. Their source
is at https://download.qt.io/official_releases/, with the licences of the libraries within Qt, such as ICU.

QtAwesome brings icon fonts: Font Awesome and Elusive Icons (SIL Open Font License 1.1), Material Design Icons and Remix
Icon (Apache License 2.0), Phosphor (MIT), and Microsoft's Codicons (Creative Commons Attribution 4.0), all unchanged.

The coastline is from Natural Earth, and is in the public domain.
"""


def write_notices(sources: Iterable[str | None], path: Path) -> Path:
    """Write the notices. `sources` are where the bundle's modules and libraries came from."""
    files = {Path(source) for source in sources if source}
    entries = [*_python(), *_packages(files), *_system_libraries(files)]
    entries += [(text.stem, text.read_text(encoding="utf-8")) for text in sorted(_TEXTS.iterdir())]
    rule = "=" * 100
    path.write_text(
        _OPENING + "".join(f"\n{rule}\n{name}\n{rule}\n{text}\n" for name, text in entries), encoding="utf-8"
    )
    return path


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _python() -> Iterator[tuple[str, str]]:
    places = (Path(folder) / "LICENSE.txt" for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    found = next((_read(path) for path in places if path.exists()), "Python Software Foundation License, version 2")
    yield f"Python {sys.version.split()[0]}", found


def _packages(files: set[Path]) -> Iterator[tuple[str, str]]:
    for package in sorted(metadata.distributions(), key=lambda package: package.name.casefold()):
        own = [Path(str(package.locate_file(file))) for file in package.files or ()]
        # PyInstaller's own starter program is in the bundle too.
        if package.name != "leadline" and (package.name == "pyinstaller" or not files.isdisjoint(own)):
            texts = [_read(path) for path in own if _LICENCE_FILE.match(path.name) and ".py" not in path.suffix]
            stated = package.metadata.get_all("License-Expression") or package.metadata.get_all("License") or []
            if not texts and not stated:
                sys.exit(f"{package.name} states no licence, so it cannot be bundled.")
            yield f"{package.name} {package.version}", "\n\n".join(dict.fromkeys(texts or stated))


def _system_libraries(files: set[Path]) -> Iterator[tuple[str, str]]:
    """Yield, on Debian and Ubuntu, the licences of the system's libraries that were copied in."""
    names = [
        f"*/{path.resolve().name}"
        for path in files
        if ".so" in path.suffixes and path.parts[1:2] in (("lib",), ("usr",))
    ]
    if not names or not shutil.which("dpkg"):
        return
    lines = subprocess.run(["dpkg", "-S", *names], capture_output=True, text=True, check=False).stdout.splitlines()
    for package in sorted({line.partition(":")[0] for line in lines}):
        if (path := Path("/usr/share/doc") / package / "copyright").exists():
            yield package, _read(path)
