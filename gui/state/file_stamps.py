"""Notice when a file that the recipe names has been saved again, by its time of change and its size."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class FileStamp(NamedTuple):
    """A file is taken to be unchanged for as long as its stamp is."""

    modified_ns: int
    size: int


def read_stamp(path: Path) -> FileStamp | None:
    """Return the stamp that a file has now, or None if it cannot be reached."""
    try:
        status = path.stat()
    except OSError:
        return None
    return FileStamp(status.st_mtime_ns, status.st_size)


class FileStamps:
    """Keep the stamp that each file had when it was last looked at."""

    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self._stamps = _read_stamps(paths)

    def get(self, path: Path) -> FileStamp | None:
        return self._stamps.get(path)

    def watch(self, paths: Iterable[Path]) -> None:
        """Note the stamps of files that are new here. Those that are known keep theirs."""
        self._stamps = _read_stamps(paths) | self._stamps

    def detect_changes(self, paths: Iterable[Path]) -> bool:
        """Look at these files again, and tell whether any that was known has changed."""
        earlier = self._stamps
        self._stamps = earlier | _read_stamps(paths)
        return any(self._stamps[path] != stamp for path, stamp in earlier.items())


def _read_stamps(paths: Iterable[Path]) -> dict[Path, FileStamp]:
    stamps = {path: read_stamp(path) for path in paths}
    return {path: stamp for path, stamp in stamps.items() if stamp is not None}
